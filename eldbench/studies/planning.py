"""From a config to its cases. Nothing further in composes a config, or looks a preset up."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from eld import Dual
from eldbench.config.composing import compose, config_folders
from eldbench.config.exits import UsageError
from eldbench.config.problems import ProblemConfig
from eldbench.config.schema import Config
from eldbench.config.solvers import ChosenSolver, parse_solver
from eldbench.config.unused_keys import warn_unused
from eldbench.problems.base import Problem
from eldbench.studies.case import Case, load_problem, why_it_cannot_run

SolverOrName = ChosenSolver | str

_NO_SETTINGS = ("name", "method")


def single_case(config: Config, problem: Problem | None = None) -> Case:
    """Raises UsageError or DataError if it cannot be run."""
    problem = problem or load_problem(config).limited_to(config.max_calls)
    config = _suited_to(problem, config)
    if reason := why_it_cannot_run(config, problem):
        raise UsageError(f"solver={config.solver_name} cannot run: {reason}")
    return Case.of(config, problem)


def row_configs(config: Config, problems: Sequence[ProblemConfig] = ()) -> list[Config]:
    """One config for each of the table's rows, in the paper's order."""
    problems = problems or [preset("problem", name).problem for name in config.table.problems]
    return [
        replace(config, problem=problem, eps_x=eps_x)
        for problem in problems
        for eps_x in config.table.eps_x
    ]


def benchmark_cases(config: Config, solvers: Sequence[SolverOrName] | None) -> list[Case]:
    """One for each solver on the config's problem. One that cannot run has a refusal."""
    problem = load_problem(replace(config, solver=Dual()))  # which takes any size
    problem = problem.limited_to(config.max_calls, is_benchmark=True)
    seconds = config.peers.time_limit or config.time_limit or problem.usual_time_limit
    config = replace(
        config,
        time_limit=seconds,
        peers=replace(config.peers, time_limit=seconds),
        verify=replace(config.verify, max_gap=config.peers.max_gap),
    )
    chosen = list(config.peers.only or solvers or problem.usual_solvers)
    if not config.peers.only and ("solver" in config.given or not config.solver.is_built_in):
        chosen.append(config.solver_name)
    configs: dict[str, Config] = {}
    for solver in chosen:
        each = _suited_to(problem, _with_solver(config, solver))
        if configs.setdefault(each.solver_name, each) != each:
            raise UsageError(
                f"Two solvers are named {each.solver_name!r}: give each its own `name`."
            )
    _check_overrides(config, list(configs.values()), problem)
    first = Case.of(config, problem)
    return [replace(first, config=each) for each in configs.values()]


def _with_solver(config: Config, solver: SolverOrName) -> Config:
    """A preset keeps its own settings, but for those that the user set for the same method."""
    if not isinstance(solver, str):
        return config.with_solver(solver)
    if solver == config.solver_name:
        return config
    section, chosen = preset("solver", solver).solver_section(), config.solver_section()
    if "method" in section and section["method"] == chosen.get("method"):
        section |= {key: chosen[key] for key in _overridden(config) if key in section}
    return config.with_solver(parse_solver(section))


def _overridden(config: Config) -> list[str]:
    keys = (key.removeprefix("solver.") for key in config.given if key.startswith("solver."))
    return [key for key in keys if key in config.solver.parameters() and key not in _NO_SETTINGS]


def _check_overrides(config: Config, configs: list[Config], problem: Problem) -> None:
    """Name the solver and the settings that the user chose, if they take no part."""
    names = {config.solver_name, _suited_to(problem, config).solver_name}
    if any(each.solver_name in names for each in configs):
        return
    method = config.solver_section().get("method")
    has_relatives = method and any(c.solver_section().get("method") == method for c in configs)
    reached = {f"solver.{key}" for key in _overridden(config) if has_relatives}
    for key in config.given:
        if key.partition(".")[0] == "solver" and key not in reached:
            warn_unused(key, f"here: {config.solver_name} is not among the benchmark's solvers")


def _suited_to(problem: Problem, config: Config) -> Config:
    """A preset's settings are for one kind of problem. Changed ones are not silently dropped."""
    name = problem.stand_ins.get(config.solver_name)
    if name and config.solver == preset("solver", config.solver_name).solver:
        return config.with_solver(preset("solver", name))
    return config


def preset(group: str, name: str) -> Config:
    return _preset(f"{group}={name}", tuple(config_folders()))


@functools.cache
def _preset(choice: str, folders: tuple[Path, ...]) -> Config:
    """Composing takes longer than many a solve of a set."""
    return compose(choice)

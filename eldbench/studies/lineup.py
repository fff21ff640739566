"""Which solvers take a problem, and with which settings."""

import functools
from dataclasses import replace
from pathlib import Path

from eld.solvers.function import FunctionSolver
from eldbench.config.composing import compose, config_folders
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.config.solvers import parse_solver
from eldbench.problems.base import Problem


def lineup(config: Config, problem: Problem, usual: list[str] | None) -> list[Config]:
    """Those of peers.only; else the usual ones, and a function that `solver=` chose."""
    names = config.peers.only or [*(usual or problem.usual_solvers)]
    if not config.peers.only and isinstance(config.solver, FunctionSolver):
        names.append(config.solver_name)
    seconds = config.peers.time_limit or problem.usual_time_limit
    limits = replace(
        config,
        time_limit=seconds,
        peers=replace(config.peers, time_limit=seconds),
        verify=replace(config.verify, max_gap=config.peers.max_gap),
    )
    found = [with_stand_in(_with_solver(limits, name), problem) for name in dict.fromkeys(names)]
    for k, each in enumerate(found):
        if any(other.solver_name == each.solver_name for other in found[:k]):
            raise UsageError(
                f"Two solvers are named {each.solver_name!r}: give each its own `name`."
            )
    return found


def with_stand_in(config: Config, problem: Problem) -> Config:
    """A preset's settings are for one kind of problem. Changed ones are not silently dropped."""
    name = problem.stand_in(config.solver_name)
    if name and config.solver == _preset(config.solver_name, ()).solver:
        return _with_solver(config, name)
    return config


def mismatch(config: Config, problem: Problem) -> str | None:
    """Why this solver cannot take this problem."""
    if config.solves in (None, problem.kind):
        return problem.refusal(config.solver)
    others = problem.stand_in(config.solver_name) or ", ".join(problem.usual_solvers)
    return (
        f"it is for a {config.solves} problem, and problem={config.problem.name} is a "
        f"{problem.kind} problem. Use {others}"
    )


def _with_solver(config: Config, name: str) -> Config:
    if name == config.solver_name:
        return config
    section = _preset(name, tuple(config_folders())).solver_section()
    if section.get("method") == config.method == "ralgb5":  # all its ports get the same settings
        section |= {k: v for k, v in config.solver_settings.items() if k in section}
    return replace(config, **vars(parse_solver(section)))


@functools.cache
def _preset(name: str, folders: tuple[Path, ...]) -> Config:
    """Composing takes longer than many a solve of a set."""
    return compose(f"solver={name}")

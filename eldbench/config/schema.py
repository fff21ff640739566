"""The typed config. Hydra's dictionaries stop here; conf/ holds the defaults."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eld.solvers.base import Controls
from eld.verification import Tolerances
from eldbench.config.exits import UsageError
from eldbench.config.machines import Machine
from eldbench.config.problems import KINDS, Made, ProblemConfig
from eldbench.config.sections import check_choice, section, typed
from eldbench.config.solvers import ChosenSolver, parse_solver
from eldbench.config.targets import TARGET
from ralg.options import check_count, check_positive

TASKS = ("solve", "table", "machine", "compare", "peers", "report", "replay", "rank")
FORMATS = ("text", "json")


@dataclass(frozen=True)
class TableRows:
    problems: list[str]
    eps_x: list[float]
    error: float = 0.02  # of an undisturbed time, down to which further rounds are taken
    seconds: float | None = None  # the budget for that

    def __post_init__(self) -> None:
        if not (self.problems and self.eps_x):
            raise ValueError("problems and table.eps_x must each list at least one value")
        for value in self.eps_x:
            check_positive("eps_x", value)
        check_positive("error", self.error)
        if self.seconds is not None:
            check_positive("seconds", self.seconds)


@dataclass(frozen=True)
class PeerSettings:
    only: list[str] | None
    time_limit: float | None
    max_gap: float
    set: str | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            check_positive("time_limit", self.time_limit)
        check_positive("max_gap", self.max_gap)


@dataclass(frozen=True)
class _TopLevel:
    task: str
    eps_x: float
    threads: int | None
    time_limit: float | None
    start: int
    repeats: int | None
    resume: bool
    results_dir: str
    format: str
    starts: int
    record: str | None
    max_calls: int | None = dataclasses.field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        check_choice("task", self.task, TASKS)
        check_choice("format", self.format, FORMATS)
        Controls(self.eps_x, self.threads, self.time_limit, self.start)
        check_count("starts", self.starts, 1)
        for name in ("repeats", "max_calls"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name), 1)
        if not self.results_dir:
            raise ValueError("results_dir must name a folder")


@dataclass(frozen=True)
class Config(ChosenSolver, _TopLevel):
    problem: ProblemConfig
    machine: Machine
    verify: Tolerances
    table: TableRows
    peers: PeerSettings
    # These two say how the config came about, and are not stored.
    given: tuple[str, ...] = dataclasses.field(default=(), compare=False)  # the user's keys
    code_folders: tuple[Path, ...] = dataclasses.field(default=(), compare=False)

    def with_solver(self, chosen: ChosenSolver) -> "Config":
        """With another solver, for which the user gave no keys."""
        given = tuple(key for key in self.given if not key.startswith("solver."))
        return dataclasses.replace(
            self,
            solver=chosen.solver,
            solver_name=chosen.solver_name,
            about=chosen.about,
            given=given,
        )

    def with_settings(self, settings: dict[str, Any]) -> "Config":
        if not settings:
            return self
        chosen = parse_solver(self.solver_section() | settings)
        return dataclasses.replace(self, solver=chosen.solver)

    @property
    def results(self) -> Path:
        return Path(self.results_dir).expanduser().absolute()

    def allowed_threads(self) -> int:
        asked = min(filter(None, (self.threads, self.about.threads)), default=None)
        return self.machine.allowed_threads(asked)

    def to_dict(self) -> dict[str, Any]:
        """The resolved config, in the shape that `parse` reads."""
        plain = {each.name: getattr(self, each.name) for each in dataclasses.fields(_TopLevel)}
        plain["solver"] = self.solver_section()
        plain["problem"] = self.problem.section()
        for group in ("machine", "verify", "table", "peers"):
            plain[group] = dataclasses.asdict(getattr(self, group))
        return plain


def parse(
    raw: dict[str, Any], given: Sequence[str] = (), code_folders: Sequence[Path] = ()
) -> Config:
    """A user's solver or problem is looked for in `code_folders`, before Python's own path."""
    top = dict(raw)
    problem, solver, machine, verify, table, peers = (
        section(top, name) for name in ("problem", "solver", "machine", "verify", "table", "peers")
    )
    return Config(
        **vars(typed(_TopLevel, top, "")),
        **vars(parse_solver(solver)),
        problem=_parse_problem(problem),
        machine=typed(Machine, machine, "machine."),
        verify=typed(Tolerances, verify, "verify."),
        table=typed(TableRows, table, "table."),
        peers=typed(PeerSettings, peers, "peers."),
        given=tuple(given),
        code_folders=tuple(code_folders),
    )


def _parse_problem(values: dict[str, Any]) -> ProblemConfig:
    if TARGET in values:
        return Made.parse(values)
    try:
        check_choice("problem.kind", values.get("kind"), tuple(KINDS))
    except ValueError as error:
        raise UsageError(f"{error}. For a problem of your own, give problem.{TARGET}.") from None
    return typed(KINDS[values["kind"]], values, "problem.")

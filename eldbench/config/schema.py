"""The typed config. Hydra's dictionaries stop here; conf/ holds the defaults."""

import dataclasses
import difflib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from eld.solvers.base import Controls, Solver
from eld.solving import SOLVERS
from eld.verification import Tolerances
from eldbench.config.exits import UsageError
from eldbench.config.machines import Machine
from eldbench.config.problems import KINDS, Problem
from ralg.options import check_count, check_positive

TASKS = ("solve", "table", "compare", "peers", "report", "replay", "rank")
FORMATS = ("text", "json")

_T = TypeVar("_T")


@dataclass(frozen=True)
class TableRows:
    problems: list[str]
    eps_x: list[float]

    def __post_init__(self) -> None:
        if not (self.problems and self.eps_x):
            raise ValueError("problems and table.eps_x must each list at least one value")
        for value in self.eps_x:
            check_positive("eps_x", value)


@dataclass(frozen=True)
class PeerSettings:
    only: list[str] | None
    time_limit: float
    max_gap: float

    def __post_init__(self) -> None:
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

    def __post_init__(self) -> None:
        _check_choice("task", self.task, TASKS)
        _check_choice("format", self.format, FORMATS)
        Controls(self.eps_x, self.threads, self.time_limit, self.start)
        check_count("starts", self.starts, 1)
        if self.repeats is not None:
            check_count("repeats", self.repeats, 1)
        if not self.results_dir:
            raise ValueError("results_dir must name a folder")


@dataclass(frozen=True)
class Config(_TopLevel):
    problem: Problem
    solver: Solver
    solver_name: str
    machine: Machine
    verify: Tolerances
    table: TableRows
    peers: PeerSettings

    @property
    def results(self) -> Path:
        return Path(self.results_dir).expanduser().absolute()

    @property
    def method(self) -> str:
        return next(name for name, kind in SOLVERS.items() if type(self.solver) is kind)

    def to_dict(self) -> dict[str, Any]:
        """The resolved config, in the shape that `parse` reads."""
        plain = dataclasses.asdict(self)
        plain["solver"] = {
            "method": self.method,
            "name": plain.pop("solver_name"),
            **plain["solver"],
        }
        return plain


def parse(raw: dict[str, Any]) -> Config:
    top = dict(raw)
    problem, solver, machine, verify, table, peers = (
        _section(top, name) for name in ("problem", "solver", "machine", "verify", "table", "peers")
    )
    method, solver_name = solver.pop("method", None), solver.pop("name", None)
    try:
        _check_choice("problem.kind", problem.get("kind"), tuple(KINDS))
        _check_choice("solver.method", method, tuple(SOLVERS))
    except ValueError as error:
        raise UsageError(str(error)) from None
    return Config(
        **vars(_typed(_TopLevel, top, "")),
        problem=_typed(KINDS[problem["kind"]], problem, "problem."),
        solver=_typed(SOLVERS[method], solver, "solver."),
        solver_name=str(solver_name or method),
        machine=_typed(Machine, machine, "machine."),
        verify=_typed(Tolerances, verify, "verify."),
        table=_typed(TableRows, table, "table."),
        peers=_typed(PeerSettings, peers, "peers."),
    )


def did_you_mean(word: str, options: list[str]) -> str:
    close = difflib.get_close_matches(word, options, n=1)
    return f"Did you mean {close[0]}?" if close else f"There are: {', '.join(options)}."


def _check_choice(name: str, value: Any, options: tuple[str, ...]) -> None:
    if value not in options:
        raise ValueError(f"{name} must be one of {', '.join(options)}, not {value!r}")


def _section(top: dict[str, Any], name: str) -> dict[str, Any]:
    values = top.pop(name, None)
    if not isinstance(values, dict):
        raise UsageError(f"{name} is a group of keys, not {values!r}; see --help")
    return dict(values)


def _typed(schema: type[_T], values: dict[str, Any], prefix: str) -> _T:
    """Let OmegaConf check and convert the types, and the dataclass the ranges."""
    fields = {field.name: field for field in dataclasses.fields(schema)}  # type: ignore[arg-type]
    for key in values.keys() - fields:
        hint = did_you_mean(prefix + key, [prefix + name for name in fields])
        raise UsageError(f"There is no key {prefix}{key}. {hint}")
    # Text is already resolved: it must not be taken for an interpolation a second time.
    texts = {
        key: value
        for key, value in values.items()
        if isinstance(value, str) and fields[key].type in (str, str | None)
    }
    try:
        node = OmegaConf.structured(schema)
        OmegaConf.set_readonly(node, False)
        for key, value in values.items():
            node[key] = "" if key in texts else value
        converted: Any = OmegaConf.to_container(node, throw_on_missing=True)
        return schema(**converted | texts)
    except OmegaConfBaseException as error:
        raise UsageError(f"{prefix}{error.full_key}: {str(error).splitlines()[0]}") from None
    except ValueError as error:
        raise UsageError(f"{prefix}{error}") from None

"""The kinds of problem that a config can name, and how each is loaded."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

import eld
from eld.loading import Reading, read_files
from eld.solvers.base import Solver
from eld.synthetic import random_system, scaled_fleet
from eldbench.config.columns import parse_mapping
from eldbench.config.exits import UsageError
from eldbench.config.targets import TARGET, bundled_targets, checked_target
from ralg.options import check_count, check_real


@dataclass(frozen=True)
class ProblemConfig(ABC):
    kind: str
    name: str
    note: str  # shown beside every result
    unserved_price: float | None = field(default=None, kw_only=True)

    def load_for(self, solver: Solver) -> eld.System:
        system = self._load()
        solver.check_size(system.units, system.periods)
        return system

    def read_for(self, solver: Solver) -> Reading:
        """The system, with what was understood if it comes from the user's files."""
        return Reading(self.load_for(solver))

    def section(self) -> dict[str, Any]:
        """In the shape that a config has."""
        return asdict(self)

    def label(self) -> str:
        """Tells the problems of a set apart."""
        return self.name

    def files(self) -> dict[str, Path]:
        """The user's files, by their role."""
        return {}

    @abstractmethod
    def _load(self) -> eld.System: ...


@dataclass(frozen=True)
class Bundled(ProblemConfig):
    def _load(self) -> eld.System:
        return eld.bundled(self.name)


@dataclass(frozen=True)
class Files(ProblemConfig):
    units: str | None = None
    demand: str | None = None
    cost_order: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    columns: Any = None  # headings and their fields; from the command line, as text
    period_minutes: float | None = None
    sheets: Any = None  # a workbook's sheets and their roles, likewise
    limits: Any = None  # a path, or a list of them
    lower_limits: Any = None
    limits_in: str | None = None

    def __post_init__(self) -> None:
        if not self.units:
            raise ValueError("units is needed: a table, or a MATPOWER, pglib-uc or PyPSA case")
        for key in ("columns", "sheets"):
            if isinstance(text := getattr(self, key), str):
                object.__setattr__(self, key, parse_mapping(key, text))
        if self.period_minutes is not None:
            check_real("period_minutes", self.period_minutes, "positive", lambda span: span > 0)

    def files(self) -> dict[str, Path]:
        return {
            f"{role}_{k}" if k > 1 else role: path
            for role in ("units", "demand", "limits", "lower_limits")
            for k, path in enumerate(self._paths(role), start=1)
        }

    def _paths(self, role: str) -> list[Path]:
        given = getattr(self, role) or []
        paths = given if isinstance(given, list | tuple) else [given]
        return [Path(str(path)).expanduser() for path in paths]

    def read_for(self, solver: Solver) -> Reading:
        reading = self._read()
        solver.check_size(reading.system.units, reading.system.periods)
        return reading

    def _load(self) -> eld.System:
        return self._read().system

    def _read(self) -> Reading:
        return read_files(
            *self._paths("units"),
            *self._paths("demand"),
            limits=self._paths("limits"),
            lower_limits=self._paths("lower_limits"),
            cost_order=self.cost_order,
            encoding=self.encoding,
            decimal=self.decimal,
            columns=self.columns,
            period_minutes=self.period_minutes,
            sheets=self.sheets,
            limits_in=self.limits_in,
        )


@dataclass(frozen=True)
class Scaled(ProblemConfig):
    n_units: int
    seed: int
    periods: int
    linear_share: float

    def __post_init__(self) -> None:
        check_count("n_units", self.n_units, 1)
        check_count("seed", self.seed, 0)
        check_count("periods", self.periods, 1)
        check_real("linear_share", self.linear_share, "from 0 to 1", lambda share: 0 <= share <= 1)

    def load_for(self, solver: Solver) -> eld.System:
        solver.check_size(self.n_units, self.periods)  # before the fleet takes any memory
        return self._load()

    def _load(self) -> eld.System:
        return scaled_fleet(self.n_units, self.seed, self.periods, self.linear_share)


@dataclass(frozen=True)
class Random(ProblemConfig):
    seed: int

    def __post_init__(self) -> None:
        check_count("seed", self.seed, 0)

    def label(self) -> str:
        return f"{self.name} {self.seed}"

    def _load(self) -> eld.System:
        return random_system(self.seed)


@dataclass(frozen=True)
class Pglib(ProblemConfig):
    case: str
    periods: int
    seed: int

    def __post_init__(self) -> None:
        check_count("periods", self.periods, 1)
        check_count("seed", self.seed, 0)

    def label(self) -> str:
        return self.case + (f" seed {self.seed}" if self.seed else "")

    def load_for(self, solver: Solver) -> eld.System:
        units = replace(self, periods=1)._load().units
        solver.check_size(units, self.periods)  # before the days take any time or memory
        return self._load()

    def _load(self) -> eld.System:
        from eld.pglib import pglib_fleet

        return pglib_fleet(self.case, self.periods, self.seed)


@dataclass(frozen=True)
class PglibUc(ProblemConfig):
    instance: str

    def label(self) -> str:
        return self.instance

    def _load(self) -> eld.System:
        return eld.from_pglib_uc(self.instance)


@dataclass(frozen=True)
class Made(ProblemConfig):
    """What a function returns when it is called with the section's other keys."""

    target: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    pickled: bytes | None = field(default=None, repr=False)  # an Objective, in place of the call

    @staticmethod
    def parse(section: dict[str, Any]) -> "Made":
        """Imports nothing, whatever the section names."""
        settings = dict(section)
        target = checked_target("problem", settings.pop(TARGET))
        name, note = (str(settings.pop(key, None) or "") for key in ("name", "note"))
        return Made(kind="made", name=name or target, note=note, target=target, settings=settings)

    @property
    def is_ours(self) -> bool:
        return self.target in bundled_targets()

    def section(self) -> dict[str, Any]:
        return {TARGET: self.target, "name": self.name, "note": self.note, **self.settings}

    def label(self) -> str:
        """A title adds the size."""
        shown = {k: v for k, v in self.settings.items() if v and v != self.name and k != "size"}
        words = (
            v if isinstance(v, str) else k if v is True else f"{k}={v}" for k, v in shown.items()
        )
        return " ".join([self.name, *words])

    def _load(self) -> eld.System:
        raise UsageError(f"problem={self.name} is made by {self.target}, which only a task calls")


@dataclass(frozen=True)
class InMemory(ProblemConfig):
    """A System that was handed to the Python API. A record keeps its data, but not here."""

    system: Any = field(default=None, repr=False)

    def section(self) -> dict[str, Any]:
        return {"kind": self.kind, "name": self.name, "note": self.note}

    def _load(self) -> eld.System:
        if not isinstance(self.system, eld.System):
            raise UsageError("problem.kind=in_memory is for an eld.System that is given in Python")
        return self.system


KINDS: dict[str, type[ProblemConfig]] = {
    "bundled": Bundled,
    "files": Files,
    "scaled": Scaled,
    "random": Random,
    "pglib": Pglib,
    "pglib_uc": PglibUc,
    "in_memory": InMemory,
}

"""The record of a run, defined once. docs/reference/results.md explains the fields."""

import dataclasses
import hashlib
import json
import re
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

from eldbench.config import exits
from eldbench.config.wording import counted
from eldbench.store.computer import Computer
from eldbench.store.sample import Sample, as_dict

SCHEMA = 6

FAILED, SKIPPED, INTERRUPTED, TIME_LIMIT = "failed", "skipped", "interrupted", "time_limit"
MAX_CALLS, PROBLEM_FAULT = "max_calls", "problem_fault"
NO_OPTIMUM = "nothing"  # what a run is verified by, if its problem states no optimum
ID_DIGITS = 12  # asv stores numbers only; 48 bits of a hash fit in a float
_ANY = re.compile("generic|x86-64")  # LLVM's names for any CPU


def now() -> str:
    return datetime.now(UTC).isoformat(timespec="microseconds")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=repr).encode()).hexdigest()


@dataclass(frozen=True, kw_only=True)
class Environment:
    host: str
    cpu: str
    microarchitecture: str = ""  # LLVM's name for the CPU itself, whatever is compiled for
    cpu_family: int | None = None  # CPUID's
    cpu_model: int | None = None
    caches: dict[str, int] = field(default_factory=dict)  # bytes of one, as in {"L2": 524288}
    cores: int | None = None  # logical CPUs
    real_cores: int | None = None  # without SMT siblings and efficiency cores
    cpu_quota: float | None = None  # a container's, in cores
    os: str = ""
    architecture: str | None = None
    isa: str
    compiled_for: str = ""
    commit: str | None
    dirty: bool | None = None
    source_id: str  # names the code of the solvers and the bundled problems
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def computer(self) -> Computer:
        # A machine profile compiles for no CPU in particular.
        names = (n for n in (self.compiled_for, self.microarchitecture) if n and not _ANY.match(n))
        cpuid = f"family-{self.cpu_family}-model-{self.cpu_model}" if self.cpu_family else ""
        return Computer(
            cpu=self.cpu,
            microarchitecture=next(names, cpuid),
            isa=self.isa,
            cores=self.real_cores or self.cores or 0,
            quota=self.cpu_quota or 0.0,
        )


@dataclass(frozen=True, kw_only=True)
class SolverInfo:
    description: str = ""
    family: str = "other"
    version: str | None = None  # of a peer's package
    uses_eps_x: bool = False
    sources: dict[str, str] = field(default_factory=dict)  # a user's files, and their hashes


@dataclass(frozen=True, kw_only=True)
class BenchmarkInfo:
    """A run's place in a benchmark, which sets solvers side by side on one problem."""

    heat: str  # equal for the runs that were measured side by side
    key: str  # equal for benchmarks that could stand in for each other
    problem: str  # names the problem's config
    title: str
    note: str
    units: int | None
    periods: int | None
    n: int | None = None
    data_sha256: str
    entrants: list[str]  # the solvers' names
    rounds: int
    threads: int
    set: str | None
    members: list[str]  # the set's problems
    iteration_samples: list[float] = field(default_factory=list)  # seconds for one iteration
    max_calls: int | None = None  # the budget, where the harness counts the calls
    # Rows of calls, seconds and the best value's error: the first to pass each of many levels.
    convergence: list[list[float]] = field(default_factory=list)


@dataclass(frozen=True, kw_only=True)
class Record:
    """What every record has. It is a Run or a Failure."""

    schema: int = SCHEMA
    id: str
    created: str = field(default_factory=now)
    problem: str
    solver: str
    solver_info: SolverInfo
    eps_x: float | None
    status: str
    verified: bool
    message: str
    config: dict[str, Any]
    environment: Environment
    contest: BenchmarkInfo | None = None
    run_dir: str
    reused: bool = False  # never stored: set on a run that was found, not made
    # Never stored: the files of a run that has no folder, by their names.
    texts: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def has_files(self) -> bool:
        """A machine file's rows have no dispatches or traces."""
        return bool(self.run_dir or self.texts)

    @property
    def exit_status(self) -> int:
        if self.status == INTERRUPTED:
            return exits.INTERRUPTED
        return exits.OK if self.verified else exits.NOT_VERIFIED

    def to_dict(self) -> dict[str, Any]:
        plain = as_dict(self)
        if not self.reused:
            del plain["reused"]
        return plain


@dataclass(frozen=True, kw_only=True)
class Run(Record):
    """A solver's answer, verified and timed. A number that is not finite is stored as null."""

    eps_x: float
    note: str = ""
    problem_kind: str = "dispatch"
    units: int | None
    periods: int | None
    n: int
    data_sha256: str
    input_notes: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)  # of the user's files, in a few lines
    unread: list[str] = field(default_factory=list)  # their columns, sheets and files with numbers
    period_minutes: float | None = None
    case_id: str
    status_message: str = ""
    verified_by: str
    optimum: float | None
    lower_bound: float | None
    cost: float | None
    gap: float | None
    max_violation: float | None
    violations: dict[str, float | None]
    short_periods: dict[str, float] | None = None  # with an unserved price: period -> MW unmet
    x_sha256: str
    disagreement: str | None = None  # how the repeats differed, if they did
    iterations: int
    calls: int
    seconds: float
    samples: list[float]
    spread: float | None
    undisturbed_seconds: float | None = None
    timings: list[Sample] = field(default_factory=list)  # the whole solves, and the slices
    processes: int = 1  # how many the samples come from
    sampled_over: float = 0.0  # seconds from the first sample's start to the last one's end
    noise: str | None = None
    compile_seconds: float = 0.0
    verify_seconds: float = 0.0
    peak_growth_bytes: int | None = None
    machine: str
    threads: int
    threads_allowed: int
    concurrent: bool

    @property
    def ran_to_its_end(self) -> bool:
        """Whether a rerun would give the same answer."""
        return self.status not in (INTERRUPTED, TIME_LIMIT)

    @property
    def is_dispatch(self) -> bool:
        return self.problem_kind == "dispatch"

    @property
    def size(self) -> str:
        if self.units is None:
            return f"{self.n} variables"
        units = self.units - (self.short_periods is not None)  # one stands for the shortfall
        return f"{counted(units, 'unit')} x {counted(self.periods or 0, 'period')}"

    @property
    def start(self) -> int:
        return int(self.config["start"])

    @property
    def method(self) -> str | None:
        """Which of our own solvers ran; None for a function."""
        solver = self.config["solver"]
        return None if "_target_" in solver else solver.get("method")

    @property
    def counts_its_work(self) -> bool:
        """A function need not say how many iterations it took."""
        return bool(self.method or self.iterations)

    @property
    def code_id(self) -> str:
        """Names all the code behind the answer: ours, and a peer's or a user's."""
        ours, info = self.environment.source_id, self.solver_info
        if self.method:
            return ours
        return digest([ours, info.version, sorted(info.sources.values())])[:ID_DIGITS]


@dataclass(frozen=True, kw_only=True)
class Failure(Record):
    """There is no answer. The config may be the very fault, so it can hold anything."""

    verified: bool = False
    bad_input: bool = False
    traceback: str | None = None

    @property
    def exit_status(self) -> int:
        return exits.BAD_INPUT if self.bad_input else super().exit_status

    def to_dict(self) -> dict[str, Any]:
        """With a Run's fields as null, so that a reader finds the same keys in every record."""
        plain = super().to_dict()
        return plain | {name: None for name in RUN_FIELDS if name not in plain}


RUN_FIELDS = [each.name for each in dataclasses.fields(Run) if each.name not in ("reused", "texts")]

"""What the harness asks of a problem, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from eld.model import Array
from eld.solvers.base import Controls, Outcome, Solver, Timed
from eld.verification import Tolerances
from eldbench.config.exits import UsageError


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What an independent check made of an answer. A record has the same fields."""

    verified: bool
    message: str
    status: str
    cost: float
    gap: float
    max_violation: float
    violations: dict[str, float | None]
    verified_by: str
    optimum: float | None
    lower_bound: float | None = None
    short_periods: dict[str, float] | None = None


@dataclass(frozen=True)
class WhatWasRead:
    """What the readers made of a user's files. A record has the same fields."""

    input_notes: list[str] = field(default_factory=list)
    understood: list[str] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    period_minutes: float | None = None


# Gets the solver, its outcome, and the libraries that its process had loaded.
Verifier = Callable[[Solver, Outcome, dict[str, str]], Verdict]


class Problem(ABC):
    """A loaded problem. It is pickled for the process that solves it."""

    kind: ClassVar[str]
    usual_solvers: ClassVar[tuple[str, ...]]  # in a benchmark that names none
    usual_time_limit: ClassVar[float]  # for each of those
    # For a preset whose settings are for another kind of problem: that of the same method.
    stand_ins: ClassVar[dict[str, str]] = {}

    n: int
    sha256: str
    units: int | None = None
    periods: int | None = None
    read: WhatWasRead = WhatWasRead()
    max_calls: int | None = None  # the budget, if the harness counts this problem's calls

    @abstractmethod
    def size(self) -> str:
        """In words, for a benchmark's tables."""

    @abstractmethod
    def identity(self) -> list[Any]:
        """All that a stored run must share with it to stand in for a new one."""

    @abstractmethod
    def refusal(self, solver: Solver) -> str | None:
        """Why a solver of the right kind cannot take this very problem."""

    @abstractmethod
    def verifier(self, tolerances: Tolerances) -> Verifier:
        """Raises DataError if the problem has no solution."""

    @abstractmethod
    def files(self, outcome: Outcome) -> dict[str, str | Path]:
        """What stands beside the record: for each name, a text or a file to copy."""

    @abstractmethod
    def convergence(self, solver: Solver, outcome: Outcome, seconds: float, best: float) -> Array:
        """Rows of calls, seconds and the best value's distance above `best`."""

    def limited_to(self, max_calls: int | None, is_benchmark: bool = False) -> "Problem":
        """With the budget of calls that applies."""
        if max_calls is not None:
            raise UsageError(f"max_calls is for functions. A {self.kind} has solver.max_iterations")
        return self

    def out_of_memory(self, solver: Solver) -> str:
        return f"Out of memory at {self.n} variables."

    def can_be_sliced(self, solver: Solver) -> bool:
        """Whether the solver does the very same work each time."""
        return solver.is_built_in

    @property
    def runs_users_code(self) -> bool:
        return False

    @property
    @abstractmethod
    def preparation(self) -> str:
        """Equal for problems that one `prepare` and `warm_up` serve."""

    # The rest runs in the process that solves.

    @abstractmethod
    def prepare(self, solver: Solver) -> None:
        """Make or compile whatever is ours. It is called before `warm_up`, and again after it."""

    @abstractmethod
    def warm_up(self, solver: Solver) -> None:
        """Call a function briefly, for whatever it imports or compiles.

        A user's function gets another problem, from which it can learn nothing about this one.
        """

    @abstractmethod
    def solve(self, solver: Solver, controls: Controls) -> Timed: ...

    def shortened(self, solver: Solver, iterations: int) -> Solver:
        """The solver, stopped after so many iterations if its loop stamps them."""
        return solver

    def working_bytes(self, solver: Solver) -> int:
        """About how much memory an iteration goes through."""
        return 8 * self.n**2

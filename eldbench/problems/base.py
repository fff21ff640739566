"""What the harness asks of a problem, whatever its kind."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import Any, ClassVar

from eld import Solution
from eld.model import Array
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.function import FunctionSolver, Timed
from eld.verification import Tolerances
from eldbench.config.exits import UsageError

# Gets the solver, its outcome, and the libraries that its process had loaded.
Judge = Callable[[Solver, Outcome, dict[str, str]], Solution]


class Problem(ABC):
    """A loaded problem. It is pickled for the process that solves it."""

    kind: ClassVar[str]
    usual_solvers: ClassVar[tuple[str, ...]]  # in a benchmark that names none
    usual_time_limit: ClassVar[float]  # for each of those

    n: int
    sha256: str

    @abstractmethod
    def facts(self) -> dict[str, Any]:
        """The record's fields that describe it, beside n and the hash."""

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
    def judge(self, tolerances: Tolerances) -> Judge:
        """Raises DataError if the problem has no solution."""

    @abstractmethod
    def files(self, outcome: Outcome) -> dict[str, str | Path]:
        """What stands beside the record: for each name, a text or a file to copy."""

    @abstractmethod
    def convergence(self, solver: Solver, outcome: Outcome, seconds: float, best: float) -> Array:
        """Rows of calls, seconds and the best value's distance above `best`."""

    def answer_facts(self, solution: Solution, tolerances: Tolerances) -> dict[str, Any]:
        """The record's fields that only this kind of problem's answers have."""
        return {}

    def limited_to(self, max_calls: int | None, is_benchmark: bool) -> "Problem":
        """With the budget of calls that applies."""
        if max_calls is not None:
            raise UsageError(f"max_calls is for functions. A {self.kind} has solver.max_iterations")
        return self

    def stand_in(self, solver_name: str) -> str | None:
        """The preset of the same method, if this one is set up for another kind of problem."""
        return None

    def out_of_memory(self, solver: Solver) -> str:
        return f"Out of memory at {self.n} variables."

    def can_be_sliced(self, solver: Solver) -> bool:
        """Whether the solver does the very same work each time."""
        return not isinstance(solver, FunctionSolver)

    @property
    def max_calls(self) -> int | None:
        """The budget, if the harness counts this problem's calls."""
        return None

    @property
    def runs_users_code(self) -> bool:
        return False

    @property
    def preparation(self) -> str:
        """Equal for problems that one `prepare` and `warm_up` serve."""
        return self.kind

    # The rest runs in the process that solves.

    @abstractmethod
    def prepare(self, solver: Solver) -> None:
        """Untimed, before the first solve: make or compile whatever is ours."""

    @abstractmethod
    def warm_up(self, solver: FunctionSolver) -> None:
        """One short call, for whatever the solver imports or compiles."""

    @abstractmethod
    def solve(self, solver: Solver, controls: Controls) -> Timed: ...

    def shortened(self, solver: Solver, iterations: int) -> Solver:
        """The solver, stopped after so many iterations if its loop stamps them."""
        return solver

    def working_bytes(self, solver: Solver) -> int:
        """About how much memory an iteration goes through."""
        return 8 * self.n**2

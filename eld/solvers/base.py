"""What every solver takes and returns."""

import math
import random
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from eld.errors import DataError
from eld.model import Array, System
from eld.solvers.memory import conditions_for_dual
from eld.verification import Verification
from ralg.options import check_count, check_positive

MAX_MATRIX_VARIABLES = 20_000  # a matrix of 3.2 GB


@dataclass(frozen=True)
class Controls:
    """How one solve is run, whatever the method."""

    eps_x: float = 1e-6
    threads: int | None = None
    time_limit: float | None = None  # seconds
    start: int = 0  # above 0, seeds a change in the last bits of the starting point
    # Gets the iterations so far and the best value. Returning True interrupts the solve.
    progress: Callable[[int, float], bool] | None = None

    def __post_init__(self) -> None:
        check_positive("eps_x", self.eps_x)
        check_count("start", self.start, 0)
        if self.threads is not None:
            check_count("threads", self.threads, 1)
        if self.time_limit is not None:
            check_positive("time_limit", self.time_limit)

    def perturb(self, x: Array) -> Array:
        if self.start == 0:
            return x
        draw = random.Random(self.start).random  # Python keeps this stream the same for ever
        ulps = np.array([math.floor(9 * draw()) - 4 for _ in range(len(x))])
        return x + ulps * np.spacing(x)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A solver's answer, not yet verified."""

    x: Array  # of a dispatch problem: (periods, units), MW
    status: str
    message: str
    iterations: int
    calls: int
    threads: int
    trace: Array  # (iterations, 2); calls and the best objective value after each
    prices: Array | None = None  # (periods,), cost of one more MW of demand

    @property
    def dispatch(self) -> Array:
        return self.x


class Timed(NamedTuple):
    outcome: Outcome
    seconds: float
    setup_seconds: float | None = None  # the part of them before the solver iterates


class Solver(ABC):
    """A method with its settings. The defaults here are those of the three built-in ones."""

    uses_eps_x: ClassVar[bool] = True
    # A built-in solver stamps its iterations, keeps its time limit and stops when it is asked to.
    is_built_in: ClassVar[bool] = True

    @property
    def users_target(self) -> str | None:
        """The name of the user's function, if the solver is one."""
        return None

    def parameters(self) -> dict[str, Any]:
        return dict(vars(self))

    def takes_eps_x(self) -> bool:
        return self.uses_eps_x

    def timed_run(self, system: System, controls: Controls) -> Timed:
        began = time.perf_counter()
        outcome = self.run(system, controls)
        return Timed(outcome, time.perf_counter() - began)

    @abstractmethod
    def run(self, system: System, controls: Controls) -> Outcome: ...

    @abstractmethod
    def remedy(self, outcome: Outcome, verdict: Verification) -> str:
        """Why a run that ended by its own rule is not verified, and what to try."""

    def check_size(self, units: int, periods: int) -> None:
        n = units * periods
        if n > MAX_MATRIX_VARIABLES:
            raise DataError(
                f"{units} units x {periods} periods is {n} variables, and the n x n matrix would "
                f"take {8 * n * n / 1e9:.1f} GB; this solver's limit is {MAX_MATRIX_VARIABLES} "
                f"variables. Use solver=dual{conditions_for_dual(units, periods)}"
            )

"""What a solve reports."""

from dataclasses import dataclass, field
from enum import IntEnum

from ralg.kernels import state as codes
from ralg.kernels.step import MAX_STEPS
from ralg.kernels.vectors import Array


class Status(IntEnum):
    """Why a solve stopped. Codes 2 to 5 are ralgb5's own."""

    SMALL_GRADIENT = codes.SMALL_GRADIENT
    SMALL_STEP = codes.SMALL_STEP
    MAX_ITERATIONS = codes.MAX_ITERATIONS
    LINE_SEARCH_LIMIT = codes.LINE_SEARCH_LIMIT
    BREAKDOWN = codes.BREAKDOWN
    NON_FINITE = codes.NON_FINITE
    TIME_LIMIT = 8
    CALLBACK = 9
    INTERRUPTED = 10
    ORACLE_ERROR = 11

    @property
    def message(self) -> str:
        return _MESSAGES[self]


_MESSAGES = {
    Status.SMALL_GRADIENT: "The subgradient's norm fell below eps_g. Lower eps_g to go further.",
    Status.SMALL_STEP: (
        "An iteration moved less than eps_x. That does not prove a minimum: "
        "if in doubt, lower eps_x, set q1 nearer 1, or restart from x."
    ),
    Status.MAX_ITERATIONS: "Out of iterations. Raise max_iterations, or restart from x.",
    Status.LINE_SEARCH_LIMIT: (
        f"A line search took more than {MAX_STEPS} steps. "
        "Raise h0, or check that the function is bounded below."
    ),
    Status.BREAKDOWN: (
        "Rounding left no usable direction; x is the best point found. "
        "Restart from x, lower alpha or raise eps_x."
    ),
    Status.NON_FINITE: (
        "The function returned a NaN, an infinity or a subgradient whose norm overflows; "
        "x is the best point before that. Lower h0, or make the function finite everywhere."
    ),
    Status.TIME_LIMIT: "Out of time. Raise time_limit, or restart from x.",
    Status.CALLBACK: "The callback asked to stop. Restart from x to go on.",
    Status.INTERRUPTED: "Interrupted; x is the best point so far. Restart from x to go on.",
    Status.ORACLE_ERROR: "The function raised an exception. Mend it, and restart from x.",
}


@dataclass(frozen=True, eq=False)
class Progress:
    """The best point so far. An iteration is one line search; the call at x0 counts as a call."""

    x: Array  # in x0's shape; the best point, not the last
    fun: float
    last_fun: (
        float  # the value at the last call; its distance from fun shows the scale of the search
    )
    iterations: int
    calls: int


@dataclass(frozen=True, eq=False)
class Result(Progress):
    status: Status
    threads: int  # how many were used
    trace: Array = field(repr=False)  # (iterations, 2); calls and the best value after each
    _explanation: str | None = field(default=None, repr=False)

    @property
    def message(self) -> str:
        return self._explanation or self.status.message

    @property
    def success(self) -> bool:
        """Whether a tolerance ended the solve or, with search="auto", a certificate."""
        return self.status in (Status.SMALL_GRADIENT, Status.SMALL_STEP)

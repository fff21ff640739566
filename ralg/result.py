"""What a solve reports."""

from dataclasses import dataclass, field
from enum import IntEnum

from ralg.kernels import state as codes
from ralg.kernels.step import MAX_STEPS
from ralg.kernels.vectors import Array


class Status(IntEnum):
    """Why a solve stopped. Codes 2 to 5 are ralgb5's own, and only 2 and 3 are a success.

    Examples
    --------
    >>> import ralg
    >>> status = ralg.minimize(lambda x: (x @ x, 2 * x), [3.0, 4.0], max_iterations=0).status
    >>> status.name, int(status)
    ('MAX_ITERATIONS', 4)
    >>> status.message
    'Out of iterations. Raise max_iterations, or restart from x.'
    """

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
    UNPROVED = 12
    INFEASIBLE = 13

    @property
    def message(self) -> str:
        """What this status means, and a remedy. A result's own message may say more."""
        return _MESSAGES[self]


SUCCESSES = (Status.SMALL_GRADIENT, Status.SMALL_STEP)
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
    Status.UNPROVED: (
        "The search has converged, but could not prove within its budget that x is a minimum. "
        "It may well be one. To go on, restart from x; it helps to centre and scale the variables."
    ),
    Status.INFEASIBLE: "The constraints cannot be met. Check their signs and their limits.",
}


@dataclass(frozen=True, eq=False)
class Progress:
    """The state of a solve, as its callback gets it.

    Attributes
    ----------
    x : numpy.ndarray
        The best point so far, in the shape of x0.
    fun : float
        The value there.
    last_fun : float
        The value at the last call. Its distance from `fun` shows the scale of the search.
    iterations : int
        The line searches so far.
    calls : int
        The calls of the function so far, with the one at x0.
    max_violation : float
        By how much x breaks its worst constraint, in that constraint's own unit.

    Examples
    --------
    >>> import ralg
    >>> def is_good_enough(progress):
    ...     return progress.fun < 1
    >>> result = ralg.minimize(lambda x: (x @ x, 2 * x), [3.0, 4.0], callback=is_good_enough)
    >>> result.status.name, result.fun < 1
    ('CALLBACK', True)
    """

    x: Array
    fun: float
    last_fun: float
    iterations: int
    calls: int
    max_violation: float = field(default=0.0, kw_only=True)


@dataclass(frozen=True, eq=False)
class Result(Progress):
    """What `minimize` returns: the last `Progress`, and why the solve stopped.

    Attributes
    ----------
    status : Status
        Why it stopped.
    threads : int
        How many threads it used.
    trace : numpy.ndarray
        A row for each iteration, with the calls so far and the best value. That includes the
        penalty for any constraints that are broken.

    Examples
    --------
    >>> import numpy as np
    >>> import ralg
    >>> result = ralg.minimize(lambda x: (1 + abs(x).sum(), np.sign(x)), [3.0, 4.0])
    >>> result.success, round(result.fun, 6)
    (True, 1.0)
    >>> result.trace[-1].tolist() == [result.calls, result.fun]
    True
    """

    status: Status
    threads: int
    trace: Array = field(repr=False)
    _explanation: str | None = field(default=None, repr=False)

    @property
    def message(self) -> str:
        """What happened, with the evidence for a success or a remedy for a failure."""
        return self._explanation or self.status.message

    @property
    def success(self) -> bool:
        """With search="auto", whether x is feasible and certified; else, if it met a tolerance."""
        return self.status in SUCCESSES

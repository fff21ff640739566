"""The front end: checks, then bounded batches of the compiled loop."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ralg.bounds import as_box
from ralg.kernels.state import RUNNING, State, new_state
from ralg.kernels.vectors import Array
from ralg.memory import check_fits
from ralg.options import (
    Options,
    as_reals,
    as_scaling,
    check_count,
    check_positive,
    chosen_search,
)
from ralg.oracles import CompiledOracle, Function, as_evaluator, as_oracle
from ralg.paper import Paper
from ralg.result import Progress, Result, Status
from ralg.threads import helpers, threads_that_pay

if TYPE_CHECKING:
    from ralg.penalty import Penalty

_ENTRIES_PER_BATCH = 300_000_000  # of B: some tens of milliseconds
_LONGEST_BATCH = 2000
_NOT_THE_PAPERS = (
    '{} need search="auto", without q1, q2 and n_h. The paper\'s search has none: '
    "for it, add them to fun as exact penalties"
)


class _Method(Protocol):
    def run_batch(self) -> None:
        """Advance the state until the solve stops or its trace is full."""

    def explain(self, status: Status) -> str | None:
        """A message, where there is more to say than the status's own."""


def minimize(
    fun: Function | CompiledOracle,
    x0: ArrayLike,
    *,
    args: Any = (),
    bounds: Any = None,
    constraints: Any = None,
    search: Literal["auto", "paper"] | None = None,
    alpha: float = Options.alpha,
    h0: float = Options.h0,
    q1: float | None = None,
    q2: float | None = None,
    n_h: int | None = None,
    eps_x: float | None = None,
    eps_g: float | None = None,
    max_iterations: int = Options.max_iterations,
    callback: Callable[[Progress], object] | None = None,
    B0: ArrayLike | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    batch_size: int | None = None,
) -> Result:
    """Minimise a convex function, which need not be smooth, with Shor's r-algorithm.

    Parameters
    ----------
    fun : callable or CompiledOracle
        ``fun(x, *args)`` returns the value and one subgradient, in the shape of x.
    x0 : array_like
        The start: n numbers in any shape, which x keeps.
    args : tuple, optional
        Further arguments of `fun`.
    bounds : sequence or scipy.optimize.Bounds, optional
        A ``(lower, upper)`` pair for each variable or one for all, with None for no bound.
        `fun` is never called outside them. Not with ``search="paper"``.
    constraints : LinearConstraint, NonlinearConstraint, dict, or a list of them, optional
        As in SciPy, and each function needs its ``jac``: linear equalities, and convex
        inequalities that need not be smooth. `fun` is also called where they are broken. A
        nonlinear equality is tried, but gives no ``success``. Not with ``search="paper"``.
    search : {"auto", "paper"}, optional
        "auto" needs no settings, and takes a value of +inf or NaN for outside the domain. "paper"
        is ralgb5 to the letter. The default is "paper" if `q1`, `q2` or `n_h` is given.
    alpha : float, default 3
        The space dilation of an iteration, above 1. "auto" varies it, and this shifts its range.
    h0 : float, default 1
        The first step: about the distance to the minimum.
    q1 : float, default 1
        Multiplies the paper's step after a line search of one step.
    q2, n_h : float and int, default 1.1 and 3
        The paper's step grows by `q2` after every `n_h` steps of a line search.
    eps_x, eps_g : float, optional
        Stop when steps, or the subgradient, are shorter than this. Both are 1e-6 by default with
        "paper". "auto" has a rule of its own, which is free of units.
    max_iterations : int, default 100000
        The most iterations.
    callback : callable, optional
        Gets a `Progress` after each batch of iterations, and stops the solve by returning True.
    B0 : array_like, optional
        Each variable's scale: n positive numbers, the diagonal of the first matrix.
    threads : int, optional
        The most threads. By default, every core where that pays. It changes no bit of the result.
    time_limit : float, optional
        The most seconds, checked between batches.
    batch_size : int, optional
        The most iterations in a batch; 1 with a callback. It changes no bit of the result.

    Returns
    -------
    Result
        The best point, and why the solve stopped. Ctrl-C gives one too, as `Status.INTERRUPTED`.

    Raises
    ------
    ValueError
        If an argument, or the form of an answer of `fun`, is bad.
    MemoryError
        Before anything is allocated, if this computer cannot hold a solve of that size.
    Exception
        Whatever `fun` raises, with the `Result` so far as its ``partial_result``.

    Examples
    --------
    >>> import numpy as np
    >>> import ralg
    >>> def distance(x):
    ...     return abs(x - [1, -2]).sum(), np.sign(x - [1, -2])
    >>> result = ralg.minimize(distance, [0.3, 0.4], bounds=(0, None))
    >>> result.x.round(6).tolist(), result.success
    ([1.0, 0.0], True)

    With the constraint x[0] + 2 x[1] = 3:

    >>> from scipy.optimize import LinearConstraint
    >>> result = ralg.minimize(distance, [0.3, 0.4], constraints=LinearConstraint([1, 2], 3, 3))
    >>> result.x.round(6).tolist(), result.max_violation < 1e-8
    ([1.0, 1.0], True)
    """
    step_rule = {"q1": q1, "q2": q2, "n_h": n_h}
    optional: dict[str, Any] = step_rule | {"eps_x": eps_x, "eps_g": eps_g}
    given = {name: value for name, value in optional.items() if value is not None}
    options = Options(alpha, h0, max_iterations=max_iterations, **given)
    chosen = chosen_search(search, step_rule)
    is_auto = chosen == "auto"
    given_start = as_reals("x0", x0)
    shape, start, n = given_start.shape, given_start.ravel(), given_start.size
    oracle, box = as_oracle(fun, shape, args), as_box(bounds, shape)
    if box is not None:
        if not is_auto:
            raise ValueError(_NOT_THE_PAPERS.format("bounds"))
        start = start.clip(*box)
    scaling = 1.0 if B0 is None else as_scaling(B0, shape)
    if threads is not None:
        check_count("threads", threads, 1)
    if time_limit is not None:
        check_positive("time_limit", time_limit)
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function, not {callback!r}")
    if batch_size is None:
        batch_size = _LONGEST_BATCH if isinstance(fun, CompiledOracle) and not callback else 1
    check_count("batch_size", batch_size, 1)
    check_fits(n, chosen)

    rows = None
    if constraints is not None:
        from ralg.constraints import as_constraints

        rows = as_constraints(constraints, start, shape)
    if rows is not None:
        if not is_auto:
            raise ValueError(_NOT_THE_PAPERS.format("constraints"))
        batch_size = 1

    batch_size = max(1, min(batch_size, _LONGEST_BATCH, _ENTRIES_PER_BATCH // n**2))
    state = new_state(start, scaling, threads_that_pay(n, threads), batch_size)
    _configure(state, options)
    method: _Method
    penalty, seconds = None, time_limit or math.inf
    # The imports are late, so that the paper's search does not pay for the other's kernels.
    if rows is not None:
        from ralg.constrained import Constrained
        from ralg.penalty import Penalty

        penalty = Penalty(as_evaluator(oracle), rows, scaling, state.best_x)
        method = Constrained(penalty, state, scaling, box, options.alpha, eps_x, eps_g, seconds)
    elif is_auto:
        from ralg.auto import Auto

        method = Auto(oracle, state, scaling, box, options.alpha, eps_x, eps_g)
    else:
        method = Paper(oracle, state, scaling)
    with helpers(state.matrix):
        return _run(state, lambda: _progress(state, shape, penalty), method, callback, seconds)


def _configure(state: State, options: Options) -> None:
    scalars = state.scalars[0]
    scalars["beta"], scalars["h"], scalars["best_f"] = 1 / options.alpha, options.h0, math.nan
    for name in ("q1", "q2", "n_h", "eps_x", "eps_g", "max_iterations"):
        scalars[name] = getattr(options, name)


def _run(
    state: State,
    progress: Callable[[], Progress],
    method: _Method,
    callback: Callable[[Progress], object] | None,
    time_limit: float,
) -> Result:
    scalars = state.scalars[0]
    deadline = time.perf_counter() + time_limit
    traces: list[Array] = []

    def finish(status: Status) -> Result:
        trace = np.concatenate([*traces, state.trace[: scalars["traced"]]])
        last = progress()
        return Result(
            last.x,
            last.fun,
            last.last_fun,
            last.iterations,
            last.calls,
            status,
            state.matrix.threads,
            trace,
            method.explain(status),
            max_violation=last.max_violation,
        )

    try:
        while True:
            try:
                method.run_batch()
            except Exception as error:
                error.partial_result = finish(Status.ORACLE_ERROR)  # type: ignore[attr-defined]
                raise
            stop_asked = callback is not None and callback(progress())
            if scalars["status"] != RUNNING:
                return finish(Status(scalars["status"]))
            if isinstance(stop_asked, bool | np.bool_) and stop_asked:
                return finish(Status.CALLBACK)
            if time.perf_counter() > deadline:
                return finish(Status.TIME_LIMIT)
            traced, scalars["traced"] = scalars["traced"], 0
            traces.append(state.trace[:traced].copy())
    except KeyboardInterrupt:
        return finish(Status.INTERRUPTED)


def _progress(state: State, shape: tuple[int, ...], penalty: "Penalty | None") -> Progress:
    scalars: Any = state.scalars[0]
    x = state.best_x[: scalars["n"]].reshape(shape).copy()
    iterations, calls = int(scalars["iterations"]), int(scalars["calls"])
    if penalty is None:
        return Progress(x, float(scalars["best_f"]), float(scalars["last_f"]), iterations, calls)
    best, violation = float(penalty.best.f), float(abs(penalty.best.excess).max())
    return Progress(x, best, float(penalty.last.f), iterations, calls, max_violation=violation)

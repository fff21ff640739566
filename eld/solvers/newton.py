"""Newton's method on the prices, with a barrier on the units. See docs/explanation/dual.md."""

import contextlib
import functools
import operator
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eld.kernels.barrier import state
from eld.kernels.barrier.scaling import Extras, Fleet, start
from eld.kernels.barrier.steps import advance
from eld.model import UNIT_FIELDS, Array, System
from eld.solvers.base import Outcome
from eld.solvers.memory import bytes_for, check_fits
from eld.solvers.session import Session
from ralg.kernels.vectors import LANES
from ralg.threads import usable_threads

_VARIABLES_PER_THREAD = 150_000  # below this, waking a thread costs more than it saves
_BATCH = 1_000_000  # variables times steps between looks at the clock: some 10 ms
_NEAR_ENOUGH = 1e3  # an error at which a stall is due to rounding, and not to a band of prices

_arrays_of = operator.attrgetter(*UNIT_FIELDS, "demand")

ENDINGS = {
    state.CONVERGED: ("converged", "The dual bound meets the cost."),
    state.STALLED: ("stalled", "The prices stopped improving."),
    state.UNBOUNDED: ("unbounded", "The prices grow without limit."),
}


class _Answer(NamedTuple):
    dispatch: Array
    status: int
    prices: Array
    error: float = 0.0  # the gap or the imbalance, over what was wanted


def solve_by_newton(system: System, gap: float, session: Session) -> Outcome:
    session.calls = 1  # the starting point's
    if system.has_curves or system.has_moving_limits:
        answer = _solve_reduced(system, gap, session)
    else:
        fleet = Fleet(*_arrays_of(system))
        order = (system.b + system.a * (system.p_min + system.p_max)).argsort(kind="stable")
        answer = _iterate(fleet, order, gap, session)
    ending = ENDINGS.get(answer.status, ENDINGS[state.STALLED])
    return session.outcome(answer.dispatch, *ending, answer.prices)


def _solve_reduced(system: System, gap: float, session: Session) -> _Answer:
    """Prices that stay within their band answer the whole system. Others call for a wider one."""
    from eld.presolve import MeritOrder, Reduction

    merit = MeritOrder(system)
    for cheapest, dearest in merit.bands():
        reduction = Reduction(merit, cheapest, dearest)
        fleet, order = reduction.fleet, np.arange(len(reduction.fleet.a))
        answer = _iterate(fleet, order, gap, session, reduction.extras)
        is_within = cheapest <= answer.prices.min() and answer.prices.max() <= dearest
        if session.cut_short or (is_within and answer.error <= _NEAR_ENOUGH):
            break
    return answer._replace(dispatch=reduction.dispatch(answer.dispatch))


def _iterate(
    fleet: Fleet,
    order: NDArray[np.intp],
    gap: float,
    session: Session,
    extras: Extras | None = None,
) -> _Answer:
    controls, units, periods = session.controls, len(fleet.a), len(fleet.demand)
    moving = int(np.count_nonzero(fleet.p_max > fleet.p_min))
    if moving == 0:  # nothing to choose, and any price will do
        return _Answer(np.tile(fleet.p_min, (periods, 1)), state.CONVERGED, np.zeros(periods))

    if extras is None:
        shape = state.shape_of(moving, periods)
    else:
        shape = state.shape_of(moving, periods, True, int(np.count_nonzero(extras.rises[::LANES])))
        check_fits(units, periods, bytes_for(shape, units))  # only now are the kinks known
    paying = min(shape.chunks, moving * periods // _VARIABLES_PER_THREAD)
    threads = min(controls.threads or usable_threads(), paying) if paying > 1 else 1
    session.threads = max(session.threads, threads)
    work = state.new_workspace(shape, units, threads)
    start(work, fleet, order, float(gap), extras)
    if controls.start:
        prices = work.memory[work.starts[0] :][:periods]
        prices[:] = controls.perturb(prices)

    now, batch, earlier = work.scalars[0], 1 + _BATCH // (units * periods), session.iterations
    watched = controls.progress is not None or controls.time_limit is not None
    with _stepper(work, fleet, threads) as step_to:
        for last_step in range(0 if watched else batch, state.MAX_STEPS + batch, batch):
            step_to(min(last_step, session.max_iterations - earlier))
            status = int(now["status"])
            values = work.values[session.iterations - earlier : now["steps"] + 1]
            session.count_iterations(values[1:], values[-1], done=status != state.RUNNING)
            if status != state.RUNNING or session.cut_short:
                break
        if now["kept_error"] == np.inf:
            now["stage"] = state.KEEP
            step_to(0)
    return _Answer(work.dispatch, status, work.prices, now["kept_error"])


def _stepper(
    work: state.Workspace, fleet: Fleet, threads: int
) -> contextlib.AbstractContextManager[Callable[[int], object]]:
    """A function that iterates up to a given step. On one thread the whole loop is compiled."""
    if threads == 1:
        return contextlib.nullcontext(lambda last_step: advance(work, fleet, last_step, 0, 1))
    return _shared_stepper(work, fleet, threads)


@contextlib.contextmanager
def _shared_stepper(
    work: state.Workspace, fleet: Fleet, threads: int
) -> Iterator[Callable[[int], object]]:
    def step_to(last_step: int) -> None:
        share, going = functools.partial(advance, work, fleet, last_step), True
        while going:
            others = [pool.submit(share, part, threads) for part in range(1, threads)]
            share(0, threads)
            for other in others:
                other.result()
            going = share(threads, threads)

    with ThreadPoolExecutor(threads - 1) as pool:
        yield step_to

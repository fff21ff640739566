"""Newton's method on the prices, with a barrier on the units. docs/dual.md derives it."""

import contextlib
import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from eld.kernels.barrier import state
from eld.kernels.barrier.scaling import Fleet, start
from eld.kernels.barrier.steps import advance
from eld.model import System
from eld.solvers.base import Outcome
from eld.solvers.session import Session
from ralg.threads import usable_threads

_VARIABLES_PER_THREAD = 150_000  # below this, waking a thread costs more than it saves
_BATCH = 1_000_000  # variables times steps between looks at the clock: some 10 ms

ENDINGS = {
    state.CONVERGED: ("converged", "The dual bound meets the cost."),
    state.STALLED: ("stalled", "The prices stopped improving."),
    state.UNBOUNDED: ("unbounded", "The prices grow without limit."),
}


def solve_by_newton(system: System, gap: float, session: Session) -> Outcome:
    controls, moving = session.controls, int(np.count_nonzero(system.p_max > system.p_min))
    if moving == 0:  # nothing to choose, and any price will do
        dispatch = np.tile(system.p_min, (system.periods, 1))
        return session.outcome(dispatch, *ENDINGS[state.CONVERGED], np.zeros(system.periods))

    shape = state.shape_of(moving, system.periods)
    paying = min(shape.chunks, moving * system.periods // _VARIABLES_PER_THREAD)
    session.threads = min(controls.threads or usable_threads(), paying) if paying > 1 else 1
    work = state.new_workspace(shape, system.units, session.threads)
    fleet = Fleet(*[getattr(system, field) for field in Fleet._fields])
    merit_order = (system.b + system.a * (system.p_min + system.p_max)).argsort(kind="stable")
    start(work, fleet, merit_order, float(gap))
    if controls.start:
        prices = work.memory[work.starts[0] :][: system.periods]
        prices[:] = controls.perturb(prices)

    now, batch = work.scalars[0], 1 + _BATCH // system.n
    watched = controls.progress is not None or controls.time_limit is not None
    session.calls = 1  # the starting point's
    with _stepper(work, fleet, session.threads) as step_to:
        for last_step in range(0 if watched else batch, state.MAX_STEPS + batch, batch):
            step_to(min(last_step, session.max_iterations))
            status = int(now["status"])
            values = work.values[session.iterations : now["steps"] + 1]
            session.count_iterations(values[1:], values[-1], done=status != state.RUNNING)
            if status != state.RUNNING or session.cut_short:
                break
        if now["kept_error"] == np.inf:
            now["stage"] = state.KEEP
            step_to(0)
    ending = ENDINGS.get(status, ENDINGS[state.STALLED])
    return session.outcome(work.dispatch, *ending, work.prices)


@contextlib.contextmanager
def _stepper(
    work: state.Workspace, fleet: Fleet, threads: int
) -> Iterator[Callable[[int], object]]:
    """A function that iterates up to a given step. On one thread the whole loop is compiled."""
    if threads == 1:
        yield lambda last_step: advance(work, fleet, last_step, 0, 1)
        return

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

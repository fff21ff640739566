"""search="paper": ralgb5's own loop, and what to say when it fails."""

import math

import numpy as np

from ralg.kernels import step
from ralg.kernels.state import State
from ralg.kernels.vectors import Array
from ralg.oracles import Oracle, batch_runner
from ralg.result import Status

_ASTRAY = 1e6  # times the first step plus the way from x0 to the best point
_REMEDY = 'x is the best point found. Use search="auto", without q1, q2 and n_h'
_FAILURES = (
    Status.MAX_ITERATIONS,
    Status.LINE_SEARCH_LIMIT,
    Status.BREAKDOWN,
    Status.NON_FINITE,
    Status.TIME_LIMIT,
)


class Paper:
    def __init__(self, fun: Oracle, state: State, scaling: Array | float) -> None:
        self.run_batch = batch_runner(fun, state, state.x, step, state)
        self._state, self._scaling = state, scaling
        self._start, self._h0 = state.x.copy(), float(state.scalars["h"][0])

    def explain(self, status: Status) -> str | None:
        if status not in _FAILURES:
            return None
        state = self._state
        with np.errstate(all="ignore"):
            usual = self._h0 * np.max(self._scaling) + abs(state.best_x - self._start).max()
            astray = not abs(state.x - state.best_x).max() <= _ASTRAY * usual
        if astray:
            return f"The paper's step rule diverged: its steps grew without bound; {_REMEDY}."
        if state.scalars["last_f"][0] == math.inf and state.scalars["calls"][0] > 1:
            return (
                "The function returned infinity: the paper's step rule diverged, or left the "
                f"domain; {_REMEDY}: it steps back."
            )
        return None

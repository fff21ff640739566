"""Several runs of ralg, or batches of Newton's steps, as one solve: one clock, budget and trace."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

import ralg
from eld.model import Array
from eld.solvers.base import Controls, Outcome

_CUT_SHORT = (ralg.Status.INTERRUPTED, ralg.Status.TIME_LIMIT, ralg.Status.MAX_ITERATIONS)
CUT_SHORT = tuple(status.name.lower() for status in _CUT_SHORT)
_REMEDIES = {
    ralg.Status.INTERRUPTED: "Interrupted; the dispatch is the best one so far.",
    ralg.Status.TIME_LIMIT: "Out of time. Raise time_limit.",
    ralg.Status.MAX_ITERATIONS: (
        "Stopped early, out of iterations. Raise solver.max_iterations, "
        "or try solver=tuned or solver=dual."
    ),
}


class Session:
    def __init__(self, controls: Controls, max_iterations: int) -> None:
        self.controls = controls
        self.iterations = self.calls = 0
        self.threads = 1
        self.cut_short: ralg.Status | None = None
        self.max_iterations = max_iterations
        self._deadline = time.perf_counter() + (controls.time_limit or math.inf)
        self._traces = [np.zeros((0, 2))]

    def minimize(
        self,
        oracle: Any,
        x0: Array,
        *,
        stop: Callable[[ralg.Progress], bool] | None = None,
        max_iterations: float = math.inf,
        **settings: Any,
    ) -> ralg.Result:
        """ralg.minimize, ended early by `stop` or by the limits of the whole solve."""

        def after_batch(progress: ralg.Progress) -> bool:
            if self.must_end(progress.fun, progress.iterations):
                return True
            return stop is not None and bool(stop(progress))

        result = ralg.minimize(
            oracle,
            x0,
            callback=after_batch,
            threads=self.controls.threads,
            max_iterations=int(min(max_iterations, self.max_iterations - self.iterations)),
            **settings,
        )
        self._traces.append(result.trace + np.array([self.calls, 0]))
        self.iterations += result.iterations
        self.calls += result.calls
        self.threads = max(self.threads, result.threads)
        if result.status == ralg.Status.INTERRUPTED:
            self.cut_short = result.status
        elif self.iterations >= self.max_iterations and not result.success:
            self.cut_short = ralg.Status.MAX_ITERATIONS
        return result

    def count_iterations(self, values: Array, best: float, done: bool) -> None:
        """Book iterations made outside ralg, of one call each, with the best value after each."""
        trace = np.empty((len(values), 2))
        trace[:, 0], trace[:, 1] = np.arange(self.calls + 1, self.calls + 1 + len(values)), values
        self._traces.append(trace)
        self.iterations += len(values)
        self.calls += len(values)
        if not (done or self.must_end(best)) and self.iterations >= self.max_iterations:
            self.cut_short = ralg.Status.MAX_ITERATIONS

    def must_end(self, best: float, unbooked_iterations: int = 0) -> bool:
        """Report progress, and look for an interrupt or the time limit."""
        report = self.controls.progress
        if report is not None and report(self.iterations + unbooked_iterations, best):
            self.cut_short = ralg.Status.INTERRUPTED
        elif time.perf_counter() > self._deadline:
            self.cut_short = ralg.Status.TIME_LIMIT
        return self.cut_short is not None

    def outcome(
        self, dispatch: Array, status: str, message: str, prices: Array | None = None
    ) -> Outcome:
        if self.cut_short is not None:
            status, message = self.cut_short.name.lower(), _REMEDIES[self.cut_short]
        trace = np.concatenate(self._traces)
        return Outcome(
            dispatch, status, message, self.iterations, self.calls, self.threads, trace, prices
        )

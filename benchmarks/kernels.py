"""The r-algorithm's iteration and the penalty, on synthetic fleets of n variables."""

import time
from collections.abc import Callable

from eldbench.cases import Case, fleet_of_size

from .support import Timed

_ITERATIONS = {240: 2000, 480: 2000, 960: 1000, 1920: 400, 3840: 200}
_PENALTY_CALLS = 20_000


def _clock_per(count: int) -> Callable[[], float]:
    """Makes a sample the time of one of `count` steps. asv's `number` would set up before each."""
    return lambda: time.perf_counter() / count


class Iteration(Timed):
    version = "1"
    params = (list(_ITERATIONS),)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        self.case = Case(fleet_of_size(n, _ITERATIONS[n]))
        self.timer = _clock_per(_ITERATIONS[n])

    def time_per_iteration(self, n: int) -> None:
        if self.case.solve().iterations != _ITERATIONS[n]:
            raise RuntimeError("The solve stopped before its iterations were done")

    def peakmem_solve(self, n: int) -> None:
        self.case.solve()


class Penalty(Timed):
    version = "1"
    params = ([240, 960, 3840],)
    param_names = ("n",)

    def setup(self, n: int) -> None:
        self.call = Case(fleet_of_size(n, 1)).penalty_call()
        self.call()
        self.timer = _clock_per(_PENALTY_CALLS)

    def time_penalty(self, n: int) -> None:
        """One call from Python, with what that costs."""
        for _ in range(_PENALTY_CALLS):
            self.call()

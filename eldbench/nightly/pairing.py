"""The plan for timing two commits: warm processes that alternate at the same short work.

A round is a fresh pair of processes, since each keeps its luck with addresses for life.
"""

import contextlib
import functools
import math
import os
import random
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from eldbench.analysis.intervals import Interval, Verdict
from eldbench.analysis.regressions import Slices, paired, verdict_on
from eldbench.measure.rounds import Plan, take_rounds
from eldbench.nightly.builds import Ask, Build
from eldbench.store.series import TIME, kind, workload

_FEWEST_PAIRS, _FEWEST_SLOW_PAIRS, _MOST_PAIRS = 8, 5, 60
_BUDGET = 60  # seconds
_SECONDS_PER_SERIES = 0.12  # in a round, at most: more pairs tell more than more slices
_FEWEST_SLICES, _STEADY = 5, 0.01  # a series stops sooner once its median is this well known
_SURE = 0.10  # a move beyond this share needs no second look
_PROBE_SECONDS = 0.015


def time_pairs(baseline: Build, candidate: Build, series: list[str]) -> dict[str, Interval]:
    """Time the series. Further rounds go on with the series that are still unclear."""
    with contextlib.ExitStack() as workers:
        pairing = _Pairing((baseline, candidate), series, workers)
        take_rounds(Plan(pairing.round, pairing.fewest, _BUDGET, workers.close))
    return {name: pairing.interval(name) for name in series}


class _Pairing:
    def __init__(
        self, builds: tuple[Build, Build], series: list[str], workers: contextlib.ExitStack
    ) -> None:
        self._builds, self._series, self._workers = builds, series, workers
        self._rounds: dict[str, list[Slices]] = defaultdict(list)
        self._asks: list[Ask] = []
        self._core: int | None = None
        self.fewest = _FEWEST_PAIRS if kind(series[0]) == TIME else _FEWEST_SLOW_PAIRS

    def interval(self, name: str) -> Interval:
        return paired(self._rounds[name])

    def round(self, number: int) -> list[Callable[[int], None]]:
        due = [name for name in self._series if not self._is_settled(name, number)]
        if not due or number >= _MOST_PAIRS:
            return []
        each = (functools.partial(self._alternate, name) for name in due)
        return [functools.partial(self._start, due), *each]

    def _is_settled(self, name: str, number: int) -> bool:
        """Look twice as long at a small move, since a few pairs can agree by chance."""
        if number < self.fewest:
            return False
        found = self.interval(name)
        if (verdict := verdict_on(name, found)) in (Verdict.NO_CHANGE, Verdict.UNCLEAR):
            return verdict == Verdict.NO_CHANGE
        return number >= 2 * self.fewest or found.verdict(_SURE) == verdict

    def _start(self, series: list[str], number: int) -> None:
        self._asks = [self._workers.enter_context(build.worker()) for build in self._builds]
        with ThreadPoolExecutor() as pool:
            list(pool.map(lambda ask: ask("set_up", *map(workload, series)), self._asks))
        self._core = _quietest_core()

    def _alternate(self, name: str, number: int) -> None:
        """Alternate strictly, so that each finds the caches as the other left them."""
        order = -1 if number % 2 else 1  # so that going first favours neither

        def both() -> tuple[float, float]:
            answers = [ask("run_slice", workload(name), self._core) for ask in self._asks[::order]]
            clock, cpu = zip(*answers[::order], strict=True)
            old, new = clock if None in cpu else cpu
            return old, new

        end, slices = time.monotonic() + _SECONDS_PER_SERIES, [both()]
        while time.monotonic() < end and not _is_steady(slices):
            slices.append(both())
        self._rounds[name].append(slices[1:] or slices)


def _is_steady(slices: Slices) -> bool:
    """The standard error of a median is about the quartiles' distance over the root of n."""
    if len(slices) < _FEWEST_SLICES:
        return False
    low, _, high = statistics.quantiles(math.log(new / old) for old, new in slices)
    return high - low < _STEADY * math.sqrt(len(slices))


def _quietest_core() -> int | None:
    """The one that gives a short spin the most time. Cores differ, so both sides share one."""
    if not hasattr(os, "sched_setaffinity"):
        return None
    cores = os.sched_getaffinity(0)

    def share(core: int) -> float:
        os.sched_setaffinity(0, {core})
        began, used = time.perf_counter(), time.thread_time()
        while time.perf_counter() < began + _PROBE_SECONDS:
            pass
        return (time.thread_time() - used) / (time.perf_counter() - began)

    try:
        return max(random.sample(sorted(cores), min(len(cores), 4)), key=share)
    finally:
        os.sched_setaffinity(0, cores)

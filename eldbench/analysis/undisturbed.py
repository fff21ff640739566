"""The time of a solve that nothing disturbs, from short slices, and how well it repeats.

Disturbances only ever add time, so the estimate is the best that was seen. Each process is a
replicate with a best of its own, and the error is how closely the next best ones follow.
"""

import math
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from eldbench.store.record import Environment, Run
from eldbench.store.sample import SLICE, Sample

CONFIDENCE = 0.95
MEANINGS = (
    "Seconds is the median of whole solves: what you wait. Undisturbed is a solve at the pace of "
    "its best short slices: what the computer can do when nothing else holds it back."
)

_DIP = 0.9  # of the usual clock; a slice in a deeper dip has too few cycles for its waits
_SAME_RATE = 0.997  # well within one step of a clock, which is about 0.8%
_SPARE_CORES = 0.3  # other work that takes more than this from our threads slows every slice


@dataclass(frozen=True)
class Undisturbed:
    """A clock drifts with heat and load, so work is counted in ticks: seconds times its rate."""

    ticks: list[float]  # of a solve, for each process
    clocks: list[float]  # the top rate of each process
    crowding: int = 1  # the number of its threads, if they never had their cores to themselves

    @staticmethod
    def of(samples: list[Sample], here: Environment, iterations: int = 1) -> "Undisturbed | None":
        """Estimate a solve of so many iterations. None if there are no slices."""
        slices = [sample for sample in samples if sample.status == SLICE]
        if not slices:
            return None
        usual, iterations = statistics.median_high(map(_clock, slices)), max(1, iterations)
        by_process = defaultdict(list)
        for sample in slices:
            if _clock(sample) >= _DIP * usual:
                by_process[sample.process].append(sample)

        def bests(seconds: Callable[[Sample], float]) -> list[float]:
            return sorted(min(seconds(s) * _clock(s) for s in own) for own in by_process.values())

        loop = bests(lambda sample: iterations * sample.pace)
        setup = bests(lambda sample: sample.setup_seconds or 0.0)
        python = bests(lambda sample: iterations * sample.pace * (1 / (sample.loop_share or 1) - 1))
        return Undisturbed(
            ticks=list(map(sum, zip(loop, setup, python, strict=True))),
            clocks=[max(s.top_clock or _clock(s) for s in own) for own in by_process.values()],
            crowding=_crowding(samples, here),
        )

    @staticmethod
    def of_run(run: Run) -> "Undisturbed | None":
        return Undisturbed.of(run.timings, run.environment, run.iterations)

    @property
    def seconds(self) -> float:
        return min(self.ticks) / max(self.clocks)

    @property
    def top_rate_repeats(self) -> bool:
        """A clock at its ceiling does, in three rounds. One that a host holds down wanders."""
        best = sorted(self.clocks, reverse=True)[:3]
        return best[-1] >= _SAME_RATE * best[0]

    @property
    def error(self) -> float:
        """How far from this estimate another run's may lie, as a share.

        If two runs of n processes are alike, one has all of the k best with a chance of
        2 C(n, k) / C(2n, k), whatever the distribution. So the error reaches from the best to the
        first k for which that is unlikely: the fourth or fifth. It is infinite below n = 4.
        The work and the clock's top rate each get such an error. A crowded host spoils both at
        once, so they are added. Crowded threads may have been as slow as a single one.
        """
        ticks, clocks, n = sorted(self.ticks), sorted(self.clocks, reverse=True), len(self.ticks)
        for k in range(2, n + 1):
            if 2 * math.comb(n, k) <= (1 - CONFIDENCE) * math.comb(2 * n, k):
                work = self.crowding * ticks[k - 1] / ticks[0] - 1
                return work + clocks[0] / clocks[k - 1] - 1
        return math.inf


def _clock(sample: Sample) -> float:
    return sample.clock or 1.0


def _crowding(samples: list[Sample], here: Environment) -> int:
    taken = [sample.other_cores for sample in samples if sample.other_cores is not None]
    threads = max(sample.threads for sample in samples)
    spare = (here.cores or threads) - threads + _SPARE_CORES
    return threads if taken and statistics.median(taken) > spare else 1

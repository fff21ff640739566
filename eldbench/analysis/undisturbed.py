"""The time of a solve that nothing disturbs, from short slices. See docs/explanation/timing.md."""

import math
import statistics
from dataclasses import dataclass, replace

from eldbench.store.record import Environment, Run
from eldbench.store.sample import SLICE, Sample

CONFIDENCE = 0.95
MEANINGS = (
    "Seconds is the median of whole solves: what you wait. Undisturbed is a solve at the pace of "
    "its best short slices: what the computer can do when nothing else holds it back."
)

_DIP = 0.9  # of the usual clock; a slice in a deeper dip has too few cycles for its waits
_SPARE_CORES = 0.3  # other work that takes more than this from our threads slows every slice


@dataclass(frozen=True)
class Undisturbed:
    """A clock drifts with heat and load, so work is counted in ticks: seconds times its rate."""

    bests: list[float]  # the best of each process, in ticks of the loop, the least first
    clocks: list[float]  # every rate that was seen, the least first
    model: str  # of the CPU
    threads: int = 1
    is_crowded: bool = False  # its threads never had their cores to themselves
    python: float = 0.0  # the least time outside the compiled loop, over the time in it

    @staticmethod
    def of(samples: list[Sample], here: Environment, iterations: int = 1) -> "Undisturbed | None":
        """For a solve of so many iterations. None if there are no slices."""
        slices = [sample for sample in samples if sample.status == SLICE]
        if not slices:
            return None
        clocks = sorted(sample.clock or 1.0 for sample in slices)
        slices = [s for s in slices if (s.clock or 1.0) >= _DIP * clocks[len(clocks) // 2]]
        slices.sort(key=_ticks)
        iterations, bests = max(1, iterations), dict[int, float]()
        for sample in slices:
            bests.setdefault(sample.process, iterations * _ticks(sample))
        setup, between = map(min, zip(*map(_outside_the_loop, slices), strict=True))
        threads = max(sample.threads for sample in slices)
        return Undisturbed(
            bests=[*bests.values()],
            clocks=clocks,
            model=f"{here.cpu} {here.compiled_for}",
            threads=threads,
            is_crowded=_is_crowded(samples, threads, here),
            python=(setup + iterations * between) / min(bests.values()),
        )

    @staticmethod
    def of_run(run: Run) -> "Undisturbed | None":
        return Undisturbed.of(run.timings, run.environment, run.iterations)

    @staticmethod
    def pooled(parts: list["Undisturbed"]) -> "Undisturbed":
        return replace(
            min(parts, key=lambda part: part.is_crowded),
            bests=sorted(best for part in parts for best in part.bests),
            python=min(part.python for part in parts),
            clocks=sorted(clock for part in parts for clock in part.clocks),
        )

    @property
    def seconds(self) -> float:
        return self.bests[0] * (1 + self.python) / self.clocks[-1]

    @property
    def error(self) -> float:
        """How far from the best process another run's best may lie, as a share.

        If two runs of n processes are alike, one has all of the k best with a chance of
        2 C(n, k) / C(2n, k), whatever the distribution. Infinite if n is too small to tell.
        """
        n = len(self.bests)
        for k in range(2, n + 1):
            if 2 * math.comb(n, k) <= (1 - CONFIDENCE) * math.comb(2 * n, k):
                lead = self.bests[k - 1] / self.bests[0] * (self.threads if self.is_crowded else 1)
                return lead - 1
        return math.inf

    @property
    def clock_swing(self) -> float:
        """How far the clock wandered. A run may have missed its top rate by as much."""
        return self.clocks[-1] / self.clocks[len(self.clocks) // 10] - 1


def _ticks(sample: Sample) -> float:
    return sample.pace * (sample.clock or 1.0)


def _outside_the_loop(sample: Sample) -> tuple[float, float]:
    """A burst's ticks before its loop, and those between the loop's batches, for an iteration."""
    setup = (sample.setup_seconds or 0.0) * (sample.clock or 1.0)
    return setup, _ticks(sample) * (1 / (sample.loop_share or 1.0) - 1)


def _is_crowded(samples: list[Sample], threads: int, here: Environment) -> bool:
    taken = [sample.other_cores for sample in samples if sample.other_cores is not None]
    spare = (here.cores or threads) - threads + _SPARE_CORES
    return threads > 1 and bool(taken) and statistics.median(taken) > spare

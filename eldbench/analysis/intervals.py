"""Turning timings into a ratio with an interval, and an interval into a verdict."""

import enum
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from eldbench.analysis.undisturbed import Undisturbed

ENOUGH_PROCESSES, ENOUGH_SECONDS = 5, 20.0  # for a run to show how it varies
# The drift between runs, which no one run shows. All were fitted to a shared Zen 4.
_UNDISTURBED_DRIFT = 0.02  # of a ratio; with none, 5% of the verdicts on one computer were false
_MEDIAN_DRIFT = 0.08  # of one side's median, however steady its run looked
_UNSEEN_DRIFT = 0.3  # the same, where the samples were too few or too close together

MEDIANS, UNDISTURBED = "median", "undisturbed"  # what a ratio between computers is a ratio of


class Verdict(enum.StrEnum):
    SLOWER = "slower"
    FASTER = "faster"
    NO_CHANGE = "no change"
    UNCLEAR = "unclear"


@dataclass(frozen=True)
class Interval:
    """A ratio of costs, new over old, and the bounds within which the true one lies."""

    ratio: float
    low: float
    high: float

    @property
    def error(self) -> float:
        return max(self.high - self.ratio, self.ratio - self.low)

    def verdict(self, least: float = 0.0, most: float = 0.0) -> Verdict:
        """Slower or faster if surely by `least` or more; no change if surely by under `most`.

        Both are fractions: 0.01 is 1%.
        """
        if self.low > 1 and self.low >= 1 + least:
            return Verdict.SLOWER
        if self.high < 1 and self.high <= 1 / (1 + least):
            return Verdict.FASTER
        if 1 / (1 + most) < self.low and self.high < 1 + most:
            return Verdict.NO_CHANGE
        return Verdict.UNCLEAR


def of_mean(values: Sequence[float], confidence: float = 0.95) -> tuple[float, float, float]:
    """The mean of independent values, and Student's bounds on it."""
    from scipy.special import stdtrit  # Student's quantile, without importing scipy.stats

    mean = statistics.fmean(values)
    if len(values) < 2:
        return mean, -math.inf, math.inf
    error = statistics.stdev(values) / math.sqrt(len(values))
    reach = float(stdtrit(len(values) - 1, (1 + confidence) / 2)) * error
    return mean, mean - reach, mean + reach


@dataclass(frozen=True)
class Timings:
    """One machine's samples of one piece of work, and how widely they were taken."""

    samples: list[float]
    processes: int = 1
    span: float = 0.0  # seconds
    undisturbed: Undisturbed | None = None

    @property
    def median(self) -> float:
        return statistics.median(self.samples)

    @property
    def best(self) -> float:
        """The undisturbed time if there is one, and otherwise the median."""
        return self.undisturbed.seconds if self.undisturbed else self.median

    @property
    def bounded(self) -> Undisturbed | None:
        """The undisturbed time, if it was sampled widely enough to have an interval."""
        found = self.undisturbed
        return found if found and found.error < math.inf and self.span >= ENOUGH_SECONDS else None

    def uncertainty(self) -> float:
        """How far from this median another run's may lie, as a share.

        Speed drifts over tens of seconds, and a run sees only a few such spells. So the samples'
        whole scatter counts as drift, and only the median's own error shrinks with their number.
        """
        logs = [math.log(sample) for sample in self.samples]
        mean = statistics.fmean(logs)
        variance = math.fsum((each - mean) ** 2 for each in logs) / max(1, len(logs) - 1)
        processes = max(self.processes, len(self.undisturbed.ticks) if self.undisturbed else 0)
        seen = processes >= ENOUGH_PROCESSES and self.span >= ENOUGH_SECONDS
        least = _MEDIAN_DRIFT if seen else _UNSEEN_DRIFT
        return math.sqrt(least**2 + variance * (1 + 2 * math.pi / self.processes))


def statistic(old: Timings, new: Timings) -> str:
    """What both sides can be compared by."""
    return UNDISTURBED if old.bounded and new.bounded else MEDIANS


def unpaired(old: Timings, new: Timings) -> Interval:
    """The ratio of two times that were taken apart: on two computers, or on two days.

    An undisturbed time can only be too long. So the two sides' errors pull the ratio opposite
    ways and cannot add up, and the larger one counts.
    """
    if not (old.bounded and new.bounded):
        return _around(new.median / old.median, math.hypot(old.uncertainty(), new.uncertainty()))
    error = math.hypot(max(old.bounded.error, new.bounded.error), _UNDISTURBED_DRIFT)
    return _around(new.best / old.best, error / (1 + error))


def overall(ratios: list[Interval]) -> Interval:
    """Their geometric mean. Drift moves them all together, so their errors do not average out.

    The bounds are geometric means too, so it holds 1 if each of them does.
    """
    ratio = statistics.geometric_mean(each.ratio for each in ratios)
    reaches = (max(each.low / each.ratio, 0.01) for each in ratios)  # a wide one goes below 0
    return _around(ratio, 1 - statistics.geometric_mean(reaches))


def _around(ratio: float, share: float) -> Interval:
    """Below 1 the upper bound mirrors the lower one, or a verdict would depend on who is first."""
    mirrored = ratio / max(1 - share, ratio / 2)  # at most 2: a share may pass 1
    return Interval(ratio, ratio * (1 - share), mirrored if ratio < 1 else ratio * (1 + share))

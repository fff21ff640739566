"""Turning timings into a ratio with an interval, and an interval into a verdict."""

import enum
import math
import statistics
from collections.abc import Iterable
from dataclasses import dataclass

Turns = Iterable[tuple[float, float]]  # seconds, old and new, for the same work at the same time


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


def paired(pairs: Iterable[Turns], confidence: float) -> Interval:
    """The ratio from several pairs of processes, each of which took turns at the same work.

    The machine's drift cancels within a turn, and the median drops the turns that were disturbed.
    A process keeps its luck with memory for life, so a pair counts once however many turns it took.
    """
    from scipy.special import stdtrit  # Student's quantile, without importing scipy.stats

    logs = [statistics.median(math.log(new / old) for old, new in turns) for turns in pairs]
    centre = statistics.fmean(logs)
    if len(logs) < 2:
        return Interval(math.exp(centre), 0.0, math.inf)
    error = statistics.stdev(logs) / math.sqrt(len(logs))
    reach = float(stdtrit(len(logs) - 1, (1 + confidence) / 2)) * error
    return Interval(math.exp(centre), math.exp(centre - reach), math.exp(centre + reach))

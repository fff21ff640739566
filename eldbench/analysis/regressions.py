"""What counts as a regression, and when one is mended."""

import math
import statistics

from eldbench.analysis.intervals import Interval, Verdict
from eldbench.store.series import INSTRUCTIONS, TIME, kind

# Beside Verdict's: a series gave no value, could not be compared, or differs between CPUs.
FAILS, UNCHECKED, IRREPRODUCIBLE = "fails", "unchecked", "not reproducible"

CONFIDENCE = 0.99
# By the start of a series' kind: it has moved if the whole interval is beyond the first share,
# and has not if that is within the second. Other kinds are stored, and get no verdict.
_MARGINS = {
    "track_iterations": (0.0, 0.0),
    "track_calls": (0.0, 0.0),
    INSTRUCTIONS: (0.01, 0.01),
    "peakmem_": (0.10, 0.10),
    "time_": (0.10, 0.20),  # whole benchmarks, which get far fewer slices
    TIME: (0.015, 0.04),
}
# Dropped at each end. On a Zen 3, one pair of equal processes in four differed by 7% to 46%.
_TRIMMED = 0.25
SUSPECT_RISE = 1.3  # of an unpaired timing. Hosts of one CPU model have been seen 23% apart.

Slices = list[tuple[float, float]]  # the baseline's seconds and the candidate's
Shares = dict[str, dict[str, int]]  # instructions by `native` function, and lines by `python` one


def paired(pairs: list[Slices], confidence: float = CONFIDENCE) -> Interval:
    """Estimate a ratio from several pairs of processes, each of which alternated at the same work.

    The machine's drift cancels within a slice, and the median drops those that were disturbed.
    A process keeps its luck with addresses for life, and some are very unlucky. So a pair counts
    once, and the ratio is a trimmed mean over the pairs, with Yuen's interval.
    """
    from scipy.special import stdtrit  # Student's quantile, without importing scipy.stats

    logs = sorted(statistics.median(math.log(new / old) for old, new in each) for each in pairs)
    cut = int(_TRIMMED * len(logs))
    kept = logs[cut : len(logs) - cut]
    mean, reach = statistics.fmean(kept), math.inf
    if (freedom := len(kept) - 1) > 0:
        winsorized = kept + [kept[0], kept[-1]] * cut
        variance = len(logs) * statistics.pvariance(winsorized) / (len(kept) * freedom)
        reach = float(stdtrit(freedom, (1 + confidence) / 2)) * math.sqrt(variance)
    return Interval(math.exp(mean), math.exp(mean - reach), math.exp(mean + reach))


def margins(series: str) -> tuple[float, float] | None:
    return next((pair for start, pair in _MARGINS.items() if kind(series).startswith(start)), None)


def verdict_on(series: str, interval: Interval) -> Verdict:
    if interval.low == interval.high == 1:
        return Verdict.NO_CHANGE
    return interval.verdict(*margins(series) or ())


def exactly(ratio: float) -> Interval:
    return Interval(ratio, ratio, ratio)


def is_bad(verdict: str) -> bool:
    return verdict in (Verdict.SLOWER, FAILS, IRREPRODUCIBLE)


def has_moved(verdict: str) -> bool:
    return is_bad(verdict) or verdict == Verdict.FASTER


def is_mended(series: str, verdict: str, ratio: float) -> bool:
    """A timing must come back below what opens a regression, or one at the edge would flicker."""
    below = verdict_on(series, exactly(ratio)) != Verdict.SLOWER
    return below and verdict in (Verdict.NO_CHANGE, Verdict.FASTER)


def is_past_halfway(ratio: float, whole: float) -> bool:
    """Tell whether a noisy ratio is nearer to the whole move than to none."""
    return math.log(ratio) / math.log(whole) > 0.5


def what_grew(old: Shares, new: Shares) -> str:
    """Name a kernel if one grew. The interpreter's C functions say less than the Python it ran."""

    def most(shares: str) -> tuple[int, str]:
        rises = ((cost - old[shares].get(name, 0), name) for name, cost in new[shares].items())
        return max(rises, default=(0, ""))

    (instructions, native), (lines, python) = most("native"), most("python")
    # A line of Python takes some hundred instructions, so a few cannot explain much.
    if lines > instructions / 10_000 and not native.startswith(("ralg.", "eld.")):
        return f"most in {python}, which runs {lines:,} more lines"
    return f"most in {native}" if instructions > 0 else ""

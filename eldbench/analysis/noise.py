"""Signs that the machine was noisy."""

import statistics
from collections.abc import Sequence

_NOISY_SPREAD = 0.2
_NOISY_CORES = 0.25
_SHORTEST_WATCH = 0.25  # seconds; the kernel counts busy time in hundredths
_FAR_APART = 1.25


def spread(samples: Sequence[float]) -> float | None:
    """The interquartile range over the median; None for a single sample."""
    if len(samples) < 2:
        return None
    lower, middle, upper = statistics.quantiles(samples, method="inclusive")
    return (upper - lower) / middle


def warning(samples: Sequence[float], elapsed: float, others_seconds: float) -> str | None:
    if elapsed > _SHORTEST_WATCH and others_seconds > _NOISY_CORES * elapsed:
        return f"other work kept {others_seconds / elapsed:.1f} of the same cores busy"
    if (width := spread(samples) or 0) > _NOISY_SPREAD:
        return f"the repeats spread over {width:.0%} of their median"
    return None


def held_back(pairs: Sequence[tuple[float, float | None]]) -> str | None:
    """From medians and undisturbed times: a remark if they are far apart."""
    ratios = [median / undisturbed for median, undisturbed in pairs if undisturbed]
    if not ratios or (ratio := statistics.median(ratios)) < _FAR_APART:
        return None
    return (
        f"a usual solve takes {ratio:.1f} times the undisturbed time, so this computer is "
        "throttled or shared. The median is what you will wait"
    )

"""Signs that the machine was noisy."""

import os
import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path

_NOISY_SPREAD = 0.2
_NOISY_CORES = 0.25
_SHORTEST_WATCH = 0.25  # seconds; the kernel counts busy time in hundredths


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


def others_cpu_seconds() -> float:
    """Busy and stolen time on our cores, less our own. Zero where the system does not tell."""
    if sys.platform != "linux":
        return 0.0
    try:
        lines = Path("/proc/stat").read_text().splitlines()
    except OSError:
        return 0.0
    ours = {f"cpu{core}" for core in os.sched_getaffinity(0)}
    rows = [list(map(int, words[1:9])) for words in map(str.split, lines) if words[0] in ours]
    ticks = sum(sum(row) - row[3] - row[4] for row in rows)  # all but idle and waiting for I/O
    times = os.times()
    own = time.process_time() + times.children_user + times.children_system
    return ticks / os.sysconf("SC_CLK_TCK") - own

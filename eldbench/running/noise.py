"""Summaries of repeated timings, and signs that the machine was noisy."""

import math
import os
import statistics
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


def ratio(samples: Sequence[float], baseline: Sequence[float]) -> tuple[float, float | None]:
    """The ratio of the medians, and two standard errors of it if both sides were repeated."""
    value = statistics.median(samples) / statistics.median(baseline)
    if min(len(samples), len(baseline)) < 2:
        return value, None
    variance = sum(statistics.variance(map(math.log, s)) / len(s) for s in (samples, baseline))
    return value, 2 * value * math.sqrt(math.pi / 2 * variance)  # a median's error, not a mean's


class NoiseWatch:
    """Started before a series of timings, and asked after it."""

    def __init__(self) -> None:
        self._wall, self._others = time.perf_counter(), _others_cpu_seconds()

    def warning(self, samples: Sequence[float]) -> str | None:
        elapsed = time.perf_counter() - self._wall
        busy_cores = (_others_cpu_seconds() - self._others) / elapsed
        if elapsed > _SHORTEST_WATCH and busy_cores > _NOISY_CORES:
            return f"other work kept {busy_cores:.1f} of the same cores busy"
        if (width := spread(samples) or 0) > _NOISY_SPREAD:
            return f"the repeats spread over {width:.0%} of their median"
        return None


def _others_cpu_seconds() -> float:
    """Busy and stolen time on our cores, less our own. Zero where the system does not tell."""
    try:
        lines = Path("/proc/stat").read_text().splitlines()
    except OSError:
        return 0.0
    ours = {f"cpu{core}" for core in os.sched_getaffinity(0)}
    rows = [list(map(int, words[1:9])) for words in map(str.split, lines) if words[0] in ours]
    ticks = sum(sum(row) - row[3] - row[4] for row in rows)  # all but idle and waiting for I/O
    return ticks / os.sysconf("SC_CLK_TCK") - time.process_time()

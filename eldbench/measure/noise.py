"""What other work takes of our cores."""

import os
import sys
import time
from pathlib import Path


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

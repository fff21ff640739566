"""What Linux tells of our use of memory, and of what other work takes of our cores."""

import contextlib
import os
import re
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


def reset_peak() -> None:
    with contextlib.suppress(OSError):
        Path("/proc/self/clear_refs").write_text("5")


def peak_bytes() -> int | None:
    try:
        found = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    except OSError:
        return None
    return None if found is None else 1024 * int(found[1])

"""Whether solver=dual fits in this machine's memory."""

import bisect
import contextlib
import functools
import math
import os
import sys
from pathlib import Path

_SHARE = 0.8  # of the memory; the rest is left to the system and the interpreter
_OTHER_COPIES = 3  # of the dispatch: the answer, and those of a repeat or a check
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


@functools.cache
def usable_bytes() -> float:
    limits = [math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):  # no such file, or "max"
            limits.append(int(Path(path).read_text()))
    return _SHARE * min(limits)


def needed_bytes(units: int, periods: int) -> int:
    """At most: however long the ramps bind, the prices' matrix takes no more than the units do."""
    from eld.kernels.barrier.state import cell_counts, shape_of  # late, as in dual.py

    shape = shape_of(units, periods)
    return 8 * (sum(cell_counts(shape, shape.chunks)) + _OTHER_COPIES * units * periods)


def conditions_for_dual(units: int, periods: int) -> str:
    """What follows "Use solver=dual" in a refusal, so that the advice works."""
    if needed_bytes(units, periods) <= usable_bytes():
        return ", which needs no such matrix"
    return f" on {size_that_fits(units, periods)}"


def size_that_fits(units: int, periods: int) -> str:
    room = usable_bytes()
    longest = bisect.bisect(
        range(1, min(periods, sys.maxsize)), room, key=lambda t: needed_bytes(units, t)
    )
    most = bisect.bisect(
        range(1, min(units, sys.maxsize)), room, key=lambda n: needed_bytes(n, periods)
    )
    ways = [f"{longest} periods at a time"] * (longest > 0) + [f"{most} units"] * (most > 0)
    return f"at most {' or '.join(ways)}" if ways else "both fewer units and fewer periods"

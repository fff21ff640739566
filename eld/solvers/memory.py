"""Whether solver=dual fits in this machine's memory."""

import bisect
import sys
from typing import TYPE_CHECKING

from eld.errors import DataError
from ralg.memory import memory_bytes

if TYPE_CHECKING:
    from eld.kernels.barrier.state import Shape

_SHARE = 0.8  # of the memory; the rest is left to the system and the interpreter
_OTHER_COPIES = 3  # of the dispatch: the answer, and those of a repeat or a check
_RANGE_COPIES = 6  # more for a reduced fleet: its ranges, and the system's before and after


def usable_bytes() -> float:
    return _SHARE * memory_bytes()


def needed_bytes(units: int, periods: int) -> int:
    """At most, for costs without kinks and limits that stand still."""
    from eld.kernels.barrier.state import shape_of  # late, as in dual.py

    return bytes_for(shape_of(units, periods), units)


def bytes_for(shape: "Shape", units: int) -> int:
    """However long the ramps bind, the prices' matrix takes no more than the units do."""
    from eld.kernels.barrier.state import cell_counts

    copies = _OTHER_COPIES + _RANGE_COPIES * shape.limits_move
    return 8 * (sum(cell_counts(shape, shape.chunks)) + copies * units * shape.periods)


def check_fits(units: int, periods: int, needed: int) -> None:
    if needed > usable_bytes():
        raise DataError(
            f"{units} units x {periods} periods needs {needed / 1e9:.1f} GB with solver=dual, "
            f"and this machine can spare {usable_bytes() / 1e9:.1f} GB. "
            f"Solve {size_that_fits(units, periods, needed / needed_bytes(units, periods))}"
        )


def conditions_for_dual(units: int, periods: int) -> str:
    """What follows "Use solver=dual" in a refusal, so that the advice works."""
    if needed_bytes(units, periods) <= usable_bytes():
        return ", which needs no such matrix"
    return f" on {size_that_fits(units, periods)}"


def size_that_fits(units: int, periods: int, excess: float = 1.0) -> str:
    """`excess` is the factor by which kinks and moving limits add to the need."""
    room = usable_bytes() / excess
    longest = bisect.bisect(
        range(1, min(periods, sys.maxsize)), room, key=lambda t: needed_bytes(units, t)
    )
    most = bisect.bisect(
        range(1, min(units, sys.maxsize)), room, key=lambda n: needed_bytes(n, periods)
    )
    ways = [f"{longest} periods at a time"] * (longest > 0) + [f"{most} units"] * (most > 0)
    return f"at most {' or '.join(ways)}" if ways else "both fewer units and fewer periods"

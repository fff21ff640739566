"""Refusing a solve that this computer's memory cannot hold."""

import contextlib
import functools
import math
import os

from ralg.quota import memory_limit

# Of n x n numbers. Beside B, "auto" keeps 3 n cuts, and its certificate two matrices.
_MATRICES = {"paper": 1, "auto": 6}


@functools.cache
def memory_bytes() -> float:
    """This computer's memory, or less under a quota. Infinite where the system does not tell."""
    limits = [memory_limit() or math.inf]
    with contextlib.suppress(AttributeError, ValueError, OSError):  # Windows has no sysconf
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    return min(limits)


def check_fits(n: int, search: str) -> None:
    """Raise MemoryError now: most systems grant any allocation, and kill the process later."""
    memory, per_entry = memory_bytes(), 8 * _MATRICES[search]
    if per_entry * n**2 > memory:
        largest = {name: int(math.sqrt(memory / 8 / count)) for name, count in _MATRICES.items()}
        raise MemoryError(
            f'{n:,} variables need {per_entry * n**2 / 1e9:,.1f} GB with search="{search}", and '
            f"this computer has {memory / 1e9:,.1f} GB. That holds at most {largest['auto']:,} "
            f'variables with search="auto", and {largest["paper"]:,} with search="paper"'
        )

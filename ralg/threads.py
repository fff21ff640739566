"""Starting and ending the helper threads of a solve."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

import numba

from ralg.cores import available_cores, real_cores
from ralg.kernels import sweep, team
from ralg.kernels.state import Matrix, chunk_count, sample_state
from ralg.quota import cpu_quota

_MIN_CHUNKS_PER_THREAD = 2


def usable_threads(asked: int | None = None) -> int:
    """Count the threads that can be busy all the time: by default, one for each real core.

    Who asks for more may have SMT siblings too. Beyond a quota, the system stalls them all.
    """
    wanted, quota = min(asked or real_cores(), available_cores()), cpu_quota()
    return wanted if quota is None else max(1, min(wanted, int(quota)))


def threads_that_pay(n: int, allowed: int | None) -> int:
    return max(1, min(allowed or usable_threads(), chunk_count(n) // _MIN_CHUNKS_PER_THREAD))


@functools.cache
def compiled_helper() -> Any:
    """Compiled by the caller, so that no helper is still compiling when the solve ends."""
    return sweep.assist.compile((numba.typeof(sample_state().matrix), numba.int64))


@contextlib.contextmanager
def helpers(matrix: Matrix) -> Iterator[None]:
    started: list[threading.Thread] = []
    try:
        for member in range(1, matrix.threads):
            thread = threading.Thread(target=compiled_helper(), args=(matrix, member), daemon=True)
            thread.start()
            started.append(thread)
        yield
    finally:
        team.dismiss(matrix.board)
        for thread in started:
            thread.join()

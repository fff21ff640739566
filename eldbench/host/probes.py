"""Timing an iteration, and the two limits that a computer sets on it."""

import functools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

import ralg
from eld import Ralgb5
from eld.solvers.ralgb5 import midpoint
from eld.synthetic import scaled_fleet
from eldbench.host.kernels import loops
from ralg.kernels.state import hold_count
from ralg.kernels.vectors import LANES, Array, aligned_zeros, padded

_PERIODS = 24
_BATCHES = 8
_ENTRIES_PER_BATCH = 50_000_000  # of B: about ten milliseconds
_BURSTS = 5
_BURST_SECONDS = 0.01  # long beside the time that a thread takes to wake

Work = Callable[[int], object]  # does its job that many times


def iteration_seconds(n: int, threads: int) -> float:
    """One iteration of the paper's method on a fleet of n variables, its oracle calls included.

    Every computer does the same iterations. The first batch, which touches the memory and starts
    the threads, is left out.
    """
    system, paper = scaled_fleet(n // _PERIODS), Ralgb5()
    # Whole cycles of held updates, and few enough that the solve cannot end first.
    cycle = hold_count(n)
    batch = cycle * max(1, min(_ENTRIES_PER_BATCH // n**2, n) // cycle)
    stamps: list[float] = []
    settings: dict[str, Any] = paper.ralg_settings() | {"max_iterations": (_BATCHES + 1) * batch}
    result = ralg.minimize(
        paper.oracle(system),
        midpoint(system),
        threads=threads,
        batch_size=batch,
        callback=lambda _: stamps.append(time.perf_counter()),
        **settings,
    )
    if (result.iterations, result.threads) != (settings["max_iterations"], threads):
        raise RuntimeError(f"n = {n} did not run its iterations on {threads} threads")
    return float(np.median(np.diff(stamps[: _BATCHES + 1]))) / batch


def flops_per_second(threads: int) -> float:
    """Multiplies and adds, each counted as one, with nothing read from memory."""
    return _flops_per_second(_best_chains(), threads)


def bytes_per_second(n: int, threads: int) -> float:
    """Reading as much memory as B takes, laid out and shared among threads as B is."""
    panels = aligned_zeros(padded(n) // LANES, padded(n) * LANES)
    panels[:] = 1.0  # untouched pages would all be one page of zeros
    shares = np.array_split(panels, threads)
    return 2 * panels.nbytes * _rate([functools.partial(_there_and_back, s) for s in shares])


def _there_and_back(share: Array, times: int) -> None:
    loops.read(share, 2 * times)


@functools.cache
def _best_chains() -> int:
    return max(loops.MULTIPLY_ADD, key=lambda chains: _flops_per_second(chains, 1))


def _flops_per_second(chains: int, threads: int) -> float:
    loop = loops.MULTIPLY_ADD[chains]
    team: list[Work] = [
        functools.partial(loop, aligned_zeros(chains * LANES), 0.999, 0.1) for _ in range(threads)
    ]
    return 2 * chains * LANES * threads * _rate(team)


def _rate(team: list[Work]) -> float:
    """How many times a second all members do their jobs, side by side."""
    team[0](1)  # compiles or loads
    times = 1
    while (seconds := _seconds(team[0], times)) < _BURST_SECONDS / 4:
        times *= 4
    times = max(1, round(times * _BURST_SECONDS / seconds))
    together = threading.Barrier(len(team))

    def bursts(work: Work) -> list[tuple[float, float]]:
        spans = []
        for _ in range(_BURSTS + 1):
            together.wait()
            start = time.perf_counter()
            work(times)
            spans.append((start, time.perf_counter()))
        return spans[1:]  # the first fills this core's caches

    with ThreadPoolExecutor(len(team)) as pool:
        spans = np.array(list(pool.map(bursts, team)))
    return times / float(np.median(spans[:, :, 1].max(axis=0) - spans[:, :, 0].min(axis=0)))


def _seconds(work: Work, times: int) -> float:
    start = time.perf_counter()
    work(times)
    return time.perf_counter() - start

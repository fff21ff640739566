"""The core's clock, and the two limits of the roofline: arithmetic and reading."""

import functools
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from eldbench.host.kernels import loops
from eldbench.store.sample import Sample
from ralg.kernels.vectors import LANES, Array, aligned_zeros, padded

_CHAIN_STEPS, _CHAIN_TRIES = 50_000, 4  # some 40 us each
_IN_CACHE = 16_000_000  # bytes; beyond that, work waits for memory, which has a clock of its own
_BURSTS = 3
_BURST_SECONDS = 0.003  # long beside the time that a thread takes to wake

Work = Callable[[int], object]  # does its job that many times


def clock_rate() -> float:
    """Dependent multiplications a nanosecond: the core's GHz over the cycles that one takes."""
    chain = functools.partial(loops.chain, 1 + 1e-9)
    return 1e-9 * _CHAIN_STEPS / min(_seconds(chain, _CHAIN_STEPS) for _ in range(_CHAIN_TRIES))


def with_clock(take: Callable[[], Sample], working_bytes: int = 0) -> Sample:
    """A sample with the clock's rate around it, if that rate is what paces the work."""
    if working_bytes > _IN_CACHE:
        return take()
    before, sample = clock_rate(), take()
    return replace(sample, clock=round(max(before, clock_rate()), 5))


def arithmetic(threads: int) -> Sample:
    """Multiplies and adds, each counted as one, with nothing read from memory."""
    chains = _best_chains()
    return with_clock(lambda: _arithmetic(chains, threads))


def reading(n: int, threads: int) -> Sample:
    """Reading as much memory as B takes, laid out and shared among threads as B is."""
    panels = aligned_zeros(padded(n) // LANES, padded(n) * LANES)
    panels[:] = 1.0  # untouched pages would all be one page of zeros
    team: list[Work] = [
        functools.partial(_there_and_back, share) for share in np.array_split(panels, threads)
    ]
    return with_clock(lambda: _best_burst(team, 2 * panels.nbytes), panels.nbytes)


def _there_and_back(share: Array, times: int) -> None:
    loops.read(share, 2 * times)


@functools.cache
def _best_chains() -> int:
    return min(loops.MULTIPLY_ADD, key=lambda chains: _arithmetic(chains, 1).pace)


def _arithmetic(chains: int, threads: int) -> Sample:
    loop = loops.MULTIPLY_ADD[chains]
    team: list[Work] = [
        functools.partial(loop, aligned_zeros(chains * LANES), 0.999, 0.1) for _ in range(threads)
    ]
    return _best_burst(team, 2 * chains * LANES * threads)


def _best_burst(team: list[Work], amount: int) -> Sample:
    """All members do their jobs side by side, which makes `amount` flops or bytes each time."""
    team[0](1)  # compiles or loads
    times = 1
    while (seconds := _seconds(team[0], times)) < _BURST_SECONDS / 8:
        times *= 4
    times = max(1, round(times * _BURST_SECONDS / seconds))
    together = threading.Barrier(len(team))

    def bursts(work: Work) -> list[tuple[float, float]]:
        spans = []
        for _ in range(_BURSTS):
            together.wait()
            start = time.perf_counter()
            work(times)
            spans.append((start, time.perf_counter()))
        return spans

    with ThreadPoolExecutor(max(1, len(team) - 1)) as pool:
        others = pool.map(bursts, team[1:])
        spans = np.array([bursts(team[0]), *others])
    seconds = float(np.min(spans[:, :, 1].max(axis=0) - spans[:, :, 0].min(axis=0)))
    return Sample(seconds=seconds, iterations=times * amount, threads=len(team))


def _seconds(work: Work, times: int) -> float:
    start = time.perf_counter()
    work(times)
    return time.perf_counter() - start

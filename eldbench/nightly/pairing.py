"""Timing two commits side by side: warm processes that take turns at the same short work."""

import math
import os
import random
import statistics
import time
from collections import defaultdict

from eldbench.analysis.intervals import Verdict, paired
from eldbench.analysis.regressions import CONFIDENCE, time_change, workload
from eldbench.nightly.builds import Ask, Build
from eldbench.store.judgements import Change

_FEWEST_PAIRS, _MOST_PAIRS = 4, 16
_SECONDS, _SECONDS_IF_SUSPECT = 20, 50  # after which no pair beyond the fewest starts
_SUSPECT = 1.025
_SECONDS_PER_PAIR = 0.4  # at most, of turns at one series
_FEWEST_TURNS, _STEADY = 12, 0.006  # a pair stops sooner once its median is this well known
_PROBE_SECONDS = 0.015


def time_pairs(old: Build, new: Build, series: list[str]) -> list[Change]:
    """Fresh pairs of processes go on with the series that are still unclear."""
    began = time.monotonic()
    turns: dict[str, list[list[tuple[float, float]]]] = defaultdict(list)
    changes: dict[str, Change] = {}
    unclear = series
    for pair in range(_MOST_PAIRS):
        order = -1 if pair % 2 else 1  # so that going first favours neither
        first, second = (old, new)[::order]
        # The time that the settled series leave goes to the others.
        seconds = _SECONDS_PER_PAIR * min(3, len(series) / len(unclear))
        for name, taken in _one_pair(first, second, unclear, seconds).items():
            turns[name].append([turn if order == 1 else (turn[1], turn[0]) for turn in taken])
            changes[name] = time_change(name, old.commit, paired(turns[name], CONFIDENCE))
        if pair + 1 >= _FEWEST_PAIRS:
            spent = time.monotonic() - began
            unclear = [name for name in unclear if _deserves_more(changes[name], spent)]
            if not unclear:
                break
    return list(changes.values())


def _deserves_more(change: Change, spent: float) -> bool:
    """A suspect looks slower, and by a fair part of its interval's reach."""
    ratio, high = change.ratio or 1, change.high or math.inf
    is_suspect = ratio > max(_SUSPECT, (high / ratio) ** 0.25)
    allowed = _SECONDS_IF_SUSPECT if is_suspect else _SECONDS
    return change.verdict == Verdict.UNCLEAR and spent < allowed


def _one_pair(
    first: Build, second: Build, series: list[str], seconds: float
) -> dict[str, list[tuple[float, float]]]:
    command = ["take-turns", *map(workload, series)]
    with first.side(*command) as one, second.side(*command) as other:
        one(), other()  # both are ready
        core = _quietest_core()
        return {name: _take_turns(one, other, workload(name), core, seconds) for name in series}


def _take_turns(
    one: Ask, other: Ask, name: str, core: int | None, seconds: float
) -> list[tuple[float, float]]:
    """In strict alternation, so that each finds the caches as the other left them."""

    def turn() -> tuple[float, float]:
        clock, cpu = zip(one(name, core), other(name, core), strict=True)
        return clock if None in cpu else cpu

    end = time.monotonic() + seconds
    turns = [turn()]
    while time.monotonic() < end and not _is_steady(turns):
        turns.append(turn())
    return turns[1:] or turns


def _is_steady(turns: list[tuple[float, float]]) -> bool:
    """The standard error of a median is about the quartiles' distance over the root of n."""
    if len(turns) < _FEWEST_TURNS:
        return False
    low, _, high = statistics.quantiles(math.log(new / old) for old, new in turns)
    return high - low < _STEADY * math.sqrt(len(turns))


def _quietest_core() -> int | None:
    """The one that gives a short spin the most time. Cores differ, so both sides share one."""
    if not hasattr(os, "sched_setaffinity"):
        return None
    cores = os.sched_getaffinity(0)

    def share(core: int) -> float:
        os.sched_setaffinity(0, {core})
        began, used = time.perf_counter(), time.thread_time()
        while time.perf_counter() < began + _PROBE_SECONDS:
            pass
        return (time.thread_time() - used) / (time.perf_counter() - began)

    try:
        return max(random.sample(sorted(cores), min(len(cores), 4)), key=share)
    finally:
        os.sched_setaffinity(0, cores)

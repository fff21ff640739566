"""What counts as a regression, and when one is mended."""

import math
import statistics
from collections.abc import Collection, Iterable
from dataclasses import replace

from eldbench.analysis.intervals import Interval, Verdict
from eldbench.store.history import Row
from eldbench.store.judgements import Change, Regression

FAILS = "fails"
BUILD = "build"  # the series that fails when nothing else can be measured
INSTRUCTIONS, TIME = "instructions", "time"

CONFIDENCE = 0.99
COUNT_RISE = 0.01
# Slower needs the whole interval above the first figure; no change needs it within the second.
SLICE_MARGINS = (0.015, 0.04)
_SUSPECT_MARGINS = (0.10, 0.20)  # whole benchmarks, which get far fewer turns
_SUSPECT_RISE = 0.30
_MEMORY_RISE = 0.10
_EXACT = ("track_iterations", "track_calls")

Results = dict[str, Row]  # by series
Shares = dict[str, dict[str, int]]  # instructions by `native` function, and lines by `python` one


def series_of(row: Row) -> str:
    return f"{row['benchmark']}({row['params']})"


def kind(series: str) -> str:
    """`time` for time(dual), and `time_dual` for fleets.Fleet.time_dual(400)."""
    return series.partition("(")[0].rpartition(".")[2]


def count_change(series: str, base: str, old: float, new: float) -> Change:
    ratio = new / old
    return Change(
        series, base, Interval(ratio, ratio, ratio).verdict(COUNT_RISE, COUNT_RISE), ratio
    )


def what_grew(old: Shares, new: Shares) -> str:
    """A kernel if one did. The interpreter's C functions say less than the Python that it ran."""

    def most(shares: str) -> tuple[int, str]:
        rises = ((cost - old[shares].get(name, 0), name) for name, cost in new[shares].items())
        return max(rises, default=(0, ""))

    (instructions, native), (lines, python) = most("native"), most("python")
    # A line of Python takes some hundred instructions, so a few cannot explain much.
    if lines > instructions / 10_000 and not native.startswith(("ralg.", "eld.")):
        return f"most in {python}, which runs {lines:,} more lines"
    return f"most in {native}" if instructions > 0 else ""


def time_change(series: str, base: str, interval: Interval) -> Change:
    verdict = interval.verdict(*_time_margins(series))
    bounds = (interval.low, interval.high) if math.isfinite(interval.high) else (None, None)
    return Change(series, base, verdict, interval.ratio, *bounds)


def _time_margins(series: str) -> tuple[float, float]:
    return SLICE_MARGINS if kind(series) == TIME else _SUSPECT_MARGINS


def history_changes(base: str, before: Results, after: Results) -> list[Change]:
    """For the series that can be compared across nights: exact counts, and memory."""
    changes = []
    for series, old, new in _comparable(before, after):
        if kind(series).startswith(_EXACT):  # the same on any machine
            margin = 0.0
        elif kind(series).startswith("peakmem_") and _same_setup(old, new):
            margin = _MEMORY_RISE
        else:
            continue
        was, now = old["value"], new["value"]
        verdict = Verdict.SLOWER if now > (1 + margin) * was else Verdict.NO_CHANGE
        verdict = Verdict.FASTER if was > (1 + margin) * now else verdict
        note = f"from {was:,.0f} to {now:,.0f}"
        changes.append(Change(series, base, verdict, now / was if was else None, note=note))
    return changes


def suspects(before: Results, after: Results) -> list[str]:
    """Timings of the history that rose far more than the rest did, worst first."""
    rises = {
        series: min(new["value"] / old["value"], min(new["samples"]) / min(old["samples"]))
        for series, old, new in _comparable(before, after)
        if kind(series).startswith("time_") and _same_setup(old, new)
    }
    drift = statistics.median(rises.values()) if len(rises) >= 5 else 1.0
    worst_first = sorted(rises, key=lambda series: -rises[series])
    return [series for series in worst_first if rises[series] > (1 + _SUSPECT_RISE) * drift]


def workload(series: str) -> str:
    """`dual` for time(dual). A series of the history keeps its whole name."""
    return series.partition("(")[2][:-1] if kind(series) in (INSTRUCTIONS, TIME) else series


def _comparable(before: Results, after: Results) -> Iterable[tuple[str, Row, Row]]:
    for series, new in after.items():
        old = before.get(series)
        if old and None not in (old["value"], new["value"]) and old["version"] == new["version"]:
            yield series, old, new


def _same_setup(old: Row, new: Row) -> bool:
    return all(old[key] == new[key] for key in ("host", "environment"))


def open_regressions(
    commit: str,
    parent: str | None,
    changes: list[Change],
    working: Collection[str],
    carried: list[Regression],
) -> list[Regression]:
    """Those of `carried` that are not shown to be mended, and those that start at this commit.

    `working` has the series that gave a value. `changes` lists those against the parent first.
    """
    latest = {(change.series, change.base): change for change in changes}
    found = []
    for regression in carried:
        old = regression.change
        now = latest.get((old.series, old.base))
        if now and is_bad(now):
            found.append(Regression(regression.since, replace(now, note=now.note or old.note)))
        elif not (old.series in working if old.verdict == FAILS else now and _is_mended(now)):
            found.append(regression)
    for change in filter(is_bad, changes):
        same = [
            regression
            for regression in found
            if regression.change.series == change.series
            and (regression.change.verdict == FAILS) == (change.verdict == FAILS)
        ]
        # Against an older baseline, it is the regression that is open already.
        if not same or (change.base == parent and all(r.change.base != parent for r in same)):
            found.append(Regression(commit, change))
    return found


def is_bad(change: Change) -> bool:
    return change.verdict in (Verdict.SLOWER, FAILS)


def _is_mended(change: Change) -> bool:
    """A timing must come back below what opens a regression, or one at the edge would flicker."""
    if change.verdict == Verdict.NO_CHANGE and change.high is not None:
        return (change.ratio or 1) < 1 + _time_margins(change.series)[0]
    return change.verdict in (Verdict.NO_CHANGE, Verdict.FASTER)

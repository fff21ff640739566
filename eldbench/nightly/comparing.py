"""Comparing two commits on this computer, and measuring no more than that takes.

A value that an earlier night stored can clear a commit, but never convict one: where a series
seems to have moved, both sides are measured in this run.
"""

import functools
import math
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from msgspec.structs import replace

from eldbench.analysis import regressions
from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import FAILS, UNCHECKED, exactly, has_moved, margins, verdict_on
from eldbench.nightly.builds import Build, Catalog
from eldbench.nightly.errors import BrokenCommit
from eldbench.nightly.pairing import time_pairs
from eldbench.nightly.project import Project
from eldbench.output import terminal
from eldbench.store.branch import Branch
from eldbench.store.series import (
    BUILD,
    INSTRUCTIONS,
    TIME,
    WHEEL,
    case_of,
    is_timed,
    kind,
    scope_of,
    suite_of,
    workload,
)
from eldbench.store.verdicts import SKIPPED, Change, Night, Value

_AT_ONCE = 4  # untimed jobs: compiling and counting, for each of two commits


class Comparer:
    """What it measures goes into `night.values` and, with `keep`, into asv's history."""

    def __init__(
        self, project: Project, branch: Branch, night: Night, earlier: list[Night], keep: bool
    ) -> None:
        self._project, self._branch, self._night, self._keep = project, branch, night, keep
        self._earlier = earlier
        self._builds: dict[str, Build | BrokenCommit] = {}  # by origin
        self._errors: dict[str, dict[str, str | None]] = {}  # of paired workloads, by origin
        self._paired: dict[tuple[str, str, str], Change] = {}  # by series and origins

    def fault(self, commit: str) -> str | None:
        """Say why nothing can be measured on this commit, if that is so."""
        origin = self._branch.origin(commit)
        if origin not in self._builds:
            build = self._builds[origin] = Build(self._project, commit)
            try:
                build.install()
                build.catalog()
            except BrokenCommit as error:
                self._builds[origin] = error
        found = self._builds[origin]
        return str(found) if isinstance(found, BrokenCommit) else None

    def works(self, commit: str, series: str) -> bool:
        """Tell whether a series that was just compared gave a value on this commit."""
        if (fault := self.fault(commit)) or series == BUILD:
            return not fault
        tried = self._errors.get(self._branch.origin(commit), {})
        if series in tried:
            return not tried[series]
        return isinstance(self._value(commit, series, WHEEL), int | float)

    def catalog(self, commit: str) -> Catalog:
        return self._build(commit).catalog()

    def compare(self, base: str, commit: str, series: list[str], pair: bool) -> list[Change]:
        """Give a verdict on each series, all of one suite.

        Unless `pair` is set, a slow timing is paired only if asv's own times have risen.
        """
        if fault := self.fault(base) or self.fault(commit):
            blamed = series == [BUILD] and not self.fault(base)
            note = fault if blamed else f"{(base if self.fault(base) else commit)[:8]}: {fault}"
            verdict = FAILS if blamed else UNCHECKED
            return [Change(name, base, verdict, note=note, commit=commit) for name in series]
        if series == [BUILD]:
            return [Change(BUILD, base, Verdict.NO_CHANGE, commit=commit)]
        if kind(series[0]) == TIME or (pair and is_timed(series[0])):
            return self._pair(base, commit, series)

        def changes() -> list[Change]:
            return [self._by_values(base, commit, name) for name in series]

        self._measure(self._unknown(base, commit, series))
        doubtful = [change.series for change in changes() if change.verdict != Verdict.NO_CHANGE]
        self.measure([base, commit], doubtful)
        found = {change.series: change for change in changes()}
        suspects = [s for s in series if is_timed(s) and found[s].verdict == Verdict.SLOWER]
        return list((found | {c.series: c for c in self._pair(base, commit, suspects)}).values())

    def measure(self, commits: list[str], series: list[str]) -> None:
        """Measure those of one suite's series that this run has not measured yet."""
        self._measure({commit: self._unmeasured(commit, series) for commit in commits})

    def measure_together(self, comparisons: list[tuple[str, str, list[str]]]) -> None:
        """Measure at once what these untimed comparisons lack, but one suite for each commit."""
        due: dict[str, list[str]] = {}
        for base, commit, series in comparisons:
            if series != [BUILD] and not (self.fault(base) or self.fault(commit)):
                for side, unknown in self._unknown(base, commit, series).items():
                    due.setdefault(self._build(side).commit, unknown)
        self._measure(due)

    def prepare(self, base: str, commit: str, series: list[str]) -> None:
        """Compile for the paired timings while the instructions are counted."""
        if not (self.fault(base) or self.fault(commit)):
            counted, paired = ([s for s in series if kind(s) == k] for k in (INSTRUCTIONS, TIME))
            jobs = [functools.partial(self._try_out, each, paired) for each in (base, commit)]
            count = functools.partial(self._measure, self._unknown(base, commit, counted))
            _at_once([count, *jobs])

    def explain(self, steps: list[Change]) -> None:
        """Note which function grew, in rises of instructions between the same two commits."""
        terminal.note("Looking for the functions that grew.")
        request = ["explain", *(workload(step.series) for step in steps)]
        builds = map(self._build, (steps[0].base, steps[0].commit))
        try:
            was, now = _at_once(functools.partial(build.answer, *request) for build in builds)
        except BrokenCommit:  # the rise stands without a name
            return
        for step in steps:
            grown = regressions.what_grew(was[workload(step.series)], now[workload(step.series)])
            step.note = "; ".join(filter(None, [grown, step.note]))

    def _build(self, commit: str) -> Build:
        self.fault(commit)
        found = self._builds[self._branch.origin(commit)]
        if isinstance(found, BrokenCommit):
            raise found
        return found

    def _measure(self, due: dict[str, list[str]]) -> None:
        def one(commit: str, series: list[str]) -> None:
            terminal.note(
                f"Measuring {len(series)} series of {suite_of(series[0])} on {commit[:8]}."
            )
            build = self._build(commit)
            # Series without verdicts, such as a solve's gap, come free with its counts.
            cases = set(map(case_of, series))
            free = (s for s in build.catalog().series if case_of(s) in cases and not margins(s))
            series = list(dict.fromkeys([*series, *free]))
            found = build.measure(series, self._keep)
            values = self._night.values.setdefault(build.commit, {})
            values |= {name: found.get(name, SKIPPED) for name in series}

        jobs = [functools.partial(one, commit, series) for commit, series in due.items() if series]
        _at_once(jobs, 1 if any(is_timed(s) for each in due.values() for s in each) else _AT_ONCE)

    def _unknown(self, base: str, commit: str, series: list[str]) -> dict[str, list[str]]:
        old = [name for name in series if self._value(base, name, scope_of(name)) is None]
        new = [name for name in series if self._value(commit, name, WHEEL) is None]
        return {side: unknown for side, unknown in ((base, old), (commit, new)) if unknown}

    def _unmeasured(self, commit: str, series: list[str]) -> list[str]:
        tonight = self._night.values.get(self._build(commit).commit, {})
        return [name for name in series if name not in tonight]

    def _value(self, commit: str, series: str, scope: str) -> Value | None:
        """Look in this run, and then for a commit with the same files in the scope."""
        if not self._unmeasured(commit, [series]):
            return self._night.values[self._build(commit).commit][series]
        branch, ours = self._branch, self._night.versions
        for night in (self._night, *reversed(self._earlier)):
            for other, values in night.values.items():
                if (
                    night.computer == self._night.computer
                    and series in values
                    and other in branch.position
                    and branch.state(other, scope) == branch.state(commit, scope)
                    and all(ours.get(name, was) == was for name, was in night.versions.items())
                ):
                    return values[series]
        return None

    def _by_values(self, base: str, commit: str, series: str) -> Change:
        old, new = self._value(base, series, scope_of(series)), self._value(commit, series, WHEEL)
        if not isinstance(old, int | float) or not isinstance(new, int | float):
            return _without_values(series, base, commit, old, new)
        ratio = (new or 1) / (old or 1)  # a count may be 0
        verdict, note = verdict_on(series, exactly(ratio)), f"from {old:,.0f} to {new:,.0f}"
        if is_timed(series):  # these drift with the machine, so they accuse and pairing convicts
            risen = ratio > regressions.SUSPECT_RISE
            return Change(
                series, base, Verdict.SLOWER if risen else Verdict.NO_CHANGE, commit=commit
            )
        note = note if has_moved(verdict) and kind(series) != INSTRUCTIONS else ""
        return Change(series, base, verdict, ratio, note=note, commit=commit)

    def _try_out(self, commit: str, series: list[str]) -> dict[str, str | None]:
        errors = self._errors.setdefault(self._branch.origin(commit), {})
        if due := [name for name in series if name not in errors]:
            try:
                found = self._build(commit).answer("prepare", *map(workload, due))
                errors |= {name: found.get(workload(name)) for name in due}
            except BrokenCommit as error:
                errors |= dict.fromkeys(due, str(error))
        return errors

    def _pair(self, base: str, commit: str, series: list[str]) -> list[Change]:
        origins = self._branch.origin(base), self._branch.origin(commit)
        due = [name for name in series if (name, *origins) not in self._paired]
        for change in self._time(base, commit, due) if due else ():
            self._paired[change.series, *origins] = change
        return [replace(self._paired[s, *origins], base=base, commit=commit) for s in series]

    def _time(self, base: str, commit: str, series: list[str]) -> Iterable[Change]:
        old, new = _at_once(functools.partial(self._try_out, c, series) for c in (base, commit))
        if sound := [name for name in series if not (old[name] or new[name])]:
            terminal.note(f"Timing {commit[:8]} against {base[:8]}.")
            try:
                for name, found in time_pairs(
                    self._build(base), self._build(commit), sound
                ).items():
                    bounds = (found.low, found.high) if math.isfinite(found.high) else (None, None)
                    yield Change(name, base, verdict_on(name, found), found.ratio, *bounds)
            except BrokenCommit as error:
                failed = dict.fromkeys(sound, str(error))
                is_new = error.commit == self._build(commit).commit
                (new if is_new else old).update(failed)
        for name in (name for name in series if old[name] or new[name]):
            yield _without_values(name, base, commit, old[name], new[name])


def _without_values(series: str, base: str, commit: str, old: object, new: object) -> Change:
    """Give the verdict where a side has the cause of its failure in place of a value."""
    if isinstance(new, str) and new != SKIPPED and (old == SKIPPED or not isinstance(old, str)):
        return Change(series, base, FAILS, note=new, commit=commit)
    lacking, cause = (commit, new) if isinstance(new, str) else (base, old)
    note = f"{lacking[:8]}: it fails: {cause}"
    if cause == SKIPPED:
        counts = kind(series) == INSTRUCTIONS
        note = "Valgrind is missing or turned off" if counts else f"{lacking[:8]} lacks the code"
    return Change(series, base, UNCHECKED, note=note, commit=commit)


def _at_once(jobs: Iterable[Callable[[], Any]], most: int = _AT_ONCE) -> list[Any]:
    with ThreadPoolExecutor(most) as pool:
        return list(pool.map(lambda job: job(), jobs))

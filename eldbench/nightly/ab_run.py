"""An A/B run: candidates against their baselines, tonight and on this CPU. Nothing is stored."""

import re
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import (
    FAILS,
    INSTRUCTIONS,
    TIME,
    count_change,
    kind,
    what_grew,
    workload,
)
from eldbench.nightly import builds
from eldbench.nightly.builds import Build
from eldbench.nightly.errors import BrokenCommit
from eldbench.nightly.pairing import time_pairs
from eldbench.output import terminal
from eldbench.store.judgements import Change

NO_VALGRIND = "Instruction counts, because Valgrind is missing or turned off."
_AT_ONCE = 3  # a commit, its parent and the accepted one
_FULL_NAMES = {INSTRUCTIONS: "counts.Instructions.track_", TIME: "paired."}


@dataclass
class Findings:
    changes: list[Change] = field(default_factory=list)
    working: set[str] = field(default_factory=set)  # the series that gave a value
    unchecked: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Prepared:
    build: Build
    errors: dict[str, str | None]  # for each series that was tried
    counts: dict[str, Any] | None  # by workload: instructions, or what went wrong
    lacks_valgrind: bool


class ABRun:
    def __init__(self, python: Path, benchmarks: Path, patterns: Iterable[str] = ()) -> None:
        self._python, self._benchmarks, self._patterns = python, benchmarks, list(patterns)
        self._commits: dict[str, _Prepared | BrokenCommit] = {}
        builds.prune(python)

    def prepare(self, commits: Iterable[str]) -> None:
        """Build, compile and count. None of that is timed, so the commits go at once."""
        due = [commit for commit in dict.fromkeys(commits) if commit not in self._commits]
        if due:
            terminal.note(f"Building and counting {', '.join(commit[:8] for commit in due)}.")
            with ThreadPoolExecutor(_AT_ONCE) as pool:
                self._commits.update(zip(due, pool.map(self._prepared, due), strict=True))

    def fault(self, commit: str) -> str | None:
        """Why nothing can be measured on this commit, if that is so."""
        self.prepare([commit])
        prepared = self._commits[commit]
        return str(prepared) if isinstance(prepared, BrokenCommit) else None

    def counts(self, commit: str) -> dict[str, Any] | None:
        return self._ready(commit).counts

    def compare(self, base: str, commit: str, found: Findings, only: list[str] | None) -> None:
        """Add the counts and the paired timings to `found`."""
        if fault := self.fault(base):
            found.unchecked.append(f"Counts and timings against {base[:8]}, because {fault}")
            return
        old, new = self._ready(base), self._ready(commit)
        if new.lacks_valgrind:
            found.unchecked.append(NO_VALGRIND)
        timed, counted = [], []
        for series in (each for each in new.errors if only is None or each in only):
            if new.errors[series] is None:
                found.working.add(series)
            if cause := old.errors.get(series, "it was not measured"):
                found.unchecked.append(f"{series} against {base[:8]}, where it fails: {cause}")
            elif cause := new.errors[series]:
                found.changes.append(Change(series, "", FAILS, note=cause))
            elif kind(series) == TIME:
                timed.append(series)
            elif old.counts and new.counts:
                was, now = old.counts[workload(series)], new.counts[workload(series)]
                counted.append(count_change(series, base, was, now))
        known = {change.series for change in found.changes if change.note}
        risen = [c.series for c in counted if c.verdict == Verdict.SLOWER and c.series not in known]
        notes = _explain(old.build, new.build, risen) if risen else {}
        found.changes += [replace(change, note=notes.get(change.series, "")) for change in counted]
        self.time(base, commit, timed, found)

    def time(self, base: str, commit: str, series: list[str], found: Findings) -> None:
        if not series:
            return
        terminal.note(f"Timing {commit[:8]} against {base[:8]}.")
        try:
            found.changes += time_pairs(self._ready(base).build, self._ready(commit).build, series)
        except BrokenCommit as error:
            if error.commit == commit and kind(series[0]) == TIME:
                found.changes += [Change(name, "", FAILS, note=str(error)) for name in series]
            else:
                found.unchecked.append(
                    f"{', '.join(series)}, because on {error.commit[:8]} {error}"
                )

    def _ready(self, commit: str) -> _Prepared:
        self.prepare([commit])
        prepared = self._commits[commit]
        if isinstance(prepared, BrokenCommit):
            raise prepared
        return prepared

    def _prepared(self, commit: str) -> _Prepared | BrokenCommit:
        build = Build(self._python, self._benchmarks, commit)
        try:
            build.install()
            told = build.answer("prepare")
            if all(told["timed"].values()):
                return BrokenCommit(commit, f"nothing runs: {next(iter(told['timed'].values()))}")
            due = any(self._selects(f"{INSTRUCTIONS}({name})") for name in told["counted"])
            counts = build.answer("count") if due else None
        except BrokenCommit as error:
            return error
        errors = {
            f"{INSTRUCTIONS}({name})": c if isinstance(c, str) else None
            for name, c in (counts or {}).items()
        }
        errors |= {f"{TIME}({name})": error for name, error in told["timed"].items()}
        selected = {series: error for series, error in errors.items() if self._selects(series)}
        return _Prepared(build, selected, counts, lacks_valgrind=due and counts is None)

    def _selects(self, series: str) -> bool:
        full_name = _FULL_NAMES[kind(series)] + series
        return not self._patterns or any(re.search(each, full_name) for each in self._patterns)


def _explain(old: Build, new: Build, series: list[str]) -> dict[str, str]:
    terminal.note("Looking for the functions that grew.")
    request = ["explain", *map(workload, series)]
    try:
        with ThreadPoolExecutor() as pool:
            was, now = pool.map(lambda build: build.answer(*request), (old, new))
    except BrokenCommit:  # the rise stands without a name
        return {}
    return {name: what_grew(was[workload(name)], now[workload(name)]) for name in series}

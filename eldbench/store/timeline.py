"""The branch's whole history, from stored files alone: what the nights and asv have left."""

from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from eldbench.store.branch import Branch
from eldbench.store.computer import Computer
from eldbench.store.history import UNREADABLE, read_result_file
from eldbench.store.series import SCOPES, SOLVERS, is_in_table, scope_of, series_name
from eldbench.store.verdicts import (
    SKIPPED,
    SUFFIX,
    Change,
    Commit,
    Night,
    Value,
    computer_of,
    read_night,
)


class Point(NamedTuple):
    """A value or a ratio. For any commit but the one that it was measured at, it is carried."""

    measured_at: str
    value: float | None  # None if the series failed there
    low: float | None = None
    high: float | None = None


class Timeline:
    """Reads a folder such as results/asv. A damaged file is named in `damaged`, and left out."""

    def __init__(self, results: Path) -> None:
        self.damaged: list[str] = []
        self.nights: list[Night] = []  # oldest first
        self.computers: dict[str, Computer] = {}  # by machine
        # By series, then by machine, then by commit. The latest measurement counts.
        self.values: dict[str, dict[str, dict[str, Value]]] = defaultdict(lambda: defaultdict(dict))
        self.paired: dict[str, dict[str, dict[str, Point]]] = defaultdict(lambda: defaultdict(dict))
        self._unplaced: dict[str, Commit] = {}
        for path in sorted(results.glob(f"*/*{SUFFIX}")):
            try:
                self.nights.append(read_night(path))
            except (OSError, ValueError) as error:
                self.damaged.append(f"{path} is damaged: {error}")
        self.nights.sort(key=lambda night: night.created)
        bases = (night.to_reference[0].base for night in self.nights[::-1] if night.to_reference)
        self.reference = next(bases, None)  # the fixed release, which the ratios are to
        self._read_asv(results)
        for night in self.nights:
            self._add(night)
        self.branch = Branch(self._commits())

    def points(self, series: str, machine: str) -> list[Point | None]:
        """Give a series' value at each of the branch's commits: None where it is not known."""
        measured = {
            commit: Point(commit, None if isinstance(value, str) else value)
            for commit, value in self.values.get(series, {}).get(machine, {}).items()
            if value != SKIPPED
        }
        return self._carried(measured, SOLVERS if is_in_table(series) else scope_of(series))

    def ratios(self, series: str, machine: str) -> list[Point | None]:
        """Give the same for a paired timing's ratio to the reference, with its interval."""
        return self._carried(self.paired.get(series, {}).get(machine, {}), scope_of(series))

    def verdicts(self) -> dict[str, list[tuple[Night, Change]]]:
        """Give each commit's verdicts against earlier ones."""
        found = defaultdict(list)
        for night in self.nights:
            for change in night.changes:
                found[change.commit].append((night, change))
        return dict(found)

    def _add(self, night: Night) -> None:
        self.computers[night.machine] = night.computer
        for commit, values in night.values.items():
            for series, value in values.items():
                self.values[series][night.machine][commit] = value
        for change in (each for each in night.to_reference if each.base == self.reference):
            point = Point(change.commit, change.ratio, change.low, change.high)
            self.paired[change.series][night.machine][change.commit] = point

    def _read_asv(self, results: Path) -> None:
        """Add the results that no night has: those of earlier releases, and of a stock asv run."""
        known = {(night.machine, commit[:8]) for night in self.nights for commit in night.values}
        for path in sorted(results.glob("*/*-*.json")):
            if (machine := path.parent.name, path.name[:8]) in known:
                continue
            try:
                rows = read_result_file(path)
            except UNREADABLE as error:
                self.damaged.append(f"{path} is damaged: {error!r}")
                continue
            self.computers[machine] = computer_of(path.parent)
            for row in rows:
                series, commit = series_name(row["benchmark"], row["params"]), row["commit"]
                self.values[series][machine][commit] = "" if row["value"] is None else row["value"]
                self._unplaced[commit] = Commit(commit, -1, date=row["date"])

    def _commits(self) -> list[Commit]:
        """List the commits as the newest night saw them. A force-push replaced some."""
        stored = [commit for night in self.nights for commit in night.commits]
        placed = [commit for commit in stored if commit.position >= 0]
        if not placed:  # files of earlier releases alone, which do not say what a commit changed
            by_hash = {commit.hash: commit for commit in stored} | self._unplaced
            subjects = {commit.hash: commit.subject for commit in stored}
            return [
                Commit(each.hash, k, subjects.get(each.hash, ""), each.date, list(SCOPES))
                for k, each in enumerate(sorted(by_hash.values(), key=lambda each: each.date))
            ]
        by_position = {commit.position: commit for commit in placed}
        return [by_position[k] for k in sorted(by_position) if k <= placed[-1].position]

    def _carried(self, measured: dict[str, Point], scope: str) -> list[Point | None]:
        own = [measured.get(commit) for commit in self.branch.hashes]
        state_of = self.branch.states[scope]
        nearest = {state_of[k]: own[k] for k in reversed(range(len(own))) if own[k]}
        found = []
        for point, state in zip(own, state_of, strict=False):
            if point:
                nearest[state] = point
            found.append(nearest.get(state))
        return found

"""What a night measures for the history's sake, although no verdict needs it."""

import functools
import itertools
from collections.abc import Container, Iterable, Iterator, Mapping

from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import IRREPRODUCIBLE
from eldbench.nightly.comparing import Comparer
from eldbench.nightly.night import Tracker, Work
from eldbench.store.branch import Branch
from eldbench.store.series import (
    BUILD,
    SOLVERS,
    TIME,
    is_in_table,
    is_pinned,
    kind,
    scope_of,
    suite_of,
)
from eldbench.store.timeline import Timeline
from eldbench.store.verdicts import Change, Night, Regression, Value


class Filler:
    def __init__(
        self,
        night: Night,
        branch: Branch,
        comparer: Comparer,
        timeline: Timeline,
        tracker: Tracker,
        reference: str | None,
    ) -> None:
        self._night, self._branch, self._comparer = night, branch, comparer
        self._timeline, self._tracker = timeline, tracker
        self._reference = next(
            (c for c in branch.hashes if reference and c.startswith(reference)), ""
        )

    def with_verdicts_first(self) -> Iterator[Work]:
        """Give all of a night's work, most urgent first."""
        night, branch, tracker = self._night, self._branch, self._tracker
        yield from tracker.urgent()
        yield from self._full_set(branch.tip, anywhere=False)
        covered = branch.commits[branch.position[night.first] : branch.position[night.last] + 1]
        due = [commit for commit in reversed(covered) if tracker.is_due(commit.hash)]
        yield from self._tables(c.hash for c in due if SOLVERS in c.scopes or c.hash == night.first)
        for commit in (c for c in due if c.is_release):
            yield from self._full_set(commit.hash, anywhere=True)
        yield from tracker.remaining()
        steps = {step.commit for each in (*self._timeline.nights, night) for step in each.steps}
        for commit in (c for c in due if c.hash in steps):
            yield from self._full_set(commit.hash, anywhere=True)

    def compare_computers(self) -> None:
        """Open a regression for each pinned series that differs between two computers."""
        before = {(step.commit, step.series) for n in self._timeline.nights for step in n.steps}
        for change in self._irreproducible():
            self._night.open.append(Regression(change.commit, change))
            if (change.commit, change.series) not in before:
                self._night.steps.append(change)
                self._night.changes.append(change)

    def _full_set(self, commit: str, anywhere: bool) -> Iterator[Work]:
        """Give the work that a commit's series lack, on this computer or on any."""
        series = [name for name in self._tracker.series if name != BUILD]
        for suite in dict.fromkeys(map(suite_of, series)):
            group = (name for name in series if suite_of(name) == suite)
            due = [s for s in group if not self._is_known(commit, s, scope_of(s), anywhere)]
            if due and kind(due[0]) != TIME:
                yield functools.partial(self._measure, [commit], due)
            elif due and self._reference:
                yield functools.partial(self._time_against_reference, commit, due)

    def _tables(self, commits: Iterable[str]) -> Iterator[Work]:
        """Give the work for the table's counts, which any computer can take, one on each core."""
        rows = list(filter(is_in_table, self._tracker.series))
        due = (c for c in commits if not all(self._is_known(c, s, SOLVERS, True) for s in rows))
        while together := list(itertools.islice(due, max(1, self._night.computer.cores))):
            yield functools.partial(self._measure, together, rows)

    def _irreproducible(self) -> Iterator[Change]:
        """Look at the latest code that two computers have run."""
        branch = self._branch
        for series in filter(is_pinned, self._timeline.values):
            by_state: dict[int, dict[str, tuple[str, Value]]] = {}
            for machine, commit, value in self._values(series):
                if not isinstance(value, str):
                    state = branch.state(commit, scope_of(series))
                    by_state.setdefault(state, {})[machine] = commit, value
            shared = [by_state[state] for state in sorted(by_state) if len(by_state[state]) > 1]
            if shared and len({value for _, value in shared[-1].values()}) > 1:
                seen = min(
                    (commit for commit, _ in shared[-1].values()), key=branch.position.__getitem__
                )
                note = ", ".join(f"{v:.0f} on {machine}" for machine, (_, v) in shared[-1].items())
                if not branch.excuse(seen):
                    yield Change(series, "", IRREPRODUCIBLE, note=note, commit=seen)

    def _values(self, series: str) -> Iterator[tuple[str, str, Value]]:
        """Give each machine, commit and value, tonight's last."""
        tonight = {c: found[series] for c, found in self._night.values.items() if series in found}
        stored = self._timeline.values.get(series, {})
        for machine, values in (*stored.items(), (self._night.machine, tonight)):
            yield from ((machine, c, v) for c, v in values.items() if c in self._branch.position)

    def _is_known(self, commit: str, series: str, scope: str, anywhere: bool) -> bool:
        night, branch = self._night, self._branch
        stored: Mapping[str, Container[str]] = self._timeline.values.get(series, {})
        tonight = [at for at, found in night.values.items() if series in found]
        if kind(series) == TIME:
            is_current = self._timeline.reference == self._reference
            stored = self._timeline.paired.get(series, {}) if is_current else {}
            tonight = [each.commit for each in night.to_reference if each.series == series]
        places = [tonight, *(at for m, at in stored.items() if anywhere or m == night.machine)]
        return any(alike in at for alike in branch.alike(commit, scope) for at in places)

    def _measure(self, commits: list[str], series: list[str]) -> None:
        self._comparer.measure([c for c in commits if not self._comparer.fault(c)], series)

    def _time_against_reference(self, commit: str, series: list[str]) -> None:
        branch, base, scope = self._branch, self._reference, scope_of(series[0])
        if branch.state(base, scope) == branch.state(commit, scope):
            found = [Change(s, base, Verdict.NO_CHANGE, 1.0, 1.0, 1.0, commit=base) for s in series]
        else:
            found = self._comparer.compare(base, commit, series, pair=True)
        self._night.to_reference += found

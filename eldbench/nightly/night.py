"""One night's work: compare the tip with the last night's, and trace what has moved.

The work comes in pieces, most urgent first, and the night's file is written after each. So a
night can end anywhere, and the next goes on, on whichever computer it runs.
"""

import copy
import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from msgspec.structs import replace

from eldbench.analysis import regressions
from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import FAILS, IRREPRODUCIBLE, UNCHECKED, has_moved, is_bad
from eldbench.config.exits import UsageError
from eldbench.nightly import bisection
from eldbench.nightly.comparing import Comparer
from eldbench.nightly.errors import CannotMeasure
from eldbench.nightly.project import Project
from eldbench.output import verdicts
from eldbench.store import series as names
from eldbench.store.branch import Branch
from eldbench.store.record import now
from eldbench.store.series import BUILD, INSTRUCTIONS, TIME, kind, scope_of, suite_of
from eldbench.store.verdicts import FORMAT, Change, Night, Regression, Span

Work = Callable[[], None]


class _Comparison(NamedTuple):
    """One that a span awaits. They sort with the most urgent first."""

    is_improvement: bool
    rank: int
    is_search: bool
    age: int
    suite: str
    base: str
    commit: str
    is_last: bool  # of a search


def next_night(project: Project, branch: Branch, earlier: list[Night]) -> Night:
    """Start from the night that got furthest along this branch, or else from the tip's parent."""
    start = branch.parent(branch.tip)
    night = Night(
        format=FORMAT,
        created=now(),
        machine=project.machine,
        computer=project.computer,
        tip=branch.tip,
        first=start,
        last=start,
    )
    if ours := [each for each in earlier if {each.tip, each.first} <= branch.position.keys()]:
        last = copy.deepcopy(max(reversed(ours), key=lambda each: branch.position[each.tip]))
        night.first, night.last, night.spans = last.first, last.last, last.spans
        night.open = [
            each
            for each in last.open
            if each.change.verdict != IRREPRODUCIBLE and not branch.excuse(each.since)
        ]
        night.drift = last.drift
        for each in night.open:  # format 1 gave a failure no baseline
            each.change.base = each.change.base or branch.parent(each.since)
    return night


class Tracker:
    """Fills in a Night. With `since`, it also works on commits that are accepted already."""

    def __init__(
        self, night: Night, branch: Branch, comparer: Comparer, patterns: list[str], since: str
    ) -> None:
        self._night, self._branch, self._comparer = night, branch, comparer
        self._patterns, self._since, self._began_at = patterns, since, night.last
        self._unchecked: dict[tuple[str, str, str], list[str]] = defaultdict(list)
        self._rechecked: set[tuple[str, str]] = set()
        self.series: list[str] = []  # those that the patterns select

    def begin(self) -> None:
        """Give each series a span for the commits that are new, or earlier than any night went."""
        night, branch, comparer = self._night, self._branch, self._comparer
        if fault := comparer.fault(branch.tip):
            if comparer.fault(night.last):  # a commit is blamed only where another one works
                raise CannotMeasure(f"no commit runs here. On {branch.tip[:8]}, {fault}")
            night.spans = [span for span in night.spans if span.series != BUILD]
            if all(each.change.series != BUILD for each in night.open):
                night.spans.append(Span(BUILD, night.last, branch.tip))
            self._unchecked[night.last, branch.tip, "the tip does not run"] = []
            self.series = [BUILD]
            return
        catalog = comparer.catalog(branch.tip)
        night.versions = catalog.versions
        selected = list(filter(self._is_selected, catalog.series))
        if not selected:
            raise UsageError("--bench selects no benchmark")
        self.series = [BUILD, *selected]
        known = {BUILD, *catalog.series}
        night.spans = [span for span in night.spans if span.series in known]
        night.open = [each for each in night.open if each.change.series in known]

        earliest = branch.parent(self._since) if self._since else night.first
        start = min(night.first, earliest, key=branch.position.__getitem__)
        for name in filter(regressions.margins, catalog.series):
            self._add_spans(name, start, night.first)
            self._add_spans(name, self._take_waiting(name, night.last), branch.tip)
        night.first, night.last = start, branch.tip

    def urgent(self) -> Iterator[Work]:
        """Give the pieces of work that can find or close a regression."""
        while work := self._recheck() or self._advance(improvements=False):
            yield work

    def remaining(self) -> Iterator[Work]:
        """Give those that trace improvements. Behind one, a regression may come to light."""
        while work := self._advance(improvements=True):
            yield work
            yield from self.urgent()

    def is_due(self, commit: str) -> bool:
        """Tell whether work that is left over for this commit is still wanted."""
        position = self._branch.position
        is_new = position[commit] > position[self._began_at]
        return bool(self._since) or is_new or not self._branch.excuse(commit)

    def unchecked(self) -> list[str]:
        left = copy.deepcopy(self._unchecked)
        for span in self._night.spans:
            cause = "the next night goes on" if self.is_due(span.end) else "--since goes on"
            cause = cause if span.series in self.series else "it was not selected"
            state = f"it is {span.moved.verdict}, in no known commit, and " if span.moved else ""
            left[span.good or span.base, span.bad or span.end, state + cause].append(span.series)
        return [verdicts.unchecked_text(series, *where) for where, series in left.items()]

    def _is_selected(self, series: str) -> bool:
        return any(re.search(each, names.full_name(series)) for each in self._patterns or [""])

    def _take_waiting(self, series: str, end: str) -> str:
        """Remove a span that has not begun, so that a longer one replaces it. Give its base."""
        for span in self._night.spans:
            if (span.series, span.end, span.moved) == (series, end, None):
                self._night.spans.remove(span)
                return span.base
        return end

    def _add_spans(self, series: str, base: str, end: str) -> None:
        """End one at each release, so that those are always measured."""
        branch = self._branch
        between = branch.commits[branch.position[base] + 1 : branch.position[end]]
        stops = [base, *(commit.hash for commit in between if commit.is_release), end]
        self._night.spans += [
            Span(series, older, newer)
            for older, newer in itertools.pairwise(stops)
            if branch.changing(older, newer, scope_of(series))
        ]

    def _advance(self, improvements: bool) -> Work | None:
        """Choose the next comparison, for all the spans of one suite that await it.

        A timing needs the computer to itself. Of other comparisons, each core takes one.
        """
        groups: dict[_Comparison, list[Span]] = defaultdict(list)
        for span in self._night.spans:
            is_wanted = span.series in self.series and self.is_due(span.end)
            if is_wanted and (improvements or not bisection.is_improvement(span)):
                groups[self._next_comparison(span)].append(span)
        if not (queue := sorted(groups)):
            return None
        untimed = [each for each in queue if not names.is_timed(groups[each][0].series)]
        together = untimed[: self._night.computer.cores] if queue[0] in untimed else []

        def work() -> None:
            self._comparer.measure_together(
                [(c.base, c.commit, [span.series for span in groups[c]]) for c in together]
            )
            for each in together or queue[:1]:
                handle = self._conclude if each.is_last else self._narrow
                handle(groups[each], each.base, each.commit)

        return work

    def _next_comparison(self, span: Span) -> _Comparison:
        probe = bisection.next_commit(span, self._branch) if span.moved else span.end
        return _Comparison(
            is_improvement=bisection.is_improvement(span),
            rank=_rank(span.series),
            is_search=span.moved is not None,
            age=-self._branch.position[span.end],
            suite=suite_of(span.series),
            base=span.base if probe else span.good,
            commit=probe or span.bad,
            is_last=not probe,
        )

    def _narrow(self, spans: list[Span], base: str, commit: str) -> None:
        is_search = spans[0].moved is not None
        changes = self._comparer.compare(base, commit, [s.series for s in spans], pair=is_search)
        for span, change in zip(spans, changes, strict=True):
            self._night.spans.remove(span)
            if is_search:
                self._night.spans += bisection.narrow(span, change)
                continue
            self._record(change)
            if has_moved(change.verdict):
                self._night.spans.append(bisection.started(span, change))
                self._night.drift.pop(span.series, None)
            elif change.ratio and commit == self._branch.tip:
                self._add_to_drift(change)

    def _conclude(self, spans: list[Span], good: str, bad: str) -> None:
        """Blame the one commit that is left, if it differs from its parent here and now."""
        branch, comparer, blamed = self._branch, self._comparer, self._branch.origin(bad)
        changes = comparer.compare(good, bad, [span.series for span in spans], pair=True)
        steps = []
        for span, change in zip(spans, changes, strict=True):
            assert span.moved is not None
            step = replace(change, commit=blamed)
            if step.verdict != span.moved.verdict and bad != span.moved.commit:
                span.good, span.bad = bad, span.moved.commit  # a noisy timing led the search astray
                continue
            if step.verdict != span.moved.verdict:  # a sum of small steps, or another CPU's move
                (whole,) = comparer.compare(span.base, bad, [span.series], pair=True)
                step = replace(whole, commit=blamed)
            if others := branch.changing(step.base, step.commit)[:-1]:
                step.note = verdicts.shared_note(step.note, others)
            if step.verdict == span.moved.verdict:
                steps.append(step)
            else:
                cause = f"it was {span.moved.verdict} once, but not when it was measured again"
                self._unchecked[span.base, step.commit, cause].append(span.series)
            self._night.spans.remove(span)
            if step.verdict != FAILS:  # which is followed up when it is mended
                self._add_spans(span.series, step.commit, span.end)
        self._keep_steps(steps)

    def _keep_steps(self, steps: list[Change]) -> None:
        night, rises = self._night, defaultdict(list)
        for step in steps:
            if any((r.since, r.change.series) == (step.commit, step.series) for r in night.open):
                continue
            night.steps.append(step)
            self._record(step)
            if is_bad(step.verdict) and not self._branch.excuse(step.commit):
                night.open.append(Regression(step.commit, step))
                if kind(step.series) == INSTRUCTIONS and step.verdict != FAILS:
                    rises[step.base, step.commit].append(step)
        for together in rises.values():
            self._comparer.explain(together)

    def _record(self, change: Change) -> None:
        if change.verdict == UNCHECKED:
            self._unchecked[change.base, change.commit, change.note].append(change.series)
        elif change.verdict != Verdict.NO_CHANGE or kind(change.series) in (INSTRUCTIONS, TIME):
            same = change.series, change.base, self._branch.origin(change.commit)
            self._night.changes = [
                each
                for each in self._night.changes
                if (each.series, each.base, self._branch.origin(each.commit)) != same
            ] + [change]

    def _add_to_drift(self, change: Change) -> None:
        """Multiply up the steps that are too small for a verdict, and look once they would be."""
        night, branch, position = self._night, self._branch, self._branch.position
        total = night.drift.get(change.series)
        if total and position[total.commit] <= position[change.base]:
            accepted = branch.commits[position[total.base] + 1 :]
            if not any(commit.accepted for commit in accepted):
                ratio = (total.ratio or 1) * (change.ratio or 1)
                verdict = regressions.verdict_on(change.series, regressions.exactly(ratio))
                change = Change(change.series, total.base, verdict, ratio, commit=change.commit)
                if has_moved(verdict):
                    night.spans.append(Span(change.series, total.base, change.commit))
        if change.ratio != 1:
            night.drift[change.series] = change

    def _recheck(self) -> Work | None:
        """Choose open regressions to hold against their own baseline, if the tip may mend them."""
        branch = self._branch

        def is_due(regression: Regression) -> bool:
            change, series = regression.change, regression.change.series
            if series not in self.series or (regression.since, series) in self._rechecked:
                return False
            # Format 1 names no commit, and may have held two CPUs against each other.
            return not change.commit or bool(
                branch.changing(change.commit, branch.tip, scope_of(series))
            )

        due = list(filter(is_due, self._night.open))
        keys = [(each.change.base, suite_of(each.change.series)) for each in due]
        alike = [each for each, key in zip(due, keys, strict=True) if key == keys[0]]
        return functools.partial(self._close_mended, alike) if due else None

    def _close_mended(self, due: list[Regression]) -> None:
        base, tip = due[0].change.base, self._branch.tip
        changes = self._comparer.compare(base, tip, [each.change.series for each in due], pair=True)
        for regression, change in zip(due, changes, strict=True):
            old, name = regression.change, change.series
            self._rechecked.add((regression.since, name))
            if change.verdict == old.verdict:
                regression.change = replace(change, note=change.note or old.note)
            elif old.verdict == FAILS and self._comparer.works(tip, name):
                self._night.open.remove(regression)
                if name != BUILD:  # it got no verdict while it failed
                    self._take_waiting(name, self._night.last)
                    self._add_spans(name, base, tip)
            elif regressions.is_mended(name, change.verdict, change.ratio or 1):
                self._night.open.remove(regression)
            else:
                self._record(change)


def _rank(series: str) -> int:
    """Put the series that tell most for their time first, and asv's slow timings last."""
    is_quick = kind(series) in (BUILD, INSTRUCTIONS, TIME) or names.is_pinned(series)
    return 0 if is_quick else 1 + names.is_timed(series)

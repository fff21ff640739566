"""One night's work: which commits are due, and what to judge each against."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from eldbench.analysis.regressions import Results, series_of
from eldbench.config.exits import UsageError
from eldbench.nightly.ab_run import ABRun
from eldbench.nightly.branch import Branch, tracked_files
from eldbench.nightly.judging import Baselines, History, judge
from eldbench.nightly.project import Project
from eldbench.store.history import Row, all_history
from eldbench.store.judgements import Judgement, Regression, all_judgements

_MOST_PARENTS = 10  # how far back to look for a commit that builds


class Night:
    def __init__(self, project: Project, branch: Branch, patterns: list[str]) -> None:
        self._project, self._branch, self._patterns = project, branch, patterns
        # A runner's name changes with its CPU, so all that was judged in this checkout counts.
        # What came with the clone is another computer's business.
        tracked = tracked_files(project.results)
        stored = [j for j in all_judgements(project.results) if j.commit in branch.position]
        stored.sort(key=lambda judgement: not judgement.only)  # a whole one wins
        self._foreign = {j.commit: j for j in stored}
        self._judged = {
            j.commit: j
            for j in stored
            if j.machine == project.machine or j.path(project.results) not in tracked
        }

    def judgements(self) -> list[Judgement]:
        """Everyone's, in the branch's order."""
        found = self._foreign | self._judged
        return [found[commit] for commit in self._branch.commits if commit in found]

    def open_regressions(self) -> list[Regression]:
        carried = self._carried(len(self._branch.commits))
        return [each for each in carried if not self._branch.acceptance_of(each.since)]

    def run(self, since: str | None, start_run: Callable[[], ABRun]) -> Iterator[Judgement]:
        """Judge what is due, oldest first. A commit is done once its verdicts are stored."""
        project, tip = self._project, self._branch.tip
        rows = [row for row in all_history(project.results) if row["host"] == project.machine]
        due = [c for c in self._branch.commits[self._start(since, rows) :] if not self._is_done(c)]
        if due:
            ab_run = start_run()
            for commit in due:
                yield self._judge(ab_run, commit)
        elif self._judged[tip].machine != project.machine and all(r["commit"] != tip for r in rows):
            ab_run = (
                start_run()
            )  # a new machine's own series start here, with nothing to report twice
            if not ab_run.fault(tip):
                project.measure(tip, self._patterns, ab_run.counts(tip))

    def _start(self, since: str | None, rows: list[Row]) -> int:
        position = self._branch.position
        if since:
            return position[since]
        rows = [row for row in rows if row["commit"] in position]
        current = self._project.environment.name
        begun = [*self._judged, *(row["commit"] for row in rows if row["environment"] == current)]
        if begun:
            return min(position[commit] for commit in begun)
        # Go on from a history that has no verdicts, and start a new machine at the tip.
        return max((position[row["commit"]] for row in rows), default=len(position) - 1)

    def _is_done(self, commit: str) -> bool:
        return commit in self._judged and self._judged[commit].only in ([], self._patterns)

    def _carried(self, before: int) -> list[Regression]:
        earlier = (c for c in reversed(self._branch.commits[:before]) if c in self._judged)
        last = next(earlier, None)
        return self._judged[last].open if last else []

    def _judge(self, ab_run: ABRun, commit: str) -> Judgement:
        project, branch = self._project, self._branch
        at = branch.position[commit]
        accepted = branch.last_accepted(commit)
        floor = branch.position[accepted] if accepted else -1
        baselines = Baselines(
            branch.commits[:at][::-1][:_MOST_PARENTS],
            accepted or next((c for c in branch.commits[:at] if c in self._judged), None),
            [each for each in self._carried(at) if branch.position[each.since] > floor],
            branch.tip,
        )

        def measure() -> Results:
            rows = project.measure(commit, self._patterns, ab_run.counts(commit))
            return {series_of(row): row for row in rows}

        history = History(measure, lambda base: self._stored(base, floor if floor < at else 0, at))
        judgement = judge(ab_run, project.machine, commit, baselines, history)
        if self._patterns:
            note = f"Every series that does not match {' or '.join(self._patterns)}"
            unchecked = [*judgement.unchecked, note]
            judgement = replace(judgement, only=self._patterns, unchecked=unchecked)
        project.keep(judgement.path(project.results), judgement.to_json())
        self._judged[commit] = judgement
        return judgement

    def _stored(self, base: str, first: int, end: int) -> Results:
        """For each series, the base's result, or the nearest before it, or else after it.

        Nothing from before the accepted commit, at `first`, is held against a later one.
        """
        position = self._branch.position
        at = position[base]
        rows = [
            row
            for row in all_history(self._project.results)
            if min(first, at) <= position.get(row["commit"], end) < end and row["value"] is not None
        ]

        def distance(row: Row) -> tuple[bool, int, bool, bool]:
            offset = position[row["commit"]] - at
            elsewhere = row["host"] != self._project.machine
            outdated = row["environment"] != self._project.environment.name
            return offset > 0, abs(offset), elsewhere, outdated

        return {series_of(row): row for row in sorted(rows, key=distance, reverse=True)}


def starting_point(branch: Branch, commit: str) -> str:
    if commit not in branch.position:
        raise UsageError(f"{commit[:8]} is not among the first parents of the branch's tip")
    return commit

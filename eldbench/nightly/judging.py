"""Judging one commit: against its parent, the last accepted commit, and what is still open."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime

from eldbench.analysis import regressions
from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import BUILD, FAILS, INSTRUCTIONS, TIME, Results, kind
from eldbench.config.exits import UsageError
from eldbench.nightly.ab_run import ABRun, Findings
from eldbench.nightly.branch import subject
from eldbench.nightly.errors import CannotMeasure
from eldbench.store.judgements import Change, Judgement, Regression

_MOST_SUSPECTS = 2  # each may take minutes


@dataclass(frozen=True)
class Baselines:
    parents: list[str]  # nearest first; the first that builds is used
    accepted: str | None
    carried: list[Regression] = field(default_factory=list)  # each has a baseline of its own
    tip: str | None = None


@dataclass(frozen=True)
class History:
    """asv's part. `make check` does without."""

    measure: Callable[[], Results] = dict
    stored: Callable[[str], Results] = lambda base: {}  # what stands for a baseline


def judge(
    ab_run: ABRun, machine: str, commit: str, baselines: Baselines, history: History
) -> Judgement:
    accepted = baselines.accepted if baselines.accepted != commit else None
    ab_run.prepare(filter(None, [commit, *baselines.parents[:1], accepted]))
    parent = next((each for each in baselines.parents if not ab_run.fault(each)), None)
    found = Findings()
    if fault := ab_run.fault(commit):
        # A commit is blamed only where another one works.
        if all(ab_run.fault(each) for each in (parent, accepted, baselines.tip) if each):
            raise CannotMeasure(f"no commit runs here. On {commit[:8]}, {fault}")
        found.changes.append(Change(BUILD, "", FAILS, note=fault))
    else:
        _compare(ab_run, commit, parent, accepted, baselines.carried, history, found)
        if not (found.working or found.changes or found.unchecked):
            raise UsageError("--bench selects no benchmark")
        found.working.add(BUILD)

    changes = list(dict.fromkeys(found.changes))
    return Judgement(
        commit,
        subject(commit),
        machine,
        datetime.now(UTC).isoformat(timespec="seconds"),
        parent,
        accepted,
        changes=list(filter(_is_worth_keeping, changes)),
        open=regressions.open_regressions(
            commit, parent, changes, found.working, baselines.carried
        ),
        unchecked=list(dict.fromkeys(found.unchecked)),
    )


def _compare(
    ab_run: ABRun,
    commit: str,
    parent: str | None,
    accepted: str | None,
    carried: list[Regression],
    history: History,
    found: Findings,
) -> None:
    """Everything against the parent and the accepted commit; an open series against its own."""
    after = history.measure()
    found.working |= {series for series, row in after.items() if row["value"] is not None}
    found.changes += [Change(series, "", FAILS) for series in after if series not in found.working]
    if parent is None:
        found.unchecked.append("The step from the parent, because no earlier commit runs.")

    bases = filter(None, [parent, accepted, *(each.change.base for each in carried)])
    for base in dict.fromkeys(bases):
        still_open = [each.change.series for each in carried if each.change.base == base]
        only = None if base in (parent, accepted) else still_open
        before = history.stored(base)
        stored = regressions.history_changes(base, before, after)
        found.changes += [change for change in stored if only is None or change.series in only]
        if only is None or any(kind(series) in (INSTRUCTIONS, TIME) for series in only):
            ab_run.compare(base, commit, found, only)

        # The history's timings drift with the machine, so they accuse and only pairing convicts.
        suspects = regressions.suspects(before, after) if base == parent else []
        again = [series for series in still_open if kind(series).startswith("time_")]
        for series in dict.fromkeys(again + suspects[:_MOST_SUSPECTS]):
            ab_run.time(base, commit, [series], found)
        if left := suspects[_MOST_SUSPECTS:]:
            found.unchecked.append(f"These rose too, and were not paired: {', '.join(left)}")


def _is_worth_keeping(change: Change) -> bool:
    """The history has the values of its own series."""
    is_ours = kind(change.series).startswith((INSTRUCTIONS, TIME))
    return is_ours or change.verdict != Verdict.NO_CHANGE

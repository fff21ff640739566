"""Tracing a series' move to its commit. The state is in the Span, so another night can go on."""

from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import FAILS, UNCHECKED, has_moved, is_past_halfway
from eldbench.store.branch import Branch
from eldbench.store.series import is_timed, scope_of
from eldbench.store.verdicts import Change, Span


def next_commit(span: Span, branch: Branch) -> str | None:
    """Choose the commit to compare with the span's base. None once `bad` is the only suspect."""
    *inner, last = branch.changing(span.good, span.bad)
    inner = [commit for commit in inner if commit not in span.skipped]
    relevant = set(branch.changing(span.good, span.bad, scope_of(span.series)))
    likely = [commit for commit in inner if commit in relevant]
    if not likely:  # the suspect's own parent comes first, in case the scope lacks a file
        likely = inner[-1:] if last in relevant else inner
    return likely[len(likely) // 2] if likely else None


def narrow(span: Span, change: Change) -> list[Span]:
    """Take in a comparison with the base, and give the spans that this one becomes."""
    moved, commit = span.moved, change.commit
    assert moved is not None
    if change.verdict == UNCHECKED or (change.verdict == FAILS != moved.verdict):
        span.skipped.append(commit)
    elif change.verdict == moved.verdict:
        span.moved, span.bad = change, commit
    elif has_moved(change.verdict):  # another move, before the one that is looked for
        return [
            started(Span(span.series, span.base, commit), change),
            Span(span.series, commit, span.end),
        ]
    elif is_timed(span.series) and is_past_halfway(change.ratio or 1, moved.ratio or 1e9):
        span.bad = commit
    else:
        span.good = commit
    return [span]


def started(span: Span, moved: Change) -> Span:
    """Begin the search in a span whose ends differ."""
    return Span(span.series, span.base, span.end, moved, good=span.base, bad=span.end)


def is_improvement(span: Span) -> bool:
    return span.moved is not None and span.moved.verdict == Verdict.FASTER

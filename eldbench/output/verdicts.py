"""A commit's verdicts in words and as a table."""

from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import CONFIDENCE, FAILS
from eldbench.output.tables import Table
from eldbench.store.judgements import Change, Judgement, Regression


def size(change: Change) -> str:
    """Such as +5.1% (+4.2% to +6.0%)."""
    if change.ratio is None:
        return ""
    if change.low is None or change.high is None:
        return f"{change.ratio - 1:+.2%}"
    return f"{change.ratio - 1:+.1%} ({change.low - 1:+.1%} to {change.high - 1:+.1%})"


def describe(change: Change) -> str:
    if change.verdict == FAILS:
        words = [f"{change.series} fails"]
    else:
        words = [f"{change.series} is {change.verdict} than in {change.base[:8]}", size(change)]
    return ": ".join(filter(None, [*words, change.note]))


def new_line(regression: Regression) -> str:
    return f"REGRESSION in {regression.since[:8]}: {describe(regression.change)}"


def open_line(regression: Regression) -> str:
    return f"Still open since {regression.since[:8]}: {describe(regression.change)}"


def accepted_line(regression: Regression, reason: str) -> str:
    return f"Accepted in {regression.since[:8]}: {describe(regression.change)}. Reason: {reason}"


def failure_line(cause: str) -> str:
    return f"NOT MEASURED, and the next run tries again: {cause}"


def closing_lines(judgements: list[Judgement], failed: bool) -> list[str]:
    """What was left in doubt, so that "No regression" never says more than is known."""
    lines = [
        f"Unclear in {judgement.commit[:8]}: {c.series} against {c.base[:8]}: {size(c)}"
        for judgement in judgements
        for c in judgement.changes
        if c.verdict == Verdict.UNCLEAR
    ]
    unchecked = dict.fromkeys(text for judgement in judgements for text in judgement.unchecked)
    lines += [f"Not checked: {text}" for text in unchecked]
    if not failed:
        lines.append("No regression in what could be told." if lines else "No regression.")
    return lines


def table(judgement: Judgement) -> Table:
    roles = {judgement.accepted: "accepted ", judgement.parent: ""}
    rows = [
        [
            change.series,
            f"{roles.get(change.base, 'earlier ')}{change.base[:8]}" if change.base else "",
            change.verdict,
            change.note,
            size(change),
        ]
        for change in judgement.changes
    ]
    header = ["series", "against", "verdict", "note", "change"]
    if not any(row[3] for row in rows):
        header, *rows = ([*row[:3], row[4]] for row in [header, *rows])
    note = (
        f"Measured side by side on {judgement.machine}. A time has its {CONFIDENCE:.0%} interval."
    )
    title = f"{judgement.commit[:8]} {judgement.subject}"
    return Table(title, header, rows, [note], text_columns=len(header) - 1)


def markdown(judgement: Judgement, lines: list[str]) -> str:
    """The conclusions first, as a table so that every cell is escaped."""
    conclusions = Table("Performance check", ["result"], [[line] for line in lines])
    return f"{conclusions.markdown()}\n{table(judgement).markdown()}"

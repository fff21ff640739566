"""A night's verdicts in words and as a table."""

from collections import Counter
from collections.abc import Callable

from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import CONFIDENCE, FAILS, IRREPRODUCIBLE, is_bad
from eldbench.config.wording import counted
from eldbench.output.tables import Table
from eldbench.store.series import full_name
from eldbench.store.verdicts import Change, Night

Excuse = Callable[[str], str | None]  # why a commit is accepted, if it is
_MOST_NAMES = 3


def size(change: Change) -> str:
    """Write a change such as +5.1% (+4.2% to +6.0%)."""
    if change.ratio is None:
        return ""
    if change.low is None or change.high is None:
        return f"{change.ratio - 1:+.2%}"
    return f"{change.ratio - 1:+.1%} ({change.low - 1:+.1%} to {change.high - 1:+.1%})"


def describe(change: Change) -> str:
    words = {FAILS: "fails", IRREPRODUCIBLE: "has lost its reproducibility"}
    verdict = words.get(change.verdict, f"is {change.verdict} than in {change.base[:8]}")
    return ": ".join(filter(None, [f"{change.series} {verdict}", size(change), change.note]))


def shared_note(note: str, others: list[str]) -> str:
    shared = f"with the {counted(len(others), 'commit')} before it, from {others[0][:8]}"
    return "; ".join(filter(None, [note, shared]))


def unchecked_text(series: list[str], base: str, commit: str, cause: str) -> str:
    """Name a few series, and count many by their suite."""
    suites = Counter(full_name(name).partition(".")[0] for name in series)
    counts = [f"{count} series of {suite}" for suite, count in suites.items()]
    listed = ", ".join(series if len(series) <= _MOST_NAMES else counts) or "Every series"
    return f"{listed}, from {base[:8]} to {commit[:8]}: {cause}"


def failure_line(cause: str) -> str:
    return f"NOT MEASURED, and the next run tries again: {cause}"


def has_regression(night: Night, excuse: Excuse) -> bool:
    """Tell whether one is open or was found tonight, even if its commit is not known yet."""
    found = [*night.steps, *(span.moved for span in night.spans if span.moved)]
    return bool(night.open) or any(is_bad(c.verdict) and not excuse(c.commit) for c in found)


def conclusions(night: Night, excuse: Excuse) -> list[str]:
    """List the regressions and all that is in doubt, so that "No regression" can be believed."""
    still = {(each.since, each.change.series): each for each in night.open}
    lines = []
    for step in night.steps:
        found = f"in {step.commit[:8]}: {describe(step)}"
        if not is_bad(step.verdict):
            lines.append(f"Improved {found}")
        elif reason := excuse(step.commit):
            lines.append(f"Accepted {found}. Reason: {reason}")
        else:
            is_open = still.pop((step.commit, step.series), None)
            lines.append(f"REGRESSION {found}{'' if is_open else ' (mended)'}")
    lines += [f"Still open since {r.since[:8]}: {describe(r.change)}" for r in still.values()]
    doubts = [
        f"Unclear in {change.commit[:8]}: {change.series} against {change.base[:8]}: {size(change)}"
        for change in night.changes
        if change.verdict == Verdict.UNCLEAR
    ]
    doubts += [f"Not checked: {text}" for text in night.unchecked]
    if not (night.failures or has_regression(night, excuse)):
        doubts.append("No regression in what could be told." if doubts else "No regression.")
    return [*lines, *doubts, *map(failure_line, night.failures)]


def table(night: Night) -> Table:
    header = ["series", "commit", "against", "verdict", "note", "change"]
    rows = [[c.series, c.commit[:8], c.base[:8], c.verdict, c.note, size(c)] for c in night.changes]
    if not any(change.note for change in night.changes):
        header, *rows = ([*row[:4], row[5]] for row in [header, *rows])
    note = f"Measured on {night.computer.description}. A time has its {CONFIDENCE:.0%} interval."
    return Table(f"Verdicts up to {night.tip[:8]}", header, rows, [note], len(header) - 1)


def markdown(verdicts: Table, lines: list[str]) -> str:
    """Put the conclusions first, as a table so that every cell is escaped."""
    conclusions = Table("Performance check", ["result"], [[line] for line in lines])
    return f"{conclusions.markdown()}\n{verdicts.markdown()}"

"""The dashboard's first page: did anything change last night?"""

import base64
import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape

from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import FAILS
from eldbench.output import verdicts
from eldbench.output.drift_chart import drift_chart
from eldbench.output.tables import Table
from eldbench.store.judgements import Judgement, Regression

GRAPHS, REPORT = "graphs.html", "report.html"
_MOST_COMMITS = 50
_WORST_FIRST = (FAILS, Verdict.SLOWER, Verdict.UNCLEAR, Verdict.FASTER, Verdict.NO_CHANGE)
_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 70rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
nav a { margin-right: 1.5rem; }
h2 { margin-top: 2rem; border-bottom: 1px solid #ccd3dc; }
#answer { font-size: 1.2rem; padding: .7rem 1rem; border-left: 5px solid; background: #f4f6f9; }
.scroll { overflow-x: auto; overflow-wrap: normal; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .6rem; border-bottom: 1px solid #e3e7ec; text-align: left; }
.number { text-align: right; }
td.number { white-space: nowrap; }
.note { color: #505b6b; font-size: .9rem; margin: .4rem 0; }
details { border-bottom: 1px solid #e3e7ec; padding: .3rem 0; }
details h3 { display: none; }
summary { cursor: pointer; }
summary span { margin-left: .7rem; white-space: nowrap; }
.slower, .fails { color: #b3261e; font-weight: 600; }
.unclear { color: #8a6100; font-weight: 600; }
.faster { color: #15692f; font-weight: 600; }
.no-change { color: #505b6b; }
img { width: 100%; min-width: 45rem; }
"""


@dataclass(frozen=True)
class Outcome:
    """Where the branch stands after a night."""

    commits: list[str]  # the branch, oldest first
    judgements: list[Judgement]  # in that order
    tonight: list[Judgement]
    open: list[Regression]
    reasons: dict[str, str]  # for each commit that is accepted, why
    failures: list[str]  # of measuring itself

    @property
    def new(self) -> list[Regression]:
        return [r for j in self.tonight for r in j.new if r.since not in self.reasons]

    @property
    def has_regression(self) -> bool:
        return bool(self.new or self.open)

    def lines(self) -> list[str]:
        tonight = {judgement.commit for judgement in self.tonight}
        still = {(r.since, r.change.series) for r in self.open}
        lines = [
            verdicts.accepted_line(r, self.reasons[r.since])
            if r.since in self.reasons
            else verdicts.new_line(r) + ("" if (r.since, r.change.series) in still else " (mended)")
            for judgement in self.tonight
            for r in judgement.new
        ]
        lines += [verdicts.open_line(r) for r in self.open if r.since not in tonight]
        lines += verdicts.closing_lines(self.tonight, self.has_regression or bool(self.failures))
        return lines + [verdicts.failure_line(cause) for cause in self.failures]


def render(outcome: Outcome, paper_table: str | None, links: list[str]) -> str:
    """`paper_table` is the Markdown of task=table, and `links` are the pages that exist."""
    names = {GRAPHS: "Graphs of every series", REPORT: "Report"}
    style, answer = _answer(outcome)
    recent = outcome.judgements[::-1][:_MOST_COMMITS]
    sections = {
        "Open regressions": _open(outcome),
        "Commits": "".join(_commit(judgement, outcome) for judgement in recent)
        or _note("None has been judged yet."),
        "Cost along the branch": _chart(outcome),
        "The paper's table": _from_markdown(paper_table).html()
        if paper_table
        else _note("It could not be measured tonight."),
    }
    body = "".join(f"<h2>{escape(title)}</h2>\n{part}\n" for title, part in sections.items())
    failures = "".join(_note(verdicts.failure_line(cause)) for cause in outcome.failures)
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>eldbench nightly</title><style>{_CSS}</style>
<script>if (location.hash) location.replace("{GRAPHS}" + location.hash);  // asv's own links
</script></head>
<body><nav>{"".join(f'<a href="{link}">{names[link]}</a>' for link in links)}</nav>
<h1>Did anything change last night?</h1>
<p id="answer" class="{style}">{escape(answer)}</p>{failures}
{_note(f"The run ended on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC.")}
{body}</body></html>
"""


def _answer(outcome: Outcome) -> tuple[str, str]:
    tally = Counter(
        c.verdict for j in outcome.tonight for c in j.changes if c.base in (j.parent, "")
    )
    commits = _counted(len(outcome.tonight), "new commit")
    if outcome.new:
        style, words = "slower", f"Yes: {_counted(len(outcome.new), 'regression')} in {commits}."
    elif outcome.failures:
        style, words = "unclear", "Cannot tell: the run did not finish."
    elif not outcome.tonight:
        style, words = "no-change", "No: there was no new commit."
    elif tally[Verdict.SLOWER] or tally[FAILS]:
        style, words = "unclear", f"Yes, and it was accepted: {commits} judged."
    elif tally[Verdict.FASTER]:
        style, words = "faster", f"Yes: {tally[Verdict.FASTER]} series got faster in {commits}."
    else:
        style, words = "no-change", f"No change was found in {commits}."
    if tally[Verdict.UNCLEAR]:
        words += f" Unclear: {_counted(tally[Verdict.UNCLEAR], 'timing')}."
    if any(judgement.unchecked for judgement in outcome.tonight):
        words += " Not everything was checked."
    if outcome.open:
        style, words = "slower", f"{words} Open: {_counted(len(outcome.open), 'regression')}."
    return style, words


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _open(outcome: Outcome) -> str:
    subjects = {judgement.commit: judgement.subject for judgement in outcome.judgements}
    items = "".join(
        f"<li>{escape(verdicts.describe(r.change))}"
        f"{_note(f'Since {r.since[:8]} ' + subjects.get(r.since, ''))}</li>"
        for r in outcome.open
    )
    advice = "Each stays until it is mended, or accepted by a line in benchmarks/accepted.txt."
    return f'<ul id="open">{items}</ul>{_note(advice)}' if items else _note("None.")


def _commit(judgement: Judgement, outcome: Outcome) -> str:
    tally = Counter(change.verdict for change in judgement.changes)
    badges = [(v.replace(" ", "-"), f"{tally[v]} {v}") for v in _WORST_FIRST if tally[v]]
    notes = [f"Not checked: {text}" for text in judgement.unchecked]
    if judgement.unchecked:
        badges.append(("unclear", "checked in part"))
    if judgement.new and judgement.commit in outcome.reasons:
        badges.append(("no-change", "accepted"))
        notes.append(f"Accepted: {outcome.reasons[judgement.commit]}")
    grid = verdicts.table(judgement).html()
    for verdict in _WORST_FIRST:
        name = verdict.replace(" ", "-")
        grid = grid.replace(f'"text">{verdict}</td>', f'"text {name}">{verdict}</td>')
    is_news = judgement in outcome.tonight and judgement.new
    return (
        f"<details{' open' if is_news else ''}><summary>{escape(judgement.created[:10])} "
        f"<code>{escape(judgement.commit[:8])}</code> {escape(judgement.subject)}"
        + "".join(f' <span class="{style}">{text}</span>' for style, text in badges)
        + f"</summary>{grid}{''.join(map(_note, notes))}</details>\n"
    )


def _chart(outcome: Outcome) -> str:
    svg = drift_chart(outcome.judgements, outcome.commits)
    if svg is None:
        return _note("No two commits have been compared yet.")
    caption = (
        "Change since the first baseline; up is slower. Each point comes from two commits measured "
        "side by side, so the machine's drift cancels. A bar is the interval of that comparison."
    )
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    image = f'<img id="levels" src="{source}" alt="Time and instructions by commit">'
    return f'<div class="scroll">{image}</div>{_note(caption)}'


def _from_markdown(text: str) -> Table:
    """The reverse of Table.markdown."""

    def plain(cell: str) -> str:
        return re.sub(r"\\(.)", r"\1", cell.strip())

    title, *lines = filter(None, text.splitlines())
    grid = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines if line.startswith("|")]
    header, _, *rows = ([plain(cell) for cell in row] for row in grid)
    notes = [plain(line) for line in lines if not line.startswith("|")]
    return Table(plain(title.lstrip("#")), header, rows, notes)


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'

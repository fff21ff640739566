"""The dashboard's first page: did anything change last night?"""

import re
from collections import Counter
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape

from eldbench.analysis.intervals import Verdict
from eldbench.analysis.regressions import FAILS
from eldbench.config.wording import counted
from eldbench.output import verdicts
from eldbench.output.drift_chart import drift_chart
from eldbench.output.page import figure, note, page
from eldbench.output.tables import Table
from eldbench.store.judgements import Judgement, Regression

GRAPHS, REPORT, MANUAL = "graphs.html", "report.html", "manual/index.html"
_MOST_COMMITS = 50
_WORST_FIRST = (FAILS, Verdict.SLOWER, Verdict.UNCLEAR, Verdict.FASTER, Verdict.NO_CHANGE)
_STYLE = """<style>
nav a { margin-right: 1.5rem; }
#answer { font-size: 1.2rem; padding: .7rem 1rem; border-left: 5px solid; background: #f4f6f9; }
li, summary, .note { overflow-wrap: anywhere; }
details { border-bottom: 1px solid #e3e7ec; padding: .3rem 0; }
details h3 { display: none; }
details td:nth-child(-n+3) { white-space: nowrap; }
summary { cursor: pointer; }
summary span { margin-left: .7rem; white-space: nowrap; }
.slower, .fails { color: #b3261e; font-weight: 600; }
.unclear { color: #7a5b00; font-weight: 600; }
.faster { color: #15692f; font-weight: 600; }
.no-change { color: #505b6b; }
</style>"""
# asv's own links, and old bookmarks, lead to this page with a fragment.
_FORWARD = f'<script>if (location.hash) location.replace("{GRAPHS}" + location.hash)</script>'


@dataclass(frozen=True)
class BranchState:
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


def render(outcome: BranchState, paper_table: str | None, links: list[str]) -> str:
    """`paper_table` is the Markdown of task=table, and `links` are the pages that exist."""
    names = {GRAPHS: "Graphs of every series", REPORT: "Report", MANUAL: "Manual"}
    style, answer = _answer(outcome)
    recent = outcome.judgements[::-1][:_MOST_COMMITS]
    opening = [
        _STYLE,
        _FORWARD if GRAPHS in links else "",
        f'<p id="answer" class="{style}">{escape(answer)}</p>',
        *(note(verdicts.failure_line(cause), "caveat") for cause in outcome.failures),
        note(f"The run ended on {datetime.now(UTC):%Y-%m-%d at %H:%M} UTC."),
        "<nav>" + "".join(f'<a href="{link}">{names[link]}</a>' for link in links) + "</nav>",
    ]
    table = _from_markdown(paper_table).html() if paper_table else note("It was not measured.")
    sections = {
        "Open regressions": [_open(outcome)],
        "Commits": [_commit(judgement, outcome) for judgement in recent],
        "Cost along the branch": _chart(outcome),
        "The paper's table": [table],
    }
    return page("Did anything change last night?", "".join(opening), sections)


def _answer(outcome: BranchState) -> tuple[str, str]:
    tally = Counter(
        c.verdict for j in outcome.tonight for c in j.changes if c.base in (j.parent, "")
    )
    commits = counted(len(outcome.tonight), "new commit")
    if outcome.new:
        style, words = "slower", f"Yes: {counted(len(outcome.new), 'regression')} in {commits}."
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
    # Against any baseline, as each commit below counts them.
    if unclear := sum(c.verdict == Verdict.UNCLEAR for j in outcome.tonight for c in j.changes):
        words += f" Unclear: {counted(unclear, 'timing')}."
    if any(judgement.unchecked for judgement in outcome.tonight):
        words += " Not everything was checked."
    if outcome.open:
        style, words = "slower", f"{words} Open: {counted(len(outcome.open), 'regression')}."
    return style, words


def _open(outcome: BranchState) -> str:
    subjects = {judgement.commit: judgement.subject for judgement in outcome.judgements}
    items = "".join(
        f"<li>{escape(verdicts.describe(r.change))}"
        f"{note(f'Since {r.since[:8]} ' + subjects.get(r.since, ''))}</li>"
        for r in outcome.open
    )
    advice = "Each stays until it is mended, or accepted by a line in benchmarks/accepted.txt."
    return f'<ul id="open">{items}</ul>{note(advice)}' if items else note("None.")


def _commit(judgement: Judgement, outcome: BranchState) -> str:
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
        + f"</summary>{grid}{''.join(map(note, notes))}</details>\n"
    )


def _chart(outcome: BranchState) -> list[str]:
    svg = drift_chart(outcome.judgements, outcome.commits)
    caption = (
        "Change since the first baseline; up is slower. Each point comes from two commits measured "
        "side by side, so the machine's drift cancels. A bar is the interval of that comparison. "
        "Where the line has a gap, nothing was compared."
    )
    return [figure(svg, caption)] if svg else []


def _from_markdown(text: str) -> Table:
    """The reverse of Table.markdown."""

    def plain(cell: str) -> str:
        return re.sub(r"\\(.)", r"\1", cell.strip())

    title, *lines = filter(None, text.splitlines())
    grid = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines if line.startswith("|")]
    header, _, *rows = ([plain(cell) for cell in row] for row in grid)
    notes = [plain(line) for line in lines if not line.startswith("|")]
    return Table(plain(title.lstrip("#")), header, rows, notes)

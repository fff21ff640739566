"""The dashboard's first page: did anything change last night?"""

import re

from eldbench.output import page, verdicts
from eldbench.output.tables import Table
from eldbench.store.timeline import Timeline

GRAPHS, REPORT, MANUAL = "graphs.html", "report.html", "manual/index.html"
# asv's own links, and old bookmarks, lead to this page with a fragment.
_FORWARD = f'<script>if (location.hash) location.replace("{GRAPHS}" + location.hash)</script>'


def render(timeline: Timeline, paper_table: str | None, links: list[str]) -> str:
    """`paper_table` is the Markdown of task=table, and `links` are the pages that exist."""
    names = {GRAPHS: "Graphs of every series", REPORT: "Report", MANUAL: "Manual"}
    opening = [
        _FORWARD if GRAPHS in links else "",
        "<nav>" + " ".join(f'<a href="{link}">{names[link]}</a>' for link in links) + "</nav>",
    ]
    last_night = [
        "".join(map(note, verdicts.conclusions(night, timeline.branch.excuse)))
        + verdicts.table(night).html()
        for night in timeline.nights[-1:]
    ]
    table = _from_markdown(paper_table).html() if paper_table else note("It was not measured.")
    parts = [*opening, *last_night, table]
    return page.render("front.html", title="Did anything change last night?", parts=parts)


def note(text: str) -> str:
    return page.render_part(page.Note(text))


def _from_markdown(text: str) -> Table:
    """The reverse of Table.markdown."""

    def plain(cell: str) -> str:
        return re.sub(r"\\(.)", r"\1", cell.strip())

    title, *lines = filter(None, text.splitlines())
    grid = [re.split(r"(?<!\\)\|", line)[1:-1] for line in lines if line.startswith("|")]
    header, _, *rows = ([plain(cell) for cell in row] for row in grid)
    notes = [plain(line) for line in lines if not line.startswith("|")]
    return Table(plain(title.lstrip("#")), header, rows, notes)

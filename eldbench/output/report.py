"""Putting the page together."""

import base64
from datetime import UTC, datetime
from html import escape
from pathlib import Path

from eld.model import Array
from eldbench.analysis import claims
from eldbench.analysis.comparison import Comparison
from eldbench.analysis.measurements import from_history, from_records
from eldbench.output import figures, paper_table
from eldbench.peers import stored
from eldbench.store import published
from eldbench.store.history import all_history
from eldbench.store.record import DamagedRecord, Record, skip
from eldbench.store.run_folder import stored_system, stored_table

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccd3dc; }
h3 { margin-bottom: .4rem; }
.scroll { overflow-x: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .6rem; border-bottom: 1px solid #e3e7ec; text-align: left; }
th { vertical-align: bottom; }
.number { text-align: right; }
td.number, .verdict { white-space: nowrap; }
.note, figcaption { color: #505b6b; font-size: .9rem; margin: .4rem 0; }
.caveat { background: #fff6dd; border-left: 4px solid #d9a400; padding: .6rem 1rem; }
.verdict { font-weight: 600; }
.holds { color: #15692f; }
.does-not-hold { color: #b3261e; }
figure { margin: 1.5rem 0; }
img { max-width: 100%; }
"""


def render(groups: claims.Groups, records: list[Record], results_dir: Path) -> str:
    """`groups` has the table's rows; `records` is all that is stored."""
    rows = [group[0] for group in groups.values()]
    history, contests = all_history(results_dir), stored.newest_contests(results_dir)
    traces = _traces(rows)
    spreads = [group for group in groups.values() if len(group) > 1]
    usual_starts = (found for found in from_records(records) if found.start == 0)
    comparison = Comparison([*usual_starts, *from_history(history)])
    sections = {
        "The table": [
            paper_table.table(rows).html(),
            paper_table.spread_table(spreads).html()
            if spreads
            else _note("task=table starts=20 adds the spread of the counts."),
        ],
        "The paper's claims": [
            _claims(claims.judge_claims(groups, traces)),
            _note(published.STAND_IN),
        ],
        "Convergence and dispatch": _run_figures(traces),
        "Time per iteration": [
            _figure(
                figures.iteration_times(rows, history, contests),
                "Time per iteration against n. The paper's times are for its own data.",
            )
        ],
        "Machines": [table.html() for table in comparison.tables()] if comparison.cases else [],
        "Peers": _peers(contests),
    }
    here = rows[0]["environment"]
    commit = (here["commit"] or "unknown")[:8] + (
        " with local changes" if here.get("dirty") else ""
    )
    body = "".join(
        f"<h2>{escape(title)}</h2>\n{''.join(parts)}\n" for title, parts in sections.items()
    )
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>eldbench report</title><style>{_CSS}</style></head>
<body><h1>Shor's r-algorithm on economic load dispatch</h1>
<p>eldbench's reproduction of Stetsyuk and Fesiuk's experiment. Made on
{datetime.now(UTC):%Y-%m-%d}, from runs of commit {escape(commit)}.</p>
<p class="caveat">{escape(published.STAND_IN)}</p>
{body}</body></html>
"""


def _note(text: str) -> str:
    return f'<p class="note">{escape(text)}</p>'


def _figure(svg: str, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    text = escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def _claims(judged: list[claims.Claim]) -> str:
    rows = "".join(
        f"<tr><td>{escape(claim.statement)}</td><td>{escape(claim.test)}</td><td>{escape(claim.measured)}</td>"
        f'<td class="verdict {claim.verdict.replace(" ", "-")}">{claim.verdict}</td></tr>'
        for claim in judged
    )
    header = "".join(f"<th>{name}</th>" for name in ("claim", "test", "measured", "verdict"))
    return f'<div class="scroll"><table id="claims"><tr>{header}</tr>{rows}</table></div>'


def _traces(rows: list[Record]) -> dict[str, tuple[Record, Array]]:
    traces = {}
    for record in sorted(rows, key=lambda row: (row["n"], -row["eps_x"])):  # the tightest stays
        try:
            if record["optimum"] is not None:
                traces[record["problem"]] = record, stored_table(record, "trace.csv")[1]
        except DamagedRecord as error:
            skip(error)
    return traces


def _run_figures(traces: dict[str, tuple[Record, Array]]) -> list[str]:
    if not traces:
        return [_note("No trace could be read.")]
    parts = [_figure(figures.convergence(traces), "Convergence against calls, on stand-in data.")]
    record = next(iter(traces.values()))[0]
    try:
        svg = figures.stacked_dispatch(
            *stored_table(record, "dispatch.csv"), stored_system(record).demand
        )
    except DamagedRecord as error:
        skip(error)
        return parts
    return [*parts, _figure(svg, f"The dispatch of {record['problem']}, stacked by unit.")]


def _peers(contests: list[Record]) -> list[str]:
    if not contests:
        return [_note("task=peers adds other solvers here.")]
    parts = [stored.table(contest).html() for contest in contests]
    if svg := figures.fleet_times(contests):
        caption = "Time against N on n40 and synthetic copies of it. Only verified runs are shown."
        parts.insert(0, _figure(svg, caption))
    return parts

"""The paper's table from our records, and the spread of its counts over starts."""

import statistics
from collections.abc import Sequence
from math import inf
from typing import Any

from eldbench.analysis.noise import held_back
from eldbench.analysis.undisturbed import MEANINGS, Undisturbed
from eldbench.config.wording import counted
from eldbench.output.tables import Table, number, significant
from eldbench.store import published
from eldbench.store.files import dicts_to_csv
from eldbench.store.record import Record, Run

_WIDE = 0.05


def outputs(groups: Sequence[Sequence[Record]]) -> dict[str, tuple[list[dict[str, Any]], Table]]:
    """The table and, with several starts, the spread. A group has a row's usual start first."""
    records = [group[0] for group in groups]
    found = {"table": (data_rows(records), table(records))}
    solved = [[record for record in group if isinstance(record, Run)] for group in groups]
    if len(groups[0]) > 1 and (solved := [group for group in solved if group]):
        found["spread"] = spread_rows(solved), spread_table(solved)
    return found


def files(groups: Sequence[Sequence[Record]]) -> dict[str, str]:
    return {
        f"{name}.{suffix}": text
        for name, (data, shown) in outputs(groups).items()
        for suffix, text in (
            ("csv", dicts_to_csv(data)),
            ("md", shown.markdown()),
            ("tex", shown.latex()),
        )
    }


def data_rows(records: list[Record]) -> list[dict[str, Any]]:
    """Full precision, for CSV and JSON."""
    ours = ["problem", "n", "solver", "eps_x", "cost", "iterations", "calls", "seconds", "spread"]
    ours += ["gap", "max_violation", "verified", "threads", "x_sha256"]
    theirs = ("cost", "iterations", "calls", *published.CPUS)
    return [
        {key: getattr(record, key, None) for key in ours}
        | {f"paper_{key}": (published.row_for(record) or {}).get(key) for key in theirs}
        | {"cpu": record.environment.cpu, "note": published.STAND_IN}
        | {"undisturbed_seconds": getattr(record, "undisturbed_seconds", None)}
        for record in records
    ]


def table(records: list[Record]) -> Table:
    header = ["problem", "eps_x", "cost", "iterations", "calls", "seconds", "undisturbed", "gap"]
    header += ["paper cost", "paper iterations", "paper calls", "paper t1", "paper t2"]
    rows = [
        [
            row["problem"],
            f"{row['eps_x']:.0e}",
            number(row["cost"], ".2f"),
            number(row["iterations"] or None, "d"),
            number(row["calls"] or None, "d"),
            significant(row["seconds"]),
            significant(row["undisturbed_seconds"]),
            number(row["gap"], ".0e") + ("" if row["verified"] else " NOT VERIFIED"),
            *(number(row[f"paper_{key}"], ".0f") for key in ("cost", "iterations", "calls")),
            *(number(row[f"paper_{key}"], "g") for key in published.CPUS),
        ]
        for row in data_rows(records)
    ]
    title = f"solver={records[0].solver} on stand-in data, beside the paper's table"
    return Table(title, header, rows, [published.STAND_IN, *_conditions(records)])


def _conditions(records: list[Record]) -> list[str]:
    timed = [record for record in records if isinstance(record, Run)]
    if not timed:
        return []
    hosts = {f"{r.environment.cpu} ({r.environment.isa})" for r in timed}
    spreads = [record.spread for record in timed if record.spread is not None]
    threads = counted(max(run.threads for run in timed), "thread")
    text = f"Our seconds: {', '.join(sorted(hosts))}, up to {threads}"
    if spreads:
        text += f", medians of {len(timed[0].samples)} that spread by at most {max(spreads):.0%}"
    notes = [f"{text}. The paper's: Octave on an AMD FX-8350 (t1) and an AMD Athlon X2 QL-64 (t2)."]
    if noisy := [record for record in timed if record.noise]:
        notes.append(f"The machine was noisy during {len(noisy)} of the rows: {noisy[0].noise}.")
    found = [(run.problem, each.error) for run in timed if (each := Undisturbed.of_run(run))]
    errors = dict(sorted(found))  # each problem's worst
    notes += [MEANINGS] if errors else []
    if remark := held_back([(run.seconds, run.undisturbed_seconds) for run in timed]):
        notes.append(f"Here {remark}.")
    if wide := [f"{name} ({error:.0%})" for name, error in errors.items() if _WIDE < error < inf]:
        notes.append(
            f"The undisturbed time is still uncertain for {', '.join(wide)}. To narrow it, close "
            "other programs, and run again with resume=false and a larger table.seconds."
        )
    return notes


def spread_rows(groups: list[list[Run]]) -> list[dict[str, Any]]:
    """For each row, its iteration counts over the starts, and the paper's place among them."""
    rows = []
    for group in groups:
        counts = sorted(record.iterations for record in group)
        paper = (published.row_for(group[0]) or {}).get("iterations")
        rows.append(
            {
                "problem": group[0].problem,
                "eps_x": group[0].eps_x,
                "starts": len(group),
                "verified": sum(record.verified for record in group),
                "least": counts[0],
                "median": statistics.median(counts),
                "most": counts[-1],
                "paper": paper,
                "starts_below_paper": paper and sum(count < paper for count in counts),
                "paper_falls": paper and _place(paper, counts),
                "note": published.STAND_IN,
            }
        )
    return rows


def _place(count: float, counts: list[int]) -> str:
    return "below" if count < counts[0] else "above" if count > counts[-1] else "inside"


def spread_table(groups: list[list[Run]]) -> Table:
    figures = ("starts", "verified", "least", "median", "most", "paper", "starts_below_paper")
    rows = [
        [
            row["problem"],
            f"{row['eps_x']:.0e}",
            *(number(row[key], ".0f") for key in figures),
            row["paper_falls"] or "-",
        ]
        for row in spread_rows(groups)
    ]
    header = ["problem", "eps_x", *(key.replace("_", " ") for key in figures), "paper falls"]
    title = "Iterations from starts that differ in the last bits"
    return Table(title, header, rows, [published.STAND_IN])

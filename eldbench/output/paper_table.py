"""The paper's table from our runs, and the spread of its counts over starts."""

import statistics
from math import inf

import pandas as pd

from eldbench.analysis.frames import Row, rows_of
from eldbench.analysis.noise import held_back
from eldbench.analysis.undisturbed import MEANINGS
from eldbench.config.wording import counted
from eldbench.output.tables import Table, number, significant
from eldbench.store import published
from eldbench.store.files import dicts_to_csv

_WIDE = 0.05

Outputs = dict[str, tuple[list[Row], Table]]  # by name: the data at full precision, and as shown


def outputs(runs: pd.DataFrame) -> Outputs:
    """The table and, with several starts, the spread. A row's usual start comes first."""
    usual = first_starts(runs)
    found = {"table": (data_rows(usual), table(usual))}
    if spread := spread_rows(runs):
        found["spread"] = spread, spread_table(spread)
    return found


def first_starts(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[runs["config.start"] == runs["config.start"].iloc[0]] if len(runs) else runs


def files(found: Outputs) -> dict[str, str]:
    return {
        f"{name}.{suffix}": text
        for name, (data, shown) in found.items()
        for suffix, text in (
            ("csv", dicts_to_csv(data)),
            ("md", shown.markdown()),
            ("tex", shown.latex()),
        )
    }


def _papers(row: Row) -> published.Row:
    return published.row_for(row["config.problem.kind"], row["problem"], row["eps_x"]) or {}


def data_rows(runs: pd.DataFrame) -> list[Row]:
    ours = ["problem", "n", "solver", "eps_x", "cost", "iterations", "calls", "seconds", "spread"]
    ours += ["gap", "max_violation", "verified", "threads", "x_sha256"]
    theirs = ("cost", "iterations", "calls", *published.CPUS)
    return [
        {key: row[key] for key in ours}
        | {f"paper_{key}": _papers(row).get(key) for key in theirs}
        | {"cpu": row["environment.cpu"], "note": published.STAND_IN}
        | {"undisturbed_seconds": row["undisturbed_seconds"]}
        for row in rows_of(runs)
    ]


def table(runs: pd.DataFrame) -> Table:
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
        for row in data_rows(runs)
    ]
    title = f"solver={runs['solver'].iloc[0]} on stand-in data, beside the paper's table"
    return Table(title, header, rows, [published.STAND_IN, *_conditions(runs)])


def _conditions(runs: pd.DataFrame) -> list[str]:
    timed = rows_of(runs[runs["seconds"].notna()])
    if not timed:
        return []
    computers = sorted({row["computer"] for row in timed})
    threads = counted(max(row["threads"] for row in timed), "thread")
    text = f"Our seconds: {' and '.join(computers)}; up to {threads}"
    if spreads := [row["spread"] for row in timed if row["spread"] is not None]:
        counts = sorted({len(row["samples"]) for row in timed})
        repeats = " to ".join(dict.fromkeys(map(str, (counts[0], counts[-1]))))
        text += f", medians of {repeats} that spread by at most {max(spreads):.0%}"
    notes = [f"{text}. The paper's: Octave on an AMD FX-8350 (t1) and an AMD Athlon X2 QL-64 (t2)."]
    for row in (row for row in timed if row["disagreement"]):
        notes.append(f"{row['problem']} at {row['eps_x']:.0e}: {row['disagreement']}")
    if noisy := [row["noise"] for row in timed if row["noise"]]:
        notes.append(f"The machine was noisy during {len(noisy)} of the rows: {noisy[0]}.")
    errors = runs.groupby("problem")["undisturbed_error"].max().dropna()
    notes += [MEANINGS] if len(errors) else []
    if remark := held_back([(row["seconds"], row["undisturbed_seconds"]) for row in timed]):
        notes.append(f"Here {remark}.")
    if wide := [f"{name} ({error:.0%})" for name, error in errors.items() if _WIDE < error < inf]:
        notes.append(
            f"The undisturbed time is still uncertain for {', '.join(wide)}. To narrow it, close "
            "other programs, and run again with resume=false and a larger table.seconds."
        )
    return notes


def spread_rows(runs: pd.DataFrame) -> list[Row]:
    """For each row of several starts, its iteration counts, and the paper's place among them."""
    rows = []
    for _, starts in runs[runs["iterations"].notna()].groupby(["problem", "eps_x"], sort=False):
        first, counts = rows_of(starts)[0], sorted(map(int, starts["iterations"]))
        paper = _papers(first).get("iterations")
        if starts["start"].nunique() > 1:
            rows.append(
                {
                    "problem": first["problem"],
                    "eps_x": first["eps_x"],
                    "starts": len(starts),
                    "verified": int(starts["verified"].sum()),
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


def spread_table(spread: list[Row]) -> Table:
    figures = ("starts", "verified", "least", "median", "most", "paper", "starts_below_paper")
    rows = [
        [
            row["problem"],
            f"{row['eps_x']:.0e}",
            *(number(row[key], ".0f") for key in figures),
            row["paper_falls"] or "-",
        ]
        for row in spread
    ]
    header = ["problem", "eps_x", *(key.replace("_", " ") for key in figures), "paper falls"]
    title = "Iterations from starts that differ in the last bits"
    return Table(title, header, rows, [published.STAND_IN])

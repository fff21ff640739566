"""Any runs at a glance: the tables and the one figure that a notebook shows of them."""

from typing import TYPE_CHECKING

import pandas as pd

from eldbench.analysis.benchmarks import by_benchmark
from eldbench.analysis.frames import rows_of
from eldbench.analysis.standings import all_standings
from eldbench.config.exits import UsageError
from eldbench.config.wording import counted
from eldbench.output import benchmark_tables, paper_table
from eldbench.output.contents import Contents
from eldbench.output.tables import Table, number, significant

if TYPE_CHECKING:
    from eldbench.output.plots import Figure

_MOST_RUNS = 30  # in the list of runs
_MOST_CURVES = 10


def tables(contents: Contents) -> list[Table]:
    benchmarks, rows = contents.benchmarks, contents.rows(contents.table)
    found = [table for _, table in paper_table.outputs(rows).values()] if contents.table else []
    found += benchmark_tables.tables(benchmarks)
    others = contents.frame[~contents.frame["id"].isin([*rows["id"], *benchmarks["id"]])]
    return found + ([_list_of(others)] if len(others) or not found else [])


def _list_of(runs: pd.DataFrame) -> Table:
    lines = [
        [
            row["problem"],
            row["solver"],
            "verified" if row["verified"] else f"NOT VERIFIED ({row['status']})",
            number(row["cost"], ".10g"),
            number(row["iterations"], "d"),
            number(row["calls"], "d"),
            significant(row["seconds"]),
        ]
        for row in rows_of(runs.tail(_MOST_RUNS))
    ]
    header = ["problem", "solver", "result", "cost", "iterations", "calls", "seconds"]
    notes = [f"These are the last {_MOST_RUNS}; the frame has all."] * (len(runs) > _MOST_RUNS)
    return Table(counted(len(runs), "run"), header, lines, notes, text_columns=3)


def figure(contents: Contents) -> "Figure":
    """Of the last benchmark if there is one, and otherwise of the last runs."""
    from eldbench.output import benchmark_figures, run_figures, run_section

    rows = contents.benchmarks.sort_values("created")
    found = None
    if len(rows):
        last = rows.iloc[-1]["benchmark"]
        of_sets = [each for each in all_standings(rows) if last in set(each.rows["benchmark"])]
        found = benchmark_figures.of_set(of_sets[0]) if of_sets else None
        found = found or benchmark_figures.convergence(by_benchmark(rows)[-1])
    runs = [run for run in contents.runs(contents.frame) if run.has_files]
    curves = {
        f"{run.problem} {run.solver} {run.eps_x:.0e}"
        + f" start {run.start}" * bool(run.start): curve
        for run in ([] if found else runs[-_MOST_CURVES:])
        if (curve := run_section.error_curve(run))
    }
    if not (found or curves):
        raise UsageError("There is nothing to plot: no run has a trace of two or more iterations")
    return found or run_figures.convergence(curves, "relative error of the best value")

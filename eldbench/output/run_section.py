"""One stored run in the report: what it was, its dispatch, its prices and its convergence."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eld import System
from eld.model import Array
from eldbench.analysis.claims import relative_errors
from eldbench.output import run_bands, run_figures, summary
from eldbench.output.page import figure, note
from eldbench.output.tables import Table
from eldbench.store.reading import DamagedRecord, skip
from eldbench.store.record import Run
from eldbench.store.run_folder import stored_system, stored_table

_MEANINGS = {
    "shortfall": "The shortfall is demand that is left unmet, at the unserved price.",
    "curtailment": "Curtailment is wind, sun or other free output that is left unused.",
}


def run_section(run: Run) -> list[str]:
    facts = {"result": summary.verdict(run)} | summary.facts(run)
    rows = summary.rows_of(facts)
    title = f"{run.problem}, solved by {run.solver}"
    parts = [Table(title, ["run", run.id], rows, run.input_notes, text_columns=2).html()]
    try:
        for part in _figures(run):
            parts.append(part)
    except DamagedRecord as error:
        skip(error)
        parts.append(note("Some of this run's files are missing or damaged."))
    return parts


def _dispatch_figures(system: System, outputs: Array, least_mw: float) -> Iterator[str]:
    both = {
        "shortfall": system.shortfall(outputs),
        "curtailment": run_bands.curtailment(system, outputs),
    }
    missed = {name: mw for name, mw in both.items() if mw is not None and mw.max() > least_mw}
    svg = run_figures.stacked_dispatch(run_bands.bands(system, outputs), system.demand, missed)
    grouping = "kind of unit" if run_bands.has_kinds(system) else "unit"
    yield figure(svg, f"The dispatch, stacked by {grouping}.")
    if missed:
        caption = " ".join(_MEANINGS[name] for name in missed)
        yield figure(run_figures.missed_power(missed), caption)


def _figures(run: Run) -> Iterator[str]:
    if run.units:
        yield from _dispatch(run)
    yield from _convergence(run)


def _dispatch(run: Run) -> Iterator[str]:
    system, outputs = stored_system(run), stored_table(run, "dispatch.csv")[:, 1:]
    if outputs.shape != (system.periods, system.units):
        raise DamagedRecord(f"{run.run_dir}: dispatch.csv does not fit the system")
    if run.cost is not None and np.isfinite(run.cost):
        yield from _dispatch_figures(system, outputs, run.config["verify"]["max_violation"])

    if Path(run.run_dir, "prices.csv").exists():
        yield figure(run_figures.prices(stored_table(run, "prices.csv")[:, -1]), "The prices.")
    else:
        yield note("This solver gave no prices; solver=dual does.")


def _convergence(run: Run) -> Iterator[str]:
    trace = stored_table(run, "trace.csv")
    if len(trace) < 2:
        yield note("There is no convergence to show: this run stored fewer than two iterations.")
        return
    if run.method != "dual" and run.optimum is not None:
        goal, y_label = run.optimum, "relative error of the best value"
    else:  # what the dual solver minimises is not the cost
        goal, y_label, trace = trace[-1, 2], "relative distance from the last value", trace[:-1]
    curve = {run.solver: (trace[:, 1], relative_errors(goal, trace))}
    yield figure(run_figures.convergence(curve, y_label), "Convergence against calls.")

"""One stored run in the report: what it was, its dispatch, its prices and its convergence."""

from collections.abc import Iterator

import numpy as np

from eld import System
from eld.model import Array
from eldbench.analysis.claims import relative_errors
from eldbench.output import run_bands, run_figures, summary
from eldbench.output.page import Note, Picture
from eldbench.store.reading import DamagedRecord, skip
from eldbench.store.record import Run
from eldbench.store.run_folder import has_file, stored_answer, stored_system, stored_table

_MEANINGS = {
    "shortfall": "The shortfall is demand that is left unmet, at the unserved price.",
    "curtailment": "Curtailment is wind, sun or other free output that is left unused.",
}


def run_section(run: Run) -> list[object]:
    parts: list[object] = [summary.table(run)]
    try:
        for part in _figures(run):
            parts.append(part)
    except DamagedRecord as error:
        skip(error)
        parts.append(Note("Some of this run's files are missing or damaged."))
    return parts


def _dispatch_figures(system: System, outputs: Array, least_mw: float) -> Iterator[object]:
    both = {
        "shortfall": system.shortfall(outputs),
        "curtailment": run_bands.curtailment(system, outputs),
    }
    missed = {name: mw for name, mw in both.items() if mw is not None and mw.max() > least_mw}
    stack = run_figures.stacked_dispatch(run_bands.bands(system, outputs), system.demand, missed)
    grouping = "kind of unit" if run_bands.has_kinds(system) else "unit"
    yield Picture(stack.svg(), f"The dispatch, stacked by {grouping}.")
    if missed:
        caption = " ".join(_MEANINGS[name] for name in missed)
        yield Picture(run_figures.missed_power(missed).svg(), caption)


def _figures(run: Run) -> Iterator[object]:
    if run.is_dispatch:
        yield from _dispatch(run)
    yield from _convergence(run)


def _dispatch(run: Run) -> Iterator[object]:
    system, outputs = stored_system(run), stored_answer(run)
    if outputs.shape != (system.periods, system.units):
        raise DamagedRecord(f"{run.run_dir}: dispatch.csv does not fit the system")
    if run.cost is not None and np.isfinite(run.cost):
        yield from _dispatch_figures(system, outputs, run.config["verify"]["max_violation"])

    if has_file(run, "prices.csv"):
        yield Picture(
            run_figures.prices(stored_table(run, "prices.csv")[:, -1]).svg(), "The prices."
        )
    else:
        yield Note("This solver gave no prices; solver=dual does.")


def _convergence(run: Run) -> Iterator[object]:
    if (curve := error_curve(run)) is None:
        yield Note("There is no convergence to show: this run stored fewer than two iterations.")
    else:
        y_label = "relative error of the best value"
        if not _has_goal(run):
            y_label = "relative distance from the last value"
        yield Picture(
            run_figures.convergence({run.solver: curve}, y_label).svg(),
            "Convergence against calls.",
        )


def _has_goal(run: Run) -> bool:
    """What the dual solver minimises is not the cost."""
    return run.method != "dual" and run.optimum is not None


def error_curve(run: Run) -> tuple[Array, Array] | None:
    """The calls, and the relative distance from the optimum or else from the last value."""
    trace = stored_table(run, "trace.csv")
    if len(trace) < 2:
        return None
    if _has_goal(run):
        return trace[:, 1], relative_errors(run.optimum or 0.0, trace)
    return trace[:-1, 1], relative_errors(trace[-1, 2], trace[:-1])

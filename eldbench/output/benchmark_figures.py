"""The figures of benchmarks."""

import math
from collections import defaultdict

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from eldbench.analysis.benchmarks import State
from eldbench.analysis.convergence import ACCURACIES
from eldbench.analysis.frames import Row, rows_of
from eldbench.analysis.standings import Standings, factors
from eldbench.output import plots
from eldbench.output.plots import Figure

_SHARE = "share of the problems"
_SOONEST = 1e-6  # a logarithmic axis has no 0
_TICKS = (0.1, 1, 2, 5, 10, 20, 50, 100, 1000, 10_000, 100_000)
_DASHES = ("-", "--", "-.", ":")


@plots.styled
def convergence(group: list[Row]) -> Figure | None:
    """Every solver's error on one problem against its calls, and against its time."""
    curves = {r["solver"]: np.array(r["convergence"]) for r in group if len(r["convergence"]) > 1}
    if not curves:
        return None
    by_calls, by_time = plots.side_by_side(["calls", "seconds"], "relative error of the best value")
    for k, (solver, curve) in enumerate(curves.items()):
        for axes, column in ((by_calls, 0), (by_time, 1)):
            x = np.maximum(curve[:, column], _SOONEST)
            axes.step(x, curve[:, 2], _DASHES[k % 4], where="post", label=plots.label(solver))
    for axes in (by_calls, by_time):
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter(plots.PLAIN_NUMBERS)
        axes.xaxis.set_minor_locator(NullLocator())
        plots.log_y(axes)
    return plots.finished(by_time)


@plots.styled
def performance_profile(standings: Standings) -> Figure:
    axes = plots.new_axes("time, as a factor of the fastest solver's", _SHARE)
    _profile(axes, factors(standings.seconds())[[row["solver"] for row in standings.by_seconds()]])
    return plots.finished(axes)


@plots.styled
def call_profiles(standings: Standings) -> Figure:
    """The data profile, and the performance profile."""
    labels = ["calls, over n + 1", "calls, as a factor of the fewest"]
    data, performance = plots.side_by_side(labels, f"{_SHARE} solved to {ACCURACIES[-1]:.0e}")
    solvers = [row["solver"] for row in standings.by_calls()]
    _profile(data, standings.budgets()[solvers])
    _profile(performance, factors(standings.calls())[solvers])
    return plots.finished(performance)


def of_set(standings: Standings) -> Figure | None:
    """The profiles of calls where those were counted, and otherwise that of time."""
    if not standings.solvers:
        return None
    return call_profiles(standings) if standings.counted else performance_profile(standings)


def _profile(axes: Axes, costs: pd.DataFrame) -> None:
    """For each solver, the share of its costs that are at most x."""
    finite = [cost for cost in costs.to_numpy().ravel().tolist() if cost < math.inf]
    start, edge = min([1, *finite]), 1.5 * max([2, *finite])
    for k, (solver, each) in enumerate(costs.items()):
        steps = [start, *sorted(cost for cost in each if cost < math.inf), edge]
        shares = [(each <= step).mean() for step in steps]
        axes.step(steps, shares, _DASHES[k % 4], where="post", label=plots.label(str(solver)))
    plots.log_x(axes, [tick for tick in _TICKS if start <= tick <= edge], ",")
    axes.set(xlim=(start, edge), ylim=(-0.03, 1.03))


def fleet_times(rows: pd.DataFrame) -> Figure | None:
    """Seconds against N for n40 and its scaled copies, on the computer that measured last."""
    fleets = [
        row
        for row in rows_of(rows.sort_values("created"))
        if (row["problem"] == "n40" or row.get("config.problem.linear_share") == 0)
        and (row["periods"], row["state"]) == (24, State.VERIFIED)
        and row["solver"] != "ralgb5_serial"
    ]
    curves: plots.Curves = defaultdict(dict)
    for row in fleets:
        if (row["host"], row["computer"]) == (fleets[-1]["host"], fleets[-1]["computer"]):
            curves[row["solver"]][row["units"]] = row["seconds"]
    if len({units for curve in curves.values() for units in curve}) < 2:
        return None
    return plots.log_log(curves, "N, units (24 periods)", "seconds to a verified answer")

"""The figures of benchmarks."""

import math
from collections import defaultdict

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.convergence import ACCURACIES
from eldbench.analysis.profiles import Standings
from eldbench.output import plots
from eldbench.store.instances import VERIFIED, Instance

_SHARE = "share of the problems"
_SOONEST = 1e-6  # a logarithmic axis has no 0
_TICKS = (0.1, 1, 2, 5, 10, 20, 50, 100, 1000, 10_000, 100_000)
_DASHES = ("-", "--", "-.", ":")


@plots.styled
def convergence(instance: Instance) -> str | None:
    """Every solver's error against its calls, and against its time."""
    curves = {r.peer: np.array(r.convergence) for r in instance.results if len(r.convergence) > 1}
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
    return plots.svg(by_time)


@plots.styled
def performance_profile(standings: Standings) -> str:
    axes = plots.new_axes("time, as a factor of the fastest solver's", _SHARE)
    _profile(axes, {row["solver"]: standings.factors(row["solver"]) for row in standings.rows()})
    return plots.svg(axes)


@plots.styled
def call_profiles(standings: CallStandings) -> str:
    """The data profile, and the performance profile."""
    labels = ["calls, over n + 1", "calls, as a factor of the fewest"]
    data, performance = plots.side_by_side(labels, f"{_SHARE} solved to {ACCURACIES[-1]:.0e}")
    solvers = [row["solver"] for row in standings.rows()]
    _profile(data, {solver: standings.budgets(solver) for solver in solvers})
    _profile(performance, {solver: standings.factors(solver) for solver in solvers})
    return plots.svg(performance)


def of_set(standings: Standings) -> str | None:
    """The profiles of calls where those were counted, and otherwise that of time."""
    if (counted := CallStandings(standings)).solvers:
        return call_profiles(counted)
    return performance_profile(standings) if standings.times else None


def _profile(axes: Axes, costs: dict[str, list[float]]) -> None:
    """For each solver, the share of its costs that are at most x."""
    finite = [cost for each in costs.values() for cost in each if cost < math.inf]
    start, edge = min([1, *finite]), 1.5 * max([2, *finite])
    for k, (solver, each) in enumerate(costs.items()):
        steps = [start, *sorted(cost for cost in each if cost < math.inf), edge]
        shares = [sum(cost <= step for cost in each) / len(each) for step in steps]
        axes.step(steps, shares, _DASHES[k % 4], where="post", label=plots.label(solver))
    plots.log_x(axes, [tick for tick in _TICKS if start <= tick <= edge], ",")
    axes.set(xlim=(start, edge), ylim=(-0.03, 1.03))


def fleet_times(instances: list[Instance]) -> str | None:
    """Seconds against N for n40 and its scaled copies, on the machine that measured last."""

    def is_plain_fleet(instance: Instance) -> bool:
        problem = instance.config["problem"]
        in_family = problem["name"] == "n40" or problem.get("linear_share") == 0
        return bool(in_family and instance.periods == 24)

    fleets = sorted(filter(is_plain_fleet, instances), key=lambda instance: instance.created)
    curves: plots.Curves = defaultdict(dict)
    for instance in fleets:
        if instance.environment.host == fleets[-1].environment.host:
            for entry in instance.results:
                if entry.outcome == VERIFIED and entry.seconds and entry.peer != "ralgb5_serial":
                    curves[entry.peer][instance.units or 0] = entry.seconds
    if len({instance.units for instance in fleets}) < 2 or not curves:
        return None
    return plots.log_log(curves, "N, units (24 periods)", "seconds to a verified answer")

"""The figures of benchmarks."""

import math
from collections import defaultdict

from eldbench.analysis.profiles import Standings
from eldbench.output import plots
from eldbench.store.instances import VERIFIED, Instance

_TICKS = (1, 2, 5, 10, 20, 50, 100, 1000, 10_000, 100_000)
_DASHES = ("-", "--", "-.", ":")


@plots.styled
def performance_profile(standings: Standings) -> str:
    axes = plots.new_axes("time, as a factor of the fastest solver's", "share of the problems")
    solvers = [row["solver"] for row in standings.rows()]
    solved = {s: sorted(f for f in standings.factors(s) if f < math.inf) for s in solvers}
    edge = 1.5 * max([2, *(factor for factors in solved.values() for factor in factors)])
    for k, (solver, factors) in enumerate(solved.items()):
        steps = [1, *factors, edge]
        shares = [standings.share_within(solver, factor) for factor in steps]
        axes.step(steps, shares, _DASHES[k % len(_DASHES)], where="post", label=plots.label(solver))
    plots.log_x(axes, [tick for tick in _TICKS if tick <= edge], ",")
    axes.set(xlim=(1, edge), ylim=(-0.03, 1.03))
    return plots.svg(axes)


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

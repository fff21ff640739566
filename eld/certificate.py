"""A lower bound on the cost from anyone's prices.

By weak duality, any prices and any ramp multipliers give a valid bound, in a closed formula.
A kernel picks the best multipliers, so a fault in it can weaken the bound but never falsify it.
"""

from typing import Any

import numpy as np

from eld.costs import costs_of
from eld.curves import segments
from eld.dual_function import unit_rows
from eld.kernels.chain import HIGH, LOW, knot_room
from eld.kernels.multipliers import ramp_multipliers
from eld.model import Array, System, exact_sum

_BATCH = 50_000  # variables; keeps the formula's arrays small


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def lower_bound(system: System, prices: Array, dispatch: Array | None = None) -> float:
    """The dual function at `prices`. It is the most that they prove: `dispatch` adds nothing."""
    prices = np.array(prices, dtype=np.float64)
    if prices.shape != (system.periods,):
        raise ValueError(f"prices must be a vector of {system.periods}, not {prices.shape}")
    units, limits = unit_rows(system, costs_of(system), *_within_reach(system))
    rows, room = knot_room(system.periods, units.shape[1])
    scratch = np.empty((2 + rows, room))
    sums, count = [exact_sum((prices * system.demand).data)], 1 + _BATCH // system.periods
    for first in range(0, system.units, count):
        batch = slice(first, first + count)
        mu = np.zeros((len(units[batch]), system.periods + 1))
        ramp_multipliers(units[batch], limits[batch], prices, mu, scratch)
        sums.append(_least_cost(system, batch, limits[batch], prices, mu))
    return exact_sum(sums)


def _within_reach(system: System) -> tuple[Array, Array]:
    """p_min and p_max, without limits that no demand comes near, such as 1e9 for an import.

    The bound loses a price's error times the range of the unit that sets it.
    """
    demand, margin = system.demand, np.abs(system.demand).max() + 1
    least, most = (limit.cumsum(axis=-1)[..., -1] for limit in (system.p_min, system.p_max))
    above, below = max((demand - least).max(), 0) + margin, max((most - demand).max(), 0) + margin
    return (
        np.maximum(system.p_min, system.p_max - below),
        np.minimum(system.p_max, system.p_min + above),
    )


def _least_cost(system: System, batch: slice, limits: Array, prices: Array, mu: Array) -> float:
    """What a batch of units pays at best, less its revenue, if mu is charged for the ramps.

    In each period that is the least of what it pays on each segment of its cost.
    """
    pieces = segments(system.cost_points[batch])
    each: Any = pieces.unit if system.has_curves else slice(None)
    a, b, c = (values[batch][each, None] for values in (system.a, system.b, system.c))
    slope = (b + pieces.slope[:, None]) - prices + (mu[:, :-1] - mu[:, 1:])[each]
    columns = np.minimum(np.arange(system.periods), limits.shape[2] - 1)
    low, high = (limits[each, row].take(columns, axis=1) for row in (LOW, HIGH))
    high = np.maximum(high, low)  # which rounding may have crossed
    low, high = np.maximum(low, pieces.start[:, None]), np.minimum(high, pieces.end[:, None])
    best = np.clip(np.where(slope == 0, 0.0, -slope / (2 * a)), low, high)
    paid = (a * best + slope) * best + (c + pieces.intercept[:, None])
    if system.has_curves:
        paid = np.minimum.reduceat(np.where(low <= high, paid, np.inf), pieces.firsts)
    up, down = system.ramp_up[batch, None], system.ramp_down[batch, None]
    allowance = np.where(mu > 0, up, np.where(mu < 0, down, 0.0))
    return exact_sum((paid - (np.abs(mu) * allowance)[:, :-1]).ravel().data)

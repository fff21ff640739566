"""A lower bound on the cost from anyone's prices.

By weak duality, any prices and any ramp multipliers give a valid bound, in a closed formula.
A kernel picks the best multipliers, so a fault in it can weaken the bound but never falsify it.
"""

import numpy as np

from eld.dual_function import unit_rows
from eld.kernels.chain import knot_room
from eld.kernels.multipliers import ramp_multipliers
from eld.model import Array, System, changed, exact_sum

_BATCH = 50_000  # variables; keeps the formula's arrays small


@np.errstate(divide="ignore", invalid="ignore", over="ignore")
def lower_bound(system: System, prices: Array, dispatch: Array | None = None) -> float:
    """The dual function at `prices`. It is the most that they prove: `dispatch` adds nothing."""
    prices = np.array(prices, dtype=np.float64)
    if prices.shape != (system.periods,):
        raise ValueError(f"prices must be a vector of {system.periods}, not {prices.shape}")
    system = _within_reach(system)
    units = unit_rows(system)
    rows, room = knot_room(system.periods)
    scratch = np.empty((2 + rows, room))
    sums, count = [exact_sum((prices * system.demand).data)], 1 + _BATCH // system.periods
    first_limits = system.first_limits()
    for first in range(0, system.units, count):
        batch = slice(first, first + count)
        mu = np.zeros((len(units[batch]), system.periods + 1))
        ramp_multipliers(units[batch], prices, mu, scratch)
        sums.append(_least_cost(system, batch, first_limits, prices, mu))
    return exact_sum(sums)


def _within_reach(system: System) -> System:
    """The same dispatches, without limits that no demand comes near, such as 1e9 for an import.

    The bound loses a price's error times the range of the unit that sets it.
    """
    demand, margin = system.demand, np.abs(system.demand).max() + 1
    above = max(demand.max() - exact_sum(system.p_min.data), 0) + margin
    below = max(exact_sum(system.p_max.data) - demand.min(), 0) + margin
    if (system.p_max - system.p_min).max() <= min(above, below):
        return system
    return changed(
        system,
        p_min=np.maximum(system.p_min, system.p_max - below),
        p_max=np.minimum(system.p_max, system.p_min + above),
    )


def _least_cost(
    system: System, batch: slice, first_limits: tuple[Array, Array], prices: Array, mu: Array
) -> float:
    """What a batch of units pays at best, less its revenue, if mu is charged for the ramps."""
    a, b, c, up, down = (
        values[batch, None]
        for values in (system.a, system.b, system.c, system.ramp_up, system.ramp_down)
    )
    slope = b - prices + mu[:, :-1] - mu[:, 1:]
    wanted = np.where(slope == 0, 0.0, -slope / (2 * a))
    best = np.clip(wanted, system.p_min[batch, None], system.p_max[batch, None])
    best[:, 0] = np.clip(wanted[:, 0], first_limits[0][batch], first_limits[1][batch])
    allowance = np.where(mu > 0, up, np.where(mu < 0, down, 0.0))
    terms = (a * best + slope) * best + c - (np.abs(mu) * allowance)[:, :-1]
    return exact_sum(terms.ravel().data)

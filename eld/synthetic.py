"""Seeded synthetic systems. They model no real fleet.

Only `random.Random.random` and plain arithmetic are used, so a seed gives the same bits on
every platform and version.
"""

import math
import random

import numpy as np
from numpy.typing import NDArray

from eld.loading import bundled
from eld.model import Array, System


class Draws:
    def __init__(self, seed: int) -> None:
        self.unit = random.Random(seed).random

    def between(self, low: float, high: float, count: int) -> Array:
        return low + (high - low) * np.array([self.unit() for _ in range(count)])

    def chance(self, probability: float, count: int) -> NDArray[np.bool_]:
        return np.asarray(self.between(0, 1, count) < probability)

    def pick(self, *options: float) -> float:
        return options[int(self.unit() * len(options))]


def scaled_fleet(
    n_units: int, seed: int = 0, periods: int = 24, linear_share: float = 0.0
) -> System:
    """n40's units over and over, with a and b each moved by up to 10%.

    The demand is n40's day, repeated, at the same place between the fleet's least and greatest
    output. A share of the units is made linear at its mid-range marginal cost.
    """
    base, draws = bundled("n40"), Draws(seed)
    copies = np.arange(n_units) % base.units
    p_min, p_max = base.p_min[copies], base.p_max[copies]
    a = base.a[copies] * draws.between(0.9, 1.1, n_units)
    b = base.b[copies] * draws.between(0.9, 1.1, n_units)
    linear = draws.chance(linear_share, n_units)
    load = (base.demand - math.fsum(base.p_min)) / math.fsum(base.p_max - base.p_min)
    return System(
        a=np.where(linear, 0.0, a),
        b=np.where(linear, b + a * (p_min + p_max), b),
        c=base.c[copies],
        p_min=p_min,
        p_max=p_max,
        ramp_up=base.ramp_up[copies],
        ramp_down=base.ramp_down[copies],
        demand=math.fsum(p_min) + np.resize(load, periods) * math.fsum(p_max - p_min),
        cost_order="quadratic_first",
    )


def random_system(seed: int) -> System:
    """A feasible system meant to be awkward, for testing solvers.

    It has 1 to 30 units and 1 to 48 periods, costs scaled by 1e-3 to 1e5, and any mix of tight,
    unequal and missing ramps, initial outputs, and linear, fixed and identical units.
    """
    draws = Draws(seed)
    units, periods = 1 + int(30 * draws.unit()), 1 + int(48 * draws.unit())
    currency = draws.pick(1e-3, 1e-2, 1e-1, 1, 1e1, 1e2, 1e3, 1e4, 1e5)
    p_min = draws.between(0, 150, units) * draws.chance(0.8, units)
    span = draws.between(10, 450, units) * draws.chance(0.95, units)
    spread = draws.between(0, 1, units)
    a = (1e-4 + 0.05 * spread * spread * spread) * ~draws.chance(draws.pick(0, 0, 0.3, 1), units)
    b, c = draws.between(5, 40, units), draws.between(0, 1000, units)
    tightness = draws.pick(0.05, 0.15, 0.4, 1)
    up, down = (
        np.where(draws.chance(0.1, units), np.inf, span * tightness * draws.between(0.2, 1, units))
        for _ in range(2)
    )
    twins = np.where(draws.chance(draws.pick(0, 0, 0.5), units), 0, np.arange(units))
    a, b, c, p_min, span, up, down = (v[twins] for v in (a, b, c, p_min, span, up, down))

    # Demand is the output of a walk that keeps every limit, at times with no room to spare.
    initial = output = p_min + span * draws.between(0, 1, units)
    effort, trend, demand = draws.pick(0.5, 0.9, 1), 0.0, []
    for _ in range(periods):
        trend = 0.6 * trend + 1.6 * (draws.unit() - 0.5)
        push = effort * np.clip(trend + draws.between(-0.4, 0.4, units), -1, 1)
        step = push * np.minimum(np.where(push > 0, up, down), span)
        output = np.clip(output + step, p_min, p_min + span)
        demand.append(math.fsum(output))
    return System(
        a=a * currency,
        b=b * currency,
        c=c * currency,
        p_min=p_min,
        p_max=p_min + span,
        ramp_up=up,
        ramp_down=down,
        initial=initial if draws.unit() < 0.3 else None,
        demand=demand,
        cost_order="quadratic_first",
    )


def random_day(seed: int) -> System:
    """A `random_system` with what real days have, and as awkward. It too is feasible.

    Most costs are curves of up to six segments, whose slopes are often equal to others' or nearly
    so. Units are derated or out for a while, some follow the weather, and demand may have a price.
    """
    base, draws = random_system(seed), Draws(seed + 1_000_000)
    units, periods, price = base.units, base.periods, base.typical_price()
    curved, grain = draws.chance(draws.pick(0, 0.6, 1), units), draws.pick(1e-9, 0.05, 0.25) * price
    curves = []
    for low, high in zip(base.p_min, base.p_max + 1, strict=True):
        count = 1 + int(6 * draws.unit())
        mw = np.r_[low, np.sort(draws.between(low, high, count - 1)), high]
        slopes = np.sort(np.round(draws.between(0.2, 2, count) * price / grain)) * grain
        slopes += np.arange(count) * draws.pick(0, 0, 1e-10) * price
        curves.append(np.column_stack([mw, np.cumsum(np.r_[price, slopes * np.diff(mw)])]))

    weather = draws.chance(draws.pick(0, 0.3), units) & ~curved
    p_min, p_max = np.where(weather, 0.0, base.p_min), base.p_max
    up, down = (np.where(weather, np.inf, ramp) for ramp in (base.ramp_up, base.ramp_down))
    # As in random_system, demand is the output of a walk. The limits then close in on it.
    initial = output = p_min + (p_max - p_min) * draws.between(0, 1, units)
    effort, outages, trend = draws.pick(0.5, 0.9, 1), draws.pick(0, 0.03, 0.1), 0.0
    state, rows = np.zeros(units), []  # 1 while a unit is derated, and 2 while it is going out
    for _ in range(periods):
        state = np.where(draws.chance(outages, units), draws.pick(1, 2), state)
        state = np.where(draws.chance(0.15, units), 0, state)
        trend = 0.6 * trend + 1.6 * (draws.unit() - 0.5)
        push = np.where(
            state == 2, -1, effort * np.clip(trend + draws.between(-0.4, 0.4, units), -1, 1)
        )
        push = np.where((state < 2) & (output < p_min), 1, push)
        wanted = np.clip(output + push * p_max, np.where(state == 2, 0, p_min), p_max)
        reach = np.maximum(np.abs(push), 1e-9)  # the share of its ramp that each unit uses
        output = np.clip(wanted, output - reach * down, output + reach * up)
        spare = draws.between(0, 1, units) * draws.chance(0.7, units) * (state < 2)
        high = np.where(weather | (state > 0), output + spare * (p_max - output), p_max)
        rows.append((np.minimum(p_min, output), np.maximum(high, output), math.fsum(output)))
    lows, highs, demand = map(np.array, zip(*rows, strict=True))
    unserved = draws.chance(0.2, 1)[0]
    return System(
        a=base.a * ~(weather | (curved & draws.chance(0.9, units))),
        b=base.b * ~(weather | curved),
        c=base.c,
        cost_points=[
            curve if is_curved else None for curve, is_curved in zip(curves, curved, strict=True)
        ],
        p_min=lows if outages or weather.any() else p_min,
        p_max=highs if outages or weather.any() else p_max,
        ramp_up=up,
        ramp_down=down,
        initial=initial if draws.unit() < 0.5 else None,
        demand=demand * (draws.between(1, 1.3, periods) if unserved else 1),
        unserved_price=draws.pick(1.5, 30, 1000) * price if unserved else None,
        cost_order="quadratic_first",
    )

"""From a system to the scaled starting point, and from the levels back to a dispatch."""

import math
from typing import Any, NamedTuple

import numpy as np

from eld.kernels.barrier.kinks import centred
from eld.kernels.barrier.lanes import (
    QUAD,
    larger,
    load,
    load_quad,
    parts,
    pointers,
    quad,
    routine,
    smallest,
    store,
    total,
)
from eld.kernels.barrier.state import (
    BOUNDS,
    CURVATURE,
    EMPHASIS,
    SHIFT,
    SLOPE,
    UNIT_SIZE,
    WEIGHT,
    State,
    Workspace,
    opened,
)
from eld.kernels.barrier.sweeps import limits_at, reciprocal, slacks
from ralg.kernels.jit import kernel
from ralg.kernels.vectors import LANES, Array

_FIRST_MU = 0.4
_GIVEN_SPREAD = 0.4  # prices that are given are nearer, and this starts the barrier as much lower

# Ramps, in ranges. Each is widened to leave room at the start, and narrowed as the steps go.
_NEVER_BINDING = 2.0
_FIRST_ROOM = 0.05
_LAST_ROOM = 2e-14  # even a frozen unit needs slacks above rounding


class Fleet(NamedTuple):
    """A system's arrays, or those that eld/presolve.py makes."""

    a: Array
    b: Array
    c: Array
    p_min: Array
    p_max: Array
    ramp_up: Array
    ramp_down: Array
    initial: Array
    demand: Array
    ranges: Array = np.empty((0, 2, 0))  # (units, 2, periods): if limits move, each period's


class Extras(NamedTuple):
    """What else eld/presolve.py gives."""

    kinks: Array  # (units, most kinks), MW; units with more come first
    rises: Array  # of the slope at each kink; 0 after a unit's last
    prices: Array  # to start from
    settled_cost: float  # of the outputs that are not the fleet's


@kernel
def start(work: Workspace, fleet: Fleet, order: Any, gap: float, extras: Extras | None) -> None:
    """Without `extras`, `order` must sort the units by their marginal cost at mid-range.

    Numba compiles this with them and without, and leaves out the other's branches.
    """
    state = opened(work)
    state.now.wanted_gap, state.now.best_bound = gap, -math.inf
    state.now.best_error = state.now.best_mu = state.now.kept_error = math.inf
    _find_ranges(state, fleet, order, work.dispatch)
    if extras is None:
        _start_prices(state, fleet)
        for t in range(state.periods):
            state.roof[t] = 1.0
    else:
        state.now.base_cost += extras.settled_cost
        _take_prices(state, fleet, extras)
        _scale_limits(state, fleet)
    _scale_units(state, fleet)
    _start_blocks(state)
    if extras is not None:
        _start_kinks(state, extras)


@routine
def _find_ranges(state: State, fleet: Fleet, order: Any, dispatch: Array) -> None:
    """A limit far beyond any demand, such as 1e9 for an import, is drawn in."""
    least = most = size = 0.0
    peak = trough = fleet.demand[0]
    for demand in fleet.demand:
        peak, trough = max(peak, demand), min(trough, demand)
    for i in range(len(fleet.a)):
        least, most = least + fleet.p_min[i], most + fleet.p_max[i]
    margin = max(peak, -trough) + 1
    above, below = max(peak - least, 0.0) + margin, max(most - trough, 0.0) + margin

    now, k, least = state.now, 0, 0.0
    for i in order:
        low, high = fleet.p_min[i], fleet.p_max[i]
        if above < below:
            high = min(high, low + above)
        else:
            low = max(low, high - below)
        if fleet.p_max[i] > fleet.p_min[i]:
            state.members[k], state.low[k], state.high[k] = i, low, high
            k += 1
        else:
            for t in range(state.periods):
                dispatch[t, i] = low
        least, size = least + low, size + max(abs(low), abs(high))
        now.capacity += high - low
        now.constant += state.periods * fleet.c[i]
        now.base_cost += state.periods * ((fleet.a[i] * low + fleet.b[i]) * low + fleet.c[i])
    for t in range(state.periods):
        state.demand[t] = (fleet.demand[t] - least) / now.capacity
    now.wanted_balance = max(min(1e-11 * size, 1e-6), 2e-15 * size) / now.capacity


@routine
def _start_prices(state: State, fleet: Fleet) -> None:
    """From the merit order, as a polyline through each unit's mid-range."""
    now, cheaper = state.now, 0.0
    used, costs = pointers(state.carried, (0, state.moving))
    for k in range(state.moving):
        i, weight = int(state.members[k]), (state.high[k] - state.low[k]) / now.capacity
        used[k] = cheaper + 0.5 * weight
        costs[k] = fleet.b[i] + fleet.a[i] * (state.low[k] + state.high[k])
        if cheaper <= 0.5:
            now.price_origin = costs[k]
        cheaper += weight
    origin, spread = now.price_origin, 0.0
    for k in range(state.moving):
        a, span = fleet.a[int(state.members[k])], state.high[k] - state.low[k]
        spread += span / now.capacity * (abs(costs[k] - origin) + 0.5 * a * span)
    if spread <= 1e-9 * abs(origin):
        spread = abs(origin) if origin != 0 else 1.0
    now.price_unit = spread

    for t in range(state.periods):
        below, above = 0, state.moving - 1
        while above - below > 1:
            k = (below + above) // 2
            below, above = (k, above) if used[k] <= state.demand[t] else (below, k)
        share = (state.demand[t] - used[below]) / (used[above] - used[below])
        share = min(share, 1.0) if share > 0 else 0.0
        state.prices[t] = (costs[below] + share * (costs[above] - costs[below]) - origin) / spread
        now.base_cost += origin * now.capacity * state.demand[t]


@routine
def _take_prices(state: State, fleet: Fleet, extras: Extras) -> None:
    """As `_start_prices`, from prices that are given."""
    now, origin, spread = state.now, 0.0, 0.0
    for price in extras.prices:
        origin += price / state.periods
    for k in range(state.moving):
        low, high, cost = state.low[k], state.high[k], fleet.b[k]
        for j in range(extras.rises.shape[1]):
            cost += extras.rises[k, j] * (2 * extras.kinks[k, j] < low + high)
        distance = abs(cost + fleet.a[k] * (low + high) - origin) + 0.5 * fleet.a[k] * (high - low)
        spread += (high - low) / now.capacity * distance
    if spread <= 1e-9 * abs(origin):
        spread = abs(origin) if origin != 0 else 1.0
    spread *= _GIVEN_SPREAD
    now.price_origin, now.price_unit = origin, spread
    for t in range(state.periods):
        state.prices[t] = (extras.prices[t] - origin) / spread
        now.base_cost += origin * now.capacity * state.demand[t]


@routine
def _scale_limits(state: State, fleet: Fleet) -> None:
    """Set each row's limits, and the fleet's sums of them."""
    for k in range(state.blocks * LANES):
        own, at = min(k, state.moving - 1), (k // LANES * state.periods + 1) * LANES + k
        low, span = state.low[own], state.high[own] - state.low[own]
        weight, scale = span / state.now.capacity * (k == own), 1 / span
        for t in range(state.periods):
            lowest = min(max((fleet.ranges[own, 0, t] - low) * scale, 0.0), 1.0)
            highest = min(max((fleet.ranges[own, 1, t] - low) * scale, 0.0), 1.0)
            state.floor[t] += weight * lowest
            state.roof[t] += weight * highest
            room = max(_LAST_ROOM - 0.5 * (highest - lowest), 0.0)
            state.lowest[at + t * LANES], state.highest[at + t * LANES] = (
                lowest - room,
                highest + room,
            )


@routine
def _scale_units(state: State, fleet: Fleet) -> None:
    now, units, count = state.now, state.units, state.moving
    for k in range(state.blocks * LANES):
        # Spare lanes repeat the last unit, with no weight.
        own, at = min(k, count - 1), k // LANES * UNIT_SIZE + k % LANES
        i, low, span = int(state.members[own]), state.low[own], state.high[own] - state.low[own]
        weight = span / now.capacity
        slope = (2 * fleet.a[i] * low + fleet.b[i] - now.price_origin) / now.price_unit
        curvature = 2 * fleet.a[i] * span / now.price_unit
        units[at + WEIGHT] = weight if k < count else 0.0
        units[at + SLOPE], units[at + CURVATURE] = slope, curvature
        # Each s z aims at mu times this: between a barrier for each unit and one for each MW.
        units[at + EMPHASIS] = 1 / math.sqrt(weight * count)
        # No dispatch costs more, so a bound above it proves that there is none.
        now.ceiling += state.periods * units[at + WEIGHT] * (abs(slope) + curvature)
        now.emphasis += 4 * state.periods * units[at + WEIGHT] * units[at + EMPHASIS]

        # The first period's ramps start from the row of zeros, so they are limits on its level.
        first_up = first_down = _NEVER_BINDING
        if not math.isnan(fleet.initial[i]):
            first_up = max((fleet.initial[i] + fleet.ramp_up[i] - low) / span, 0.0)
            first_down = max((fleet.ramp_down[i] - fleet.initial[i] + low) / span, -1.0)
        most_rise = most_fall = 0.0  # of the levels at the start
        for t in range(1, state.periods if state.limits_move else 0):
            cell = (k // LANES * state.periods + t) * LANES + k
            earlier = state.lowest[cell] + state.highest[cell]
            rise = 0.5 * (state.lowest[cell + LANES] + state.highest[cell + LANES] - earlier)
            most_rise, most_fall = max(most_rise, rise), max(most_fall, -rise)
        for row in range(2):
            up = min(fleet.ramp_up[i] / span if row else first_up, _NEVER_BINDING)
            down = min(fleet.ramp_down[i] / span if row else first_down, _NEVER_BINDING)
            rise, fall = (most_rise, most_fall) if row else (0.5, -0.5)
            cell = at + row * QUAD
            up_widening = max(_FIRST_ROOM - (up - rise), 0.0)
            down_widening = max(_FIRST_ROOM - (down - fall), 0.0)
            units[cell + BOUNDS + 2 * LANES] = up + up_widening + _LAST_ROOM
            units[cell + BOUNDS + 3 * LANES] = down + down_widening + _LAST_ROOM
            units[cell + SHIFT + 2 * LANES] = -up_widening
            units[cell + SHIFT + 3 * LANES] = -down_widening
            now.widening = max(now.widening, max(up_widening, down_widening))


@routine
def _start_blocks(state: State) -> None:
    """At mid-range, with the limits' multipliers taking up the merit order's margins."""
    for block in range(state.blocks):
        unit = block * UNIT_SIZE
        _, slope, curvature, emphasis = parts(load_quad(state.units, unit))
        for t in range(state.periods):
            at = (block * (state.periods + 1) + t + 1) * LANES
            low, high = limits_at(state, at)
            level = 0.5 * (low + high)
            store(state.level, at, level)
            inverse = reciprocal(slacks(state, unit, t, at))
            margin = level * curvature + slope - state.prices[t]
            pressure = larger(quad(margin, 0.0 - margin, 0.0, 0.0), 0.0)
            store(state.multipliers, 4 * at, _FIRST_MU * emphasis * inverse + pressure)


@routine
def _start_kinks(state: State, extras: Extras) -> None:
    """A block has as many as its first unit. Those that another unit lacks lie out of reach."""
    now, (places, rises) = state.now, pointers(state.carried, (0, LANES))
    for block in range(state.blocks):
        weight, _, _, emphasis = parts(load_quad(state.units, block * UNIT_SIZE))
        count = int(state.kinks_before[block])
        for j in range(extras.rises.shape[1]):
            if extras.rises[block * LANES, j] == 0:
                break
            for lane in range(LANES):
                k = min(block * LANES + lane, state.moving - 1)
                places[lane], rises[lane] = _NEVER_BINDING, 1.0
                if extras.rises[k, j] > 0:
                    span = state.high[k] - state.low[k]
                    places[lane] = (extras.kinks[k, j] - state.low[k]) / span
                    rises[lane] = extras.rises[k, j] / now.price_unit
            place, rise = load(places, 0), load(rises, 0)
            now.emphasis += 2 * state.periods * total(weight * emphasis)
            now.ceiling += state.periods * total(weight * rise * larger(1.0 - place, 0.0))
            for t in range(state.periods):
                at = (block * (state.periods + 1) + t + 1) * LANES
                kink = centred(load(state.level, at) - place, rise, _FIRST_MU * emphasis)
                store(state.kinks, (count * state.periods + t) * QUAD, kink)
                store(state.multipliers, 4 * at, load(state.multipliers, 4 * at) + parts(kink)[3])
            count += 1
        state.kinks_before[block + 1] = count


@routine
def keep_levels(state: State, block: int, fleet: Fleet, dispatch: Array) -> None:
    """In MW, within limits and ramps, and on a limit if they are as good as there."""
    near = state.now.wanted_balance
    for k in range(block * LANES, min((block + 1) * LANES, state.moving)):
        i, origin, top = int(state.members[k]), state.low[k], state.high[k]
        up, down, x = fleet.ramp_up[i], fleet.ramp_down[i], fleet.initial[i]
        low, high, lowest, highest = origin, top, 0.0, 1.0
        for t in range(state.periods):
            at = (block * state.periods + t + 1) * LANES + k
            if state.limits_move:
                low, high = max(fleet.ranges[i, 0, t], origin), min(fleet.ranges[i, 1, t], top)
                lowest, highest = state.lowest[at], state.highest[at]
            level = state.level[at]
            wanted = high if level > highest - near else origin + level * (top - origin)
            wanted = low if level < lowest + near else wanted
            wanted = x + up if wanted > x + up else wanted  # false for no initial output, a NaN
            wanted = x - down if wanted < x - down else wanted
            dispatch[t, i] = x = min(max(wanted, low), high)


@routine
def keep_prices(state: State, prices: Array) -> None:
    """With the whole fleet on a limit the price is open-ended: give the one slope there is."""
    now = state.now
    for t in range(state.periods):
        used, unused = state.demand[t] - state.floor[t], state.roof[t] - state.demand[t]
        price, is_full = state.prices[t], used > unused
        if min(used, unused) < now.wanted_balance:
            spare = math.inf
            for block in range(state.blocks):
                at = (block * (state.periods + 1) + t + 1) * QUAD + is_full * LANES
                spare = min(spare, smallest(load(state.multipliers, at)))
            price += -spare if is_full else spare
        prices[t] = now.price_origin + now.price_unit * price

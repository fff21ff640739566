"""The loops of eld/presolve.py.

`ranges` is (units, 2, periods): the lowest and the highest output in each period. Loops over
periods are elementwise, so LLVM may vectorise them without changing a bit.
"""

import math
from typing import Any, NamedTuple

from eld.kernels.costs import best_output, variable_cost
from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array

_ROUNDING = 1e-14  # of a unit's output: a ramp that can be passed by no more never binds

# Rows of the reduced fleet's `columns`, in the order of the barrier method's Fleet.
A, B, C, P_MIN, P_MAX, RAMP_UP, RAMP_DOWN, INITIAL = range(8)
COLUMNS = 8

# A piece is a stretch of a unit's cost between kinks, and a column of `pieces`. Its price is the
# marginal cost half way, and its slot the place in the reduced fleet of its pool; -1 for none.
UNIT, START, END, PRICE, SLOT = range(5)
FIELDS = 5

LOOSE = -1  # in place of a count of kinks, for a linear unit whose ramps cannot bind


class Units(NamedTuple):
    """The costs of eld/costs.py, and the ramps."""

    a: Array
    b: Array
    kinks: Array
    slopes: Array
    ramp_up: Array
    ramp_down: Array


class Reduced(NamedTuple):
    """The smaller fleet, as it is filled in."""

    columns: Array
    demand: Array
    kinks: Array
    rises: Array
    ranges: Array


@kernel
def reach(units: Units, p_min: Array, p_max: Array, initial: Array, ranges: Array) -> None:
    """The outputs that a unit can have, given all its limits. These have one row or many."""
    periods, last_row = ranges.shape[2], len(p_min) - 1
    for i in range(len(ranges)):
        up, down, low, high = units.ramp_up[i], units.ramp_down[i], initial[i], initial[i]
        if math.isnan(low):
            low, high = -math.inf, math.inf
        for t in range(periods):
            ranges[i, 0, t] = low = max(low - down, p_min[min(t, last_row), i])
            ranges[i, 1, t] = high = min(high + up, p_max[min(t, last_row), i])
        for t in range(periods - 1, -1, -1):
            ranges[i, 0, t] = low = max(low - up, ranges[i, 0, t])
            high = min(high + down, ranges[i, 1, t])
            ranges[i, 1, t] = max(high, low)


@kernel
def _outer(own: Array) -> tuple[float, float]:
    low, high = math.inf, -math.inf
    for t in range(own.shape[1]):
        low, high = min(low, own[0, t]), max(high, own[1, t])
    return low, high


@kernel
def list_pieces(units: Units, ranges: Array, pieces: Array) -> int:
    """Those within each unit's outer range. Return their number."""
    count = 0
    for i in range(len(ranges)):
        (start, high), slope = _outer(ranges[i]), units.b[i]
        for k in range(units.kinks.shape[1] + 1):
            end = min(units.kinks[i, k], high) if k < units.kinks.shape[1] else high
            if start < end:
                pieces[UNIT, count], pieces[START, count], pieces[END, count] = i, start, end
                pieces[PRICE, count] = slope + units.a[i] * (start + end)
                start, count = end, count + 1
            if end == high:
                break
            slope = units.slopes[i, k]
    return count


@kernel
def _width(pieces: Array, j: int, low: float, high: float) -> float:
    return max(min(pieces[END, j], high) - max(pieces[START, j], low), 0.0)


@kernel
def merit_prices(pieces: Array, ranges: Array, left: Array, prices: Array) -> None:
    """Fill the pieces in turn until each period's demand is met. `left` starts as the demand."""
    for i in range(len(ranges)):
        for t in range(len(left)):
            left[t] -= ranges[i, 0, t]
    for j in range(pieces.shape[1]):
        i, price, unmet = int(pieces[UNIT, j]), pieces[PRICE, j], False
        start, end, low, high = pieces[START, j], pieces[END, j], ranges[i, 0], ranges[i, 1]
        for t in range(len(left)):
            prices[t] = price if left[t] > 0 or j == 0 else prices[t]
            left[t] -= max(min(end, high[t]) - max(start, low[t]), 0.0)
            unmet |= left[t] > 0
        if not unmet:
            break


@kernel
def narrow(units: Units, ranges: Array, cheapest: float, dearest: float) -> None:
    """Leave in `ranges` the outputs that are best at some prices between the two."""
    for i in range(len(ranges)):
        curvature, b, kinks, slopes = 2 * units.a[i], units.b[i], units.kinks[i], units.slopes[i]
        least = best_output(curvature, b, kinks, slopes, cheapest)
        most = best_output(curvature, b, kinks, slopes, dearest)
        low, high = ranges[i, 0], ranges[i, 1]
        for t in range(len(low)):
            low[t], high[t] = min(max(least, low[t]), high[t]), min(max(most, low[t]), high[t])


@kernel
def count_kinks(units: Units, ranges: Array, counts: Any) -> None:
    """The kinks within each unit's outer range, or LOOSE."""
    for i in range(len(ranges)):
        low, high = ranges[i, 0], ranges[i, 1]
        least, most = _outer(ranges[i])
        rounding = _ROUNDING * (abs(least) + abs(most))
        up, down = units.ramp_up[i] + rounding, units.ramp_down[i] + rounding
        binds, moves = False, high[0] > low[0]
        for t in range(1, len(low)):
            binds |= (high[t] - low[t - 1] > up) | (high[t - 1] - low[t] > down)
            moves |= high[t] > low[t]
        counts[i] = LOOSE
        # A pool counts from its units' lowest outputs, which for an export may be -1e9.
        if moves and (binds or units.a[i] > 0 or least < 0):
            counts[i] = 0
            for kink in units.kinks[i]:
                counts[i] += least < kink < most


@kernel
def pool_pieces(pieces: Array, ranges: Array, counts: Any, slots: int) -> int:
    """Pool the loose units' open pieces by price, from slot `slots` on. Return the slots in all."""
    last_price = math.nan
    for j in range(pieces.shape[1]):
        i, is_open = int(pieces[UNIT, j]), False
        if counts[i] == LOOSE:
            start, end, low, high = pieces[START, j], pieces[END, j], ranges[i, 0], ranges[i, 1]
            for t in range(len(low)):
                is_open |= max(start, low[t]) < min(end, high[t])
        if is_open and pieces[PRICE, j] != last_price:
            slots, last_price = slots + 1, pieces[PRICE, j]
        pieces[SLOT, j] = slots - 1 if is_open else -1
    return slots


@kernel
def gather(
    units: Units, ranges: Array, pieces: Array, order: Any, kept: int, out: Reduced
) -> float:
    """Place the first `kept` units of `order`, then the pools. Return the cost that is settled."""
    periods, settled, columns = ranges.shape[2], 0.0, out.columns
    for slot in range(len(order)):
        i = order[slot]
        a, b, kinks, slopes = units.a[i], units.b[i], units.kinks[i], units.slopes[i]
        if slot >= kept:
            x = cost = math.nan
            for t in range(periods):
                if ranges[i, 0, t] != x:
                    x = ranges[i, 0, t]
                    cost = variable_cost(a, b, kinks, slopes, x)
                out.demand[t] -= x
                settled += cost
            continue
        for t in range(periods):
            out.ranges[slot, 0, t], out.ranges[slot, 1, t] = ranges[i, 0, t], ranges[i, 1, t]
        (low, high), count, first_slope, slope = _outer(ranges[i]), 0, b, b
        for k in range(len(kinks)):
            if kinks[k] <= low:
                settled -= periods * (slopes[k] - slope) * kinks[k]
                first_slope = slopes[k]
            elif kinks[k] < high:
                out.kinks[slot, count], out.rises[slot, count] = kinks[k], slopes[k] - slope
                count += 1
            slope = slopes[k]
        columns[A, slot], columns[B, slot] = a, first_slope
        columns[RAMP_UP, slot], columns[RAMP_DOWN, slot] = units.ramp_up[i], units.ramp_down[i]

    for j in range(pieces.shape[1]):
        i, slot = int(pieces[UNIT, j]), int(pieces[SLOT, j])
        if slot >= 0:
            columns[B, slot] = pieces[PRICE, j]
            columns[RAMP_UP, slot] = columns[RAMP_DOWN, slot] = math.inf
            for t in range(periods):
                out.ranges[slot, 1, t] += _width(pieces, j, ranges[i, 0, t], ranges[i, 1, t])
    for slot in range(len(out.ranges)):
        columns[P_MIN, slot], columns[P_MAX, slot] = _outer(out.ranges[slot])
        columns[INITIAL, slot] = math.nan  # it is in the ranges
    return settled


@kernel
def scatter(
    ranges: Array, pieces: Array, kept: Any, pools: Array, outputs: Array, dispatch: Array
) -> None:
    """From the reduced fleet's `outputs` and ranges, `pools`. A pool's pieces share pro rata."""
    for t in range(len(dispatch)):
        for i in range(len(ranges)):
            dispatch[t, i] = ranges[i, 0, t]
        for slot in range(len(kept)):
            dispatch[t, kept[slot]] = outputs[t, slot]
    for j in range(pieces.shape[1]):
        i, slot = int(pieces[UNIT, j]), int(pieces[SLOT, j])
        for t in range(len(dispatch) if slot >= 0 else 0):
            low, high, output = ranges[i, 0, t], ranges[i, 1, t], outputs[t, slot]
            width = _width(pieces, j, low, high)
            if output > 0 and width > 0:
                dispatch[t, i] = min(dispatch[t, i] + output / pools[slot, 1, t] * width, high)

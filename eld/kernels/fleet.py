"""The whole fleet's answer to a vector of prices.

Units are summed in chunks of a fixed size, so any thread may take any chunk. Besides its
cost, a unit pays PULL (x - centre)^2 / 2.
"""

from eld.kernels.chain import CURVATURE, DOWN, KINKS, PULL, SLOPE, UP, limits_in, solve_chain
from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array

CHUNK = 128

_BINDING = 1e-12  # of a unit's size


@kernel
def respond(
    units: Array,
    limits: Array,
    centres: Array,
    prices: Array,
    x: Array,
    sums: Array,
    scratch: Array,
    part: int,
    parts: int,
) -> None:
    """For one part of the chunks, set x (units, periods) and sums (chunks, 2, periods).

    The sums are the output, and the cost less the revenue. `scratch` is this part's own.
    """
    periods = len(prices)
    slopes, knots = scratch[0], scratch[1:]
    for chunk in range(part * len(sums) // parts, (part + 1) * len(sums) // parts):
        supply, value = sums[chunk, 0], sums[chunk, 1]
        for t in range(periods):
            supply[t] = value[t] = 0.0
        for i in range(chunk * CHUNK, min(len(units), (chunk + 1) * CHUNK)):
            unit, centre, output = units[i], centres[i], x[i]
            curvature, slope, pull = unit[CURVATURE], unit[SLOPE], unit[PULL]
            for t in range(periods):
                slopes[t] = (slope - prices[t]) - pull * centre[t]
            if not _solve_without_ramps(unit, limits[i], curvature + pull, slopes, output):
                solve_chain(unit, limits[i], curvature + pull, slopes, output, knots)
            for t in range(periods):
                offset = output[t] - centre[t]
                rate = 0.5 * curvature * output[t] + (slope - prices[t])
                supply[t] += output[t]
                value[t] += rate * output[t] + 0.5 * pull * offset * offset
            for k in range(KINKS, len(unit), 2):
                for t in range(periods):
                    value[t] += unit[k + 1] * max(output[t] - unit[k], 0.0)


@kernel
def _solve_without_ramps(
    unit: Array, limits: Array, curvature: float, slopes: Array, x: Array
) -> bool:
    """Choose each period alone, and say whether that keeps the ramps: then it is the answer."""
    if curvature == 0 or limits.shape[1] > 2 or (len(unit) > KINKS and unit[KINKS + 1] > 0):
        return False
    reach = -1.0 / curvature
    (low, high), up, down = limits_in(limits, 1), unit[UP], unit[DOWN]
    for t in range(len(x)):
        x[t] = min(max(slopes[t] * reach, low), high)
    low, high = limits_in(limits, 0)
    x[0] = min(max(slopes[0] * reach, low), high)
    broken = False
    for t in range(len(x) - 1):
        rise = x[t + 1] - x[t]
        broken |= (rise > up) | (rise < -down)
    return not broken


@kernel
def negated_dual(sums: Array, demand: Array, prices: Array, surplus: Array) -> float:
    """Minus the dual function, from the chunks' sums; `surplus` is its gradient."""
    value = 0.0
    for t in range(len(demand)):
        supply = period_value = 0.0
        for chunk in range(len(sums)):
            supply += sums[chunk, 0, t]
            period_value += sums[chunk, 1, t]
        surplus[t] = supply - demand[t]
        value += period_value + prices[t] * demand[t]
    return -value


@kernel
def sensitivity(units: Array, limits: Array, x: Array, diagonal: Array) -> None:
    """Add d supply[t] / d price[t] to `diagonal`, with the active set of x.

    Periods tied by binding ramps move as one block, unless a limit or a kink pins it.
    """
    periods = x.shape[1]
    for i in range(len(units)):
        unit, output = units[i], x[i]
        low, high = limits_in(limits[i], 1)
        near = _BINDING * (abs(low) + abs(high))
        reach = 1.0 / (unit[CURVATURE] + unit[PULL])
        first, free = 0, True
        for t in range(periods):
            low, high = limits_in(limits[i], t)
            free &= low + near < output[t] < high - near
            for k in range(KINKS, len(unit), 2):
                free &= abs(output[t] - unit[k]) > near
            if t + 1 == periods or near - unit[DOWN] < output[t + 1] - output[t] < unit[UP] - near:
                for s in range(first, t + 1 if free else first):
                    diagonal[s] += reach / (t + 1 - first)
                first, free = t + 1, True

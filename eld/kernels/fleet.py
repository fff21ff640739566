"""The whole fleet's answer to a vector of prices.

Units are summed in chunks of a fixed size, so any thread may take any chunk.
"""

from eld.kernels.chain import DOWN, FIRST_HIGH, FIRST_LOW, HIGH, LOW, UP, solve_chain
from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array

# Further columns of a unit's row. Its cost is
# CURVATURE x^2 / 2 + SLOPE x + PULL (x - centre)^2 / 2.
CURVATURE, SLOPE, PULL = range(DOWN + 1, DOWN + 4)
COLUMNS = PULL + 1
CHUNK = 128

_BINDING = 1e-12  # of a unit's size


@kernel
def respond(
    units: Array,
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
            if not _solve_without_ramps(unit, curvature + pull, slopes, output):
                solve_chain(unit, curvature + pull, slopes, output, knots)
            for t in range(periods):
                offset = output[t] - centre[t]
                rate = 0.5 * curvature * output[t] + (slope - prices[t])
                supply[t] += output[t]
                value[t] += rate * output[t] + 0.5 * pull * offset * offset


@kernel
def _solve_without_ramps(unit: Array, curvature: float, slopes: Array, x: Array) -> bool:
    """Choose each period alone, and say whether that keeps the ramps: then it is the answer."""
    if curvature == 0:
        return False
    reach = -1.0 / curvature
    low, high, up, down = unit[LOW], unit[HIGH], unit[UP], unit[DOWN]
    for t in range(len(x)):
        x[t] = min(max(slopes[t] * reach, low), high)
    x[0] = min(max(x[0], unit[FIRST_LOW]), unit[FIRST_HIGH])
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
def sensitivity(units: Array, x: Array, diagonal: Array) -> None:
    """Add d supply[t] / d price[t] to `diagonal`, with the active set of x.

    Periods tied by binding ramps move as one block, unless a limit pins it.
    """
    periods = x.shape[1]
    for i in range(len(units)):
        unit, output = units[i], x[i]
        near = _BINDING * (abs(unit[LOW]) + abs(unit[HIGH]))
        reach = 1.0 / (unit[CURVATURE] + unit[PULL])
        first = 0
        free = unit[FIRST_LOW] + near < output[0] < unit[FIRST_HIGH] - near
        for t in range(periods):
            free &= unit[LOW] + near < output[t] < unit[HIGH] - near
            if t + 1 == periods or near - unit[DOWN] < output[t + 1] - output[t] < unit[UP] - near:
                for s in range(first, t + 1 if free else first):
                    diagonal[s] += reach / (t + 1 - first)
                first, free = t + 1, True

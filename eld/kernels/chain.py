"""One unit's best outputs over time, exactly, under its limits and ramps.

Minimise the sum over t of curvature x_t^2 / 2 + slopes[t] x_t, and of each kink's rise times
x_t's excess over it. The derivative of the least cost of reaching x in period t is a rising
polyline. It is kept as knots (xs, ys); two knots at one x are a jump, and a zero curvature is
allowed. docs/explanation/dual.md has the derivation.
"""

from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array

# Columns of a unit's row. Ramps are finite: one that is wider than the range never binds.
# From KINKS on come pairs: a kink's MW, and its rise.
UP, DOWN, CURVATURE, SLOPE, PULL, KINKS = range(6)

# Rows of a unit's `limits`. It has a column for each period, or its last stands for the rest.
LOW, HIGH = range(2)


def knot_room(periods: int, columns: int) -> tuple[int, int]:
    """The shape of the scratch array: each period adds at most two knots, and two for each kink."""
    return 4, (2 + columns - KINKS) * periods + 8


@kernel
def limits_in(limits: Array, t: int) -> tuple[float, float]:
    column = min(t, limits.shape[1] - 1)
    return limits[LOW, column], limits[HIGH, column]


@kernel
def solve_chain(
    unit: Array, limits: Array, curvature: float, slopes: Array, x: Array, knots: Array
) -> None:
    xs, ys, wide_xs, wide_ys = knots[0], knots[1], knots[2], knots[3]
    up, down = unit[UP], unit[DOWN]
    xs[0], xs[1], ys[0], ys[1] = limits[LOW, 0], limits[HIGH, 0], 0.0, 0.0
    count = 2
    for t in range(len(x)):
        for k in range(KINKS, len(unit), 2):
            count = _add_jump(xs, ys, count, unit[k], unit[k + 1])
        falling = 0
        for k in range(count):
            ys[k] += curvature * xs[k] + slopes[t]
            falling += ys[k] < 0
        if falling == 0:
            x[t] = xs[0]
        elif falling == count:
            x[t] = xs[count - 1]
        else:
            x[t] = _between(ys[falling - 1], xs[falling - 1], ys[falling], xs[falling], 0.0)
        low, high = limits_in(limits, t + 1)
        if up + down == 0:  # new knots would only pile up
            count = _clip(xs, ys, count, low, high, xs, ys)
            continue

        # Within a ramp of the minimiser the next period pays nothing extra.
        for k in range(falling):
            wide_xs[k], wide_ys[k] = xs[k] - down, ys[k]
        wide_xs[falling], wide_ys[falling] = x[t] - down, 0.0
        wide_xs[falling + 1], wide_ys[falling + 1] = x[t] + up, 0.0
        for k in range(falling, count):
            wide_xs[k + 2], wide_ys[k + 2] = xs[k] + up, ys[k]
        count = _clip(wide_xs, wide_ys, count + 2, low, high, xs, ys)

    for t in range(len(x) - 2, -1, -1):
        x[t] = min(max(x[t], x[t + 1] - up), x[t + 1] + down)


@kernel
def _add_jump(xs: Array, ys: Array, count: int, kink: float, rise: float) -> int:
    """Raise a polyline from `kink` on, and return its number of knots."""
    if kink >= xs[count - 1]:
        return count
    first = 0
    while xs[first] <= kink:
        first += 1
    if first > 1 and xs[first - 2] == kink:  # there is a jump already
        first -= 1
    elif first > 0:
        y = _between(xs[first - 1], ys[first - 1], xs[first], ys[first], kink)
        for k in range(count - 1, first - 1, -1):
            xs[k + 2], ys[k + 2] = xs[k], ys[k]
        xs[first] = xs[first + 1] = kink
        ys[first] = ys[first + 1] = y
        first, count = first + 1, count + 2
    for k in range(first, count):
        ys[k] += rise
    return count


@kernel
def _clip(
    xs: Array, ys: Array, count: int, low: float, high: float, to_x: Array, to_y: Array
) -> int:
    """Copy the part of a polyline from low to high, and return its number of knots."""
    first, last = 0, count - 1
    while first + 1 < last and xs[first + 1] <= low:
        first += 1
    while first + 1 < last and xs[last - 1] >= high:
        last -= 1
    end = last - first
    for k in range(end + 1):
        to_x[k], to_y[k] = xs[first + k], ys[first + k]
    if to_x[0] < low:
        to_x[0], to_y[0] = low, _between(to_x[0], to_y[0], to_x[1], to_y[1], low)
    if to_x[end] > high:
        to_y[end] = _between(to_x[end - 1], to_y[end - 1], to_x[end], to_y[end], high)
        to_x[end] = high
    return end + 1


@kernel
def _between(u0: float, v0: float, u1: float, v1: float, u: float) -> float:
    """v at u on a rising segment, never past its end."""
    return v1 if u >= u1 else min(v1, v0 + (v1 - v0) * ((u - u0) / (u1 - u0)))

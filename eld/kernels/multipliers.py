"""The ramp multipliers that give the highest bound at given prices."""

import math

from eld.kernels.chain import CURVATURE, DOWN, KINKS, SLOPE, UP, limits_in, solve_chain
from ralg.kernels.jit import kernel
from ralg.kernels.vectors import Array

_TIGHT = 1e-11  # of a unit's largest output: how near a constraint counts as binding


@kernel
def ramp_multipliers(units: Array, limits: Array, prices: Array, mu: Array, scratch: Array) -> None:
    """Set mu (units, periods + 1), where mu[i, t] prices the step into period t; its ends stay.

    They are read off each unit's best answer to the prices. There mu[t + 1] = mu[t] + marginal
    cost - price, give or take any amount at a limit and the rise at a kink, and mu[t] is zero
    unless its ramp binds.
    A forward pass finds the interval open to each multiplier, and a backward pass picks from it.
    """
    periods = len(prices)
    x, slopes, least, most = scratch[0, :periods], scratch[1], scratch[2], scratch[3]
    for i in range(len(units)):
        unit, near = units[i], 0.0
        for t in range(periods):
            slopes[t] = unit[SLOPE] - prices[t]
        solve_chain(unit, limits[i], unit[CURVATURE], slopes, x, scratch[2:])
        for t in range(periods):
            slopes[t] += unit[CURVATURE] * x[t]
            near = max(near, _TIGHT * abs(x[t]))

        least[0] = most[0] = 0.0
        for t in range(periods):
            jump = 0.0
            for k in range(KINKS, len(unit), 2):
                slopes[t] += unit[k + 1] if x[t] > unit[k] + near else 0.0
                jump += unit[k + 1] if abs(x[t] - unit[k]) <= near else 0.0
            if t + 1 == periods:
                break
            low, high = limits_in(limits[i], t)
            at_low, at_high = x[t] <= low + near, x[t] >= high - near
            floor = -math.inf if x[t] - x[t + 1] >= unit[DOWN] - near else 0.0
            ceiling = math.inf if x[t + 1] - x[t] >= unit[UP] - near else 0.0
            least[t + 1] = floor if at_low else min(max(least[t] + slopes[t], floor), ceiling)
            most[t + 1] = (
                ceiling if at_high else min(max(most[t] + slopes[t] + jump, floor), ceiling)
            )
        for t in range(periods - 1, 0, -1):
            mu[i, t] = min(max(mu[i, t + 1] - slopes[t], least[t]), most[t])

"""A lower bound on the cost from a solver's prices, with no other solver involved.

By weak duality, any prices and any ramp multipliers give a valid bound. The dispatch only helps
to pick good multipliers, so a wrong answer can weaken the bound but never falsify it.
"""

import math

import numpy as np

from eld.model import Array, System

_TIGHT = 1e-9  # of a unit's size: how near a constraint counts as binding


def lower_bound(system: System, prices: Array, dispatch: Array) -> float:
    low, high = (np.tile(limit, (system.periods, 1)) for limit in (system.p_min, system.p_max))
    low[0], high[0] = system.first_limits()
    mu = _ramp_multipliers(system, prices, dispatch, low, high)
    slope = system.b - prices[:, None] + mu[:-1] - mu[1:]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        best = np.clip(np.where(slope == 0, 0.0, -slope / (2 * system.a)), low, high)
    allowance = np.where(mu > 0, system.ramp_up, np.where(mu < 0, system.ramp_down, 0.0))
    terms = (system.a * best + slope) * best + system.c - (np.abs(mu) * allowance)[:-1]
    return math.fsum(np.append(terms, prices * system.demand).data)


def _ramp_multipliers(system: System, prices: Array, x: Array, low: Array, high: Array) -> Array:
    """mu[t] prices the step into period t; the first and the last row are zero.

    At an optimum mu[t + 1] = mu[t] + marginal cost - price, give or take any amount at a limit,
    and mu[t] is zero unless its ramp binds. A forward pass finds the interval open to each
    multiplier, and a backward pass picks from it.
    """
    near = _TIGHT * (np.abs(system.p_min) + np.abs(system.p_max))
    residual = 2 * system.a * x + system.b - prices[:, None]
    least_step = np.where(x <= low + near, -np.inf, residual)
    most_step = np.where(x >= high - near, np.inf, residual)
    rise = np.diff(x, axis=0)
    floor = np.where(-rise >= system.ramp_down - near, -np.inf, 0.0)
    ceiling = np.where(rise >= system.ramp_up - near, np.inf, 0.0)

    least, most, mu = np.zeros((3, system.periods + 1, system.units))
    for t in range(system.periods - 1):
        least[t + 1] = np.clip(least[t] + least_step[t], floor[t], ceiling[t])
        most[t + 1] = np.clip(most[t] + most_step[t], floor[t], ceiling[t])
    for t in range(system.periods - 1, 0, -1):
        mu[t] = np.clip(mu[t + 1] - residual[t], least[t], most[t])
    return mu

"""Prices and outputs with the ramps left out: a cheap start for other methods."""

import numpy as np
from numpy.typing import NDArray

from eld.kernels.merit import clearing_prices
from eld.model import Array, System

FLAT = 1e-5  # of the typical price


def pull_for(system: System, price_range: float) -> Array:
    """The curvature with which a unit crosses its range as the price moves by `price_range`."""
    span = system.p_max - system.p_min
    return price_range / np.where(span > 0, span, 1.0)


def is_linear(system: System) -> NDArray[np.bool_]:
    """The units whose marginal cost is flat, or as good as."""
    return 2 * system.a < pull_for(system, FLAT * system.typical_price())


def ramp_free_prices(system: System, pull: Array) -> Array:
    """`pull` adds curvature about each unit's mid-range; a linear unit needs some."""
    reach, slope = _supply_curves(system, pull)
    prices = np.empty(system.periods)
    clearing_prices(reach, slope, system.p_min, system.p_max, system.demand, prices)
    return prices


def outputs_at(system: System, pull: Array, prices: Array) -> Array:
    reach, slope = _supply_curves(system, pull)
    return np.clip((prices[:, None] - slope) * reach, system.p_min, system.p_max)


def _supply_curves(system: System, pull: Array) -> tuple[Array, Array]:
    return 1 / (2 * system.a + pull), system.b - pull * (system.p_min + system.p_max) / 2

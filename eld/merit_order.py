"""Prices and outputs with the ramps left out: a cheap start for other methods."""

import math

import numpy as np
from numpy.typing import NDArray

from eld.costs import costs_of
from eld.kernels.merit import clearing_prices
from eld.model import Array, System

FLAT = 1e-5  # of the typical price


def pull_for(system: System, price_range: float) -> Array:
    """The curvature with which a unit crosses its range as the price moves by `price_range`."""
    low, high = system.outer_limits()
    span = high - low
    return price_range / np.where(span > 0, span, 1.0)


def is_linear(system: System) -> NDArray[np.bool_]:
    """The units whose marginal cost is flat, or as good as."""
    return costs_of(system).curvature < pull_for(system, FLAT * system.typical_price())


def ramp_free_prices(system: System, pull: Array) -> Array:
    """`pull` adds curvature about each unit's mid-range; a linear unit needs some."""
    reach, slope, start, end = _supply_curves(system, pull)
    rows, prices = start.shape[0], np.empty(system.periods)
    overlap = [math.fsum(row.flat) for row in start[:, 1:]]  # each segment counts from 0 MW
    curves = (
        np.tile(reach, len(slope)),
        slope.ravel(),
        start.reshape(rows, -1),
        end.reshape(rows, -1),
    )
    clearing_prices(*curves, system.demand + overlap, prices)
    return prices


def outputs_at(system: System, pull: Array, prices: Array) -> Array:
    reach, slope, start, end = _supply_curves(system, pull)
    on_each = np.clip((prices[:, None, None] - slope) * reach, start, end)
    return np.where(on_each > start, on_each, start[:, :1]).max(axis=1)


def _supply_curves(system: System, pull: Array) -> tuple[Array, Array, Array, Array]:
    """Between two kinks a unit gives clip((price - slope) * reach, start, end).

    `start` and `end` are (periods or 1, segments, units), and later segments start where earlier
    ones end.
    """
    costs, middle = costs_of(system), np.add(*system.outer_limits())
    p_min, p_max = (limit.reshape(-1, 1, system.units) for limit in (system.p_min, system.p_max))
    kinks = np.clip(costs.kinks.T, p_min, p_max)
    slope = np.vstack([costs.b, costs.slopes.T]) - pull * middle / 2
    start, end = np.hstack([p_min, kinks]), np.hstack([kinks, p_max])
    return 1 / (costs.curvature + pull), slope, start, end

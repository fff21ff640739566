"""Piecewise-linear costs, as the (MW, cost) points that the data gives.

A fleet's points are one array of shape (units, points, 2), with NaN after each unit's last.
A curve goes on straight beyond its ends, and a single point is a constant cost.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eld.errors import LARGEST, DataError, FieldError

_Array = NDArray[np.float64]
Point = Sequence[float]

_ROUNDING = 1e-7  # of a curve's largest cost: how far above a convex curve a point may lie


class Segments(NamedTuple):
    """Each unit's straight pieces in turn. A unit without points has one, which costs nothing."""

    unit: NDArray[np.intp]
    start: _Array  # MW; -inf for a unit's first
    end: _Array  # MW; inf for its last
    slope: _Array
    intercept: _Array  # the line's cost at 0 MW

    @property
    def firsts(self) -> NDArray[np.intp]:
        """Where each unit's segments begin."""
        return np.flatnonzero(np.isinf(self.start))


def segments(points: _Array) -> Segments:
    padded = np.full((len(points), max(points.shape[1], 2) + 1, 2), np.nan)
    padded[:, : points.shape[1]] = points
    mw, cost = padded[..., 0], padded[..., 1]
    exists = ~np.isnan(mw[:, 1:])
    exists[:, 0] = True
    unit, k = np.nonzero(exists)
    slope = np.nan_to_num((cost[unit, k + 1] - cost[unit, k]) / (mw[unit, k + 1] - mw[unit, k]))
    return Segments(
        unit,
        np.where(k > 0, mw[unit, k], -np.inf),
        np.where(exists[unit, k + 1], mw[unit, k + 1], np.inf),
        slope,
        np.nan_to_num(cost[unit, k] - slope * mw[unit, k]),
    )


def curve_costs(points: _Array, dispatch: _Array) -> _Array:
    """For each period and unit. A convex curve is the highest of its segments' lines."""
    pieces = segments(points)
    lines = pieces.intercept + pieces.slope * dispatch[..., pieces.unit]
    return np.maximum.reduceat(lines, pieces.firsts, axis=-1)


def lower_hull(points: Sequence[Point]) -> list[Point]:
    """The corners of the highest convex curve under points that rise in MW."""
    hull: list[Point] = []
    for point in points:
        while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
            hull.pop()
        hull.append(point)
    return hull


def checked_points(given: Any, names: Sequence[str]) -> _Array:
    """The array of each unit's corners: points on a straight line, to rounding, are left out."""
    if given is None:
        return np.empty((len(names), 0, 2))
    if len(given) != len(names):
        raise DataError(f"cost_points has {len(given)} entries for {len(names)} units")
    curves = []
    for i, (name, curve) in enumerate(zip(names, given, strict=True)):
        try:
            curves.append([] if curve is None else _corners(_pairs(curve)))
        except ValueError as fault:
            raise FieldError("cost_points", i, f"unit {name!r}: {fault}") from None
    points = np.full((len(names), max(map(len, curves)), 2), np.nan)
    for row, curve in zip(points, curves, strict=True):
        row[: len(curve)] = np.reshape(curve, (-1, 2)) + 0.0  # -0.0 becomes 0.0, for the hash
    return points


def _pairs(curve: Any) -> list[Point]:
    try:
        pairs = np.array(curve, dtype=np.float64)
    except (TypeError, ValueError):
        pairs = np.zeros(1)
    if pairs.size == 0:
        return []
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise ValueError("the points must be pairs of numbers, (MW, cost)")
    while len(pairs) and np.isnan(pairs[-1]).all():
        pairs = pairs[:-1]
    if not (usable := (np.abs(pairs) <= LARGEST).all(axis=1)).all():
        raise ValueError(
            f"point {usable.argmin() + 1} is not a pair of finite numbers of at most {LARGEST:g}"
        )
    return list(pairs.tolist())


def _corners(points: list[Point]) -> list[Point]:
    if not points:
        return []
    rounding, rising = _ROUNDING * max(abs(cost) for _, cost in points), [points[0]]
    for k, (mw, cost) in enumerate(points[1:], start=2):
        last_mw, last_cost = rising[-1]
        if abs(mw - last_mw) <= 1e-12 * abs(mw) and abs(cost - last_cost) <= rounding:
            continue  # the same point again
        if not mw - last_mw > abs(cost - last_cost) / LARGEST:
            raise ValueError(f"point {k} is at {mw:g} MW, not above point {k - 1} at {last_mw:g}")
        rising.append(points[k - 1])

    hull = lower_hull(rising)
    if len(hull) < len(rising):
        mws, costs = np.transpose(rising)
        if (costs - np.interp(mws, *np.transpose(hull))).max() > rounding:
            slopes = np.diff(costs) / np.diff(mws)
            k = int(np.diff(slopes).argmin())
            raise ValueError(
                f"the cost is not convex at point {points.index(rising[k + 1]) + 1}, "
                f"{mws[k + 1]:g} MW: its slope falls from {slopes[k]:.10g} to {slopes[k + 1]:.10g}"
            )
    return hull


def _slope(first: Point, second: Point) -> float:
    return (second[1] - first[1]) / (second[0] - first[0])

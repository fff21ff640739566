"""The latest cuts. A cut is the tangent plane that a call gives: f(y) >= offset + g.y for all y."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ralg.kernels.jit import kernel, subroutine
from ralg.kernels.vectors import Array, aligned_zeros, dot, padded, scale

LATEST, KEPT = range(2)
ROUNDING = 2.0**-50  # of a sum of terms

_PER_VARIABLE, _LEAST_CAPACITY = 3, 40  # a proof can take n + 1 cuts, and many are repeats
_BEYOND_ROUNDING = 2.0**-40  # of the terms that were summed


class Cuts(NamedTuple):
    slopes: Array  # (capacity, m)
    offsets: Array
    roundings: Array  # of each one's value
    is_active: NDArray[np.bool_]  # in the projection, so not to be overwritten
    places: NDArray[np.int64]  # of the LATEST, and the end of those that are KEPT


def new_cuts(n: int) -> Cuts:
    m, capacity = padded(n), _PER_VARIABLE * n + _LEAST_CAPACITY
    offsets, roundings = np.zeros((2, capacity))
    is_active = np.zeros(capacity + 2 * m, np.bool_)  # the bounds follow the cuts
    return Cuts(aligned_zeros(capacity, m), offsets, roundings, is_active, np.array([-1, 0]))


def forget(cuts: Cuts) -> None:
    cuts.places[LATEST], cuts.places[KEPT], cuts.is_active[:] = -1, 0, False


@subroutine
def keep(cuts: Cuts, x: Array, f: float, g: Array, rounding: float) -> None:
    """Store a cut in place of the oldest."""
    place = cuts.places[LATEST]
    while True:
        place = place + 1 if place + 1 < len(cuts.offsets) else 0
        if not cuts.is_active[place]:
            break
    cuts.places[LATEST], cuts.places[KEPT] = place, max(cuts.places[KEPT], place + 1)
    scale(cuts.slopes[place], 1.0, g)
    cuts.offsets[place], cuts.roundings[place] = f - dot(g, x), rounding


@subroutine
def overshoot(cuts: Cuts, place: int, x: Array, f: float) -> float:
    """By how much a cut lies above the value f at x, or 0 if rounding could explain that."""
    excess = cuts.offsets[place] + dot(cuts.slopes[place], x) - f
    if not excess > 0:
        return 0.0
    terms = abs(f) + cuts.roundings[place] / ROUNDING
    for i in range(len(x)):
        terms += abs(cuts.slopes[place, i] * x[i])
    return excess if excess > _BEYOND_ROUNDING * terms else 0.0


@kernel
def row_dots(out: Array, sizes: Array, rows: Array, x: Array) -> None:
    """Each row times x, and the sum of those terms' absolute values."""
    for j in range(len(rows)):
        size = 0.0
        for i in range(len(x)):
            size += abs(rows[j, i] * x[i])
        out[j], sizes[j] = dot(rows[j], x), size


@kernel
def row_lengths(out: Array, rows: Array, units: Array, spare: Array) -> None:
    for j in range(len(rows)):
        for i in range(len(units)):
            spare[i] = rows[j, i] * units[i]
        out[j] = math.sqrt(dot(spare, spare))


@kernel
def column_sizes(out: Array, rows: Array, weights: Array) -> None:
    """Add each column's weighted sum of absolute values."""
    for j in range(len(rows)):
        for i in range(len(out)):
            out[i] += weights[j] * abs(rows[j, i])

"""The shortest step that meets linear constraints: the cuts, and then two bounds a variable.

This is Goldfarb and Idnani's dual method (1983). It goes on from its last answer when a cut is
added or the limits change, and its step is never longer than the true one.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ralg.kernels.cuts import Cuts
from ralg.kernels.jit import kernel, subroutine
from ralg.kernels.vectors import (
    LANES,
    Array,
    add_scaled,
    aligned_zeros,
    clear,
    dot,
    load,
    padded,
    scale,
    splat,
    store,
)

FOUND, NO_STEP, UNFINISHED = range(3)
ACTIVE, WORK = range(2)

_DEPENDENT = 2.0**-48  # of the normals that were combined; a remainder this short is rounding
_TOUCHING = 2.0**-48  # of p; a constraint that is broken by less is met
_CANCELLED = 0.25  # of a unit normal's square; a shorter remainder is orthogonalised again
_SHORTLIST = 0.3  # of the largest distance; only those beyond it are looked at after each pivot


class Projection(NamedTuple):
    """Minimise |p| where normal_j . step <= limits_j for every j, and step = units * p."""

    cuts: Cuts
    counts: NDArray[
        np.int64
    ]  # of ACTIVE constraints, and of the WORK so far in rows that were read
    units: Array
    lengths: Array  # of each normal, in those units
    limits: Array
    slack: Array  # by how much each constraint may be broken
    distances: Array  # from p to each broken constraint, when it was last looked at
    active: NDArray[np.int64]
    basis: Array  # orthonormal rows; the k-th active normal, at unit length, is factors[k] @ basis
    factors: Array  # lower triangular
    multipliers: Array
    p: Array
    step: Array
    spare: Array  # (5, m)


def new_projection(cuts: Cuts, n: int) -> Projection:
    m = padded(n)
    lengths, limits, slack, distances = np.zeros((4, len(cuts.is_active)))
    limits[:], cuts.is_active[:] = np.inf, False
    basis, factors = aligned_zeros(2, n + 1, m)
    units, multipliers, p, step = aligned_zeros(4, m)
    counts, active = np.zeros(2, np.int64), np.zeros(n, np.int64)
    return Projection(
        cuts, counts, units, lengths, limits, slack, distances, active, basis, factors,
        multipliers, p, step, aligned_zeros(5, m),
    )  # fmt: skip


@kernel
def project(qp: Projection, most_pivots: int) -> int:
    """FOUND, with the step; NO_STEP, if the constraints contradict each other; or UNFINISHED."""
    _fit_active(qp)
    shortlisted = math.inf
    for pivots in range(most_pivots + 1):
        touching = 0.0
        for i in range(len(qp.p)):
            qp.step[i] = qp.units[i] * qp.p[i]
            touching = max(touching, _TOUCHING * abs(qp.p[i]))
        worst, distance = _most_broken(qp, shortlisted)
        if distance <= touching:
            worst, distance = _most_broken(qp, 0.0)
            shortlisted = _SHORTLIST * distance
        if distance <= touching:
            return FOUND
        if pivots == most_pivots:
            break
        if not _activate(qp, worst, distance):
            return NO_STEP if _is_contradiction(qp, worst) else FOUND
    return UNFINISHED


@subroutine
def _fit_active(qp: Projection) -> None:
    """The shortest p that meets the active constraints, but for those that would pull on it."""
    along = qp.spare[0]
    while True:
        size, pulling = qp.counts[ACTIVE], -1
        clear(along)
        clear(qp.p)
        for k in range(size):
            j = qp.active[k]
            met = dot(qp.factors[k, : _past(k)], along)
            along[k] = (qp.limits[j] / qp.lengths[j] - met) / qp.factors[k, k]
            add_scaled(qp.p, qp.p, along[k], qp.basis[k])
        qp.counts[WORK] += size
        scale(along, -1.0, along)
        _in_normals(qp, along, qp.multipliers)
        for k in range(size):
            if qp.multipliers[k] < (0.0 if pulling < 0 else qp.multipliers[pulling]):
                pulling = k
        if pulling < 0:
            return
        _release(qp, pulling)


@subroutine
def _most_broken(qp: Projection, least: float) -> tuple[int, float]:
    """Among the constraints that were last seen at the `least` distance, or further."""
    cuts, m = qp.cuts, len(qp.p)
    worst, distance = -1, 0.0
    for j in range(len(qp.limits)):
        if cuts.is_active[j] or qp.distances[j] < least or not qp.limits[j] < math.inf:
            continue
        bound = j - len(cuts.offsets)
        if bound < 0:
            excess = dot(cuts.slopes[j], qp.step) - qp.limits[j]
            qp.counts[WORK] += 1
        else:
            excess = (qp.step[bound] if bound < m else -qp.step[bound - m]) - qp.limits[j]
        qp.distances[j] = excess / qp.lengths[j] if excess > qp.slack[j] else 0.0
        if qp.distances[j] > distance:
            worst, distance = j, qp.distances[j]
    return worst, distance


@subroutine
def _activate(qp: Projection, j: int, distance: float) -> bool:
    """Move p onto constraint j, releasing others on the way. False if nothing can give way."""
    counts, multiplier = qp.counts, 0.0
    rest, along, shares = qp.spare[0], qp.spare[1], qp.spare[2]
    _split_normal(qp, j, qp.factors[counts[ACTIVE]], rest)
    while True:
        size = counts[ACTIVE]
        column = qp.factors[size]
        square = dot(rest, rest)
        scale(along, 1.0, column)
        _in_normals(qp, along, shares)

        combined, leaving, amount = 1.0, -1, math.inf
        for k in range(size):
            combined += abs(shares[k])
            if shares[k] > 0 and qp.multipliers[k] / shares[k] < amount:
                leaving, amount = k, qp.multipliers[k] / shares[k]
        if size < len(qp.active) and math.sqrt(square) > _DEPENDENT * combined:
            if distance / square <= amount:
                leaving, amount = -1, distance / square
            add_scaled(qp.p, qp.p, -amount, rest)
            distance -= amount * square
        elif leaving < 0:
            return False
        add_scaled(qp.multipliers, qp.multipliers, -amount, shares)
        multiplier += amount
        if leaving < 0:
            column[size] = math.sqrt(square)
            scale(qp.basis[size], 1.0 / column[size], rest)
            qp.active[size], qp.multipliers[size], qp.cuts.is_active[j] = j, multiplier, True
            counts[ACTIVE] += 1
            return True
        _release(qp, leaving)
        # The basis has lost its last row, so the normal's part along that joins the rest.
        add_scaled(rest, rest, qp.factors[size - 1, size - 1], qp.basis[size - 1])
        qp.factors[size - 1, size - 1] = 0.0


@subroutine
def _split_normal(qp: Projection, j: int, column: Array, rest: Array) -> None:
    """Normal j, at unit length, is column @ basis + rest."""
    m, bound = len(qp.p), j - len(qp.cuts.offsets)
    clear(column)
    clear(rest)
    if bound < 0:
        for i in range(m):
            rest[i] = qp.cuts.slopes[j, i] * qp.units[i] / qp.lengths[j]
    else:
        rest[bound % m] = 1.0 if bound < m else -1.0
    for _ in range(2):  # the second pass removes the rounding of the first
        for k in range(qp.counts[ACTIVE]):
            part = dot(qp.basis[k], rest)
            column[k] += part
            add_scaled(rest, rest, -part, qp.basis[k])
        qp.counts[WORK] += qp.counts[ACTIVE]
        if dot(rest, rest) > _CANCELLED:
            break


@subroutine
def _past(k: int) -> int:
    """The first multiple of LANES above k. From there on, row k of the factors is zero."""
    return (k // LANES + 1) * LANES


@subroutine
def _is_contradiction(qp: Projection, j: int) -> bool:
    """Normal j and the active ones add up to 0. Do their limits add up to less, whatever p says?"""
    total, shares = qp.limits[j] / qp.lengths[j], qp.spare[2]
    for k in range(qp.counts[ACTIVE]):
        total -= shares[k] * qp.limits[qp.active[k]] / qp.lengths[qp.active[k]]
    return total < 0


@subroutine
def _in_normals(qp: Projection, along: Array, shares: Array) -> None:
    """Turn coordinates in the basis, which are used up, into multiples of the active normals."""
    clear(shares)
    for k in range(qp.counts[ACTIVE] - 1, -1, -1):
        shares[k] = along[k] / qp.factors[k, k]
        add_scaled(along[: _past(k)], along, -shares[k], qp.factors[k])


@subroutine
def _release(qp: Projection, place: int) -> None:
    """Take one constraint out, and rotate the basis until the factors are triangular again.

    The row of factors after the active ones, which is that of an entering normal, goes along.
    """
    factors, cosines, sines = qp.factors, qp.spare[3], qp.spare[4]
    qp.cuts.is_active[qp.active[place]] = False
    qp.counts[ACTIVE] -= 1
    size = qp.counts[ACTIVE]
    qp.counts[WORK] += 2 * (size - place)
    for k in range(place, size + 1):
        row, old = factors[k], factors[k + 1]
        scale(row[: _past(min(k + 1, size))], 1.0, old)
        a = row[place]
        for i in range(place, k):
            b = row[i + 1]
            row[i], a = cosines[i] * a + sines[i] * b, cosines[i] * b - sines[i] * a
        row[k] = a
        if k < size:
            qp.active[k], qp.multipliers[k] = qp.active[k + 1], qp.multipliers[k + 1]
            length = math.sqrt(a * a + row[k + 1] * row[k + 1])
            cosines[k], sines[k] = a / length, row[k + 1] / length
            row[k], row[k + 1] = length, 0.0
            _rotate(qp.basis[k], qp.basis[k + 1], cosines[k], sines[k])


@subroutine
def _rotate(upper: Array, lower: Array, cosine: float, sine: float) -> None:
    for i in range(0, len(upper), LANES):
        a, b = load(upper, i), load(lower, i)
        store(upper, i, splat(cosine) * a + splat(sine) * b)
        store(lower, i, splat(cosine) * b + splat(-sine) * a)

"""Seeded problems of the kinds that the r-algorithm is used for.

Every optimum comes from a closed form or from another programme. Sums have a fixed order, so that
counts are the same on every CPU; only the largest eigenvalue needs LAPACK.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from eldbench.problems.convex import duals
from eldbench.problems.convex.common import (
    Answer,
    Array,
    Constrained,
    linear_program,
    named,
    total,
)
from eldbench.problems.objective import Objective
from ralg.options import check_count


def interval_tolerance(random: Generator, size: int) -> Constrained:
    """Minus Shary's recognising functional Tol, for 3 `size` interval equations in `size` unknowns.

    It is at most 0 where A x lies in the interval vector b for every A of the interval matrix.
    """
    middle = random.uniform(-1, 1, (3 * size, size))
    radius = random.uniform(0, 0.05, middle.shape)
    wanted = total(middle * random.uniform(-2, 2, size)) + random.uniform(-0.5, 0.5, len(middle))
    allowed = random.uniform(1, 2, len(middle))

    def fun(x: Array) -> Answer:
        errors = total(middle * x) - wanted
        excess = abs(errors) + total(radius * abs(x)) - allowed
        k = excess.argmax()
        return excess[k], np.sign(errors[k]) * middle[k] + radius[k] * np.sign(x)

    # In the positive and the negative part of x, and the largest excess.
    level = -np.ones((len(middle), 1))
    up, down = radius + middle, radius - middle
    least = linear_program(
        np.r_[np.zeros(2 * size), 1],
        np.block([[up, down, level], [down, up, level]]),
        np.r_[allowed + wanted, allowed - wanted],
        bounds=[(0, None)] * (2 * size) + [(None, None)],
    ).fun
    return Constrained(fun, np.zeros(size), least)


def largest_eigenvalue(random: Generator, size: int) -> Constrained:
    """Lovasz's theta of the Paley graph on `size` vertices, which is sqrt(size) (Lovasz, 1979).

    The matrix has a variable for each edge, and ones elsewhere.
    """
    if size % 4 != 1 or any(size % k == 0 for k in range(2, math.isqrt(size) + 1)):
        raise ValueError(f"size must be a prime of the form 4k + 1, such as 13 or 17, not {size}")
    i, j = np.triu_indices(size, 1)
    is_edge = np.isin(j - i, np.arange(size) ** 2 % size)
    i, j = i[is_edge], j[is_edge]

    def fun(x: Array) -> Answer:
        matrix = np.ones((size, size))
        matrix[i, j] = matrix[j, i] = x
        values, vectors = np.linalg.eigh(matrix)
        return values[-1], 2 * vectors[i, -1] * vectors[j, -1]

    # From equal entries, symmetry would leave a problem in one variable.
    return Constrained(fun, random.uniform(-1, 1, len(i)), math.sqrt(size))


def cvar(random: Generator, size: int) -> Constrained:
    """The mean of a portfolio's worst 5% of losses, by Rockafellar and Uryasev's formula (2000).

    The variables are the shares of `size` assets, each from 0 to 4 / size, and the value at risk.
    That the shares add up to 1 is an exact penalty.
    """
    scenarios, cap = 400, 4 / size
    market = random.uniform(-2, 2, (scenarios, 1)) * random.uniform(0.2, 1.5, size)
    own = total(random.uniform(-1, 1, (scenarios, size, 3))) * random.uniform(1, 3, size)
    losses, share = market + own - random.uniform(0, 0.5, size), 1 / (0.05 * scenarios)
    steepest = abs(losses).max()  # no mean of losses is larger, and so no multiplier of the budget

    def fun(x: Array) -> Answer:
        beyond, unspent = total(losses * x[:-1]) - x[-1], 1 - total(x[:-1])
        tail = beyond > 0
        value = x[-1] + share * total(beyond * tail) + steepest * abs(unspent)
        slopes = share * total(losses.T * tail) - steepest * np.sign(unspent)
        return value, np.append(slopes, 1 - share * tail.sum())

    least = linear_program(
        np.r_[np.zeros(size), 1, np.full(scenarios, share)],
        np.c_[losses, -np.ones(scenarios), -np.eye(scenarios)],
        np.zeros(scenarios),
        [np.r_[np.ones(size), np.zeros(scenarios + 1)]],
        [1],
        [(0, cap)] * size + [(None, None)] + [(0, None)] * scenarios,
    ).fun
    lower, upper = np.r_[np.zeros(size), -np.inf], np.r_[np.full(size, cap), np.inf]
    return Constrained(fun, np.r_[np.full(size, 1 / size), 0], least, lower, upper, 2 * steepest)


# How each is built, and its usual size.
FUNCTIONS: dict[str, tuple[Callable[[Generator, int], Constrained], int]] = {
    "assignment": (duals.assignment, 60),
    "set_covering": (duals.set_covering, 50),
    "held_karp": (duals.held_karp, 60),
    "unit_commitment": (duals.unit_commitment, 24),
    "interval_tolerance": (interval_tolerance, 30),
    "largest_eigenvalue": (largest_eigenvalue, 17),
    "cvar": (cvar, 30),
}


def make(function: str, seed: int = 0, bounded: bool = False, size: int | None = None) -> Objective:
    """Limits on single variables are `bounds` if `bounded`, and otherwise exact penalties."""
    build, usual_size = named("function", function, FUNCTIONS)
    size = usual_size if size is None else size
    check_count("size", size, 5)
    check_count("seed", seed, 0)
    if not isinstance(bounded, bool):
        raise ValueError(f"bounded must be true or false, not {bounded!r}")
    problem = build(np.random.default_rng([seed, size]), size)
    ends = np.transpose([np.full(len(problem.x0), end) for end in (problem.lower, problem.upper)])
    if np.isinf(ends).all():
        return Objective(problem.fun, problem.x0, float(problem.least))
    if not bounded:
        return penalised(problem)
    bounds = [tuple(end if math.isfinite(end) else None for end in pair) for pair in ends.tolist()]
    return Objective(problem.fun, problem.x0, float(problem.least), bounds)


def penalised(problem: Constrained, factor: float = 1.0) -> Objective:
    """With a penalty for its bounds. Below a factor of 1, that may not be exact."""
    weight = factor * problem.weight

    def fun(x: Array) -> Answer:
        value, subgradient = problem.fun(x)
        excess = x - x.clip(problem.lower, problem.upper)
        return value + total(weight * abs(excess)), subgradient + weight * np.sign(excess)

    return Objective(fun, problem.x0, float(problem.least))

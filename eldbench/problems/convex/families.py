"""Seeded families of problems with known optima. None was used to tune the search's constants.

Each takes a generator and n, and gives a function, a minimiser and the least value. These come
from the construction, from a closed form or from SciPy's LP solver.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from eldbench.problems.convex.common import Answer, Array, Function, linear_program, named
from eldbench.problems.objective import Objective
from ralg.options import check_count

Instance = tuple[Function, Array, float]
_ACCURACY = 1e-8  # of the fall of f from a start about 1 away in each variable
_ROUNDING = 1e-12  # of the least value, which is known no better


def _rotation(random: Generator, n: int) -> Array:
    return np.linalg.qr(random.standard_normal((n, n)))[0]


def _regression(random: Generator, n: int) -> tuple[Array, Array]:
    """An intercept, correlated columns and heavy-tailed errors."""
    design = random.standard_normal((4 * n + 3, n)) + random.standard_normal((4 * n + 3, 1))
    design[:, 0] = 1.0
    return design, design @ random.standard_normal(n) + random.standard_t(2, len(design))


def quantile_fit(random: Generator, n: int, share: float | None = None) -> Instance:
    design, observed = _regression(random, n)
    above = random.uniform(0.05, 0.95) if share is None else share
    dual = linear_program(-observed, A_eq=design.T, b_eq=np.zeros(n), bounds=(above - 1, above))

    def fun(x: Array) -> Answer:
        residuals = observed - design @ x
        weights = above - (residuals < 0)
        return weights @ residuals, -weights @ design

    return fun, -dual.eqlin.marginals, -dual.fun


def hinge_loss(random: Generator, n: int) -> Instance:
    """A linear classifier with an L1 penalty."""
    design, score = _regression(random, n)
    signed = design * np.sign(score + 3 * random.standard_normal(len(score)))[:, None]
    rows = np.hstack([-signed, signed, -np.eye(len(signed))])
    best = linear_program(np.ones(rows.shape[1]), rows, -np.ones(len(rows)))

    def fun(x: Array) -> Answer:
        losses = np.maximum(1 - signed @ x, 0)
        return losses.sum() + abs(x).sum(), np.sign(x) - (losses > 0) @ signed

    return fun, best.x[:n] - best.x[n : 2 * n], best.fun


def max_of_quadratics(random: Generator, n: int) -> Instance:
    """Rotated bowls that all meet at the minimum, where their gradients average to zero."""
    centre, count = random.standard_normal(n), n // 3 + 2
    roots = random.standard_normal((count, 3, n))
    slopes = random.standard_normal((count, n))
    slopes -= slopes.mean(axis=0)

    def fun(x: Array) -> Answer:
        y = x - centre
        bent = roots @ y
        values = (bent * bent).sum(axis=1) + slopes @ y
        k = values.argmax()
        return values[k] + y @ y / 100 - 5, 2 * bent[k] @ roots[k] + slopes[k] + y / 50

    return fun, centre, -5.0


def norm(random: Generator, n: int) -> Instance:
    """A p-norm of a residual that vanishes, with a condition number of 1e4."""
    power, centre = random.choice([1.2, 2, 5]), random.standard_normal(n)
    matrix = _rotation(random, n) * np.logspace(0, -4, n) @ _rotation(random, n)

    def fun(x: Array) -> Answer:
        y = matrix @ (x - centre)
        size = np.linalg.norm(y, power)
        return size, np.sign(y) * (abs(y) / (size or 1)) ** (power - 1) @ matrix

    return fun, centre, 0.0


def least_squares(random: Generator, n: int) -> Instance:
    """A polynomial of degree up to 7, and random columns beyond that."""
    design, observed = _regression(random, n)
    design[:, :8] = np.vander(np.linspace(0, 1, len(design)), min(n, 8))

    def fun(x: Array) -> Answer:
        residuals = design @ x - observed
        return residuals @ residuals, 2 * residuals @ design

    best: Any = np.linalg.lstsq(design, observed)[0]
    return fun, best, fun(best)[0]


def lasso(random: Generator, n: int) -> Instance:
    """With orthonormal columns, so that soft thresholding solves it."""
    matrix, observed = _rotation(random, n), 2 * random.standard_normal(n)

    def fun(x: Array) -> Answer:
        residuals = matrix @ x - observed
        return residuals @ residuals / 2 + abs(x).sum(), residuals @ matrix + np.sign(x)

    free = observed @ matrix
    best = free - np.clip(free, -1, 1)
    return fun, best, fun(best)[0]


def log_sum_exp(random: Generator, n: int) -> Instance:
    centre, rows = random.standard_normal(n), 5 * random.standard_normal((2 * n + 1, n))
    rows -= rows.mean(axis=0)

    def fun(x: Array) -> Answer:
        y = rows @ (x - centre)
        weights = np.exp(y - y.max())
        return y.max() + np.log(weights.sum()), weights @ rows / weights.sum()

    return fun, centre, float(np.log(len(rows)))


def largest_eigenvalue(random: Generator, n: int) -> Instance:
    """Of a sum of symmetric matrices without a trace, which is positive unless the sum is zero."""
    centre, size = random.standard_normal(n), int((2 * n) ** 0.5) + 3
    terms = random.standard_normal((n, size, size))
    terms += terms.transpose(0, 2, 1).copy()
    terms -= np.einsum("kii->k", terms)[:, None, None] * np.eye(size) / size

    def fun(x: Array) -> Answer:
        values, vectors = np.linalg.eigh(np.tensordot(x - centre, terms, 1))
        return values[-1] + 1, terms @ vectors[:, -1] @ vectors[:, -1]

    return fun, centre, 1.0


FAMILIES: dict[str, Callable[[Generator, int], Instance]] = {
    "quantile_fit": quantile_fit,
    "median_fit": lambda random, n: quantile_fit(random, n, 0.5),
    "hinge_loss": hinge_loss,
    "max_of_quadratics": max_of_quadratics,
    "norm": norm,
    "least_squares": least_squares,
    "lasso": lasso,
    "log_sum_exp": log_sum_exp,
    "largest_eigenvalue": largest_eigenvalue,
}


@dataclass(frozen=True)
class Disguise:
    """The same problem in other units, or from another start."""

    f_unit: float = 1.0
    x_unit: float = 1.0
    spread: float = 0.0  # each variable's unit differs by up to this many decades either way
    distance: float = 1.0  # of the start from the minimum, in each variable


DISGUISES = {
    "plain": Disguise(),
    "near": Disguise(distance=1e-6),
    "far": Disguise(distance=1e6),
    "large_f": Disguise(f_unit=1e6),
    "small_f": Disguise(f_unit=1e-6),
    "large_x": Disguise(x_unit=1e6),
    "small_x": Disguise(x_unit=1e-6),
    "mixed_units": Disguise(spread=6),
}


def make(family: str, size: int, seed: int = 0, disguise: str = "plain") -> Objective:
    build, units = named("family", family, FAMILIES), named("disguise", disguise, DISGUISES)
    check_count("size", size, 1)
    check_count("seed", seed, 0)
    return draw(build, size, seed, units)[0]


def draw(
    family: Callable[..., Instance], n: int, seed: int, disguise: Disguise
) -> tuple[Objective, float]:
    """A problem, and the error in f that counts as solved."""
    random = np.random.default_rng([seed, n])
    plain, best, least = family(random, n)
    offset = random.standard_normal(n)
    units = disguise.x_unit * 10 ** random.uniform(-disguise.spread, disguise.spread, n)

    def fun(x: Array) -> Answer:
        value, subgradient = plain(x / units)
        return disguise.f_unit * value, disguise.f_unit * subgradient / units

    start, fall = (best + disguise.distance * offset) * units, plain(best + offset)[0] - least
    accuracy = max(_ACCURACY * fall, _ROUNDING * abs(least))
    return Objective(fun, start, float(disguise.f_unit * least)), disguise.f_unit * accuracy

"""Seeded convex problems with constraints, and their optima from Clarabel."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint

from eld.model import Array

Random = np.random.Generator


@dataclass(frozen=True)
class Norm:
    """The function |matrix @ x - centre|, in the norm of this order: 1, 2 or infinity."""

    matrix: Array
    centre: Array
    order: float

    def __call__(self, x: Array) -> tuple[float, Array]:
        offsets = self.matrix @ x - self.centre
        size = float(np.linalg.norm(offsets, self.order))
        if self.order == np.inf:
            worst = abs(offsets).argmax()
            return size, np.sign(offsets[worst]) * self.matrix[worst]
        return size, (np.sign(offsets) if self.order == 1 else offsets / (size or 1)) @ self.matrix


@dataclass(frozen=True)
class Problem:
    """Minimise costs @ x + |factors @ x|^2 / 2 + loss(x), within the rows and the balls."""

    x0: Array
    costs: Array
    rows: Array
    lower: Array
    upper: Array
    factors: Array | None = None
    loss: Norm | None = None
    balls: list[tuple[Norm, float]] = field(default_factory=list)  # each norm's most value
    is_nonnegative: bool = False

    @property
    def bounds(self) -> list[tuple[float, None]] | None:
        return [(0.0, None)] * len(self.x0) if self.is_nonnegative else None

    def fun(self, x: Array) -> tuple[float, Array]:
        value, slope = self.loss(x) if self.loss else (0.0, np.zeros(len(x)))
        if self.factors is not None:
            exposures = self.factors @ x
            value += float(exposures @ exposures) / 2
            slope = slope + exposures @ self.factors
        return value + float(self.costs @ x), slope + self.costs

    @property
    def count(self) -> int:
        """How many constraints it has, apart from the bounds."""
        return len(self.rows) + len(self.balls)

    def constraints(self, scales: Array | float) -> list[Any]:
        """In SciPy's form, with the rows and then the balls multiplied by the scales."""
        of_rows, of_balls = np.split(np.full(self.count, scales), [len(self.rows)])
        found: list[Any] = []
        if len(self.rows):
            rows = of_rows[:, None] * self.rows
            found += [LinearConstraint(rows, of_rows * self.lower, of_rows * self.upper)]
        for (norm, radius), scale in zip(self.balls, of_balls, strict=True):
            scaled = Norm(scale * norm.matrix, scale * norm.centre, norm.order)
            value, slope = (lambda x, f=scaled: f(x)[0]), (lambda x, f=scaled: f(x)[1])
            found += [NonlinearConstraint(value, -np.inf, scale * radius, slope)]
        return found

    def penalty(self, x: Array) -> tuple[float, Array]:
        """The sum of the violations, and its subgradient. Each row has the length 1."""
        values = self.rows @ x
        excess = values - values.clip(self.lower, self.upper)
        total, slope = abs(excess).sum(), np.sign(excess) @ self.rows
        for norm, radius in self.balls:
            size, rise = norm(x)
            if size > radius:
                total, slope = total + size - radius, slope + rise
        return total, slope


def _unit_rows(random: Random, count: int, n: int) -> Array:
    rows = random.standard_normal((count, n))
    return rows / np.linalg.norm(rows, axis=1, keepdims=True)


def _sum_is_one(n: int) -> tuple[Array, Array, Array]:
    share = np.full(1, n**-0.5)
    return np.full((1, n), share), share, share


def _fit(random: Random, truth: Array, order: float) -> Norm:
    design = random.standard_normal((2 * len(truth), len(truth)))
    return Norm(design, design @ truth + 0.3 * random.standard_normal(len(design)), order)


def inequalities(random: Random, n: int) -> Problem:
    """A linear programme with 2 n inequalities."""
    rows, inside = _unit_rows(random, 2 * n, n), random.standard_normal(n)
    costs = -(random.exponential(size=2 * n) ** 2) @ rows
    upper = rows @ inside + random.random(2 * n)
    return Problem(np.zeros(n), costs, rows, np.full(2 * n, -np.inf), upper)


def standard_form(random: Random, n: int) -> Problem:
    """A linear programme with n / 3 equalities and x >= 0."""
    rows = _unit_rows(random, 1 + n // 3, n)
    costs = random.standard_normal(len(rows)) @ rows + random.random(n)
    sides = rows @ random.random(n)
    return Problem(np.ones(n), costs, rows, sides, sides, is_nonnegative=True)


def quadratic(random: Random, n: int) -> Problem:
    """A quadratic programme with n / 4 equalities and n ranges, from far away."""
    rows, equalities = _unit_rows(random, n + n // 4, n), n // 4
    middle = rows @ random.standard_normal(n)
    widths = np.r_[np.zeros(equalities), random.random(n)]
    factors = random.standard_normal((n, n)) * np.logspace(-1, 0, n)
    start, costs = random.normal(0, 30, n), random.normal(0, 3, n)
    return Problem(start, costs, rows, middle - widths, middle + widths, factors)


def simplex(random: Random, n: int) -> Problem:
    """A least absolute fit with shares that add up to 1."""
    loss = _fit(random, random.dirichlet(np.ones(n)) * random.uniform(0.5, 3), 1)
    return Problem(np.eye(n)[0], np.zeros(n), *_sum_is_one(n), loss=loss, is_nonnegative=True)


def basis_pursuit(random: Random, n: int) -> Problem:
    """The least 1-norm that meets n / 2 equalities."""
    rows = _unit_rows(random, n // 2, n)
    sides = rows @ (random.standard_normal(n) * (random.random(n) < 0.3) + np.eye(n)[0])
    return Problem(
        np.zeros(n), np.zeros(n), rows, sides, sides, loss=Norm(np.eye(n), np.zeros(n), 1)
    )


def portfolio(random: Random, n: int) -> Problem:
    """Risk against return, fully invested, with a limit on the 1-norm."""
    factors = np.r_[random.standard_normal((5, n)), np.diag(random.uniform(0.1, 1, n))] / 2
    leverage = Norm(np.eye(n) / n**0.5, np.zeros(n), 1), random.uniform(1.1, 2) / n**0.5
    returns = abs(random.standard_normal(n))
    return Problem(np.full(n, 1 / n), -returns, *_sum_is_one(n), factors, balls=[leverage])


def ellipsoids(random: Random, n: int) -> Problem:
    """A linear cost where four ellipsoids meet."""
    inside, balls = random.standard_normal(n), []
    for _ in range(4):
        shape = _unit_rows(random, n + 2, n)
        norm = Norm(shape, shape @ (inside + random.standard_normal(n)), 2)
        balls.append((norm, norm(inside)[0] * random.uniform(1.05, 1.5)))
    none = np.zeros(0)
    return Problem(
        np.zeros(n), random.standard_normal(n), np.zeros((0, n)), none, none, balls=balls
    )


def monotone(random: Random, n: int) -> Problem:
    """A minimax fit with rising coefficients, in a ball."""
    truth = np.linspace(-1, 1, n) + 0.3 * random.standard_normal(n)
    ball = Norm(np.eye(n), np.zeros(n), 2), 0.6 * float(np.linalg.norm(truth))
    rises = np.diff(np.eye(n), axis=0) / 2**0.5, np.zeros(n - 1), np.full(n - 1, np.inf)
    return Problem(np.zeros(n), np.zeros(n), *rises, loss=_fit(random, truth, np.inf), balls=[ball])


FAMILIES: dict[str, Callable[[Random, int], Problem]] = {
    "Linear programme, inequalities": inequalities,
    "Linear programme, equalities and bounds": standard_form,
    "Quadratic programme": quadratic,
    "L1 fit on a simplex": simplex,
    "Basis pursuit": basis_pursuit,
    "Portfolio with a leverage limit": portfolio,
    "Ellipsoids": ellipsoids,
    "Monotone minimax fit in a ball": monotone,
}


def optimum(problem: Problem) -> float:
    """Clarabel's least value. After x come variables that bound the terms of 1- and max-norms."""
    import clarabel  # late: the table can be built without it

    n, is_equal = len(problem.x0), problem.lower == problem.upper
    norms = [*problem.balls, *([(problem.loss, None)] if problem.loss else [])]
    counts = [{1: len(norm.centre), 2: 0, np.inf: 1}[norm.order] for norm, _ in norms]
    x, *extras = np.split(np.eye(n + sum(counts)), np.cumsum([n, *counts])[:-1])
    costs = problem.costs @ x
    blocks: list[tuple[Any, Array, Any]] = []  # sides - matrix @ variables lies in the cone

    def at_most(matrix: Array, sides: Array) -> None:
        is_real = np.isfinite(sides)
        blocks.append((matrix[is_real], sides[is_real], clarabel.NonnegativeConeT))

    blocks.append((problem.rows[is_equal] @ x, problem.upper[is_equal], clarabel.ZeroConeT))
    at_most(problem.rows[~is_equal] @ x, problem.upper[~is_equal])
    at_most(-problem.rows[~is_equal] @ x, -problem.lower[~is_equal])
    if problem.is_nonnegative:
        at_most(-x, np.zeros(n))
    for (norm, radius), extra in zip(norms, extras, strict=True):
        terms = norm.matrix @ x
        if norm.order == 2:
            sides = np.r_[radius, norm.centre]
            blocks.append((np.r_[0 * x[:1], terms], sides, clarabel.SecondOrderConeT))
            continue
        at_most(terms - extra, norm.centre)
        at_most(-terms - extra, -norm.centre)
        if radius is None:
            costs = costs + extra.sum(axis=0)
        else:
            at_most(extra.sum(axis=0)[None], np.array([radius]))

    factors = 0 * x[:1] if problem.factors is None else problem.factors @ x
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = 1e-9
    solution = clarabel.DefaultSolver(
        sparse.triu(factors.T @ factors, format="csc"),
        costs,
        sparse.csc_matrix(np.vstack([matrix for matrix, _, _ in blocks])),
        np.concatenate([sides for _, sides, _ in blocks]),
        [cone(len(sides)) for _, sides, cone in blocks if len(sides)],
        settings,
    ).solve()
    if solution.status not in (clarabel.SolverStatus.Solved, clarabel.SolverStatus.AlmostSolved):
        raise RuntimeError(f"Clarabel ended with {solution.status}")
    return float(solution.obj_val)

"""Seeded problems on which steps soon stop lowering f, far from the minimum.

Each optimum is that of the same problem in a well-conditioned form.
"""

import numpy as np

from eldbench.problems.convex.common import Answer, Array, linear_program
from eldbench.problems.objective import Objective


def fit_against_dates(
    seed: int, origin: float, span: float, readings: int, loss: str = "minimax", others: int = 0
) -> Objective:
    """A line through readings taken from `origin` to `origin + span`, with `others` more terms.

    The intercept and the slope are nearly parallel. `loss` is minimax, absolute or squared.
    """
    random = np.random.default_rng([seed, readings])
    times = origin + span * np.sort(random.random(readings))
    design = np.c_[np.ones(readings), times, random.standard_normal((readings, others))]
    centred = design.copy()
    centred[:, 1] = (times - origin) / span
    seen = centred @ random.normal(0, 10, others + 2) + random.standard_normal(readings)

    def fun(x: Array) -> Answer:
        errors = design @ x - seen
        weights = errors if loss == "squared" else np.sign(errors)
        if loss == "minimax":
            weights = weights * (np.arange(readings) == abs(errors).argmax())
        return weights @ errors, (2 if loss == "squared" else 1) * weights @ design

    if loss == "squared":
        least = np.linalg.lstsq(centred, seen)[1][0]
    else:
        slack = np.ones((readings, 1)) if loss == "minimax" else np.eye(readings)
        costs = np.r_[np.zeros(others + 2), np.ones(slack.shape[1])]
        rows = np.block([[centred, -slack], [-centred, -slack]])
        least = linear_program(costs, rows, np.r_[seen, -seen], bounds=(None, None)).fun
    return Objective(fun, np.zeros(others + 2), float(least))


def penalised_programme(
    seed: int, size: int, constraints: int, weight: float, penalty: str = "sum", away: float = 0
) -> Objective:
    """A linear programme with `weight` on the sum, or on the max, of its violations.

    The origin is feasible, and the start is about `away` from it in each variable.
    """
    random = np.random.default_rng([seed, size])
    rows, limits = random.standard_normal((constraints, size)), random.random(constraints) + 0.1
    costs = -random.random(constraints) @ rows

    def fun(x: Array) -> Answer:
        excess = rows @ x - limits
        charged = excess > 0
        if penalty == "max":
            charged &= excess == excess.max()
        return costs @ x + weight * excess[charged].sum(), costs + weight * (charged @ rows)

    least = linear_program(costs, rows, limits, bounds=(None, None)).fun
    return Objective(fun, away * random.standard_normal(size), float(least))

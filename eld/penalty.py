"""The penalty function (10) of a system, as an oracle for ralg."""

import numpy as np

import ralg
from eld.costs import costs_of
from eld.kernels import penalty as rows
from eld.model import Array, System
from ralg.kernels.vectors import aligned_zeros, padded

Weight = float | Array


def penalty_oracle(
    system: System,
    balance: Weight,
    ramp: Weight,
    below: Weight,
    above: Weight,
    prices: Array | None = None,
    resting: bool = False,
) -> ralg.CompiledOracle:
    """F over the flattened dispatch. The paper has balance = Q1, ramp = Q2, below = above = Q3.

    `balance` may vary by period, and the other weights by period and unit. With `prices`, each
    period's shortfall is also charged at its price, which changes nothing at a feasible point.
    `resting` picks the shortest subgradient at a limit or a kink.

    The oracle holds scratch space: give each solve its own.
    """
    costs = costs_of(system)
    table = aligned_zeros(rows.ROWS + 2 * costs.kinks.shape[1], padded(system.n))
    grids = table[:, : system.n].reshape(len(table), system.periods, system.units)
    grids[rows.A], grids[rows.B], grids[rows.C] = costs.a, costs.b, costs.c
    grids[rows.ROWS :: 2], grids[rows.ROWS + 1 :: 2] = (
        costs.kinks.T[:, None],
        costs.rises.T[:, None],
    )
    grids[rows.LOW], grids[rows.HIGH] = system.p_min, system.p_max
    grids[rows.RAMP_UP], grids[rows.RAMP_DOWN] = system.ramp_up, system.ramp_down
    grids[rows.Q_RAMP], grids[rows.Q_LOW], grids[rows.Q_HIGH] = ramp, below, above

    unknown = np.isnan(system.initial)
    grids[rows.RAMP_UP, 0, unknown] = grids[rows.RAMP_DOWN, 0, unknown] = np.inf
    table[rows.INITIAL, : system.units] = np.where(unknown, 0.0, system.initial)
    table[rows.DEMAND, : system.periods] = system.demand
    table[rows.Q_BALANCE, : system.periods] = balance
    table[rows.SHAPE, 0] = system.units
    if prices is not None:
        grids[rows.B] -= prices[:, None]
        grids[rows.C, :, 0] += prices * system.demand
    return ralg.CompiledOracle(rows.resting_penalty if resting else rows.penalty, table)


def evaluate(oracle: ralg.CompiledOracle, x: Array) -> tuple[float, Array]:
    """One call from Python, at a flattened dispatch."""
    subgradient = np.empty(len(x))
    return oracle.kernel(x, subgradient, oracle.data), subgradient

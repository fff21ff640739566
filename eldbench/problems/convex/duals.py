"""Lagrangian duals of integer programmes, with the sign changed so that they are minimised.

Each dual's optimum is that of a linear programme. A multiplier's penalty is exact once its weight
exceeds the most slack that its constraint can have.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.random import Generator

from eldbench.problems.convex.common import Answer, Array, Constrained, linear_program, total


def assignment(random: Generator, size: int) -> Constrained:
    """Each job takes one of `size` machines. That a machine takes one job at most is relaxed."""
    from scipy.optimize import linear_sum_assignment

    jobs = 4 * size // 5
    costs = random.uniform(1, 100, (jobs, size)) + random.uniform(0, 50, size)

    def fun(prices: Array) -> Answer:
        priced = costs + prices
        load = np.bincount(priced.argmin(axis=1), minlength=size)
        return total(prices) - total(priced.min(axis=1)), 1.0 - load

    least = -total(costs[linear_sum_assignment(costs)])
    return Constrained(fun, np.zeros(size), float(least), lower=0.0, weight=2.0)


def set_covering(random: Generator, size: int) -> Constrained:
    """That each of `size` rows is covered by a chosen column is relaxed (Beasley, 1990)."""
    covers = random.random((5 * size, size)) < 4 / size  # (column, row)
    covers[np.arange(2 * size), np.arange(2 * size) % size] = True
    costs = random.uniform(1, 100, len(covers))

    def fun(prices: Array) -> Answer:
        gains = np.maximum(total(covers * prices) - costs, 0)
        return total(gains) - total(prices), covers[gains > 0].sum(axis=0) - 1.0

    least = -linear_program(costs, -1.0 * covers.T, -np.ones(size), bounds=(0, 1)).fun
    return Constrained(fun, np.zeros(size), least, lower=0.0, weight=covers.sum(axis=0))


def held_karp(random: Generator, size: int) -> Constrained:
    """Held and Karp's bound (1970) on a tour of `size` cities: the shortest priced 1-tree.

    That is a spanning tree of the cities but the first, and the first's two shortest edges.
    """
    cities = random.uniform(0, 100, (size, 2))
    offsets = cities[:, None] - cities
    lengths = np.sqrt(total(offsets * offsets))

    def fun(prices: Array) -> Answer:
        priced = lengths + (prices[:, None] + prices)
        tree = [(i + 1, j + 1) for i, j in _spanning_tree(priced[1:, 1:])]
        nearest = 1 + priced[0, 1:].argsort(kind="stable")[:2]
        edges = np.array([*tree, (0, nearest[0]), (0, nearest[1])])
        surplus = np.bincount(edges.ravel(), minlength=size) - 2.0
        return -total(lengths[edges[:, 0], edges[:, 1]]) - total(prices * surplus), -surplus

    return Constrained(fun, np.zeros(size), -_subtour_bound(lengths))


def _spanning_tree(lengths: Array) -> Iterator[tuple[int, int]]:
    """The edges of the shortest one, by Prim's method."""
    lengths = lengths.copy()
    reach, parents, last = np.full(len(lengths), np.inf), np.zeros(len(lengths), int), 0
    for _ in range(len(lengths) - 1):
        lengths[:, last] = reach[last] = np.inf
        parents[lengths[last] < reach] = last
        np.minimum(reach, lengths[last], out=reach)
        last = int(reach.argmin())
        yield parents[last], last


def _subtour_bound(lengths: Array) -> float:
    """The linear programme in which two edges meet each city, and two at least cross each cut."""
    n = len(lengths)
    i, j = np.triu_indices(n, 1)
    meets = 1.0 * ((np.arange(n)[:, None] == i) | (np.arange(n)[:, None] == j))
    crossings = meets[:1]
    while True:
        twos = np.full(len(crossings), 2)
        solved = linear_program(lengths[i, j], -crossings, -twos, meets, np.full(n, 2), (0, 1))
        used = np.zeros((n, n))
        used[i, j] = used[j, i] = solved.x
        thin = [side[i] != side[j] for side, weight in _cuts(used) if weight < 2 - 1e-6]
        if not thin:
            return float(solved.fun)
        crossings = np.vstack([crossings, *thin])


def _cuts(weights: Array) -> Iterator[tuple[Array, float]]:
    """One side and the weight of each of Stoer and Wagner's cuts. The lightest is among them."""
    weights, groups = weights.copy(), np.arange(len(weights))
    while len(left := np.unique(groups)) > 1:
        pull, order = np.full(len(weights), -np.inf), []
        pull[left] = 0
        for _ in left:
            order.append(pull.argmax())
            weight, pull[order[-1]] = pull.max(), -np.inf
            pull += weights[order[-1]]
        kept, merged = order[-2:]
        yield groups == merged, weight
        weights[kept] += weights[merged]
        weights[:, kept] += weights[:, merged]
        groups[groups == merged] = kept


def unit_commitment(random: Generator, size: int) -> Constrained:
    """Demand and reserve in `size` periods are relaxed (Muckstadt and Koenig, 1977).

    Twenty units start off, and have limits and costs of output, of running and of starting.
    """
    units = 20
    most = random.uniform(50, 400, units)
    least = most * random.uniform(0.2, 0.5, units)
    marginal = random.uniform(10, 40, units)
    running, starting = most * random.uniform(1, 5, units), most * random.uniform(2, 20, units)
    midday = 1 - abs(np.linspace(-1, 1, size))
    demand = total(most) * (0.35 + 0.4 * midday + random.uniform(0, 0.05, size))
    needs = np.r_[demand, 1.1 * demand]  # of output, and of capacity that is running

    def fun(prices: Array) -> Answer:
        margins = prices[:size, None] - marginal
        outputs = np.where(margins > 0, most, least)
        profits = margins * outputs + prices[size:, None] * most - running
        is_on, profit = _best_schedules(profits, starting)
        supplied = np.r_[total(is_on * outputs), total(is_on * most)]
        return total(profit) - total(prices * needs), supplied - needs

    # In outputs, states and starts, by period and unit. One unit's polytope has whole vertices.
    each, by_period = np.eye(size * units), np.eye(size)
    none, nothing = np.zeros_like(each), np.zeros((size, size * units))
    rows: Any = [
        [each, -each * np.tile(most, size), none],
        [-each, each * np.tile(least, size), none],
        [none, each - np.eye(size * units, k=-units), -each],
        [nothing, -np.kron(by_period, most), nothing],
    ]
    cost = linear_program(
        np.tile([marginal, running, starting], size).ravel(),
        np.block(rows),
        np.r_[np.zeros(3 * len(each)), -needs[size:]],
        np.c_[np.kron(by_period, np.ones(units)), nothing, nothing],
        demand,
        [(0, None)] * len(each) + [(0, 1)] * (2 * len(each)),
    ).fun
    lower = np.repeat([-np.inf, 0], size)
    return Constrained(fun, np.zeros(2 * size), -cost, lower, weight=total(most) - needs)


def _best_schedules(profits: Array, starting: Array) -> tuple[Array, Array]:
    """When each unit is on, and its profit, from what running would earn it in each period."""
    off, on = np.zeros_like(starting), np.full_like(starting, -np.inf)
    leads = []  # of being on over being off, before each period
    for profit in profits:
        leads.append(on - off)
        off, on = np.maximum(off, on), np.maximum(off - starting, on) + profit
    states = [on > off]
    for lead in leads[:0:-1]:
        states.append(lead > -starting * states[-1])
    return np.array(states[::-1]), np.maximum(off, on)

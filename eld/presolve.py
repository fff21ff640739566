"""A smaller fleet with the same answer, for `dual` and `tuned`.

Call each straight or curved stretch of a unit's cost a piece.

1. Tighten each period's limits to what the unit can reach from its start and its other limits.
2. Guess a band of prices: those of the merit order, and 5% of the pieces more on each side, at
   least 40, but none above twice the highest price.
3. Settle the pieces outside the band. At any prices within it, a unit does best to use its cheaper
   pieces as fully as its ramps allow, and its dearer ones as little. Many units are then fixed.
4. Pool the pieces of linear units whose ramps can no longer bind: one unit for each slope.
5. If every price comes out within the band, this is the optimum of the whole system. If not, the
   margins are made four times as wide, and after that there is no band. The trace's bounds hold
   only for the attempt that they belong to.

Where a period's limits leave no room, as for the sun at night, the barrier method gives the output
4e-14 of its unit's range to move in.
"""

import math
from collections.abc import Iterator

import numpy as np

from eld.costs import costs_of
from eld.kernels import presolve as loops
from eld.kernels.barrier.scaling import Extras, Fleet
from eld.model import Array, System

# Ramps move prices along the merit order. A band allows for that with a margin of pieces on each
# side, but with none that costs over twice the highest price, such as a shortfall's.
_MARGIN, _LEAST_MARGIN = 0.05, 40  # a share of the pieces, and a count
_WIDENINGS = 1, 4
_WORTH_A_RISK = 0.9  # the largest share of the pieces that a band may hold


class MeritOrder:
    """The pieces of all units' costs by price, and what each period would pay without ramps."""

    def __init__(self, system: System) -> None:
        costs = costs_of(system)
        self.system, self.constant = system, math.fsum(system.c.data)
        self.intercepts = math.fsum(costs.c.data) - self.constant
        ramps = system.ramp_up, system.ramp_down
        self.units = loops.Units(costs.a, _read_only(costs.b), costs.kinks, costs.slopes, *ramps)
        self.ranges = np.empty((system.units, 2, system.periods))
        limits = (limit.reshape(-1, system.units) for limit in (system.p_min, system.p_max))
        loops.reach(self.units, *limits, system.initial, self.ranges)

        pieces = np.empty((loops.FIELDS, costs.kinks.size + system.units))
        count = loops.list_pieces(self.units, self.ranges, pieces)
        self.pieces = pieces.take(pieces[loops.PRICE, :count].argsort(kind="stable"), axis=1)
        self.prices = np.zeros(system.periods)
        loops.merit_prices(self.pieces, self.ranges, system.demand.copy(), self.prices)

    def bands(self) -> Iterator[tuple[float, float]]:
        """The ranges of prices to try in turn. The last is unlimited."""
        prices, lowest, highest = self.pieces[loops.PRICE], self.prices.min(), self.prices.max()
        first, end = prices.searchsorted((lowest, math.nextafter(highest, math.inf))).tolist()
        margin, rise = max(int(_MARGIN * len(prices)), _LEAST_MARGIN), abs(highest) or math.inf
        tried = 0
        for factor in _WIDENINGS:
            start = max(first - factor * margin, 0)
            stop = min(end + factor * margin, prices.searchsorted(highest + factor * rise, "right"))
            if tried < stop - start < _WORTH_A_RISK * len(prices):
                tried = stop - start
                cheapest = math.nextafter(prices[start - 1], math.inf) if start else -math.inf
                yield cheapest, prices[stop] if stop < len(prices) else math.inf
        yield -math.inf, math.inf


class Reduction:
    """The fleet that is left to dispatch if every price lies between two."""

    def __init__(
        self, merit: MeritOrder, cheapest: float = -math.inf, dearest: float = math.inf
    ) -> None:
        system, units, pieces, ranges = merit.system, merit.units, merit.pieces, merit.ranges.copy()
        loops.narrow(units, ranges, cheapest, dearest)
        counts = np.empty(system.units, dtype=np.intp)
        loops.count_kinks(units, ranges, counts)
        order = (-counts).argsort(kind="stable")  # a block's units then have about as many kinks
        kept = int(np.count_nonzero(counts != loops.LOOSE))
        slots = loops.pool_pieces(pieces, ranges, counts, kept)

        kinks, rises = np.zeros((2, slots, max(counts[order[0]], 0)))
        out = loops.Reduced(
            np.zeros((loops.COLUMNS, slots)),
            system.demand.copy(),
            kinks,
            rises,
            np.zeros((slots, 2, system.periods)),
        )
        settled = loops.gather(units, ranges, pieces, order, kept, out)
        out.columns[loops.C, :1] = merit.constant
        settled += system.periods * merit.intercepts
        self.fleet = Fleet._make((*_read_only(out.columns), _read_only(out.demand), out.ranges))
        self.extras = Extras(kinks, rises, merit.prices, settled)
        self._scattering = ranges, pieces, order[:kept], out.ranges

    def as_system(self) -> System:
        """With the whole system's cost at each dispatch."""
        fleet, (kinks, rises, _, settled) = self.fleet, self.extras
        top = fleet.p_max[:, None] + 1
        mw = np.hstack([fleet.p_min[:, None] - 1, np.where(rises > 0, kinks, top), top])
        steps = np.diff(mw[:, 1:], axis=1) * rises.cumsum(axis=1)
        costs = np.hstack([np.zeros((len(mw), 2)), steps.cumsum(axis=1)])
        return System(
            a=fleet.a,
            b=fleet.b,
            c=fleet.c + (np.arange(len(mw)) == 0) * settled / len(fleet.demand),
            cost_points=np.stack([mw, costs], axis=2),
            p_min=fleet.ranges[:, 0].T,
            p_max=fleet.ranges[:, 1].T,
            ramp_up=fleet.ramp_up,
            ramp_down=fleet.ramp_down,
            demand=fleet.demand,
            cost_order="quadratic_first",
        )

    def dispatch(self, outputs: Array) -> Array:
        """The system's, from the reduced fleet's."""
        dispatch = np.empty((len(outputs), len(self._scattering[0])))
        loops.scatter(*self._scattering, outputs, dispatch)
        return dispatch


def _read_only(array: Array) -> Array:
    """As a system's own arrays are: kernels are compiled once for each kind."""
    array.flags.writeable = False
    return array

"""The r-algorithm on the prices, with every unit solved exactly by eld/kernels/chain.py.

It starts at the ramp-free prices, which are the answer if no ramp binds. B0 is diagonal, from each
period's curvature: a run of periods tied by binding ramps, and pinned by no limit, adds
1 / (2 a length) to each of them. A linear unit has no unique answer to a price, so it gets a
proximal term that pulls it to its last dispatch, and the search repeats with a tenth of the pull
until the gap is closed. Units are summed in chunks of 128, so threads change no bit.
"""

import contextlib
import math
from typing import NamedTuple

import numpy as np

from eld.costs import costs_of
from eld.dual_function import DualFunction
from eld.kernels.barrier.state import CONVERGED, STALLED, UNBOUNDED
from eld.merit_order import is_linear, pull_for, ramp_free_prices
from eld.model import Array, System
from eld.solvers.base import Outcome
from eld.solvers.newton import ENDINGS
from eld.solvers.session import Session

# Price ranges, as shares of the typical price.
_FIRST_PULL, _LAST_PULL = 1e-1, 1e-7

_MAX_ROUNDS = 60
_MAX_RUNS = 6  # of ralg, in one round


class _Point(NamedTuple):
    prices: Array
    value: float
    surplus: Array
    imbalance: float  # the largest, in MW


def solve_by_ralg(system: System, gap: float, session: Session, alpha: float, q1: float) -> Outcome:
    with contextlib.closing(DualFunction(system, session.controls.threads)) as dual:
        return _Search(system, dual, session, alpha, q1).run(gap)


class _Search:
    def __init__(
        self, system: System, dual: DualFunction, session: Session, alpha: float, q1: float
    ) -> None:
        self.system, self.dual, self.session, self.alpha, self.q1 = system, dual, session, alpha, q1
        session.threads = dual.threads
        self.price = system.typical_price()
        size = np.abs(system.outer_limits()).max(axis=0)
        self.capacity = math.fsum(size.data) or 1.0
        self.tolerance = max(min(1e-11 * self.capacity, 1e-6), 2e-15 * self.capacity)
        # No dispatch costs more, so a dual value above it proves that there is none.
        self.ceiling = system.periods * math.fsum(costs_of(system).dearest(size).data)

    def run(self, gap: float) -> Outcome:
        system, dual = self.system, self.dual
        unit_pull = pull_for(system, self.price)
        linear = is_linear(system)
        strength = _FIRST_PULL
        dual.pull[:] = linear * unit_pull * strength
        prices = self.session.controls.perturb(ramp_free_prices(system, dual.pull.copy()))

        for _ in range(_MAX_ROUNDS):
            point = self._balance(prices)
            prices, dispatch = point.prices, dual.outputs.T.copy()
            if self._is_unbounded(point):
                return self._finish(dispatch, prices, UNBOUNDED)
            balanced = point.imbalance <= 100 * self.tolerance
            if self.session.cut_short or not balanced:
                break
            if not linear.any() or self._gap(point) <= gap:
                return self._finish(dispatch, prices, CONVERGED)
            # A proximal step: linear units are pulled, ever more gently, to where they now are.
            dual.centres[:] = dispatch.T
            strength = max(strength / 10, _LAST_PULL)
            dual.pull[:] = linear * unit_pull * strength
        return self._finish(dispatch, prices, STALLED)

    def _finish(self, dispatch: Array, prices: Array, ending: int) -> Outcome:
        return self.session.outcome(dispatch, *ENDINGS[ending], prices)

    def _is_unbounded(self, point: _Point) -> bool:
        return (
            not -point.value <= 2 * self.ceiling + self.price * self.capacity * self.system.periods
        )

    def _gap(self, point: _Point) -> float:
        """Between the cost of the present outputs and the true dual, which has no pull."""
        dual = self.dual
        cost = self.system.cost(dual.outputs.T)
        dual.pull[:] = 0.0
        bound = dual.constant - dual(point.prices)[0]
        self.session.calls += 1
        return (cost - bound) / (abs(bound) + 1)

    def _balance(self, prices: Array) -> _Point:
        """Find the prices at which supply meets demand. The dual's last call is at the result."""
        point = self._evaluate(prices)
        response = self.dual.full_response()
        for _ in range(_MAX_RUNS):
            if self._is_done(point):
                break
            point = self._dilate(point, response)
        return point

    def _is_done(self, point: _Point) -> bool:
        ended = self.session.cut_short is not None or self._is_unbounded(point)
        return ended or point.imbalance <= self.tolerance

    def _evaluate(self, prices: Array) -> _Point:
        self.session.calls += 1
        value, surplus = self.dual(prices)
        return _Point(prices, value, surplus, float(np.abs(surplus).max()))

    def _dilate(self, point: _Point, response: float) -> _Point:
        """Run ralg, in variables scaled by each period's curvature."""
        curvature = self.dual.curvatures() + response * min(1, point.imbalance / self.capacity)
        scaling = 1 / np.sqrt(curvature)
        scaled = scaling * point.surplus
        result = self.session.minimize(
            self.dual,
            point.prices,
            B0=scaling,
            h0=math.sqrt(math.fsum((scaled * scaled).data)),
            alpha=self.alpha,
            q1=self.q1,
            eps_x=1e-15 * self.price,
            eps_g=self.tolerance,
            batch_size=max(1, 100_000 // self.system.n),
        )
        # Near the end, values differ by rounding only, and the last point beats the best.
        return self._evaluate(self.dual.last_prices if result.success else result.x)

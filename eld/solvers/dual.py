"""The r-algorithm on the prices. docs/dual.md explains each stage."""

import contextlib
import math
from dataclasses import dataclass

import numpy as np

from eld.dual_function import DualFunction
from eld.errors import DataError
from eld.merit_order import is_linear, pull_for, ramp_free_prices
from eld.model import Array, System
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.newton import Point, newton_step, point_at
from eld.solvers.session import Session
from eld.verification import Verdict
from ralg.options import Options, check_positive

MAX_VARIABLES = 10_000_000
MAX_PERIODS = 1000

# Price ranges, as shares of the typical price.
_FIRST_PULL, _LAST_PULL = 1e-1, 1e-7

_LEAST_DAMPING = 1e-13  # of the fleet's full response; keeps the factorisation above rounding
_MAX_ROUNDS = 60
_MAX_ATTEMPTS = 6
_FIRST_BUDGET = 12  # iterations of ralg before Newton first tries to finish
_NEWTON_STEPS = 50


@dataclass(frozen=True)
class Dual(Solver):
    """`gap` is the certified gap to stop at. Without `newton`, ralg does all the work."""

    alpha: float = 3.0
    q1: float = 0.9
    gap: float = 1e-10
    newton: bool = True
    max_iterations: int = 100_000

    uses_eps_x = False

    def __post_init__(self) -> None:
        Options(alpha=self.alpha, q1=self.q1, max_iterations=self.max_iterations)
        check_positive("gap", self.gap)

    def check_size(self, units: int, periods: int) -> None:
        if units * periods > MAX_VARIABLES or periods > MAX_PERIODS:
            raise DataError(
                f"{units} units x {periods} periods is over the limit of solver=dual: "
                f"{MAX_PERIODS} periods and {MAX_VARIABLES} variables"
            )

    def run(self, system: System, controls: Controls) -> Outcome:
        with contextlib.closing(DualFunction(system, controls.threads)) as dual:
            return _Search(self, system, dual, Session(controls, self.max_iterations)).run()

    def remedy(self, outcome: Outcome, verdict: Verdict) -> str:
        return f"{outcome.message} Lower solver.gap, keep solver.newton=true, or try solver=tuned."


class _Search:
    def __init__(
        self, settings: Dual, system: System, dual: DualFunction, session: Session
    ) -> None:
        self.settings, self.system, self.dual, self.session = settings, system, dual, session
        session.threads = dual.threads
        self.price = system.typical_price()
        size = np.maximum(np.abs(system.p_min), np.abs(system.p_max))
        self.capacity = math.fsum(size.data) or 1.0
        self.tolerance = max(min(1e-11 * self.capacity, 1e-6), 2e-15 * self.capacity)
        # No dispatch costs more, so a dual value above it proves that there is none.
        self.ceiling = system.periods * math.fsum(
            ((system.a * size + np.abs(system.b)) * size).data
        )

    def run(self) -> Outcome:
        system, dual = self.system, self.dual
        unit_pull = pull_for(system, self.price)
        linear = is_linear(system)
        strength = _FIRST_PULL
        dual.pull[:] = linear * unit_pull * strength
        prices = self.session.controls.perturb(ramp_free_prices(system, dual.pull.copy()))

        for round_number in range(_MAX_ROUNDS):
            point = self._balance(prices, settled=round_number > 0)
            prices, dispatch = point.prices, dual.outputs.T.copy()
            if self._is_unbounded(point):
                return self._finish(dispatch, prices, "unbounded", "The prices grow without limit.")
            balanced = point.imbalance <= 100 * self.tolerance
            if self.session.cut_short or not balanced:
                break
            if not linear.any() or self._gap(point) <= self.settings.gap:
                return self._finish(dispatch, prices, "converged", "The dual bound meets the cost.")
            # A proximal step: linear units are pulled, ever more gently, to where they now are.
            dual.centres[:] = dispatch.T
            strength = max(strength / 10, _LAST_PULL)
            dual.pull[:] = linear * unit_pull * strength
        return self._finish(dispatch, prices, "stalled", "The prices stopped improving.")

    def _finish(self, dispatch: Array, prices: Array, status: str, message: str) -> Outcome:
        return self.session.outcome(dispatch, status, message, prices)

    def _is_unbounded(self, point: Point) -> bool:
        return (
            not -point.value <= 2 * self.ceiling + self.price * self.capacity * self.system.periods
        )

    def _gap(self, point: Point) -> float:
        """Between the cost of the present outputs and the true dual, which has no pull."""
        dual = self.dual
        cost = self.system.cost(dual.outputs.T)
        dual.pull[:] = 0.0
        bound = dual.constant - dual(point.prices)[0]
        self.session.calls += 1
        return (cost - bound) / (abs(bound) + 1)

    def _balance(self, prices: Array, settled: bool) -> Point:
        """Find the prices at which supply meets demand. The dual's last call is at the result."""
        point = self._evaluate(prices)
        response = self.dual.full_response()
        budget = _FIRST_BUDGET if self.settings.newton else math.inf
        for attempt in range(_MAX_ATTEMPTS):
            if self._is_done(point):
                break
            if attempt > 0 or not (settled and self.settings.newton):
                point = self._dilate(point, response, budget)
            if self.settings.newton:
                point = self._finish_by_newton(point, response)
            budget *= 4
        return point

    def _is_done(self, point: Point) -> bool:
        ended = self.session.cut_short is not None or self._is_unbounded(point)
        return ended or point.imbalance <= self.tolerance

    def _evaluate(self, prices: Array) -> Point:
        self.session.calls += 1
        return point_at(self.dual, prices)

    def _dilate(self, point: Point, response: float, budget: float) -> Point:
        """Run ralg, in variables scaled by each period's curvature."""
        curvature = self.dual.hessian().diagonal() + response * min(
            1, point.imbalance / self.capacity
        )
        scaling = 1 / np.sqrt(curvature)
        scaled = scaling * point.surplus
        result = self.session.minimize(
            self.dual,
            point.prices,
            B0=scaling,
            h0=math.sqrt(math.fsum((scaled * scaled).data)),
            alpha=self.settings.alpha,
            q1=self.settings.q1,
            eps_x=1e-15 * self.price,
            eps_g=self.tolerance,
            max_iterations=budget,
            batch_size=max(1, 100_000 // self.system.n),
        )
        # Near the end, values differ by rounding only, and the last point beats the record.
        return self._evaluate(self.dual.last_prices if result.success else result.x)

    def _finish_by_newton(self, point: Point, response: float) -> Point:
        trust = 1.0
        for _ in range(_NEWTON_STEPS + self.system.periods):
            if self._is_done(point):
                break
            damping = max(point.imbalance / self.price / trust, _LEAST_DAMPING * response)
            point, calls, step = newton_step(self.dual, point, damping, self.tolerance)
            trust = min(max(trust * step, 1e-9), 1.0)
            self.session.count_iteration(calls, point.value)
        return point

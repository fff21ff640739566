"""The r-algorithm on the penalty, set up from the data. See docs/explanation/method.md."""

import math
from collections import deque
from dataclasses import dataclass, replace

import numpy as np

import ralg
from eld.costs import costs_of
from eld.merit_order import FLAT, is_linear, outputs_at, pull_for, ramp_free_prices
from eld.model import Array, System
from eld.penalty import penalty_oracle
from eld.solvers.base import Controls, Outcome, Solver
from eld.solvers.session import Session
from eld.verification import Verification
from ralg.options import Options, check_positive

_RAMP_WEIGHT, _LIMIT_WEIGHT = 1.5, 2.0  # in balance penalties
_PENALTY_GROWTH = 4
_CAUTION = 20  # a raised penalty brings plateaus that pass for a stall, so the test tightens
_FEASIBLE = 1e-5  # MW
_PENALTY_SHARE = 1e-8  # of the value; the most that is left at a stall
_LEAST_STEP = 1e-3  # MW
_WINDOW = 5  # looks at the value
_SETTLED = 0.05  # infeasible for good when values swing by this share of what the excess is worth
_MAX_RUNS = 20


@dataclass(frozen=True)
class Tuned(Solver):
    """The tuned solver is the r-algorithm on a penalty, with its start and scale set from the data.

    Parameters
    ----------
    alpha, q1, q2, n_h : float, float, float, int
        As for `Ralgb5`.
    penalty : float
        The first penalty, in typical prices. It is raised until the dispatch is feasible.
    first_step : float
        In distances of the start from feasibility.
    stall : float
        It stops when recent values are this close to the best, relatively.
    max_iterations : int
        The most iterations to take.

    Examples
    --------
    >>> import eld
    >>> round(eld.solve(eld.bundled("wood3"), eld.Tuned(alpha=4)).cost, 2)
    8194.36
    """

    alpha: float = 6.0
    q1: float = 1.0
    q2: float = 1.03
    n_h: int = 3
    penalty: float = 0.7
    first_step: float = 0.3
    stall: float = 3e-9
    max_iterations: int = 300_000

    uses_eps_x = False

    def __post_init__(self) -> None:
        Options(
            self.alpha, q1=self.q1, q2=self.q2, n_h=self.n_h, max_iterations=self.max_iterations
        )
        for name in ("penalty", "first_step", "stall"):
            check_positive(name, getattr(self, name))

    def run(self, system: System, controls: Controls) -> Outcome:
        if not (system.has_curves or system.has_moving_limits):
            return self._run(system, controls)
        from eld.presolve import MeritOrder, Reduction

        reduction = Reduction(MeritOrder(system))
        if len(reduction.fleet.a) == 0:  # every output is fixed
            return self._run(system, controls)
        outcome = self._run(reduction.as_system(), controls)
        return replace(outcome, x=reduction.dispatch(outcome.dispatch))

    def _run(self, system: System, controls: Controls) -> Outcome:
        session = Session(controls, self.max_iterations)
        start = _Start(system, controls)
        x, raises, previous = start.x, 0, math.inf
        for _ in range(_MAX_RUNS):
            weight = self.penalty * start.price * _PENALTY_GROWTH**raises
            stall = self.stall / _CAUTION ** min(raises, 2)
            watch = _Watch(system, stall, _SETTLED * start.price / (1 + raises))
            result = session.minimize(
                start.oracle(weight),
                x,
                stop=watch.should_stop,
                B0=start.scaling,
                h0=self.first_step * max(_norm(_excesses(system, x)), _LEAST_STEP),
                alpha=self.alpha,
                q1=self.q1,
                q2=self.q2,
                n_h=self.n_h,
                eps_x=1e-12,
                eps_g=1e-12 * start.price,
                batch_size=watch.stride,
            )
            x = result.x
            # Any stop but the watch's may be false: it counts once a restart finds nothing better.
            no_gain = previous - result.fun <= self.stall * (abs(result.fun) + 1)
            settled, previous = watch.settled or no_gain, result.fun
            done = settled and _excesses(system, x).max() <= _FEASIBLE
            if done or session.cut_short:
                break
            if settled:
                raises, previous = raises + 1, math.inf

        dispatch = x.reshape(system.periods, system.units)
        if done:
            return session.outcome(dispatch, "stalled", "The best value stopped improving.")
        return session.outcome(dispatch, "restart_limit", f"{_MAX_RUNS} runs did not settle.")

    def remedy(self, outcome: Outcome, verdict: Verification) -> str:
        return "The method stopped early. Lower solver.stall, or use solver=dual."


class _Start:
    """What the merit order says about the start, the penalties and each variable's scale."""

    def __init__(self, system: System, controls: Controls) -> None:
        self._system = system
        self.price = system.typical_price()
        pull = is_linear(system) * pull_for(system, FLAT * self.price)
        self._prices = ramp_free_prices(system, pull)
        outputs = outputs_at(system, pull, self._prices)
        costs, prices = costs_of(system), self._prices[:, None]
        inside = (system.p_min < outputs) & (outputs < system.p_max)
        inside &= costs.linear(outputs) == costs.linear(outputs, from_below=True)
        self.x = np.where(inside.ravel(), controls.perturb(outputs.ravel()), outputs.ravel())

        # What a MW beyond each limit would gain at these prices.
        first, last = costs.linear(system.p_min, from_below=True), costs.linear(system.p_max)
        self._below = np.maximum(0, costs.curvature * system.p_min + first - prices)
        self._above = np.maximum(0, prices - costs.curvature * system.p_max - last)
        span = system.p_max - system.p_min
        climb = costs.curvature * span + (last - first)  # of the marginal cost
        stiffness = 1 + (self._below + self._above + climb) / self.price
        size = np.where(span > 0, span / (span.max() or 1), 1.0)
        self.scaling = (np.sqrt(size) / stiffness).ravel()

    def oracle(self, weight: float) -> ralg.CompiledOracle:
        below, above = (gain + _LIMIT_WEIGHT * weight for gain in (self._below, self._above))
        return penalty_oracle(
            self._system, weight, _RAMP_WEIGHT * weight, below, above, self._prices, resting=True
        )


class _Watch:
    """Ends a run when it stalls, or when it settles on an infeasible point."""

    def __init__(self, system: System, stall: float, settled_per_mw: float) -> None:
        self._system, self._stall, self._settled_per_mw = system, stall, settled_per_mw
        self._recent: deque[float] = deque(maxlen=_WINDOW)
        self.stride = self._next_look = max(4, system.n // 32)  # iterations
        self.settled = False

    def should_stop(self, progress: ralg.Progress) -> bool:
        if progress.iterations < self._next_look:  # ralg shortens the batches of a large system
            return False
        self._next_look = progress.iterations + self.stride
        self._recent.append(progress.last_fun)
        if len(self._recent) < _WINDOW:
            return False
        swing = max(self._recent) - progress.fun
        excess = _excesses(self._system, progress.x).max()
        if excess > _FEASIBLE:
            self.settled = bool(swing < self._settled_per_mw * excess)
        elif swing < self._stall * (size := abs(progress.fun) + 1):
            cost = self._system.cost(progress.x.reshape(-1, self._system.units))
            self.settled = abs(cost - progress.fun) < _PENALTY_SHARE * size
        return self.settled


def _excesses(system: System, x: Array) -> Array:
    """By how many MW each constraint is broken."""
    dispatch = x.reshape(system.periods, system.units)
    rise = dispatch - np.vstack([system.initial, dispatch[:-1]])
    surplus = (
        dispatch.cumsum(axis=1)[:, -1] - system.demand
    )  # cumsum has a fixed order; sum has not
    ramps = np.maximum(rise - system.ramp_up, -rise - system.ramp_down)
    limits = np.maximum(dispatch - system.p_max, system.p_min - dispatch)
    return np.fmax(0, np.concatenate([np.abs(surplus), ramps.ravel(), limits.ravel()]))


def _norm(values: Array) -> float:
    return math.sqrt(math.fsum((values * values).data))

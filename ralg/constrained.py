"""search="auto" on an exact penalty: when its weights change, and when none will do.

docs/explanation/search.md has the argument.
"""

import math
import time
from collections.abc import Generator

import numpy as np
from numpy.typing import NDArray

from ralg.auto import Auto
from ralg.bounds import Box
from ralg.constraints import TOLERANCE
from ralg.driver import minimize
from ralg.kernels.cuts import forget
from ralg.kernels.dilation import aim_afresh
from ralg.kernels.state import RUNNING, State
from ralg.kernels.vectors import Array
from ralg.penalty import Call, Penalty
from ralg.result import SUCCESSES, Status

# Fitted to the families of scripts/constrained_problems.py, with seeds from 1000 up.
_LEAST_STRETCH, _STRETCH_SHARE = 10, 0.25  # iterations between reviews; more for each variable
_STUBBORN = 0.5  # of its excess a stretch ago; a row that keeps more is not being mended
_RISE, _RISE_AT_AN_END = 2.0, 16.0
_FLATTER = 4.0  # the weights follow f's slope down once it has fallen by this factor

_SUSPECT = 1e3  # a weight that has risen so far raises the question whether any will do
_HOPELESS = 1e20
_SETTLED = 1e-6  # of the violation that a search for the least one began with
_ENDS = (*SUCCESSES, Status.BREAKDOWN, Status.UNPROVED)  # those that a higher weight may change
_CUT_SHORT = (Status.TIME_LIMIT, Status.INTERRUPTED)

_MET = f" x meets the constraints, to within {TOLERANCE:.0e} of its size{{}}."
_INFEASIBLE = (
    "The constraints cannot be met, unless one is not convex. x breaks them least in all, and "
    "{} by {:.3g}. Check their signs, their limits and the bounds."
)
_NO_WEIGHT = (
    "The search could not prove a minimum: whatever the weight, x breaks {} by {:.3g}. "
    "Check that the constraints leave some room, and scale the variables."
)
_CURVED = (
    "x meets the constraints, and steps no longer lower f. But {} is a nonlinear equality, so the "
    "problem is not convex, and nothing proves that x is a minimum, even a local one."
)


class Constrained(Auto):
    """Its batches must be single iterations, so that it can change the weights after any."""

    def __init__(
        self,
        penalty: Penalty,
        state: State,
        scaling: Array | float,
        box: Box | None,
        alpha: float,
        eps_x: float | None,
        eps_g: float | None,
        time_limit: float,
    ) -> None:
        super().__init__(penalty, state, scaling, box, alpha, eps_x, eps_g)
        self._penalty, self._constraints = penalty, penalty.constraints
        self._deadline = time.perf_counter() + time_limit
        self._rises = np.ones_like(penalty.weights)  # each weight's, multiplied together
        self._has_checked_feasibility = False
        self._review_at = 0.0
        self._reviewed: Call | None = None  # the best call, at the last review
        # Of f at its best points: when the weights were last fitted to it, and the most since the
        # last review.
        self._fitted_steepness = self._steepness = 0.0

    def run_batch(self) -> None:
        super().run_batch()
        self._settle(self._amend)

    def explain(self, status: Status) -> str | None:
        message = super().explain(status)
        if status not in SUCCESSES:
            return message
        met = _MET.format(" plus eps_x" if self._scalars["eps_x"] else "")
        return (message or status.message) + met

    def _check_stop(self, cause: int) -> Generator[None, None, int]:
        if self._broken().any():  # no proof is needed of a point that `_amend` will not accept
            return Status.UNPROVED
        return (yield from super()._check_stop(cause))

    def _amend(self) -> int:
        """The status to go on with, after an iteration. No success passes here unless feasible."""
        status = int(self._scalars["status"])
        is_unbounded = status == Status.LINE_SEARCH_LIMIT
        is_in_doubt = is_unbounded or self._rises.max() > _SUSPECT
        if is_in_doubt and not self._has_checked_feasibility:
            self._has_checked_feasibility = True
            x = self._search.start if is_unbounded else self._state.best_x
            if (end := self._check_feasibility(x.copy())) is not None:
                return end
        if status == RUNNING:
            return RUNNING if self._check else self._review()
        if not (is_unbounded or status in _ENDS):
            return status
        if (rows := self._broken()).any():
            return self._raise_weights(rows, status)
        if self._constraints.curved_equality and not is_unbounded:
            return self._end(Status.UNPROVED, _CURVED.format(self._constraints.curved_equality))
        return status

    def _review(self) -> int:
        """At the end of each stretch, see whether the weights are too high or too low."""
        penalty, best = self._penalty, self._penalty.best
        self._steepness = max(self._steepness, best.steepness)
        if self._scalars["iterations"] < self._review_at:
            return RUNNING
        self._review_at = self._scalars["iterations"] + _LEAST_STRETCH + _STRETCH_SHARE * self._n
        before, self._reviewed = self._reviewed, best
        steepness, self._steepness = self._steepness, 0.0
        if before is None:
            self._fitted_steepness = steepness
        elif 0 < _FLATTER * steepness < self._fitted_steepness:
            penalty.weights *= steepness / self._fitted_steepness
            self._fitted_steepness = steepness
            forget(self._search.cuts)  # they may lie above the new function
            return self._go_on_reweighted()
        else:
            # With weights that are high enough, the charge is less than what is left to gain.
            is_stubborn = best.excess * before.excess > _STUBBORN * before.excess**2
            rows = is_stubborn & self._broken()
            if penalty.charge(best.excess * rows) > penalty.value(before) - penalty.value(best):
                return self._raise_weights(rows, RUNNING)
        return RUNNING

    def _raise_weights(self, rows: NDArray[np.bool_], status: int) -> int:
        """B is kept, unless the run has ended with this status, and so has spent it."""
        if self._rises.max() > _HOPELESS:
            return self._end(Status.UNPROVED, _NO_WEIGHT.format(*self._worst()))
        factor = _RISE if status == RUNNING else _RISE_AT_AN_END
        self._penalty.weights[rows] *= factor
        self._rises[rows] *= factor
        if status != Status.LINE_SEARCH_LIMIT:
            return self._go_on_reweighted(keeps_matrix=status == RUNNING)
        self._reviewed, self._checked_f = None, math.inf
        forget(self._search.cuts)  # from so far away, they are all rounding
        self._make_best(self._search.start)
        return self._begin()

    def _go_on_reweighted(self, keeps_matrix: bool = True) -> int:
        line, scalars = self._line, self._scalars
        value = self._penalty.value(self._penalty.best)
        rise, scalars["best_f"] = max(value - float(scalars["best_f"]), 0.0), value
        line["first_f"] += rise
        line["passes"], line["passing_f"], self._checked_f = 0, value, math.inf
        self._probe(self._search.base_x)
        self._boundary.rebase()
        if not self._ravines.striding:
            self._ravines.begin()
        if keeps_matrix and aim_afresh(self._search):
            return RUNNING
        return self._restart(self._scaling, max(rise, self._least_decrease()))

    def _check_feasibility(self, x: Array) -> Status | None:
        """Minimise the violations alone, with no call of f. A status, if that ends the solve."""
        n = self._n
        penalty = Penalty(lambda x, g: 0.0, self._constraints, self._scaling, x)

        def violation(point: Array) -> tuple[float, Array]:
            g = np.zeros(n)
            return penalty(point, g), g

        while self._broken(x).any():
            first, _ = violation(x[:n])
            left = self._deadline - time.perf_counter()
            least = minimize(
                violation,
                x[:n],
                bounds=np.c_[self._search.lower, self._search.upper][:n],
                h0=self._h0,
                B0=self._scaling,
                threads=1,  # the solve's own helpers hold the other cores
                time_limit=max(left, math.ulp(0.0)) if left < math.inf else None,
            )
            if not least.success:
                return least.status if least.status in _CUT_SHORT else None
            x[:n] = least.x
            # A proof's margin is relative to the fall, so after a long one, search again.
            if least.fun > _SETTLED * first and self._broken(x).any():
                self._make_best(x)
                return self._end(Status.INFEASIBLE, _INFEASIBLE.format(*self._worst()))
        return None

    def _make_best(self, x: Array) -> None:
        """Take x for the best point whatever its value, unless f is not finite there."""
        best_f, self._scalars["best_f"] = float(self._scalars["best_f"]), math.nan
        try:
            self._probe(x)
        finally:
            if math.isnan(self._scalars["best_f"]):
                self._scalars["best_f"] = best_f

    def _broken(self, x: Array | None = None) -> NDArray[np.bool_]:
        """At x, or else at the best point."""
        point = self._state.best_x if x is None else x
        return self._constraints.broken(point, self._scalars["eps_x"])

    def _worst(self) -> tuple[str, float]:
        """The name of the row that costs most at the best point, and by how much it is broken."""
        excess = abs(self._penalty.best.excess)
        row = int((self._penalty.weights * excess).argmax())
        return self._constraints.name(row), float(excess[row])

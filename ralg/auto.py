"""The rare decisions that search="auto"'s loop hands back. See docs/explanation/search.md."""

import math
from collections.abc import Callable, Generator

import numpy as np

from ralg.boundary import Boundary
from ralg.bounds import Box
from ralg.certificate import Certificate, Finding
from ralg.kernels import search as kernels
from ralg.kernels.dilation import aim, aim_afresh
from ralg.kernels.search_state import (
    AT_BOUNDARY,
    CONTRADICTED,
    CONVERGED,
    DRIFTED,
    INSIDE,
    REVIEW,
    SINGULAR,
    STARTED,
    UNUSABLE,
    new_search,
)
from ralg.kernels.state import RUNNING, State, set_diagonal
from ralg.kernels.stopping import VANISHED, distance, has_converged
from ralg.kernels.vectors import Array
from ralg.options import Options
from ralg.oracles import Oracle, batch_runner
from ralg.ravines import RavineWatch
from ralg.result import SUCCESSES, Status

_MOST_ALPHA = 100.0  # a larger one would only make B singular
_HORIZON = 1e20  # times the largest of 1, x0 and the first step
_UNEVEN = 1e-4  # a partial derivative this much smaller than another can hide a descent
_FAINTEST = 1e-16  # the smallest such ratio that a restart evens out
_RESTART_DECREASE = 1e6  # tolerances; the predicted decrease of the first step after a restart
_REAL_GAIN = 100  # tolerances
_MOST_BOUNDARY_RUNS = 6

_PROVED = {
    Finding.PROVED: (
        "Converged: the subgradients show that no point is lower by more than {:.0e} "
        "and the rounding error of f."
    ),
    Finding.PROVED_NEARBY: (
        "Converged: the subgradients show that no point is lower by more than {:.0e}, "
        "within about as far from x as x0 or the origin is."
    ),
}
_RUNS_AGREE = "Converged at the boundary of the domain: a second run found no lower point."
_OVERSHOT = (
    "Converged, but a tangent lay {:.0e} above f, so the subgradients are inexact, or f is noisy "
    "or not convex. x may be about that far above the minimum, or only a local one."
)
_INCONSISTENT = (
    "Steps no longer lower f, but its values and subgradients do not fit a convex function, so x "
    "may not be a minimum. Check the subgradients, and that f is convex."
)
_CONTRADICTED = (
    "f rises where its subgradient says that it falls. "
    "Check the subgradient's sign, and that the function is convex."
)
_UNBOUNDED = (
    "The function is unbounded below, or has no minimum: it was still falling {:.0e} away from x0. "
    "Check its signs, or give h0 if the minimum is as far as that."
)
_BAD_START = (
    "The function or its subgradient is not finite at x0. Start strictly inside the domain."
)
_UNUSABLE = (
    "The function returned -inf, or a value whose subgradient is NaN at the points around it too; "
    "x is the best point found. Outside its domain, let its value be +inf or NaN."
)
_HEMMED_IN = (
    "The search is stuck at the edge of the domain, so x may not be a minimum. "
    "Start strictly inside the domain, or give its limits as bounds or constraints."
)


class _UnusableAnswerError(Exception):
    """A probe gave -inf, or a value without a subgradient."""


class Auto:
    def __init__(
        self,
        fun: Oracle,
        state: State,
        scaling: Array | float,
        box: Box | None,
        alpha: float,
        eps_x: float | None,
        eps_g: float | None,
    ) -> None:
        self._n = int(state.scalars["n"][0])
        self._scaling = np.full(self._n, scaling)
        self._state, self._search = state, new_search(state, self._scaling, box)
        self._scalars, self._line = state.scalars[0], self._search.scalars[0]
        self._h0 = float(self._scalars["h"])
        self._advance = batch_runner(fun, state, self._search.point, kernels, self._search)
        self._boundary = Boundary(self._search, self._probe)
        self._ravines = RavineWatch(self._search)
        self._ending: tuple[Status | None, str | None] = None, None
        self._check: Generator[None, None, int] | None = None  # of a stop, while it goes on
        # Why runs have ended, and whether one was a restart, since the best value was _checked_f.
        self._checked_f = math.inf
        self._causes: set[int] = set()
        self._has_restarted = False
        self._boundary_ends: list[float] = []
        self._gap = self._proof_work = 0.0  # of the last certificate; of them all

        self._scalars["eps_x"], self._scalars["eps_g"] = eps_x or 0.0, eps_g or 0.0
        self._line["softness"] = math.sqrt(Options.alpha / min(alpha, _MOST_ALPHA))
        first_step = self._h0 * float(self._scaling.max())
        self._line["horizon"] = _HORIZON * max(1.0, float(abs(state.x).max()), first_step)

    def run_batch(self) -> None:
        scalars, trace = self._scalars, self._state.trace
        while True:
            if self._check is None:
                self._advance()
                if scalars["status"] >= RUNNING:
                    return
            else:  # each of its probes is an iteration
                scalars["iterations"] += 1
                scalars["traced"] += 1
            self._settle(self._go_on)
            if scalars["status"] != RUNNING or scalars["traced"] == len(trace):
                return

    def _settle(self, decide: Callable[[], int]) -> None:
        """Set the status that `decide` gives, and put its probes in the iteration's trace."""
        scalars = self._scalars
        try:
            status = decide()
        except _UnusableAnswerError:
            status = Status.NON_FINITE
        finally:
            if scalars["traced"]:
                self._state.trace[scalars["traced"] - 1] = scalars["calls"], scalars["best_f"]
        if status == RUNNING and scalars["iterations"] >= scalars["max_iterations"]:
            status = Status.MAX_ITERATIONS
        scalars["status"] = status

    def _go_on(self) -> int:
        status = self._decide(self._scalars["status"]) if self._check is None else RUNNING
        return status if self._check is None else self._go_on_checking(self._check)

    def explain(self, status: Status) -> str | None:
        if status in SUCCESSES and self._has_overshot():
            return _OVERSHOT.format(self._line["overshoot"])
        if status == self._ending[0]:
            return self._ending[1]
        if status == Status.SMALL_GRADIENT and not self._scalars["eps_g"]:
            but = ", but for entries that press x against a bound" if self._line["bounded"] else ""
            return f"The subgradient is zero{but}, so x is a minimum."
        if status == Status.LINE_SEARCH_LIMIT:
            return _UNBOUNDED.format(self._line["horizon"])
        if status == Status.NON_FINITE:
            return _UNUSABLE if self._line["answer"] == UNUSABLE else _BAD_START
        return None

    def _has_overshot(self) -> bool:
        return bool(self._line["overshoot"] > max(self._gap, self._line["tolerance"]))

    def _probe(self, x: Array) -> bool:
        """Call the function outside a line search, between the bounds. False outside the domain."""
        search, line = self._search, self._line
        self._state.x[:] = search.point[:] = x.clip(search.lower, search.upper)
        line["probing"] = True
        self._advance()
        line["probing"] = False
        if line["answer"] == UNUSABLE:
            raise _UnusableAnswerError
        return bool(line["answer"] == INSIDE)

    def _decide(self, request: int) -> int:
        """The status to go on with."""
        search = self._search
        if request == STARTED:
            return self._begin()
        if request == CONTRADICTED:
            return self._end(Status.BREAKDOWN, _CONTRADICTED)
        if request == REVIEW:
            advice = self._ravines.review()
            if advice == "go on":
                return RUNNING
            return self._stride() if advice == "stride" else self._end_strides()
        if self._ravines.striding:
            return self._end_strides()
        if request == DRIFTED:
            request = RUNNING if aim_afresh(search) else SINGULAR
            if request == RUNNING and has_converged(search):
                request = CONVERGED
        elif request == AT_BOUNDARY:
            request = self._boundary.turn_away()
            self._ravines.begin()  # progress along the boundary is slow for a reason of its own
        return RUNNING if request == RUNNING else self._stop(request)

    def _begin(self) -> int:
        """Start from the point of the last call."""
        self._boundary.rebase()
        self._line["first_f"] = self._line["passing_f"] = self._scalars["last_f"]
        self._search.steepest[:] = abs(self._search.base_g)
        return self._restart(self._scaling, 0.0)

    def _stop(self, cause: int) -> int:
        """End a run of the search. The solve goes on, with a check of the best point."""
        self._check = self._check_stop(cause)
        return RUNNING

    def _go_on_checking(self, check: Generator[None, None, int]) -> int:
        try:
            next(check)
        except StopIteration as end:
            if self._check is check:  # and not the next one, after a restart that failed at once
                self._check = None
            return end.value
        return RUNNING

    def _check_stop(self, cause: int) -> Generator[None, None, int]:
        """Success needs a certificate. Without one, search again for as long as that gains."""
        line = self._line
        behind = float(line["base_f"] - self._scalars["best_f"])
        certificate = Certificate(self._search, self._probe)
        finding = yield from certificate.seek(self._proof_work)
        self._gap, self._proof_work = certificate.gap, self._proof_work + certificate.work
        if finding in _PROVED:
            return self._end(Status.SMALL_STEP, _PROVED[finding].format(certificate.gap))

        best, negligible = float(self._scalars["best_f"]), self._negligible()
        if self._checked_f - best > negligible:
            self._checked_f, self._causes, self._has_restarted = best, set(), False
        # A base that lags behind the best point is no minimum, whatever its steps say.
        self._causes.add(SINGULAR if behind > negligible and cause == CONVERGED else cause)
        if (
            cause == SINGULAR
            and self._has_restarted
            and (line["passes"] or best == line["first_f"])
        ):
            self._causes.add(CONVERGED)  # at a sharp minimum, t can vanish before enough passes

        # The boundary gives no cuts, so a minimum on it has no certificate.
        is_on_boundary, boundary = finding == Finding.OUTSIDE, self._boundary
        if is_on_boundary and not boundary.has_interior:
            return self._end(Status.NON_FINITE, _HEMMED_IN)
        if is_on_boundary and boundary.may_have_jammed:
            return self._check_jam(best, negligible)
        if not self._has_restarted:
            self._has_restarted = True
            boundary.move_to(self._state.best_x.copy())
            least = max(self._least_decrease(), negligible, behind)
            return self._restart(self._evened(), max(certificate.depth, least))
        if finding == Finding.EXHAUSTED and not self._has_overshot():
            return Status.UNPROVED
        if not is_on_boundary:
            return self._end(Status.BREAKDOWN, _INCONSISTENT)
        if CONVERGED in self._causes:
            return self._end_in_agreement(negligible)
        return self._end(Status.NON_FINITE, _HEMMED_IN)

    def _check_jam(self, best: float, negligible: float) -> int:
        """Too near a curved boundary, no step along it stays inside. So two runs have to agree."""
        self._boundary_ends.append(float(self._line["base_f"]))
        if sum(end - best <= negligible for end in self._boundary_ends) > 1:
            return self._end_in_agreement(negligible)
        if len(self._boundary_ends) == _MOST_BOUNDARY_RUNS or not self._boundary.back_off():
            return self._end(Status.NON_FINITE, _HEMMED_IN)
        return self._restart(self._scaling, max(float(self._line["base_f"]) - best, negligible))

    def _end_in_agreement(self, negligible: float) -> Status:
        if self._boundary.is_wedged(negligible):
            return self._end(Status.NON_FINITE, _HEMMED_IN)
        return self._end(Status.SMALL_STEP, _RUNS_AGREE)

    def _negligible(self) -> float:
        """The largest difference in f that is no news to any part of the convergence test."""
        search, best = self._search, float(self._scalars["best_f"])
        slope = float(abs(search.base_g).max())
        unresolved = float(self._line["tolerance"]) + float(self._scalars["eps_x"]) * slope
        if abs(best) <= VANISHED * (self._line["first_f"] - best):
            unresolved += min(abs(best), VANISHED * distance(search.base_x, search.start) * slope)
        return _REAL_GAIN * unresolved

    def _least_decrease(self) -> float:
        """What the first step after a restart has to predict."""
        return _RESTART_DECREASE * float(self._line["tolerance"])

    def _end(self, status: Status, message: str) -> Status:
        self._ending = status, message
        return status

    def _restart(self, diagonal: Array, predicted: float) -> int:
        """Go on from the base with a diagonal B. The first step predicts so much, or else is h0."""
        unit = self._reset_matrix(diagonal)
        self._scalars["h"] = predicted or self._h0 * unit
        self._line["age"] = self._line["passes"] = 0
        self._ravines.begin()
        return RUNNING if aim_afresh(self._search) else self._stop(SINGULAR)

    def _stride(self) -> int:
        self._ravines.start_strides()
        self._boundary.move_to(self._state.best_x.copy())
        self._reset_matrix(self._evened())
        self._line["passes"] = 0
        if aim_afresh(self._search):
            self._scalars["h"] = self._ravines.stride / float(abs(self._state.d).max())
            if aim(self._search):
                return RUNNING
        return self._end_strides()

    def _end_strides(self) -> int:
        self._ravines.end_strides()
        self._boundary.move_to(self._state.best_x.copy())
        return self._restart(self._evened(), self._least_decrease())

    def _evened(self) -> Array:
        """B0, or if the partial derivatives have been very uneven, a diagonal that evens them."""
        felt = self._search.steepest[: self._n] * self._scaling
        felt = np.where(felt > 0, np.fmax(felt / felt.max(), _FAINTEST), 1.0)
        return self._scaling / felt if felt.min() < _UNEVEN else self._scaling

    def _reset_matrix(self, diagonal: Array) -> float:
        """Set B to the diagonal over a power of two, which is returned.

        That brings |t| near 1, so that no square overflows whatever the unit of f.
        """
        _, exponent = math.frexp(abs(diagonal * self._search.base_g[: self._n]).max())
        unit = math.ldexp(1.0, max(-1000, min(exponent, 1000)))
        matrix = self._state.matrix
        matrix.panels[:], matrix.held[0] = 0.0, 0
        set_diagonal(matrix.panels, self._n, diagonal / unit)
        return unit

"""search="auto": the rare decisions that its compiled loop hands back. See docs/search.md."""

import math

import numpy as np

from ralg.kernels import search as kernels
from ralg.kernels.dilation import aim, aim_afresh
from ralg.kernels.search_state import (
    AT_WALL,
    CONTRADICTED,
    DRIFTED,
    REVIEW,
    SETTLED,
    SINGULAR,
    STARTED,
    new_search,
)
from ralg.kernels.state import RUNNING, State, set_diagonal
from ralg.kernels.stopping import VANISHED, distance, has_settled
from ralg.kernels.vectors import Array
from ralg.options import Options
from ralg.oracles import CompiledOracle, Function, batch_runner
from ralg.ravines import RavineWatch
from ralg.result import Status
from ralg.walls import NotANumberError, Walls

_MOST_ALPHA = 100.0  # a larger one would only make B singular
_HORIZON = 1e20  # times the largest of 1, x0 and the first step
_UNEVEN = 1e-4  # a partial derivative this much smaller than another can hide a descent
_FAINTEST = 1e-16  # the smallest such ratio that a restart evens out
_RESTART_PROMISE = 1e6  # tolerances; what the first step after a restart sets out to gain
_REAL_GAIN = 100  # tolerances
_MOST_WALL_RUNS = 6

_CONVERGED = "Converged: steps no longer lower f by anything that matters."
_SMALL_STEPS = "Converged: steps fell below eps_x, or to the rounding error of f."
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
_NOT_A_NUMBER = (
    "The function returned a NaN or -inf; x is the best point before that. "
    "Outside its domain, let it return +inf."
)
_HEMMED_IN = (
    "The search is stuck at the edge of the domain, so x may not be a minimum. "
    "Start strictly inside the domain, or write its constraints as exact penalties."
)


class Auto:
    def __init__(
        self,
        fun: Function | CompiledOracle,
        state: State,
        scaling: Array | float,
        alpha: float,
        eps_x: float | None,
        eps_g: float | None,
    ) -> None:
        self._state, self._search = state, new_search(state)
        self._scalars, self._line = state.scalars[0], self._search.scalars[0]
        self._n = int(self._scalars["n"])
        self._h0 = float(self._scalars["h"])
        self._scaling = np.full(self._n, scaling)
        self._advance = batch_runner(fun, state, kernels, self._search)
        self._walls = Walls(fun, self._search)
        self._ravines = RavineWatch(self._search)
        self._verdict: tuple[Status | None, str | None] = None, None
        # Why runs have ended, and which restarts were tried, since the record was _checked_f.
        self._checked_f = math.inf
        self._causes: set[int] = set()
        self._checks: set[str] = set()
        self._wall_ends: list[float] = []

        self._scalars["eps_x"], self._scalars["eps_g"] = eps_x or 0.0, eps_g or 0.0
        self._line["softness"] = math.sqrt(Options.alpha / min(alpha, _MOST_ALPHA))
        first_step = self._h0 * float(self._scaling.max())
        self._line["horizon"] = _HORIZON * max(1.0, float(abs(state.x).max()), first_step)

    def run_batch(self) -> None:
        scalars, trace = self._scalars, self._state.trace
        while True:
            self._advance()
            if scalars["status"] >= RUNNING:
                return
            try:
                status = self._decide(scalars["status"])
            except NotANumberError:
                status = Status.NON_FINITE
            if status == RUNNING and scalars["iterations"] >= scalars["max_iterations"]:
                status = Status.MAX_ITERATIONS
            scalars["status"] = status
            if scalars["traced"]:
                trace[scalars["traced"] - 1] = scalars["calls"], scalars["best_f"]
            if status != RUNNING or scalars["traced"] == len(trace):
                return

    def explain(self, status: Status) -> str | None:
        if status == self._verdict[0]:
            return self._verdict[1]
        if status == Status.SMALL_STEP:
            return _SMALL_STEPS if self._scalars["eps_x"] else _CONVERGED
        if status == Status.SMALL_GRADIENT and not self._scalars["eps_g"]:
            return "The subgradient is zero, so x is a minimum."
        if status == Status.LINE_SEARCH_LIMIT:
            return _UNBOUNDED.format(self._line["horizon"])
        if status == Status.NON_FINITE:
            return _BAD_START if self._scalars["calls"] == 1 else _NOT_A_NUMBER
        return None

    def _decide(self, request: int) -> int:
        """The status to go on with."""
        search, line = self._search, self._line
        if request == STARTED:
            line["first_f"] = line["base_f"] = line["calm_f"] = self._scalars["best_f"]
            search.base_x[:], search.base_g[:] = self._state.x, self._state.matrix.g
            search.steepest[:] = abs(search.base_g)
            return self._restart(self._scaling, 0.0)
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
            if request == RUNNING and has_settled(search):
                request = SETTLED
        elif request == AT_WALL:
            request = self._walls.turn_away()
            self._ravines.begin()  # progress along walls is slow for a reason of its own
        return RUNNING if request == RUNNING else self._check_stop(request)

    def _check_stop(self, cause: int) -> int:
        """A stop that could be false counts only once a fresh B has found nothing better."""
        line = self._line
        best, negligible = float(self._scalars["best_f"]), self._negligible()
        if self._checked_f - best > negligible:
            self._checked_f, self._causes, self._checks = best, set(), set()
        behind = float(line["base_f"]) - best
        lagging = behind > negligible  # so the base, at least, is no minimum
        self._causes.add(SINGULAR if lagging and cause == SETTLED else cause)
        if cause == SINGULAR and self._checks and (line["calm"] or best == line["first_f"]):
            self._causes.add(SETTLED)  # at a sharp minimum, t can vanish before the calm is long

        promise = max(_RESTART_PROMISE * float(line["tolerance"]), negligible, behind)
        if self._walls.never_had_room:
            return self._end(Status.NON_FINITE, _HEMMED_IN)
        if self._walls.may_have_jammed:
            return self._check_jam(best, negligible)
        if "plain" not in self._checks and SETTLED not in self._causes:
            self._checks.add("plain")
            return self._restart(self._scaling, promise)
        if "evened" not in self._checks and self._evened() is not self._scaling:
            self._checks.add("evened")
            return self._restart(self._evened(), promise)
        if "strides" not in self._checks and self._ravines.stride:
            self._checks.add("strides")
            return self._stride()

        if SETTLED in self._causes:
            return Status.SMALL_STEP
        if AT_WALL in self._causes:
            return self._end(Status.NON_FINITE, _HEMMED_IN)
        return Status.BREAKDOWN

    def _check_jam(self, best: float, negligible: float) -> int:
        """Too near a curved wall, no step along it stays inside. So two runs have to agree."""
        self._wall_ends.append(float(self._line["base_f"]))
        if sum(end - best <= negligible for end in self._wall_ends) > 1:
            return Status.SMALL_STEP
        if len(self._wall_ends) == _MOST_WALL_RUNS or not self._walls.back_off():
            return self._end(Status.NON_FINITE, _HEMMED_IN)
        return self._restart(self._scaling, max(float(self._line["base_f"]) - best, negligible))

    def _negligible(self) -> float:
        """The largest difference in f that is no news, whichever part of the stop rule applies."""
        search, best = self._search, float(self._scalars["best_f"])
        slope = float(abs(search.base_g).max())
        unresolved = float(self._line["tolerance"]) + float(self._scalars["eps_x"]) * slope
        if abs(best) <= VANISHED * (self._line["first_f"] - best):
            unresolved += min(abs(best), VANISHED * distance(search.base_x, search.start) * slope)
        return _REAL_GAIN * unresolved

    def _end(self, status: Status, message: str) -> Status:
        self._verdict = status, message
        return status

    def _restart(self, diagonal: Array, promise: float) -> int:
        """Go on from the base with a diagonal B. The first step promises so much, or else is h0."""
        unit = self._reset_matrix(diagonal)
        self._scalars["h"] = promise or self._h0 * unit
        self._line["age"] = self._line["calm"] = 0
        self._ravines.begin()
        return RUNNING if aim_afresh(self._search) else self._check_stop(SINGULAR)

    def _stride(self) -> int:
        self._ravines.start_strides()
        self._walls.move_to(self._state.best_x.copy())
        self._reset_matrix(self._evened())
        self._line["calm"] = 0
        if aim_afresh(self._search):
            self._scalars["h"] = self._ravines.stride / float(abs(self._state.d).max())
            if aim(self._search):
                return RUNNING
        return self._end_strides()

    def _end_strides(self) -> int:
        self._ravines.end_strides()
        self._walls.move_to(self._state.best_x.copy())
        return self._restart(self._evened(), _RESTART_PROMISE * float(self._line["tolerance"]))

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

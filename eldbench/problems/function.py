"""A convex function as a problem of the harness."""

import copy
import functools
import math
import time
import traceback
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, ClassVar

import numba
import numpy as np

import ralg
from eld.model import Array
from eld.solvers.base import MAX_MATRIX_VARIABLES, Controls, Outcome, Solver, Timed
from eld.solvers.function import FunctionSolver, SolverFailed
from eld.verification import Tolerances
from eldbench.config.exits import UsageError
from eldbench.config.problems import Made
from eldbench.host import sources
from eldbench.problems import making
from eldbench.problems.base import Problem, Verdict, Verifier
from eldbench.problems.counting import BudgetSpent, as_numbers
from eldbench.problems.making import Checked
from eldbench.problems.objective import Objective
from eldbench.store.files import to_csv
from eldbench.store.record import MAX_CALLS, NO_OPTIMUM, PROBLEM_FAULT, TIME_LIMIT, digest
from ralg.threads import threads_that_pay
from ralg.warm_up import load_late_kernels

_WARM_UP_CALLS = 30
_TOY_SIZE = 40  # too many variables for a solver to finish within those calls
_ON_RALG = ("eldbench.problems.solvers.auto", "eldbench.problems.solvers.ralgb5")
_prepared: dict[str, Checked] = {}  # the last one in this process


@dataclass(frozen=True, eq=False)
class Evaluated(Outcome):
    """The outcome on a function. `trace` has a row for each call that improved the best value."""

    value: float = math.nan  # at x, by the harness's own call
    outside: float = 0.0  # how far x is beyond its bounds
    times: Array = field(default_factory=lambda: np.zeros(0))  # of the trace's rows


@dataclass(frozen=True)
class Function(Problem):
    """Holds no code: each process that solves it makes the Objective for itself."""

    section: Made
    n: int
    sha256: str
    seen: tuple[str, str]  # what making it again must give: Checked's hash and fingerprint
    optimum: float | None
    max_calls: int | None = None

    kind = "function"
    usual_solvers = ("auto", "ralgb5_general", "bfgs", "lbfgsb", "intvalpy_general", "solvopt")
    usual_time_limit = 3600.0  # only against a hang: the clock must not cut a table of calls short
    stand_ins: ClassVar = {"ralgb5": "ralgb5_general", "intvalpy": "intvalpy_general"}

    @staticmethod
    def of(section: Made, made: Checked) -> "Function":
        """In a process that has loaded no user's code but this problem's."""
        parts = []
        if not section.is_ours:
            parts = sorted((sources.code_hashes(section.target) | sources.data_hashes()).values())
        if section.pickled:  # which has neither settings nor a file to tell it by
            parts.append(made.fingerprint)
        sha256, seen = digest([made.sha256, parts]), (made.sha256, made.fingerprint)
        return Function(section, len(made.lower), sha256, seen, made.objective.optimum)

    def limited_to(self, max_calls: int | None, is_benchmark: bool = False) -> "Function":
        return replace(self, max_calls=max_calls or (1000 + 100 * self.n if is_benchmark else None))

    def size(self) -> str:
        return f"{self.n} variables"

    def identity(self) -> list[Any]:
        return [self.sha256, self.seen, self.optimum, self.max_calls]

    def refusal(self, solver: Solver) -> str | None:
        if self.n > MAX_MATRIX_VARIABLES and self.can_be_sliced(solver):
            return f"the n x n matrix of {self.n} variables is too large. solver=lbfgsb has none"
        return None

    def can_be_sliced(self, solver: Solver) -> bool:
        return isinstance(solver, FunctionSolver) and solver.target in _ON_RALG

    @property
    def runs_users_code(self) -> bool:
        return not self.section.is_ours

    @property
    def preparation(self) -> str:
        return digest([self.sha256, self.seen])

    def verifier(self, tolerances: Tolerances) -> Verifier:
        return lambda solver, outcome, _: self._verdict(outcome, tolerances)

    def _verdict(self, outcome: Outcome, tolerances: Tolerances) -> Verdict:
        assert isinstance(outcome, Evaluated)
        optimum, value, status = self.optimum, outcome.value, outcome.status
        scale = abs(optimum or 0.0) + 1
        gap = math.inf if optimum is None else abs(value - optimum) / scale
        least = min([*outcome.trace[-1:, 1], math.inf if outcome.outside else value])
        if optimum is not None and least < optimum - tolerances.max_gap * scale:
            status = PROBLEM_FAULT
            fault = (
                f"The problem is at fault: its function gave {least:.10g}, which is below its "
                f"stated optimum of {optimum:.10g}. Check both, and its rounding where x is large."
            )
        elif outcome.outside > tolerances.max_violation:
            fault = f"x is {outcome.outside:.3g} outside its bounds."
        elif optimum is None:
            fault = "The problem states no optimum to check against."
        elif not gap <= tolerances.max_gap:
            fault = f"The gap is {gap:.1e}, above {tolerances.max_gap:g}. {outcome.message}"
        else:
            fault = None
        return Verdict(
            cost=value,
            verified=fault is None,
            message=fault or "The value is optimal, within the tolerance.",
            gap=gap,
            max_violation=outcome.outside,
            violations={"bounds": outcome.outside} if outcome.outside else {},
            verified_by=NO_OPTIMUM if optimum is None else "optimum",
            optimum=optimum,
            status=status,
        )

    def files(self, outcome: Outcome) -> dict[str, str | Path]:
        assert isinstance(outcome, Evaluated)
        rows = np.c_[outcome.trace, outcome.times.round(6)].tolist()
        trace = ((k, int(calls), *rest) for k, (calls, *rest) in enumerate(rows, start=1))
        return {
            "x.csv": to_csv([("variable", "value"), *enumerate(outcome.x.tolist())]),
            "trace.csv": to_csv([("improvement", "calls", "best_value", "seconds"), *trace]),
        }

    def convergence(self, solver: Solver, outcome: Outcome, seconds: float, best: float) -> Array:
        assert isinstance(outcome, Evaluated)
        rows = np.c_[outcome.trace[:, 0], outcome.times, outcome.trace[:, 1] - best]
        return (
            np.r_[rows, [[outcome.calls, max(seconds, *rows[-1:, 1], 0), rows[-1, 2]]]]
            if len(rows)
            else rows
        )

    def prepare(self, solver: Solver) -> None:
        self._practice_problem(solver)
        load_late_kernels(self.n)

    def warm_up(self, solver: Solver) -> None:
        self._solve(self._practice_problem(solver), solver, Controls(threads=1), _WARM_UP_CALLS)

    def solve(self, solver: Solver, controls: Controls) -> Timed:
        return self._solve(self._made(), solver, controls, self.max_calls or math.inf)

    def _practice_problem(self, solver: Solver) -> Checked:
        made = self._made()
        if not solver.users_target:
            return made
        is_compiled = isinstance(made.objective.fun, ralg.CompiledOracle)
        return _toy(_TOY_SIZE + (self.n == _TOY_SIZE), is_compiled)

    def _made(self) -> Checked:
        if self.preparation not in _prepared:
            made = making.make(self.section)
            if not (isinstance(made, Checked) and (made.sha256, made.fingerprint) == self.seen):
                raise UsageError(
                    f"{self.section.target} gave another problem when it was called again. "
                    "Seed its random numbers."
                )
            _prepared.clear()
            _prepared[self.preparation] = made
        return _prepared[self.preparation]

    def _solve(self, made: Checked, solver: Solver, controls: Controls, budget: float) -> Timed:
        assert isinstance(solver, FunctionSolver)
        function, wanted = solver.load()
        counter, limit = made.counter, controls.time_limit or math.inf
        x0, bounds = copy.deepcopy((made.objective.x0, made.objective.bounds))
        lent = Objective(counter.fun, x0, None, bounds)
        settings = copy.deepcopy(solver.settings) | {key: getattr(controls, key) for key in wanted}
        counter.begin(budget, limit)
        began, is_cut, returned = time.perf_counter(), False, None
        try:
            with np.errstate(all="ignore"):  # a method that diverges overflows
                returned = function(lent, **settings)
        except BudgetSpent:
            is_cut = True
        except BaseException as error:
            raise self._failure(solver, error, counter.error) from None
        seconds, rows = time.perf_counter() - began, counter.end()

        iterations, threads = 0, controls.threads or 1
        x = made.objective.x0.ravel() if counter.best_x is None else counter.best_x
        if counter.calls >= budget:
            status, message = MAX_CALLS, "Out of calls. Raise max_calls."
        elif is_cut or seconds >= limit:
            status, message = TIME_LIMIT, "Out of time. Raise time_limit."
        elif isinstance(returned, ralg.Result):
            status, message = returned.status.name.lower(), returned.message
            x, iterations = _point(solver, returned.x, x.size), returned.iterations
        else:
            status, message = "returned", "The solver stopped by itself."
            x = _point(solver, returned, x.size)
        try:
            with np.errstate(all="ignore"):
                value = as_numbers(counter.evaluate(x.reshape(x0.shape).copy())[0]).item()
        except Exception as error:
            raise self._failure(solver, error, error) from None
        outcome = Evaluated(
            x=x,
            status=status,
            message=message,
            iterations=iterations,
            calls=counter.calls,
            threads=threads_that_pay(self.n, threads) if self.can_be_sliced(solver) else threads,
            trace=rows[:, :2],
            value=value,
            outside=float(np.max([made.lower - x, x - made.upper], initial=0.0)),
            times=rows[:, 2],
        )
        return Timed(outcome, seconds)

    def _failure(
        self, solver: FunctionSolver, error: BaseException, of_function: Exception | None
    ) -> SolverFailed:
        if isinstance(error, SolverFailed):  # a peer of ours declines
            return error
        message = f"{solver.target} raised {making.describe(error)}"
        if error is of_function:
            message = f"The function of {self.section.target} raised {making.describe(error)}"
        elif isinstance(error, AttributeError) and "Objective" in str(error):
            message += ". It was given a function to minimise: is it a solver for dispatch?"
        return SolverFailed(message, trace=traceback.format_exc())


@functools.cache
def _toy(n: int, is_compiled: bool) -> Checked:
    """A problem to warm a solver up on, of the same sort as the real one."""

    def kernel(x: Array, g: Array, data: Array) -> float:
        total = 0.0
        for i in range(len(x)):
            g[i] = (i + 1) * np.sign(x[i] - data[0, i])
            total += g[i] * (x[i] - data[0, i])
        return total

    def fun(x: Array) -> tuple[float, Array]:
        return kernel(x, g := np.zeros(n), data), g

    data = np.linspace(1, 2, n)[None]
    oracle = ralg.CompiledOracle(numba.njit(kernel), data) if is_compiled else fun
    return making.checked(Objective(oracle, np.zeros(n)), Made("made", "toy", ""))


def _point(solver: FunctionSolver, returned: Any, n: int) -> Array:
    try:
        x = as_numbers(() if returned is None else returned).ravel()
    except (TypeError, ValueError):
        x = np.zeros(0)
    if x.size != n:
        found = f"{x.size} numbers" if x.size else f"a {type(returned).__name__}"
        raise SolverFailed(f"{solver.target} returned {found}, not an x of {n} numbers")
    if not np.isfinite(x).all():
        raise SolverFailed(f"{solver.target} returned an x with a NaN or an infinity")
    return x.copy()

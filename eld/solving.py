"""Check, solve, verify."""

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eld.feasibility import check_ramps, check_sums
from eld.model import Array, System
from eld.solvers.base import MAX_MATRIX_VARIABLES, Controls, Outcome, Solver
from eld.solvers.dual import Dual
from eld.solvers.ralgb5 import Ralgb5
from eld.solvers.session import CUT_SHORT
from eld.solvers.tuned import Tuned
from eld.verification import Tolerances, Verification, verify
from ralg.threads import compiled_helper

SOLVERS: dict[str, type[Solver]] = {"ralgb5": Ralgb5, "tuned": Tuned, "dual": Dual}

_WILDEST_PRICE = 1e7  # in typical prices


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution is a solver's answer, with what an independent check made of it.

    Attributes
    ----------
    dispatch : ndarray of shape (periods, units)
        Each unit's output, in MW.
    prices : ndarray of shape (periods,) or None
        The cost of one more MW of demand, if the solver gives it.
    cost : float
        Of the dispatch, worked out from the data.
    verified : bool
        Whether the dispatch is feasible and its cost optimal, within the tolerances.
    message : str
        If it is not verified: why, and what to try.
    gap : float
        ``abs(cost - least) / (abs(least) + 1)``, where least is `optimum` or else `lower_bound`.
    max_violation : float
        By how many MW the worst constraint is broken.
    violations : dict
        The same for each kind of constraint.
    verified_by : {"piqp", "certificate"}
        Whether the cost was checked against `optimum` or against `lower_bound`.
    optimum : float or None
        The least cost according to the solver PIQP, which is run on small systems.
    lower_bound : float or None
        No dispatch costs less, as the prices prove.
    status : str
        Why the solver stopped.
    iterations, calls : int
        The solver's steps, and its evaluations of the function that it minimises.
    shortfall : ndarray of shape (periods,) or None
        The MW of demand left unmet, if the system has an unserved price.

    Examples
    --------
    >>> import eld
    >>> solution = eld.solve(eld.bundled("wood3"))
    >>> solution.verified, solution.dispatch.round(1).tolist()
    (True, [[393.2, 334.6, 122.2]])
    """

    dispatch: Array
    prices: Array | None
    cost: float
    verified: bool
    message: str
    gap: float
    max_violation: float
    violations: dict[str, float]
    verified_by: str
    optimum: float | None
    lower_bound: float | None
    status: str
    iterations: int
    calls: int
    shortfall: Array | None = None


class Judge:
    """Refuses infeasible data when it is made, and then verifies outcomes."""

    def __init__(self, system: System, tolerances: Tolerances) -> None:
        self.system, self.tolerances = system, tolerances
        check_sums(system)
        self.optimum: float | None = None
        self._known_feasible = False
        # Only the dual solver takes larger systems, and PIQP would take far longer than it does.
        if system.n <= MAX_MATRIX_VARIABLES:
            from eld.reference import reference_optimum

            self.optimum = reference_optimum(system)
            if self.optimum is None:
                check_ramps(system)
            self._known_feasible = True

    def judge(self, solver: Solver, outcome: Outcome) -> Solution:
        """The answer of one of our own solvers."""
        solution = self._solution(solver, outcome, self.optimum, self._bound(outcome))
        feasible = solution.max_violation <= self.tolerances.max_violation
        if not (feasible or self._known_feasible or outcome.status in CUT_SHORT):
            check_ramps(self.system)
        return solution

    def judge_foreign(self, solver: Solver, outcome: Outcome, used_piqp: bool) -> Solution:
        """Anyone else's answer. PIQP does not mark its own work: the certificate does.

        If the answer has no prices, or poor ones, the dual solver's give the bound.
        """
        optimum = None if used_piqp else self.optimum
        solution = self._solution(solver, outcome, optimum, self._bound(outcome))
        if solution.verified or optimum is not None:
            return solution
        return self._solution(solver, outcome, None, self._dual_bound)

    @functools.cached_property
    def _dual_bound(self) -> float | None:
        return self.judge(Dual(), Dual().run(self.system, Controls())).lower_bound

    def _bound(self, outcome: Outcome) -> float | None:
        if outcome.prices is None:
            return None
        from eld.certificate import lower_bound  # late: ralgb5 and tuned give no prices

        # Far beyond any real price, rounding could lift the bound above the optimum.
        limit = _WILDEST_PRICE * self.system.typical_price()
        return lower_bound(self.system, outcome.prices.clip(-limit, limit))

    def _solution(
        self, solver: Solver, outcome: Outcome, optimum: float | None, bound: float | None
    ) -> Solution:
        certified = optimum is None and bound is not None
        standard = bound if certified else optimum
        verdict = verify(self.system, outcome.dispatch, standard, self.tolerances)
        return Solution(
            dispatch=outcome.dispatch,
            prices=outcome.prices,
            cost=verdict.cost,
            verified=verdict.verified,
            message=self._explain(solver, outcome, verdict),
            gap=verdict.gap,
            max_violation=verdict.max_violation,
            violations=verdict.violations,
            verified_by="certificate" if certified else "piqp",
            optimum=optimum,
            lower_bound=bound,
            status=outcome.status,
            iterations=outcome.iterations,
            calls=outcome.calls,
            shortfall=self.system.shortfall(outcome.dispatch),
        )

    def _explain(self, solver: Solver, outcome: Outcome, verdict: Verification) -> str:
        if verdict.verified:
            return "The dispatch is feasible and its cost is optimal, within the tolerances."
        if verdict.optimum is None:
            return "PIQP found no optimum to check against. solver=dual certifies its own answer."
        if verdict.feasible:
            fault = f"The gap is {verdict.gap:.1e}, above {self.tolerances.max_gap:g}."
        else:
            kind = max(verdict.violations, key=verdict.violations.__getitem__)
            fault = f"A {kind} constraint is off by {verdict.max_violation:.3g} MW."
        remedy = outcome.message if outcome.status in CUT_SHORT else solver.remedy(outcome, verdict)
        return f"{fault} {remedy}"


def solve(
    system: System,
    solver: str | Solver = "dual",
    *,
    eps_x: float = Controls.eps_x,
    threads: int | None = None,
    time_limit: float | None = None,
    max_gap: float = Tolerances.max_gap,
    max_violation: float = Tolerances.max_violation,
) -> Solution:
    """Find the cheapest dispatch, and verify it. Look at `verified` before you use the answer.

    Parameters
    ----------
    system : System
        The units and their demand.
    solver : {"dual", "tuned", "ralgb5"}, Dual, Tuned or Ralgb5
        A name stands for that solver with its default settings.
    eps_x : float
        "ralgb5" stops when an iteration moves the dispatch by less than this, in MW.
    threads : int, optional
        By default, as many as pay at this size. They change no bit of the answer.
    time_limit : float, optional
        In seconds.
    max_gap, max_violation : float
        The most that `Solution.gap` and `Solution.max_violation` may be in a verified answer.

    Returns
    -------
    Solution

    Raises
    ------
    InfeasibleError
        If there is no dispatch.
    DataError
        If the system is too large for the solver.

    Examples
    --------
    >>> import eld
    >>> system = eld.System(a=0, b=[20, 50], p_min=0, p_max=100, ramp_up=30, demand=[40, 90])
    >>> solution = eld.solve(system)
    >>> solution.verified, round(solution.cost), solution.dispatch[1].round().tolist()
    (True, 3200, [70.0, 20.0])
    """
    if isinstance(solver, str):
        if solver not in SOLVERS:
            raise ValueError(f"solver must be one of {', '.join(SOLVERS)}, not {solver!r}")
        solver = SOLVERS[solver]()
    controls = Controls(eps_x, threads, time_limit)
    solver.check_size(system.units, system.periods)
    judge = Judge(system, Tolerances(max_gap, max_violation))
    return judge.judge(solver, solver.run(system, controls))


def warm_up(solver: Any, like: System | None = None) -> None:
    """Compile or load every kernel that the solver uses, so that no timing includes that.

    Curves and moving limits need more kernels, which a system `like` that brings in.
    """
    replace(solver, max_iterations=50).run(warm_up_system(like), Controls())
    if not (isinstance(solver, Dual) and solver.newton):  # which never calls ralg
        compiled_helper()


def warm_up_system(like: System | None = None) -> System:
    """Three units and three periods, with a ramp that binds."""
    has_curves = like is not None and like.has_curves
    has_moving_limits = like is not None and like.has_moving_limits
    return System(
        a=[0.01, 0.02, 0.03],
        b=[1, 3, 4],
        p_min=0,
        p_max=np.full((3, 3), 100) if has_moving_limits else 100,
        ramp_up=[10, 40, 100],
        demand=[50, 150, 190],
        cost_points=[[(0, 0), (50, 0), (100, 50)], None, None] if has_curves else None,
    )

"""Check, solve, verify."""

from dataclasses import dataclass, replace
from typing import Any

from eld.certificate import lower_bound
from eld.feasibility import check_ramps, check_sums
from eld.model import Array, System
from eld.solvers.base import MAX_MATRIX_VARIABLES, Controls, Outcome, Solver
from eld.solvers.dual import Dual
from eld.solvers.ralgb5 import Ralgb5
from eld.solvers.session import CUT_SHORT
from eld.solvers.tuned import Tuned
from eld.verification import Tolerances, Verdict, verify
from ralg.threads import compiled_helper

SOLVERS: dict[str, type[Solver]] = {"ralgb5": Ralgb5, "tuned": Tuned, "dual": Dual}


@dataclass(frozen=True, eq=False)
class Solution:
    """A solver's answer, and what an independent check made of it."""

    dispatch: Array  # (periods, units), MW
    prices: Array | None  # (periods,), cost of one more MW of demand; from the dual solver only
    cost: float
    verified: bool
    message: str  # if not verified: why, and what to try
    gap: float
    max_violation: float
    violations: dict[str, float]
    verified_by: str  # "piqp" or "certificate"
    optimum: float | None  # PIQP's
    lower_bound: float | None
    status: str
    iterations: int
    calls: int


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
        bound = None
        if outcome.prices is not None:
            bound = lower_bound(self.system, outcome.prices, outcome.dispatch)
        certified = self.optimum is None and bound is not None
        standard = bound if certified else self.optimum
        verdict = verify(self.system, outcome.dispatch, standard, self.tolerances)
        if not (verdict.feasible or self._known_feasible or outcome.status in CUT_SHORT):
            check_ramps(self.system)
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
            optimum=self.optimum,
            lower_bound=bound,
            status=outcome.status,
            iterations=outcome.iterations,
            calls=outcome.calls,
        )

    def _explain(self, solver: Solver, outcome: Outcome, verdict: Verdict) -> str:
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
    """Solve and verify. Look at `verified` before you use the answer.

    `solver` is "dual", "tuned" or "ralgb5", or a Dual, Tuned or Ralgb5 with other settings.
    Raises InfeasibleError if there is no dispatch, and DataError if the system is too large.
    """
    if isinstance(solver, str):
        if solver not in SOLVERS:
            raise ValueError(f"solver must be one of {', '.join(SOLVERS)}, not {solver!r}")
        solver = SOLVERS[solver]()
    controls = Controls(eps_x, threads, time_limit)
    solver.check_size(system.units, system.periods)
    judge = Judge(system, Tolerances(max_gap, max_violation))
    return judge.judge(solver, solver.run(system, controls))


def warm_up(solver: Any) -> None:
    """Compile or load every kernel that the solver uses, so that no timing includes that."""
    ramp_bound = System(
        a=[0.01, 0.02, 0.03],
        b=[1, 3, 4],
        p_min=0,
        p_max=100,
        ramp_up=[10, 40, 100],
        demand=[50, 150, 190],
    )
    replace(solver, max_iterations=50).run(ramp_bound, Controls())
    compiled_helper()

"""The optimum according to PIQP. Only verification sees it."""

from typing import Any

import piqp

from eld.model import System
from eld.qp import QuadraticProgramme, as_qp

# Where demand leaves no room to spare, PIQP may stall or call a feasible system infeasible.
_PERSISTENT = {
    "iterative_refinement_always_enabled": True,
    "eps_primal_inf": 1e-30,
    "eps_dual_inf": 1e-30,
}
_ATTEMPTS: Any = ((1e-12, {}), (1e-12, _PERSISTENT), (1e-10, _PERSISTENT))


def reference_optimum(system: System) -> float | None:
    """The least cost, or None if PIQP finds no solution."""
    qp = as_qp(system, cost_unit=system.typical_price())
    for tolerance, options in _ATTEMPTS:
        solver = set_up_piqp(qp, tolerance, **options)
        if solver.solve() == piqp.PIQP_SOLVED:
            return system.cost(qp.dispatch(solver.result.x))
    return None


def set_up_piqp(qp: QuadraticProgramme, tolerance: float, **options: Any) -> piqp.SparseSolver:
    solver = piqp.SparseSolver()
    settings = solver.settings
    settings.eps_rel = settings.eps_duality_gap_rel = tolerance
    settings.eps_abs = settings.eps_duality_gap_abs = 100 * tolerance
    for name, value in options.items():
        setattr(settings, name, value)
    solver.setup(qp.P, qp.q, qp.balance, qp.demand, qp.ramps, -qp.down, qp.up, qp.low, qp.high)
    return solver

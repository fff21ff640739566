"""General QP solvers. Each is timed from the loaded system, so its matrices and set-up count."""

import functools
import time
import warnings
from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy import sparse

from eld import System
from eld.qp import QuadraticProgramme, as_qp
from eld.solvers.function import SelfTimed
from ralg.threads import usable_threads

_FOR_EVER = 1e10  # seconds
_HIGHS_PRICING = {"dantzig": 0, "devex": 1, "steepest_edge": -1}  # the last may fall back on Devex


class _Call:
    """One call of a peer: its programme, and how long the set-up took."""

    def __init__(self, system: System) -> None:
        self._began = time.perf_counter()
        self.qp: QuadraticProgramme = as_qp(system)

    def set_up(self) -> None:
        self._setup_seconds = time.perf_counter() - self._began

    def answer(
        self, x: Any, iterations: int, multipliers: Any, sign: int, threads: int = 1
    ) -> SelfTimed:
        """The balance rows come first among the multipliers; `sign` turns them into prices."""
        prices = sign * np.array(multipliers[: len(self.qp.demand)], dtype=float)
        return SelfTimed(
            self.qp.dispatch(x),
            iterations,
            prices=prices,
            setup_seconds=self._setup_seconds,
            threads=threads,
        )


def piqp(system: System, tolerance: float, kkt_solver: str = "sparse_ldlt_ineq_cond") -> SelfTimed:
    from piqp import KKTSolver

    from eld.reference import set_up_piqp

    call = _Call(system)
    solver = set_up_piqp(call.qp, tolerance, kkt_solver=KKTSolver.__members__[kkt_solver])
    call.set_up()
    solver.solve()
    return call.answer(solver.result.x, solver.result.info.iter, solver.result.y, -1)


def clarabel(
    system: System, tolerance: float, time_limit: float | None, threads: int | None = None
) -> SelfTimed:
    import clarabel

    call = _Call(system)
    qp = call.qp
    each = sparse.identity(len(qp.q))
    matrix = sparse.vstack([qp.balance, qp.ramps, -qp.ramps, each, -each], format="csc")
    bounds = np.concatenate([qp.demand, qp.up, qp.down, qp.high, -qp.low])
    periods = len(qp.demand)
    cones = [clarabel.ZeroConeT(periods), clarabel.NonnegativeConeT(len(bounds) - periods)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, time_limit or _FOR_EVER
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    settings.max_threads = threads or usable_threads()
    solver = clarabel.DefaultSolver(qp.P, qp.q, matrix, bounds, cones, settings)
    call.set_up()
    solution = solver.solve()
    used = solver.get_info().linsolver.threads
    return call.answer(solution.x, solution.iterations, solution.z, -1, used)


def osqp(system: System, tolerance: float, time_limit: float | None) -> SelfTimed:
    import osqp

    call = _Call(system)
    qp = call.qp
    matrix, low, high = qp.rows()
    solver = osqp.OSQP()
    solver.setup(
        qp.P,
        qp.q,
        sparse.vstack([matrix, sparse.identity(len(qp.q))], format="csc"),
        np.r_[low, qp.low],
        np.r_[high, qp.high],
        eps_abs=tolerance,
        eps_rel=tolerance,
        max_iter=10**9,
        time_limit=time_limit or _FOR_EVER,
        polishing=True,
        verbose=False,
    )
    call.set_up()
    result = solver.solve(raise_error=False)
    return call.answer(result.x, result.info.iter, result.y, -1)


def highs(
    system: System,
    tolerance: float,
    time_limit: float | None,
    threads: int | None = None,
    algorithm: str = "auto",
    pricing: str = "steepest_edge",
    presolve: bool = False,
) -> SelfTimed:
    """`algorithm` is a value of HiGHS's option `solver`, or "auto" for its fastest on dispatch.

    That is the dual simplex method for linear costs, and its interior-point method for quadratic.
    """
    import highspy

    call = _Call(system)
    qp = call.qp
    solver: Any = highspy.Highs()
    if algorithm == "auto":
        algorithm = _highs_qp_method() if qp.P.nnz else "simplex"
    used = (threads or usable_threads()) if algorithm in ("hipo", "ipm") else 1
    options = {
        "output_flag": False,
        "time_limit": float(time_limit or _FOR_EVER),
        "threads": used,
        "solver": algorithm,
        "simplex_dual_edge_weight_strategy": _HIGHS_PRICING.get(pricing, pricing),
        "presolve": "on" if presolve else "off",
        "run_crossover": "off",
        "primal_feasibility_tolerance": tolerance,
        "dual_feasibility_tolerance": tolerance,
        "ipm_optimality_tolerance": tolerance,
    }
    for option, value in options.items():
        if solver.setOptionValue(option, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS does not take {option}={value!r}")
    highspy.Highs.resetGlobalScheduler(True)  # or it insists on an earlier call's threads
    matrix, row_low, row_high = qp.rows()
    rows, columns = matrix.shape
    solver.passModel(
        *(columns, rows, matrix.nnz, qp.P.nnz),
        *(highspy.MatrixFormat.kColwise, highspy.HessianFormat.kTriangular),
        *(highspy.ObjSense.kMinimize, 0.0, qp.q, qp.low, qp.high, row_low, row_high),
        *(matrix.indptr, matrix.indices, matrix.data, qp.P.indptr, qp.P.indices, qp.P.data),
        np.zeros(columns, dtype=np.int32),  # no variable is an integer
    )
    call.set_up()
    solver.run()
    info = solver.getInfo()
    counts = info.qp_iteration_count, info.simplex_iteration_count, info.ipm_iteration_count
    solution = solver.getSolution()
    return call.answer(solution.col_value, max(*counts, 0), solution.row_dual, 1, used)


@functools.cache
def _highs_qp_method() -> str:
    if find_spec("highspy_extras"):
        return "hipo"
    warnings.warn("Without highspy[extras], HiGHS has only its slower QP method.", stacklevel=1)
    return "choose"

"""General QP solvers. Each is timed from the loaded system, so its matrices and set-up count."""

from typing import Any

import numpy as np
from scipy import sparse

from eld import Answer, System
from eld.qp import as_qp

_FOR_EVER = 1e10  # seconds


def _answer(system: System, x: Any, iterations: int, multipliers: Any, sign: int) -> Answer:
    """The balance rows come first among the multipliers; `sign` turns them into prices."""
    prices = sign * np.array(multipliers[: system.periods], dtype=float)
    dispatch = np.array(x, dtype=float).reshape(system.periods, system.units)
    return Answer(dispatch, iterations, prices=prices)


def piqp(system: System, tolerance: float) -> Answer:
    from piqp import KKTSolver

    from eld.reference import solve_with_piqp

    # The fastest of its linear solvers on dispatch: by 10 to 30% over its default.
    solver = solve_with_piqp(as_qp(system), tolerance, kkt_solver=KKTSolver.sparse_ldlt_ineq_cond)
    return _answer(system, solver.result.x, solver.result.info.iter, solver.result.y, -1)


def clarabel(system: System, tolerance: float, time_limit: float | None) -> Answer:
    import clarabel

    qp = as_qp(system)
    each = sparse.identity(len(qp.q))
    matrix = sparse.vstack([qp.balance, qp.ramps, -qp.ramps, each, -each], format="csc")
    bounds = np.concatenate([qp.demand, qp.up, qp.down, qp.high, -qp.low])
    periods = len(qp.demand)
    cones = [clarabel.ZeroConeT(periods), clarabel.NonnegativeConeT(len(bounds) - periods)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, time_limit or _FOR_EVER
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = tolerance
    solution = clarabel.DefaultSolver(qp.P, qp.q, matrix, bounds, cones, settings).solve()
    return _answer(system, solution.x, solution.iterations, solution.z, -1)


def osqp(system: System, tolerance: float, time_limit: float | None) -> Answer:
    import osqp

    qp = as_qp(system)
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
    result = solver.solve(raise_error=False)
    return _answer(system, result.x, result.info.iter, result.y, -1)


def highs(system: System, tolerance: float, time_limit: float | None) -> Answer:
    import highspy

    qp = as_qp(system)
    model = highspy.HighsModel()
    lp, hessian = model.lp_, model.hessian_
    matrix, lp.row_lower_, lp.row_upper_ = qp.rows()
    lp.num_row_, lp.num_col_ = matrix.shape
    lp.col_cost_, lp.col_lower_, lp.col_upper_ = qp.q, qp.low, qp.high
    _copy_columns(matrix, lp.a_matrix_)
    if qp.P.count_nonzero():
        hessian.dim_ = len(qp.q)
        _copy_columns(qp.P, hessian)

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("time_limit", time_limit or _FOR_EVER)
    for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        solver.setOptionValue(option, tolerance)
    solver.passModel(model)
    solver.run()
    info = solver.getInfo()
    iterations = max(info.qp_iteration_count, info.simplex_iteration_count, 0)
    solution = solver.getSolution()
    return _answer(system, solution.col_value, iterations, solution.row_dual, 1)


def _copy_columns(matrix: sparse.csc_matrix, target: Any) -> None:
    target.start_, target.index_, target.value_ = matrix.indptr, matrix.indices, matrix.data

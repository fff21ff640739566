"""General QP solvers. Each is timed from the loaded system, so its matrices and set-up count."""

from typing import Any

import numpy as np
from scipy import sparse

from eld.qp import as_qp
from eld.reference import solve_with_piqp
from eldbench.peers.base import Answer, Request


def piqp(request: Request) -> Answer:
    solver = solve_with_piqp(as_qp(request.system), request.tolerance)
    return Answer(np.array(solver.result.x), solver.result.info.iter)


def clarabel(request: Request) -> Answer:
    import clarabel

    qp = as_qp(request.system)
    each = sparse.identity(len(qp.q))
    matrix = sparse.vstack([qp.balance, qp.ramps, -qp.ramps, each, -each], format="csc")
    bounds = np.concatenate([qp.demand, qp.up, qp.down, qp.high, -qp.low])
    periods = len(qp.demand)
    cones = [clarabel.ZeroConeT(periods), clarabel.NonnegativeConeT(len(bounds) - periods)]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, request.time_limit
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = request.tolerance
    solution = clarabel.DefaultSolver(qp.P, qp.q, matrix, bounds, cones, settings).solve()
    return Answer(np.array(solution.x), solution.iterations)


def osqp(request: Request) -> Answer:
    import osqp

    qp = as_qp(request.system)
    matrix, low, high = qp.rows()
    solver = osqp.OSQP()
    solver.setup(
        qp.P,
        qp.q,
        sparse.vstack([matrix, sparse.identity(len(qp.q))], format="csc"),
        np.r_[low, qp.low],
        np.r_[high, qp.high],
        eps_abs=request.tolerance,
        eps_rel=request.tolerance,
        max_iter=10**9,
        time_limit=request.time_limit,
        polishing=True,
        verbose=False,
    )
    result = solver.solve(raise_error=False)
    return Answer(result.x, result.info.iter)


def highs(request: Request) -> Answer:
    import highspy

    qp = as_qp(request.system)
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
    solver.setOptionValue("time_limit", request.time_limit)
    for option in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        solver.setOptionValue(option, request.tolerance)
    solver.passModel(model)
    solver.run()
    info = solver.getInfo()
    iterations = max(info.qp_iteration_count, info.simplex_iteration_count, 0)
    return Answer(np.array(solver.getSolution().col_value), iterations)


def _copy_columns(matrix: sparse.csc_matrix, target: Any) -> None:
    target.start_, target.index_, target.value_ = matrix.indptr, matrix.indices, matrix.data

"""The peers' functions, and the checks on what any function returns."""

from dataclasses import replace

import numpy as np
import pytest
from support import OPTIMA, need

import eld
from eld.qp import as_qp
from eld.solvers.base import Controls
from eld.solvers.function import BadTarget, FunctionSolver, SolverFailed
from eld.solving import Judge
from eld.verification import Tolerances
from eldbench.config.composing import compose

SYSTEM = eld.bundled("soroudi4")
CONTROLS = Controls(threads=1, time_limit=60)
QP_SOLVERS = ["piqp", "clarabel", "osqp", "highs"]


def peer(name, *overrides):
    config = compose(f"solver={name}", *overrides)
    need(config.about.missing() is None, name)
    return config.solver


@pytest.mark.parametrize("name", ["blas", "numpy", "intvalpy", "octave", *QP_SOLVERS])
def test_each_peer_reaches_the_published_optimum(name):
    # intvalpy multiplies by q2 on a search's first step, so the paper's q1 lets its step run away.
    overrides = ["solver.q1=0.85", "solver.max_iterations=5000"] if name == "intvalpy" else []
    outcome = peer(name, *overrides).run(SYSTEM, CONTROLS)
    assert SYSTEM.cost(outcome.dispatch) == pytest.approx(OPTIMA["soroudi4"], rel=1e-7)


@pytest.mark.parametrize("name", QP_SOLVERS)
def test_a_qp_solvers_price_is_the_textbooks(name):
    """Wood and Wollenberg's example 3A has lambda = 9.148."""
    assert peer(name).run(eld.bundled("wood3"), CONTROLS).prices == pytest.approx([9.148], abs=1e-3)


@pytest.mark.parametrize("name", QP_SOLVERS)
def test_a_qp_solver_gets_no_fixed_unit_and_reports_its_set_up(name):
    """The fixed unit's 50 MW leave 70, which the others share at a marginal cost of 2."""
    system = eld.System(
        a=[0.01, 0, 0.025], b=[1, 9, 1], p_min=[0, 50, 0], p_max=[99, 50, 99], demand=[120, 120]
    )
    assert len(as_qp(system).q) == 4
    solver = peer(name)
    function, wanted = solver.load()
    controls = {key: getattr(CONTROLS, key) for key in wanted}
    for setting, values in compose(f"solver={name}").about.choices.items() or [
        ("tolerance", [1e-9])
    ]:
        for value in values:
            answer = function(system, **solver.settings | {setting: value}, **controls)
            np.testing.assert_allclose(answer.dispatch, [[50, 50, 20]] * 2, atol=1e-4)
            assert answer.threads == 1
            assert answer.setup_seconds > 0


@pytest.mark.parametrize("name", ["blas", "numpy", "octave"])
def test_our_ports_take_the_same_first_steps_as_the_kernel(name):
    changes = {"initial": [150, None, 120, 100], "ramp_up": [40, 30, None, 50]}
    system = eld.System(**SYSTEM.to_dict() | changes)
    port = peer(name, "solver.max_iterations=60").run(system, CONTROLS)
    kernel = eld.Ralgb5(max_iterations=60).run(system, CONTROLS)
    np.testing.assert_allclose(port.dispatch, kernel.dispatch, atol=1e-6)
    assert port.calls == kernel.calls or name == "octave"


@pytest.mark.parametrize("prices", ["own", "none", "wild"])
def test_the_certificate_judges_piqp_whatever_prices_come_with_the_answer(prices):
    solver, judge = peer("piqp"), Judge(SYSTEM, Tolerances())
    right = solver.run(SYSTEM, CONTROLS)
    given = {"own": right.prices, "none": None, "wild": np.full(24, 1e300)}[prices]
    solution = judge.judge_foreign(solver, replace(right, prices=given), used_piqp=True)
    assert (solution.verified, solution.verified_by, solution.optimum) == (
        True,
        "certificate",
        None,
    )
    assert solution.lower_bound == pytest.approx(OPTIMA["soroudi4"], rel=1e-6)

    other_costs = eld.System(**SYSTEM.to_dict() | {"b": SYSTEM.b[::-1]})
    feasible = replace(solver.run(other_costs, CONTROLS), prices=given)
    judge.optimum = SYSTEM.cost(feasible.dispatch)  # as if PIQP had made the same mistake twice
    solution = judge.judge_foreign(solver, feasible, used_piqp=True)
    assert solution.max_violation < 1e-4
    assert not solution.verified


def hand_back(system, answer):
    return answer


def rewrite_demand(system):
    system.demand = 0 * system.demand
    return np.zeros((system.periods, system.units))


def leave(system):
    raise SystemExit(0)


ONES = np.ones((24, 4))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (ONES.T, r"shape \(4, 24\), not \(periods, units\) = \(24, 4\)"),
        (ONES.ravel(), r"shape \(96,\)"),
        (ONES * np.r_[1, 1, np.nan, np.ones(21)][:, None], "NaN or an infinity in period 3"),
        (None, "returned a NoneType"),
        (ONES * 1j, "not an array of real numbers"),
        (np.ma.masked_equal(ONES, 1), "not an array of real numbers"),
        ((ONES, 12), "returned a tuple"),
        (eld.Answer(ONES, iterations=-1), "iterations, which must be a whole number"),
        (eld.Answer(ONES, prices=[1, 2]), r"prices of shape \(2,\)"),
    ],
)
def test_a_malformed_answer_is_named(answer, cause):
    with pytest.raises(SolverFailed, match=cause):
        FunctionSolver(f"{__name__}.hand_back", {"answer": answer}).run(SYSTEM, CONTROLS)


@pytest.mark.parametrize(
    ("name", "cause"), [("rewrite_demand", "changed the System"), ("leave", "raised SystemExit")]
)
def test_a_function_that_misbehaves_fails_and_the_system_stays_whole(name, cause):
    with pytest.raises(SolverFailed, match=cause):
        FunctionSolver(f"{__name__}.{name}").run(SYSTEM, CONTROLS)
    assert SYSTEM.demand.min() > 0


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ("absent.solve", "No module named 'absent'"),
        (f"{__name__}.absent", "has no attribute 'absent'"),
        (f"{__name__}.hand_back", "missing a required argument: 'answer'"),
    ],
)
def test_a_bad_target_is_named(target, cause):
    with pytest.raises(BadTarget, match=cause):
        FunctionSolver(target).load()

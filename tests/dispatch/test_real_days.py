"""The solvers on piecewise-linear costs, moving limits and an unserved price."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from test_model import COST, DAY, DISPATCH

import eld
from benchmarks.days import rts_year
from eld.certificate import lower_bound
from eld.model import changed
from eld.penalty import evaluate, penalty_oracle
from eld.presolve import MeritOrder
from eld.solvers.base import Controls
from eld.synthetic import random_day
from scripts.check_days import optimum_of

seeds = st.integers(0, 10_000)


@pytest.mark.parametrize("solver", ["dual", eld.Dual(newton=False), "tuned", "ralgb5"], ids=str)
def test_every_solver_finds_the_day_worked_by_hand(solver):
    solution = eld.solve(eld.System(**DAY), solver)
    assert solution.verified
    assert solution.cost == pytest.approx(COST, rel=1e-6)
    np.testing.assert_allclose(solution.dispatch, DISPATCH, atol=0.05)
    if solution.prices is not None:  # set by curtailed wind, by coal's second segment, by shortfall
        assert solution.prices == pytest.approx([0, 30, 500], abs=1e-5)


def test_linear_days_agree_with_a_programme_that_shares_no_code():
    for seed in range(25):
        system = changed(random_day(seed), a=0)
        solution, optimum = eld.solve(system), optimum_of(system)
        assert (solution.cost, solution.lower_bound) == pytest.approx((optimum, optimum), rel=1e-8)
        assert solution.max_violation < 1e-5


@given(seeds, st.sampled_from([1e-6, 1e-2, 1]))
def test_random_days_are_solved_and_no_prices_give_a_false_bound(seed, error):
    system = random_day(seed)
    solution = eld.solve(system, max_gap=1e-7)
    assert solution.verified
    assert solution.lower_bound == pytest.approx(solution.cost, rel=1e-7, abs=1e-7)
    assert -eld.Dual().run(system, Controls()).trace[-1, 1] == pytest.approx(
        solution.cost - system.periods * system.c.sum(), rel=1e-7, abs=1e-7
    )
    wrong = solution.prices * (1 + error * np.random.default_rng(seed).normal(size=system.periods))
    assert lower_bound(system, wrong) <= solution.cost * (1 + 1e-9)


def test_tuned_solves_random_days():
    days = [day for day in map(random_day, range(40)) if day.n <= 150]
    assert sum(day.has_curves and day.has_moving_limits for day in days) >= 4
    for day in days:
        assert eld.solve(day, "tuned", max_gap=1e-7).verified
    outcome = eld.Tuned().run(days[-1], Controls())
    assert outcome.trace[-1, 1] == pytest.approx(days[-1].cost(outcome.dispatch), rel=1e-7)


@given(seeds, st.booleans())
def test_the_penalty_is_the_cost_where_it_is_feasible_and_its_subgradient_is_one(seed, resting):
    system, generator = random_day(seed), np.random.default_rng(seed)
    weight = 3 * system.typical_price()
    oracle = penalty_oracle(system, weight, weight, weight, weight, resting=resting)
    x = eld.Dual().run(system, Controls()).dispatch
    assert evaluate(oracle, x.ravel())[0] == pytest.approx(system.cost(x), rel=1e-6)
    if system.has_curves:  # on a corner
        x = np.where(np.isnan(corner := system.cost_points[:, 1, 0]), x, corner)
    x = x.ravel()
    value, subgradient = evaluate(oracle, x)
    for j in generator.integers(system.n, size=5):
        for step in (0.01, -0.01, 50):
            moved = evaluate(oracle, x + step * (np.arange(system.n) == j))[0]
            assert moved >= value + step * subgradient[j] - 1e-12 * abs(value)


def test_a_price_that_ramps_push_out_of_the_first_band_is_still_found():
    """Without ramps, one of the 100 cheap units would be marginal. They cannot rise at all."""
    costs = np.arange(1.0, 401)
    system = eld.System(
        cost_points=[[(0, 0), (10, 10 * cost)] for cost in costs],
        p_min=0,
        p_max=10,
        ramp_up=np.where(costs <= 100, 0, np.inf),
        demand=[5, 500],
    )
    (_, dearest), *wider = MeritOrder(system).bands()
    solution = eld.solve(system)
    assert dearest < solution.prices[1] and wider
    assert solution.verified
    assert solution.cost == pytest.approx(2 * 5 + 10 * sum(range(101, 150)) + 5 * 150)


def test_a_band_without_the_shortfall_that_the_ramps_need_is_given_up():
    """The unit falls by 10 MW at most, so 40 of the first 300 are short."""
    system = eld.System(
        cost_points=[[(0, 0), (400, 1200)]],
        p_min=0,
        p_max=400,
        ramp_down=10,
        demand=[300, 250],
        unserved_price=1000,
    )
    assert len(list(MeritOrder(system).bands())) == 2
    assert eld.solve(system).shortfall == pytest.approx([40, 0], abs=1e-6)


def test_an_export_without_a_limit_costs_no_accuracy():
    limits = {"p_min": [0, -1e12], "p_max": [[30.1, 0], [0.7, 0]]}
    solution = eld.solve(eld.System(a=0, b=[0, 20], **limits, demand=[10, 0.3]))
    np.testing.assert_allclose(solution.dispatch, [[30.1, -20.1], [0.7, -0.4]], atol=1e-8)


def test_a_kink_that_rounding_swallows_hides_no_later_one():
    points = [(0, 0), (1, 1), (2, 2 + 1e-15), (3, 50)]
    system = eld.System(
        a=[1e-9, 0], b=[100, 120], cost_points=[points, None], p_min=0, p_max=3, demand=[3]
    )
    assert eld.solve(system).dispatch[0] == pytest.approx([2, 1], abs=1e-6)


def test_curtailment_is_shared_pro_rata():
    system = eld.System(
        a=0, b=[0, 0, 20], p_min=0, p_max=[[30, 90, 50], [60, 0, 50]], demand=[40, 70]
    )
    np.testing.assert_allclose(eld.solve(system).dispatch, [[10, 30, 0], [60, 0, 10]], atol=1e-8)


@pytest.mark.parametrize(
    ("name", "optimum"),  # HiGHS's
    [
        ("rts_gmlc/2020-01-27", 710882.4283),
        ("ca/2014-09-01_reserves_0", 46952.52796),
        ("ferc/2015-09-01_lw", 100945820.8083),  # feasible only with the ramps of starts
    ],
)
def test_pglib_uc(name, optimum):
    solution = eld.solve(eld.from_pglib_uc(name), max_gap=1e-9)
    assert solution.verified
    assert solution.cost == pytest.approx(optimum, rel=2e-9)


def test_a_long_horizon_is_certified_and_threads_change_no_bit(monkeypatch):
    monkeypatch.setattr("eld.solvers.newton._VARIABLES_PER_THREAD", 1000)
    system = rts_year(1500)
    alone = eld.solve(system, threads=1, max_gap=1e-9)
    shared = eld.Dual().run(system, Controls(threads=3))
    assert (alone.verified, alone.verified_by, shared.threads) == (True, "certificate", 3)
    assert alone.dispatch.tobytes() == shared.dispatch.tobytes()

    monkeypatch.setattr("eld.solvers.memory.usable_bytes", lambda: 1e6)
    with pytest.raises(eld.DataError, match="this machine can spare"):
        eld.Dual().run(system, Controls())


def test_a_large_day_that_no_sum_refuses_is_refused_by_period(monkeypatch):
    for module in ("solving", "feasibility"):
        monkeypatch.setattr(f"eld.{module}.MAX_MATRIX_VARIABLES", 0)
    change = {"unserved_price": None, "ramp_up": [5, 5, None], "demand": [20, 30, 55]}
    with pytest.raises(eld.InfeasibleError, match=r"period 3: .* ramp_up .* at least 5 MW short"):
        eld.solve(eld.System(**DAY | change))

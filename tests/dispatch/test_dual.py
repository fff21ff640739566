from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eld
from eld.certificate import lower_bound
from eld.dual_function import DualFunction
from eld.qp import as_qp
from eld.reference import reference_optimum, set_up_piqp
from eld.synthetic import random_system, scaled_fleet
from eld.verification import violations

seeds = st.integers(0, 10_000)
ramps = st.sampled_from([0, 0.5, 7, 30, 500, None])


def piqps_answer(qp, tolerance):
    solver = set_up_piqp(qp, tolerance)
    solver.solve()
    return solver.result


@given(
    seeds,
    st.integers(1, 40),
    st.sampled_from([0, 1e-4, 0.05]),
    ramps,
    ramps,
    st.sampled_from([None, 20, 75, 120]),
)
def test_the_chain_solver_agrees_with_piqp(seed, periods, a, up, down, initial):
    prices = np.random.default_rng(seed).integers(5, 16, periods).astype(float)  # with ties
    unit = eld.System(
        a=a,
        b=10,
        p_min=20,
        p_max=120,
        ramp_up=up,
        ramp_down=down,
        initial=initial,
        demand=0 * prices,
    )
    dual = DualFunction(unit, threads=1)
    value, outputs = dual(prices)

    qp = as_qp(unit)
    free = replace(qp, q=qp.q - prices[qp.cells], balance=qp.balance[:0], demand=qp.demand[:0])
    best = qp.dispatch(piqps_answer(free, 1e-10).x)
    assert -value == pytest.approx(unit.cost(best) - prices @ best[:, 0], abs=1e-4)
    assert -value == pytest.approx((a * outputs + 10 - prices) @ outputs)
    assert max((violations(unit, outputs[:, None]) | {"balance": 0}).values()) < 1e-12


@given(seeds)
def test_a_price_lies_between_the_costs_of_a_little_less_and_a_little_more_demand(seed):
    system = random_system(seed)
    solution, period, step = eld.solve(system), seed % system.periods, 0.01
    for change in (step, -step):
        demand = system.demand + change * (np.arange(system.periods) == period)
        try:
            moved = eld.solve(eld.System(**system.to_dict() | {"demand": demand})).optimum
        except eld.InfeasibleError:
            continue
        assert (
            moved >= solution.optimum + change * solution.prices[period] - 1e-8 * solution.optimum
        )


@pytest.mark.parametrize("period", [0, 4, 12, 17])
def test_prices_are_the_slope_of_piqps_optimum(period):
    system, step = eld.bundled("n40"), 0.05 * (np.arange(24) == period)
    more, less = (
        reference_optimum(eld.System(**system.to_dict() | {"demand": system.demand + s}))
        for s in (step, -step)
    )
    assert eld.solve(system).prices[period] == pytest.approx((more - less) / 0.1, rel=1e-4)


def test_the_curvatures_are_the_slopes_of_the_surplus():
    system = eld.bundled("n40")
    dual, prices = DualFunction(system, threads=1), np.random.default_rng(0).uniform(8, 16, 24)
    slopes = [
        (dual(prices + step)[1] - dual(prices - step)[1]) / 2e-7 for step in 1e-7 * np.eye(24)
    ]
    dual(prices)
    np.testing.assert_allclose(dual.curvatures(), np.diag(slopes), atol=0.01)


@given(seeds, st.sampled_from([0, 1e-6, 1e-2, 1]))
def test_no_answer_however_wrong_gives_a_false_bound(seed, error):
    system, generator = random_system(seed), np.random.default_rng(seed)
    solution = eld.solve(system)
    prices = solution.prices * (1 + error * generator.normal(size=system.periods))
    assert lower_bound(system, prices) <= solution.optimum * (1 + 1e-9)
    assert solution.lower_bound == pytest.approx(solution.optimum, rel=1e-7, abs=1e-7)


@pytest.mark.parametrize("linear_share", [0, 1])
def test_piqps_own_prices_certify_its_answer(linear_share):
    system = scaled_fleet(60, linear_share=linear_share)
    answer = piqps_answer(as_qp(system), 1e-9)
    assert lower_bound(system, -answer.y) == pytest.approx(reference_optimum(system), rel=1e-8)


def test_wrong_multipliers_weaken_the_bound_and_never_falsify_it(monkeypatch):
    system = eld.bundled("n40")
    solution = eld.solve(system)

    def guess(units, limits, prices, mu, scratch):
        mu[:, 1:-1] = np.random.default_rng(0).normal(size=mu[:, 1:-1].shape)

    monkeypatch.setattr("eld.certificate.ramp_multipliers", guess)
    assert lower_bound(system, solution.prices) < 0.999 * solution.optimum


def test_a_large_fleet_is_verified_by_its_certificate():
    system = scaled_fleet(900)
    solution = eld.solve(system, max_gap=1e-9)
    assert (solution.verified, solution.verified_by, solution.optimum) == (
        True,
        "certificate",
        None,
    )
    assert solution.lower_bound == pytest.approx(reference_optimum(system), rel=1e-10)
    assert not eld.solve(system, eld.Dual(max_iterations=1)).verified


@pytest.mark.parametrize("linear_share", [0, 0.2])
def test_ralg_alone_solves_the_dual(linear_share):
    system = scaled_fleet(40, linear_share=linear_share)
    default, other = (
        eld.solve(system, eld.Dual(newton=False, **settings), max_gap=1e-7)
        for settings in ({}, {"alpha": 2.5, "q1": 0.95})
    )
    assert default.verified
    assert other.verified
    assert default.iterations != other.iterations


def test_fleets_depend_on_their_seed_alone():
    first, again, other = (scaled_fleet(50, seed).sha256() for seed in (1, 1, 2))
    assert first == again != other

"""Success needs evidence: problems on which steps stall far from the minimum."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, lsq_linear, nnls

import ralg
from eldbench.problems.convex.ill_conditioned import fit_against_dates, penalised_programme
from ralg import Status
from ralg.kernels.cuts import new_cuts
from ralg.kernels.projection import FOUND, NO_STEP, new_projection, project

seeds = st.integers(0, 999)
DATES = [(1.7e9, 86400), (1.7e9, 900), (1.7e12, 3.6e7), (739000, 7)]


def assert_solved(objective, **options):
    result = ralg.minimize(objective.fun, objective.x0, **options)
    assert result.success
    assert result.fun == pytest.approx(objective.optimum, rel=1e-6)


@settings(max_examples=40)
@given(seeds, st.sampled_from(DATES), st.sampled_from(["minimax", "absolute", "squared"]))
def test_nearly_parallel_variables(seed, dates, loss):
    assert_solved(fit_against_dates(seed, *dates, readings=15, loss=loss, others=seed % 3))


@settings(max_examples=25)
@given(seeds, st.sampled_from([1e7, 1e8, 1e9]), st.sampled_from(["sum", "max"]))
def test_a_large_exact_penalty(seed, weight, penalty):
    assert_solved(penalised_programme(seed, 8, 24, weight, penalty, away=seed % 2))


@pytest.mark.parametrize("seed", range(3))
def test_a_huge_fall_from_x0_does_not_pass_for_convergence(seed):
    assert_solved(penalised_programme(seed, 8, 24, 1e10, away=1e3))


def test_a_large_exact_penalty_between_bounds():
    objective = penalised_programme(0, 8, 24, 1e9)
    assert_solved(objective, bounds=(-1e3, 1e3))


@pytest.mark.parametrize("eps_x", [None, 1e-6, 1e-2])
@pytest.mark.parametrize("seed", range(4))
def test_the_gap_that_the_message_states_is_true(seed, eps_x):
    objective = fit_against_dates(seed, 1.7e12, 8.64e7, 11)
    result = ralg.minimize(objective.fun, objective.x0, eps_x=eps_x)
    gap = float(re.search(r"more than (\S+) and the rounding", result.message)[1])
    assert result.fun - objective.optimum <= 1.5 * gap + 1e-8  # it is printed to one digit


def test_a_subgradient_that_proves_nothing_is_no_success():
    """The true slope in x[1] is a tenth of the stated one, and then none."""

    def fun(x):
        return 1 + abs(x[0]) + max(x[1], 0) / 10, [np.sign(x[0]), 1.0]

    result = ralg.minimize(fun, [1.0, 1.0])
    assert (result.status, result.success) == (Status.BREAKDOWN, False)


@pytest.mark.parametrize("eps_g", [None, 1e-3])
@pytest.mark.parametrize("height", [1e-7, 1, 1e10])
def test_a_zero_subgradient_says_nothing_about_another_point(height, eps_g):
    """The first step lands on a plateau above f(x0)."""

    def fun(x):
        return (1.16 + height, [0.0]) if x[0] > 0.7 else (1 + (x[0] - 0.4) ** 2, 2 * (x - 0.4))

    result = ralg.minimize(fun, [0.0], eps_g=eps_g)
    assert result.success
    assert result.x[0] == pytest.approx(0.4, abs=1e-3)


@pytest.mark.parametrize("slack", [0, 1e-4])
@pytest.mark.parametrize("seed", range(5))
def test_inexact_subgradients_are_named_and_exact_ones_are_not(seed, slack):
    """The subgradient is that of a piece within `slack` of the largest."""
    random = np.random.default_rng(seed)
    design, seen = random.normal(size=(60, 15)), random.normal(size=60)

    def fun(x):
        errors = design @ x - seen
        i = np.argmax(abs(errors) >= (1 - slack) * abs(errors).max())
        return abs(errors).max(), np.sign(errors[i]) * design[i]

    message = ralg.minimize(fun, np.zeros(15)).message
    assert ("convex" in message, "no point is lower" in message) == (slack > 0, slack == 0)


def total_variation(n):
    """Denoising with a weight of 1/2, and its least value from the dual, a bounded fit."""
    seen, differences = np.random.default_rng(0).normal(size=n), np.diff(np.eye(n), axis=0)

    def fun(x):
        offsets, steps = x - seen, np.diff(x)
        slopes = offsets - np.diff(np.sign(steps), prepend=0, append=0) / 2
        return (offsets @ offsets + abs(steps).sum()) / 2, slopes

    return fun, seen @ seen / 2 - lsq_linear(differences.T, seen, (-0.5, 0.5), "bvls").cost


def test_a_minimum_that_is_smooth_in_some_variables_and_sharp_in_others_is_proved():
    fun, least = total_variation(300)
    result = ralg.minimize(fun, np.zeros(300))
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-9)


def test_a_check_that_runs_out_of_work_does_not_blame_the_function(monkeypatch):
    monkeypatch.setattr("ralg.certificate._MOST_WORK", 0)
    monkeypatch.setattr("ralg.certificate._FREE_WORK", 1)
    fun, least = total_variation(300)
    result = ralg.minimize(fun, np.zeros(300))
    assert (result.status, result.success) == (Status.UNPROVED, False)
    assert "could not prove" in result.message
    assert result.fun == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize("n", [5, 300])
def test_a_start_at_a_smooth_minimum_is_a_success(n):
    weights = np.linspace(1, 30, n)

    def fun(x):
        return weights @ np.cosh(x - 0.3), weights * np.sinh(x - 0.3)

    result = ralg.minimize(fun, ralg.minimize(fun, np.zeros(n)).x)
    assert result.success
    assert result.fun == pytest.approx(weights.sum(), rel=1e-12)


def test_too_few_cuts_for_a_proof_everywhere_give_one_nearby():
    weights = np.linspace(1, 30, 400)
    result = ralg.minimize(lambda x: (1 + weights @ x**2, 2 * weights * x), np.ones(400))
    assert result.calls < 400
    assert result.success
    assert "as far from x as" in result.message


def test_a_check_keeps_to_the_budget_and_reports_each_iteration():
    objective = penalised_programme(9, 5, 15, 1e10)
    whole = ralg.minimize(objective.fun, objective.x0, batch_size=7)
    for budget in range(whole.iterations - 12, whole.iterations):
        seen = []
        cut = ralg.minimize(
            objective.fun, objective.x0, max_iterations=budget, callback=seen.append
        )
        assert (cut.status, cut.iterations, len(seen)) == (Status.MAX_ITERATIONS, budget, budget)
        np.testing.assert_array_equal(cut.trace, whole.trace[:budget])


@given(seeds, st.integers(1, 9), st.integers(1, 30))
def test_the_projection_agrees_with_scipy_as_its_limits_change(seed, n, count):
    random, cuts = np.random.default_rng(seed), new_cuts(n)
    rows = cuts.slopes[:count, :n] = random.standard_normal((count, n))
    projection = new_projection(cuts, n)
    projection.units[:], projection.lengths[:count] = 1, np.linalg.norm(rows, axis=1)
    for limits in random.normal(0.7, 1, (3, count)):
        projection.limits[:count] = limits
        is_feasible = linprog(np.zeros(n), rows, limits, bounds=(None, None)).success
        assert project(projection, 1000) == (FOUND if is_feasible else NO_STEP)
        if is_feasible:  # Lawson and Hanson's least distance programming
            system, last = -np.r_[rows.T, [limits]], np.eye(n + 1)[n]
            residual = system @ nnls(system, last)[0] - last
            expected = -residual[:n] / residual[n]
            np.testing.assert_allclose(projection.step[:n], expected, rtol=1e-6, atol=1e-9)

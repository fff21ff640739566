"""search="auto" with no options: known optima in any units, and an honest stop."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import rosen, rosen_der

import ralg
from benchmarks.search import Counter
from eldbench.problems.convex import large
from eldbench.problems.convex.classical import maxquad
from eldbench.problems.convex.families import FAMILIES, Disguise, draw
from ralg import Status

factors = st.sampled_from([1.0, 1e-6, 1e6])
disguises = st.builds(Disguise, factors, factors, st.sampled_from([0, 3, 6]), factors)


def rotation(n):
    return np.linalg.qr(np.random.default_rng(n).standard_normal((n, n)))[0]


@pytest.mark.parametrize("family", FAMILIES)
@settings(max_examples=12)
@given(n=st.integers(1, 16), seed=st.integers(0, 10**6), disguise=disguises)
def test_it_ends_in_success_at_the_optimum_and_soon(family, n, seed, disguise):
    problem, accuracy = draw(FAMILIES[family], n, seed, disguise)
    counter = Counter(problem, accuracy)
    result = ralg.minimize(counter, problem.x0)
    assert result.success
    assert abs(result.fun - problem.optimum) <= accuracy
    assert result.calls <= 2 * counter.solved_at + 100 * (n + 2)


@pytest.mark.parametrize("name", ["maxq", "mxhilb", "chained_lq", "chained_cb3_ii"])
def test_large_problems_take_fewer_calls_than_nonopt_published(name):
    """The asv suite has all seven, to their own stop."""
    problem, published = large.make(name, 1000), large.NONOPT[name]
    counter = Counter(problem, published.error)
    ralg.minimize(counter, problem.x0, threads=1, callback=lambda _: bool(counter.solved_at))
    assert counter.solved_at < published.values


@pytest.mark.parametrize("unit", [2.0**-600, 2.0**20, 2.0**600])
def test_the_unit_of_f_changes_no_iterate(unit):
    plain = ralg.minimize(maxquad, np.ones(10))
    scaled = ralg.minimize(lambda x: [unit * part for part in maxquad(x)], np.ones(10))
    np.testing.assert_array_equal(scaled.x, plain.x)
    assert scaled.calls == plain.calls


@pytest.mark.parametrize("power", [1, 2])
def test_a_variable_in_tiny_units_is_not_overlooked(power):
    units = np.array([1, 1, 1, 1e-12])

    def fun(x):
        y = units * x - 0.7
        return 1 + (abs(y) ** power).sum(), units * power * abs(y) ** (power - 1) * np.sign(y)

    assert ralg.minimize(fun, [0.1, 2, -3, 0]).fun == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize(
    ("fun", "start", "least", "accuracy"),
    [
        (lambda x: (1e9 + abs(x - 0.3).sum(), np.sign(x - 0.3)), np.arange(9.0), 1e9, 1e-5),
        (lambda x: (np.cosh(x).sum(), np.sinh(x)), np.linspace(-500, 300, 8), 8, 1e-9),
        (lambda x: ((x**4).sum(), 4 * x**3), np.arange(9.0), 0, 1e-20),
        (lambda x: (np.exp(-x).sum(), -np.exp(-x)), np.arange(4.0), 0, 1e-20),
        (lambda x: (np.float32(abs(x - 0.3).sum() + 1), np.sign(x - 0.3)), np.arange(9.0), 1, 1e-6),
        (lambda x: (rosen(x), rosen_der(x)), [-1.2, 1], 0, 1e-20),
        (large.make("maxl", 120).fun, np.ones(120), 0, 1e-10),
    ],
    ids=["offset", "steep", "flat", "no minimiser", "single precision", "not convex", "all tied"],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_awkward_functions(fun, start, least, accuracy):
    result = ralg.minimize(fun, start, max_iterations=2000)
    assert result.success
    assert result.fun - least <= accuracy


@pytest.mark.parametrize("n", [1, 10, 70])
@pytest.mark.parametrize("at", [0.0, 1.0])
def test_a_start_on_a_sharp_minimum_is_kept(n, at):
    result = ralg.minimize(lambda x: (at + abs(x - at).sum(), 2.0 * (x >= at) - 1), np.full(n, at))
    assert result.success
    assert (result.x == at).all()


@pytest.mark.parametrize("n", [2, 20])
@pytest.mark.parametrize("power", [0, 1, 2], ids=["plane", "sharp valley", "round valley"])
def test_an_unbounded_function_is_reported_quickly(n, power):
    down, *across = rotation(n)

    def fun(x):
        y = across @ x
        sides = power * abs(y) ** max(power - 1, 0) * np.sign(y) @ across
        return (abs(y) ** power).sum() + down @ x / 10, sides + down / 10

    result = ralg.minimize(fun, np.ones(n))
    assert (result.status, result.success) == (Status.LINE_SEARCH_LIMIT, False)
    assert "unbounded" in result.message
    assert result.calls < 100 + 15 * n


def test_a_subgradient_of_the_wrong_sign_is_named():
    result = ralg.minimize(lambda x: (x @ x, -2 * x), [1.0, 2.0])
    assert (result.status, result.fun) == (Status.BREAKDOWN, 5)
    assert "sign" in result.message


@pytest.mark.parametrize("options", [{"alpha": 1.01}, {"alpha": 50}, {"h0": 1e-20}, {"h0": 1e20}])
def test_no_alpha_or_h0_spoils_it(options):
    result = ralg.minimize(maxquad, np.ones(10), **options)
    assert result.success
    assert result.fun == pytest.approx(-0.841408334596, abs=1e-9)


def test_eps_x_trades_calls_for_accuracy():
    def fun(x):
        return 100 + abs(x - 0.3).sum() ** 1.1, 1.1 * abs(x - 0.3).sum() ** 0.1 * np.sign(x - 0.3)

    tolerances = (1e-2, 1e-5, 1e-9)
    results = [ralg.minimize(fun, np.arange(9.0), eps_x=eps_x) for eps_x in tolerances]
    assert results[0].calls < results[1].calls < results[2].calls
    for result, eps_x in zip(results, tolerances, strict=True):
        assert result.status == Status.SMALL_STEP
        assert abs(result.x - 0.3).max() < 10 * eps_x


@pytest.mark.parametrize(("n", "weight"), [(2, 20), (2, 1e3), (2, 1e6), (10, 20), (10, 1e3)])
@pytest.mark.parametrize("seed", [8, 20, 22])
def test_a_sharp_curved_ravine_is_followed_to_its_end(n, weight, seed):
    def fun(x):
        excess = max(x @ x - 1, 0)
        return weight * excess - x[0], 2 * weight * x * (excess > 0) - np.eye(n)[0]

    result = ralg.minimize(fun, np.random.default_rng(seed).standard_normal(n), max_iterations=9000)
    assert result.success
    assert result.fun == pytest.approx(-1, abs=1e-6)


def test_a_loose_eps_x_is_not_undone_by_the_checks_for_uneven_units():
    weights = np.logspace(0, 6, 12)

    def fun(x):
        return 5 + weights @ abs(x - 0.3), weights * np.sign(x - 0.3)

    loose, full = (ralg.minimize(fun, np.arange(12.0), eps_x=eps_x) for eps_x in (1e-3, 1e-12))
    assert loose.success
    assert loose.calls < full.calls

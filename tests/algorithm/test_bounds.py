"""Bounds on the variables, with every kind of function and through SciPy."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds, lsq_linear, minimize

import ralg
from eldbench.problems.convex import applied
from ralg import Status

TARGET = np.array([-2.0, 0.5, 3.0])


def distance(x):
    return abs(x - TARGET).sum(), np.sign(x - TARGET)


def confined(fun, lower, upper):
    def checked(x):
        assert ((lower <= x) & (x <= upper)).all()
        return fun(x)

    return checked


@pytest.mark.parametrize("name", ["assignment", "set_covering", "unit_commitment", "cvar"])
def test_applied_problems_are_solved_between_their_bounds(name):
    objective = applied.make(name, seed=1, bounded=True, size=15)
    lower, upper = np.array(objective.bounds, float).T
    fun = confined(objective.fun, np.fmax(lower, -np.inf), np.fmin(upper, np.inf))
    result = ralg.minimize(fun, objective.x0, bounds=objective.bounds)
    assert result.success
    assert result.fun == pytest.approx(objective.optimum, rel=1e-8)


def test_bounds_take_fewer_calls_than_an_exact_penalty():
    forms = [applied.make("set_covering", bounded=bounded) for bounded in (True, False)]
    bounded, penalised = (ralg.minimize(each.fun, each.x0, bounds=each.bounds) for each in forms)
    assert bounded.calls < penalised.calls


@settings(max_examples=30)
@given(n=st.integers(1, 12), seed=st.integers(0, 999), unit=st.sampled_from([1e-6, 1, 1e6]))
def test_a_fit_from_outside_any_box_agrees_with_scipys(n, seed, unit):
    random = np.random.default_rng(seed)
    design, observed = random.standard_normal((2 * n, n)) / unit, random.normal(0, 3, 2 * n)
    middle = unit * random.standard_normal(n)
    lower, upper = middle + unit * random.choice([1e-9, 1, np.inf], (2, n)) * [[-1], [1]]

    def fun(x):
        residuals = design @ x - observed
        return residuals @ residuals / 2, residuals @ design

    start = unit * random.normal(0, 9, n)
    result = ralg.minimize(confined(fun, lower, upper), start, bounds=Bounds(lower, upper))
    least = lsq_linear(design * unit, observed, (lower / unit, upper / unit), "bvls").cost
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-8)


@pytest.mark.parametrize(
    ("bounds", "best"),
    [
        ([(0, None), (None, None), (None, 1)], [0, 0.5, 1]),
        (zip([0, -np.inf, 0], [1, np.inf, 1], strict=True), [0, 0.5, 1]),
        (np.array([[0, 1]] * 3), [0, 0.5, 1]),
        ((0, None), [0, 0.5, 3]),
        (Bounds(ub=0), [-2, 0, 0]),
        ([(None, None), (0.7, 0.7), (None, None)], [-2, 0.7, 3]),
        ((4, 4), [4, 4, 4]),
    ],
)
def test_each_form_of_bounds(bounds, best):
    result = ralg.minimize(distance, [9, 9, 9], bounds=bounds)
    assert result.success
    np.testing.assert_allclose(result.x, best, atol=1e-9)


@pytest.mark.parametrize("bounds", [[(0, 1)] * 3, Bounds(0, 1)])
def test_through_scipy(bounds):
    fun = confined(distance, 0, 1)
    result = minimize(fun, [9, 9, 9], jac=True, bounds=bounds, method=ralg.scipy_method)
    np.testing.assert_allclose(result.x, [0, 0.5, 1], atol=1e-9)


def test_bounds_may_have_the_shape_of_x():
    floor = np.arange(6.0).reshape(2, 3)
    result = ralg.minimize(lambda x: (x.sum(), x * 0 + 1), floor + 7, bounds=Bounds(floor))
    assert result.status == Status.SMALL_GRADIENT
    np.testing.assert_array_equal(result.x, floor)


@numba.njit
def compiled_distance(x, g, data):
    value = 0.0
    for i in range(len(x)):
        value, g[i] = value + abs(x[i] - data[0, i]), np.sign(x[i] - data[0, i])
    return value


def test_a_compiled_oracle_takes_the_same_steps():
    plain = ralg.minimize(distance, [9, 9, 9], bounds=(0, 1))
    oracle = ralg.CompiledOracle(compiled_distance, TARGET[None])
    compiled = ralg.minimize(oracle, [9, 9, 9], bounds=(0, 1))
    np.testing.assert_array_equal(compiled.trace, plain.trace)
    with pytest.raises(ValueError, match=r"^args"):
        ralg.minimize(oracle, [9, 9, 9], args=(1,))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("start", [-1.0, 0.0, 5.0])
@pytest.mark.parametrize(
    ("fun", "best"),
    [
        (lambda x: ((10 * x - np.log(x)).sum(), 10 - 1 / x), 0.1),
        (lambda x: (x @ np.log(x), 1 + np.log(x)), np.exp(-1)),
        (lambda x: ((x - np.sqrt(x)).sum(), 1 - 0.5 / np.sqrt(x)), 0.25),
    ],
    ids=["infinite value", "NaN", "infinite slope"],
)
def test_a_function_need_not_be_finite_on_its_bounds(fun, best, start):
    result = ralg.minimize(confined(fun, 0, np.inf), start * np.arange(1, 4), bounds=(0, None))
    assert result.success
    np.testing.assert_allclose(result.x, best, rtol=1e-4)


def test_an_unbounded_function_is_followed_along_a_bound():
    result = ralg.minimize(lambda x: (x[1] - x[0], [-1, 1]), [0, 1], bounds=(0, None))
    assert "unbounded" in result.message


@pytest.mark.parametrize(
    "bounds",
    [(1, 0), (0, np.nan), (np.inf, None), [(0, 1)] * 2, [(0, 1, 2)] * 3, [(0, 1), (0,), (0, 1)],
     ([0] * 3, [1] * 3), 5, "01", ("low", 1), Bounds([0, 0], [1, 1])],
)  # fmt: skip
def test_bad_bounds_are_named(bounds):
    with pytest.raises(ValueError, match=r"^bounds"):
        ralg.minimize(distance, [9, 9, 9], bounds=bounds)


def test_the_papers_search_refuses_bounds_unless_they_bound_nothing():
    with pytest.raises(ValueError, match='bounds need search="auto"'):
        ralg.minimize(distance, [9, 9, 9], bounds=(0, 1), q1=0.9)
    assert ralg.minimize(distance, [9, 9, 9], bounds=(None, None), q1=0.9).success

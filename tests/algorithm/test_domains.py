"""search="auto" on functions that are not finite everywhere."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog, nnls

import ralg
from ralg import Status

OUTSIDE = np.inf, None


def barrier(random, n):
    turn, costs = np.linalg.qr(random.standard_normal((n, n)))[0], 10 ** random.uniform(-2, 4, n)

    def fun(x):
        y = turn @ x
        return (costs @ y - np.log(y).sum(), (costs - 1 / y) @ turn) if y.min() > 0 else OUTSIDE

    return fun, np.ones(n) @ turn, n + np.log(costs).sum()


def entropy(random, n):
    """The slope turns at exp(-1 - cost), which for some variables is too near 0 to find."""
    costs = np.r_[0, random.uniform(-2, 60, n - 1)]

    def fun(x):
        return (x @ (np.log(x) + costs), np.log(x) + 1 + costs) if x.min() > 0 else OUTSIDE

    return fun, random.uniform(0.1, 9, n), -np.exp(-1 - costs).sum()


def bounded_fit(random, n):
    """From the corner where every bound holds."""
    design, observed = random.standard_normal((2 * n, n)), random.standard_normal(2 * n)

    def fun(x):
        residuals = design @ x - observed
        return (residuals @ residuals, 2 * residuals @ design) if x.min() >= 0 else OUTSIDE

    return fun, np.zeros(n), nnls(design, observed)[1] ** 2


def polytope(random, n):
    rows = np.vstack([random.standard_normal((2 * n, n)), np.eye(n) / 3, -np.eye(n) / 3])
    costs = random.standard_normal(n)
    least = linprog(costs, rows, np.ones(4 * n), bounds=(None, None)).fun
    return lambda x: (costs @ x, costs) if (rows @ x).max() <= 1 else OUTSIDE, np.zeros(n), least


def ball(random, n):
    costs, start = random.standard_normal(n), random.uniform(-1, 1, n) / n
    return lambda x: (costs @ x, costs) if x @ x <= 1 else OUTSIDE, start, -np.linalg.norm(costs)


@pytest.mark.parametrize(
    ("family", "most"), [(barrier, 8), (entropy, 8), (bounded_fit, 8), (polytope, 3), (ball, 3)]
)
@settings(max_examples=4)
@given(fewer=st.integers(0, 7), seed=st.integers(0, 10**6))
def test_the_minimum_is_found_inside_or_on_the_edge(family, most, fewer, seed):
    fun, start, least = family(np.random.default_rng(seed), most - fewer % most)
    result = ralg.minimize(fun, start)
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-8, abs=1e-8)
    assert fun(result.x)[0] == result.fun


@pytest.mark.filterwarnings("ignore:divide by zero")
def test_an_infinite_slope_on_the_edge_is_stepped_back_from():
    def fun(x):
        return (x[0] - np.sqrt(x[0]), 1 - 0.5 / np.sqrt(x)) if x[0] >= 0 else OUTSIDE

    assert ralg.minimize(fun, [1.0]).x[0] == pytest.approx(0.25)  # the first step lands on 0


@pytest.mark.parametrize("start", [0.0, 1.0])
def test_a_domain_without_an_interior_is_no_success(start):
    def fun(x):
        y = x - [3, 4, 5]
        return (y @ y, 2 * y) if x[0] == x[1] else OUTSIDE

    result = ralg.minimize(fun, np.full(3, start))
    assert result.status == Status.NON_FINITE
    assert "edge of the domain" in result.message


def absolute_fit(seed, n, least_sum, most_sum, outside):
    """|Ax - b|_1 for x >= 0 with its sum in a range, and HiGHS's least value."""
    random, m = np.random.default_rng(seed), 4 * n
    design = random.normal(size=(m, n))
    seen = design @ random.random(n) / n + 0.2 * random.normal(size=m)

    def fun(x):
        errors = design @ x - seen
        is_inside = least_sum <= x.sum() <= most_sum
        return (abs(errors).sum(), np.sign(errors) @ design) if is_inside else outside

    total = np.r_[np.ones(n), np.zeros(2 * m)]
    fit = np.c_[design, np.eye(m), -np.eye(m)]
    return fun, linprog(1 - total, [total, -total], [most_sum, -least_sum], fit, seen).fun


@pytest.mark.parametrize("thickness", [0, 0.1])
@pytest.mark.parametrize("seed", range(10))
def test_runs_that_stall_at_the_same_point_of_a_simplex_are_no_success(seed, thickness):
    fun, least = absolute_fit(seed, 3, 1 - thickness, 1 + thickness, OUTSIDE)
    result = ralg.minimize(fun, [1, 0, 0], bounds=(0, None))
    if result.success:
        assert result.fun == pytest.approx(least, rel=1e-7)
    else:
        assert "edge of the domain" in result.message


@pytest.mark.parametrize("seed", range(4))
def test_a_large_constant_outside_is_like_infinity(seed):
    fun, least = absolute_fit(seed, 3, -9, 0.35, (1e10, np.zeros(3)))
    result = ralg.minimize(fun, np.full(3, 0.1), bounds=(0, None))
    assert result.success
    assert result.fun == pytest.approx(least, rel=1e-7)


def test_a_start_outside_is_named():
    result = ralg.minimize(lambda x: OUTSIDE, [1.0])
    assert (result.status, result.calls) == (Status.NON_FINITE, 1)
    assert "x0" in result.message


def test_an_unbounded_function_is_followed_along_the_boundary():
    result = ralg.minimize(lambda x: (x[1] - x[0], [-1, 1]) if x[1] >= 0 else OUTSIDE, [0, 1])
    assert "unbounded" in result.message


def test_minus_infinity_stops_with_the_best_point_wherever_it_comes():
    fun, start, _ = ball(np.random.default_rng(0), 2)
    for last in range(2, 70, 3):
        values = []

        def failing(x, values=values, last=last):
            values.append(-np.inf if len(values) + 1 == last else fun(x)[0])
            return values[-1], fun(start)[1]

        result = ralg.minimize(failing, start)
        assert (result.status, result.calls) == (Status.NON_FINITE, last)
        assert result.trace[-1].tolist() == [last, min(values[:-1])]


@pytest.mark.parametrize("family", [barrier, bounded_fit, ball])
def test_nan_outside_the_domain_is_like_infinity(family):
    fun, start, _ = family(np.random.default_rng(1), 3)

    def with_nan(x):
        return (np.nan, x * np.nan) if fun(x) is OUTSIDE else fun(x)

    found, expected = ralg.minimize(with_nan, start), ralg.minimize(fun, start)
    assert found.success
    np.testing.assert_array_equal(found.trace, expected.trace)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize(
    ("centre", "bounds", "precision"),
    [(0, None, float), (0, (0, None), float), (7, None, float), (7, None, np.float32)],
)
def test_a_nan_gradient_at_a_kink_is_stepped_around(centre, bounds, precision):
    """A group lasso, which shrinks each group's length by 1."""
    seen = np.array([[3, 4], [0.1, 0.2], [-6, 8], [-1, -2]])

    def fun(x):
        y = (x.astype(precision) - precision(centre)).astype(float)
        lengths = np.linalg.norm(y, axis=1, keepdims=True)
        return ((y - seen) ** 2).sum() / 2 + lengths.sum(), y - seen + y / lengths

    free = seen if bounds is None else seen.clip(0)
    best = free * (1 - 1 / np.linalg.norm(free, axis=1, keepdims=True).clip(1))
    result = ralg.minimize(fun, np.full((4, 2), centre), bounds=bounds)
    assert result.success
    np.testing.assert_allclose(result.x - centre, best, atol=2e-3)


def test_a_gradient_that_is_nan_all_around_is_named():
    result = ralg.minimize(lambda x: (x @ x, 2 * x if x[0] > 1 else x * np.nan), [3.0, 1.0])
    assert result.status == Status.NON_FINITE
    assert "subgradient is NaN" in result.message

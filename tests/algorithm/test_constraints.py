"""Constraints in SciPy's forms, with weights that the search finds itself."""

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import LinearConstraint, NonlinearConstraint, linprog, minimize

import eld
import ralg
from ralg import Status
from ralg.kernels.state import set_diagonal

seeds = st.integers(0, 999)
TARGET = np.array([3.0, 4.0])
DISC = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, lambda x: 2 * x)


def squares(x):
    return (x - TARGET) @ (x - TARGET), 2 * (x - TARGET)


def linear(costs):
    return lambda x: (costs @ x, costs)


def programme(seed, n):
    """Costs, and rows that are equalities, ranges or one-sided, about a point with x >= 0."""
    random = np.random.default_rng([seed, n])
    rows = random.standard_normal((2 * n, n))
    middle, (below, above) = rows @ random.random(n), random.random((2, 2 * n))
    below[: n // 3] = above[: n // 3] = 0
    below[n:] = np.inf
    return random.standard_normal(n), rows, middle - below, middle + above


def by_highs(costs, rows, lower, upper, bounds):
    has_floor = np.isfinite(lower)
    sides = np.r_[upper, -lower[has_floor]]
    return linprog(costs, np.r_[rows, -rows[has_floor]], sides, bounds=bounds)


@settings(max_examples=30)
@given(seeds, st.integers(1, 12), st.sampled_from([(0, None), (None, None)]))
def test_a_programme_with_rows_of_any_scale_agrees_with_highs(seed, n, bounds):
    costs, rows, lower, upper = programme(seed, n)
    scales = 10 ** np.random.default_rng(seed).uniform(-6, 6, len(rows))
    scaled = LinearConstraint(scales[:, None] * rows, scales * lower, scales * upper)
    result = ralg.minimize(linear(costs), np.zeros(n), bounds=bounds, constraints=scaled)
    assert result.success
    assert result.fun == pytest.approx(by_highs(costs, rows, lower, upper, bounds).fun, abs=1e-7)
    assert result.fun == costs @ result.x
    values = rows @ result.x
    excess = abs(values - values.clip(lower, upper))
    assert excess.max() < 1e-7
    assert result.max_violation == pytest.approx((scales * excess).max(), abs=1e-14 * scales.max())


def test_the_scales_of_f_and_of_the_rows_change_no_iterate():
    costs, rows, lower, upper = programme(0, 8)
    scales = 2.0 ** np.random.default_rng(0).integers(-200, 200, len(rows))
    plain, scaled = (
        ralg.minimize(
            linear(unit * costs),
            np.zeros(8),
            constraints=LinearConstraint(each[:, None] * rows, each * lower, each * upper),
        )
        for unit, each in ((1, np.ones(len(rows))), (2.0**40, scales))
    )
    np.testing.assert_array_equal(scaled.x, plain.x)


@pytest.mark.parametrize("start", [[0, 0], [3, 4], [-4e5, 9e5]], ids=["centre", "target", "far"])
@pytest.mark.parametrize(
    ("constraints", "best"),
    [
        (DISC, [0.6, 0.8]),
        ({"type": "ineq", "fun": lambda x: 1 - x @ x, "jac": lambda x: -2 * x}, [0.6, 0.8]),
        (NonlinearConstraint(lambda x: abs(x).sum(), -np.inf, 3, np.sign), [1, 2]),
        (NonlinearConstraint(np.square, -np.inf, [4, 25], lambda x: sparse.diags(2 * x)), [2, 4]),
        (LinearConstraint(sparse.csr_array([[1, 1]]), 1, 1), [0, 1]),
        ({"type": "eq", "fun": lambda x, s: sum(x) - s, "jac": lambda x, s: [1, 1], "args": [1]},
         [0, 1]),
        ((DISC, LinearConstraint([1, -1], 0, 0)), [0.5**0.5] * 2),
        (LinearConstraint([[1, 1], [2, 2], [0, 0]], [1, 2, 0], [1, 2, 0]), [0, 1]),
        (LinearConstraint(np.eye(2), 0, 0), [0, 0]),
        (LinearConstraint([1, 1], ub=99), [3, 4]),
    ],
)  # fmt: skip
def test_each_form_from_any_start(constraints, best, start):
    result = ralg.minimize(squares, start, constraints=constraints)
    assert result.success
    assert "meets the constraints" in result.message
    assert "tangent" not in result.message
    np.testing.assert_allclose(result.x, best, atol=1e-4)


@pytest.mark.parametrize("narrowness", [1e-3, 1e-6])
def test_a_multiplier_far_above_the_first_weight_is_found(narrowness):
    """The wedge |x1| <= narrowness * x0 holds x0 >= 0 with multipliers of 1 / (2 narrowness)."""
    wedge = LinearConstraint([[narrowness, 1], [narrowness, -1]], -narrowness)
    result = ralg.minimize(linear(np.array([1.0, 0])), [5, 3], constraints=wedge)
    assert result.success
    assert result.fun == pytest.approx(-1, rel=1e-6)


def test_a_weight_rises_without_a_fresh_matrix(monkeypatch):
    """The first weight is a twentieth of the multiplier."""
    resets = []
    monkeypatch.setattr("ralg.auto.set_diagonal", lambda *a: resets.append(set_diagonal(*a)))
    n = 30
    curvatures = np.linspace(1, 9, n)
    result = ralg.minimize(
        lambda x: (curvatures @ x**2 / 2, curvatures * x),
        np.full(n, 0.01),
        constraints=LinearConstraint(np.ones(n), 9),
    )
    assert result.fun == pytest.approx(81 / 2 / (1 / curvatures).sum(), rel=1e-8)
    assert len(resets) == 1


def test_the_dispatch_of_n10_as_plain_constraints():
    system = eld.bundled("n10")
    periods, units = len(system.demand), len(system.a)
    balance = sparse.kron(sparse.eye(periods), np.ones((1, units)))
    ramps = sparse.kron(np.diff(np.eye(periods), axis=0), sparse.eye(units))
    down, up = (np.tile(ramp, periods - 1) for ramp in (system.ramp_down, system.ramp_up))
    result = ralg.minimize(
        lambda x: (((system.a * x + system.b) * x + system.c).sum(), 2 * system.a * x + system.b),
        np.zeros((periods, units)),
        bounds=list(zip(system.p_min, system.p_max, strict=True)) * periods,
        constraints=[
            LinearConstraint(balance, system.demand, system.demand),
            LinearConstraint(ramps, -down, up),
        ],
        threads=1,
    )
    assert result.success
    assert result.max_violation < 1e-6
    assert result.fun == pytest.approx(eld.solve(system).cost, rel=1e-8)


@settings(max_examples=10)
@given(seeds, st.integers(2, 8), st.sampled_from([1e-4, 1]))
def test_rows_that_contradict_each_other_are_infeasible(seed, n, gap):
    costs, rows, lower, upper = programme(seed, n)
    too_high = LinearConstraint(1e5 * rows[-3:].sum(axis=0), 1e5 * (upper[-3:].sum() + gap))
    constraints = [LinearConstraint(rows, lower, upper), too_high]
    result = ralg.minimize(linear(costs), np.zeros(n), constraints=constraints)
    assert (result.status, result.success) == (Status.INFEASIBLE, False)
    assert result.max_violation >= gap / 4
    assert result.fun == costs @ result.x


@pytest.mark.parametrize(
    ("fun", "constraints", "bounds", "named"),
    [
        (squares, [DISC], (2, None), "constraints[0] by 7"),
        (squares, LinearConstraint([[1, 0], [0, 0]], [0, 2]), None, "row 1 of constraints by 2"),
        (linear(np.array([1.0, 0])), LinearConstraint([0, 1], 5), [(None, None), (0, 2)], "by 3"),
    ],
    ids=["against the bounds", "a row of zeros", "with f unbounded"],
)
def test_the_constraint_that_cannot_be_met_is_named(fun, constraints, bounds, named):
    result = ralg.minimize(fun, [9, 9], bounds=bounds, constraints=constraints)
    assert result.status == Status.INFEASIBLE
    assert named in result.message


def test_a_problem_that_is_unbounded_along_its_constraints_is_reported():
    line = LinearConstraint([1, -3], 1, 1)
    result = ralg.minimize(linear(np.array([1.0, 2])), [0, 0], constraints=line)
    assert result.status == Status.LINE_SEARCH_LIMIT
    assert "unbounded" in result.message


def test_a_nonlinear_equality_is_met_but_nothing_is_promised():
    circle = {"type": "eq", "fun": lambda x: x @ x - 49, "jac": lambda x: 2 * x}
    result = ralg.minimize(squares, [1, 0], constraints=[circle])
    assert (result.status, result.success) == (Status.UNPROVED, False)
    assert "constraints[0] is a nonlinear equality" in result.message
    np.testing.assert_allclose(result.x, 7 / 5 * TARGET, atol=1e-4)


def test_a_loose_eps_x_ends_sooner():
    line = LinearConstraint([1, 3], 1, 1)
    loose, full = (ralg.minimize(squares, [0, 0], constraints=line, eps_x=e) for e in (1e-2, None))
    assert loose.success
    assert loose.calls < full.calls


@pytest.mark.parametrize("start", [[0, 0], [3, 4]])
def test_counts_trace_and_progress_are_those_of_f(start):
    points, seen = [], []

    def fun(x):
        points.append(x)
        return squares(x)

    whole = ralg.minimize(fun, start, constraints=DISC, callback=seen.append, batch_size=50)
    assert (whole.calls, whole.iterations) == (len(points), len(whole.trace))
    assert whole.trace[-1, 0] == whole.calls
    for each in seen:
        assert each.fun == squares(each.x)[0]
        assert each.max_violation == max(each.x @ each.x - 1, 0)
    for budget in range(0, whole.iterations, 3):
        cut = ralg.minimize(squares, start, constraints=DISC, max_iterations=budget)
        assert (cut.status, cut.iterations) == (Status.MAX_ITERATIONS, budget)


def test_through_scipy():
    found = minimize(
        squares, [0, 0], jac=True, bounds=[(0.8, None), (None, None)], constraints=DISC,
        method=ralg.scipy_method,
    )  # fmt: skip
    assert found.success
    assert found.maxcv < 1e-8
    np.testing.assert_allclose(found.x, [0.8, 0.6], atol=1e-6)


def test_a_compiled_oracle_and_a_constraint_in_the_shape_of_x():
    @numba.njit
    def first_entry(x, g, data):
        g[0] = 1.0  # and the zeros are not written
        return x[0]

    ball = NonlinearConstraint(lambda x: (x @ x.T).trace(), -np.inf, 4, lambda x: 2 * x)
    oracle = ralg.CompiledOracle(first_entry, np.zeros((1, 1)))
    result = ralg.minimize(oracle, np.ones((2, 3)), constraints=ball)
    np.testing.assert_allclose(result.x, [[-2, 0, 0], [0, 0, 0]], atol=1e-4)


def test_a_constraint_that_is_not_finite_marks_the_domain():
    def logs(x):
        return np.log(x).sum() if x.min() > 0 else np.nan

    hyperbola = {"type": "ineq", "fun": logs, "jac": lambda x: 1 / x}
    result = ralg.minimize(linear(np.array([1.0, 4])), [9, 9], constraints=hyperbola)
    assert result.success
    assert result.fun == pytest.approx(4)


def test_a_constraints_exception_comes_through_with_the_best_point():
    def jac(x):
        raise KeyError("mine")

    with pytest.raises(KeyError, match="mine") as caught:
        ralg.minimize(squares, [0, 0], constraints=NonlinearConstraint(sum, -np.inf, 1, jac))
    assert caught.value.partial_result.fun == 25


@pytest.mark.parametrize("none", [None, (), [], LinearConstraint(np.zeros((0, 2)))])
def test_no_constraints_change_nothing(none):
    for search in ("auto", "paper"):
        result = ralg.minimize(squares, [0, 0], constraints=none, search=search)
        np.testing.assert_array_equal(result.x, ralg.minimize(squares, [0, 0], search=search).x)
        assert result.max_violation == 0


@pytest.mark.parametrize(
    ("constraints", "cause"),
    [
        (5, " must be a LinearConstraint"),
        ([DISC, sum], r"\[1\] must be a LinearConstraint"),
        ({"type": "le", "fun": sum}, '.*must be "eq" or "ineq"'),
        ({"type": "eq"}, " needs a function as its fun"),
        (NonlinearConstraint(sum, 0, 1), " needs a function as its jac"),
        (LinearConstraint([1, 2, 3], 0), ".A must have 2 columns"),
        (LinearConstraint([1, np.nan], 0), ".A must be finite"),
        (LinearConstraint([1, 2], 1, 0), " allows no value in row 0"),
        (LinearConstraint([1, 2], 0, keep_feasible=True), " asks for keep_feasible"),
        (NonlinearConstraint(abs, [0, 0, 0], 1, np.diag), " has 2 values"),
        (NonlinearConstraint(abs, 1, 2, np.sign), r": jac must give the shape \(2, 2\)"),
        (NonlinearConstraint(lambda x: None, 0, 1, np.sign), ": the answer of fun must be real"),
        (NonlinearConstraint(lambda x: x[x > 0], -np.inf, 9, np.sign), ": fun gave 1 values"),
    ],
)
def test_a_bad_constraint_is_named(constraints, cause):
    with pytest.raises(ValueError, match=f"^constraints{cause}"):
        ralg.minimize(squares, [0, 1], constraints=constraints)


def test_the_papers_search_refuses_constraints():
    with pytest.raises(ValueError, match=r'^constraints need search="auto"'):
        ralg.minimize(squares, [0, 0], constraints=DISC, search="paper")

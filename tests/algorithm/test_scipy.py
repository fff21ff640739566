"""ralg as a method of scipy.optimize.minimize, by SciPy's conventions."""

import numpy as np
import pytest
from scipy.optimize import OptimizeWarning, minimize

import ralg
from eldbench.problems.convex.classical import maxquad
from ralg import Status

START = np.ones(10)
LEAST = -0.841408334596


def solve(fun=maxquad, start=START, **arguments):
    return minimize(fun, start, method=ralg.scipy_method, **{"jac": True} | arguments)


def test_arguments_options_and_the_callback_get_through():
    seen = []
    result = solve(
        lambda x, shift: maxquad(x - shift), START + 1, args=(1,), tol=1e-6,
        callback=seen.append, options={"alpha": 2, "search": "paper"},
    )  # fmt: skip
    assert result.success
    assert result.fun == pytest.approx(LEAST, abs=1e-6)
    assert (result.nit, result.nfev, len(seen)) == (175, 195, 175)


def test_the_callback_can_stop_it():
    def stop(intermediate_result):
        if intermediate_result.fun < 0:
            raise StopIteration

    result = solve(callback=stop)
    assert (result.status, result.success) == (Status.CALLBACK, False)
    assert LEAST < result.fun < 0


@pytest.mark.parametrize("maxiter", [1e4, np.float32(1e4), np.inf, None])
def test_maxiter_may_be_a_float(maxiter):
    assert solve(options={"maxiter": maxiter}).fun == pytest.approx(LEAST, abs=1e-9)
    assert solve(options={"maxiter": 2e1}).nit == 20


@pytest.mark.parametrize("search", ["auto", "paper"])
@pytest.mark.parametrize("maxfev", [1, 2, 3e1])
def test_maxfev_is_never_exceeded(search, maxfev):
    values = []

    def fun(x):
        values.append(maxquad(x)[0])
        return maxquad(x)

    result = solve(fun, options={"maxfev": maxfev, "search": search})
    assert (result.nfev, len(values), result.fun) == (maxfev, maxfev, min(values))
    assert not result.success
    assert "maxfev" in result.message


@pytest.mark.parametrize("gtol", [1e-2, 1e-7, 1e-12])
@pytest.mark.parametrize("n", [3, 10, 40])
def test_gtol_is_met_even_where_f_no_longer_changes(gtol, n):
    """From many starts, so that no CPU's rounding of cosh can pass or fail it by luck."""
    weights = np.arange(1.0, n + 1)

    def fun(x):
        return weights @ np.cosh(x - 0.3), weights * np.sinh(x - 0.3)

    for start in np.random.default_rng(n).uniform(0.5, 1.5, (8, n)):
        result = solve(fun, start, options={"gtol": gtol})
        assert result.status == Status.SMALL_GRADIENT
        assert np.linalg.norm(fun(result.x)[1]) < gtol


def test_a_tolerance_of_zero_goes_on_to_rounding():
    result = solve(tol=0, options={"gtol": 0})
    assert result.success
    assert result.fun == pytest.approx(LEAST, abs=1e-11)


def test_an_unknown_option_gets_a_warning_at_the_callers_line():
    with pytest.warns(OptimizeWarning, match="Unknown solver options: ftol, maxcor") as caught:
        result = solve(options={"ftol": 1e-9, "maxcor": 5, "maxiter": 3})
    assert (caught[0].filename, result.nit) == (__file__, 3)


@pytest.mark.parametrize("outside", [np.inf, np.nan])
def test_jac_is_not_called_outside_the_domain(outside):
    def jac(x):
        assert x[0] > 0
        return 1 - 1 / x

    result = solve(lambda x: x[0] - np.log(x[0]) if x[0] > 0 else outside, [90.0], jac=jac)
    assert result.x[0] == pytest.approx(1)
    assert result.njev < result.nfev


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"jac": None}, "jac=True"),
        ({"constraints": {"type": "eq", "fun": sum}}, "^constraints needs a function as its jac"),
        ({"options": {"maxiter": np.nan}}, "^maxiter"),
        ({"options": {"maxfev": 0}}, "^maxfev"),
        ({"options": {"gtol": -1}}, "^gtol"),
    ],
)
def test_what_ralg_cannot_do_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        solve(**arguments)

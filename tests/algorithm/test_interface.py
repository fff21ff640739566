"""Every way to stop, bad arguments, awkward oracles and SciPy."""

import itertools

import numpy as np
import pytest
from classical import maxquad
from scipy.optimize import minimize as scipy_minimize

import ralg
from ralg import Status

START = np.ones(10)
LEAST = -0.841408334596


def turning_bad(after, misbehave):
    """Maxquad for some calls, and the best value among them."""
    count = itertools.count(1)
    good = []

    def fun(x):
        if next(count) > after:
            return misbehave(x)
        good.append(maxquad(x)[0])
        return maxquad(x)

    return fun, good


def throw(error):
    raise error


@pytest.mark.parametrize(
    ("fun", "start", "settings", "code", "iterations", "calls"),
    [
        (lambda x: (x @ x, 2 * x), [0.0], {}, 2, 0, 1),
        (lambda x: (x @ x, 2 * x), [3.0], {}, 2, 1, 4),
        (lambda x: (abs(x[0]), np.sign(x)), [0.5], {"eps_x": 2}, 3, 1, 2),
        (maxquad, START, {"max_iterations": 0}, 4, 0, 1),
        (lambda x: (abs(x[0]), np.sign(x)), [0.5], {"max_iterations": 1}, 4, 1, 2),
        (lambda x: (x[0], [1.0]), [0.0], {}, 5, 1, 502),
    ],
)
def test_ralgb5s_own_codes(fun, start, settings, code, iterations, calls):
    result = ralg.minimize(fun, start, **settings)
    assert (result.status, result.iterations, result.calls) == (code, iterations, calls)
    assert result.success == (code in (2, 3))


def test_breakdown_keeps_the_record():
    result = ralg.minimize(lambda x: (abs(x[0]), np.sign(x)), [0.25], alpha=1e300)
    assert (result.status, result.fun, result.x[0]) == (Status.BREAKDOWN, 0.25, 0.25)


@pytest.mark.parametrize("answer", [(np.nan, START), (-np.inf, START), (1e9, START * np.inf)])
def test_a_non_finite_answer_keeps_the_record(answer):
    fun, good = turning_bad(30, lambda x: answer)
    result = ralg.minimize(fun, START)
    assert (result.status, result.calls, result.fun) == (Status.NON_FINITE, 31, min(good))
    assert maxquad(result.x)[0] == result.fun


def test_ctrl_c_keeps_the_record():
    fun, good = turning_bad(30, lambda x: throw(KeyboardInterrupt))
    result = ralg.minimize(fun, START)
    assert (result.status, result.fun) == (Status.INTERRUPTED, min(good))


def test_an_oracles_exception_comes_through_with_the_record():
    fun, good = turning_bad(30, lambda x: throw(KeyError("mine")))
    with pytest.raises(KeyError, match="mine") as caught:
        ralg.minimize(fun, START)
    partial = caught.value.partial_result
    assert (partial.status, partial.fun) == (Status.ORACLE_ERROR, min(good))


def test_a_callback_or_the_clock_can_stop_the_solve():
    stopped = ralg.minimize(maxquad, START, callback=lambda progress: progress.iterations == 7)
    assert (stopped.status, stopped.iterations) == (Status.CALLBACK, 7)
    assert ralg.minimize(maxquad, START, time_limit=1e-9).status == Status.TIME_LIMIT


def test_every_status_has_a_message_of_its_own():
    assert len({status.message for status in Status}) == len(Status)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("alpha", 1), ("alpha", "3"), ("h0", 0), ("q1", 1.5), ("q2", 0.9), ("n_h", 0), ("n_h", 2.5),
        ("eps_x", np.nan), ("eps_g", -1), ("max_iterations", -1), ("threads", 0), ("time_limit", 0),
        ("batch_size", 0), ("callback", 3), ("B0", [1, 2]), ("B0", -START), ("B0", np.eye(10)),
        ("x0", []), ("x0", [np.nan]), ("x0", [[1.0]]), ("x0", [1j]), ("fun", None),
        ("fun", lambda x: 1.0), ("fun", lambda x: (1.0, [1.0])), ("fun", lambda x: (x, x)),
    ],
)  # fmt: skip
def test_a_bad_argument_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        ralg.minimize(**{"fun": maxquad, "x0": START, name: value})


def test_awkward_oracles_change_nothing_and_the_callers_arrays_are_left_alone():
    buffer = np.empty(10)

    def reusing(x):
        value, buffer[:] = maxquad(x)
        x[:] = np.nan
        return value, buffer

    def listing(x):
        value, gradient = maxquad(x)
        return [np.array([value]), gradient.tolist()]

    start, scaling = np.ones(10), np.ones(10)
    expected = ralg.minimize(maxquad, START).x
    for fun in (reusing, listing):
        np.testing.assert_array_equal(ralg.minimize(fun, start, B0=scaling).x, expected)
    assert (start == 1).all()
    assert (scaling == 1).all()


def test_as_a_scipy_method():
    seen = []
    result = scipy_minimize(
        lambda x, shift: maxquad(x - shift), START + 1, args=(1,), jac=True, tol=1e-6,
        method=ralg.scipy_method, callback=seen.append, options={"alpha": 2},
    )  # fmt: skip
    assert result.success
    assert result.fun == pytest.approx(LEAST, abs=1e-6)
    assert (result.nit, result.nfev, len(seen)) == (175, 195, 175)


def test_scipys_callback_can_stop_it():
    def stop(intermediate_result):
        if intermediate_result.fun < 0:
            raise StopIteration

    result = scipy_minimize(maxquad, START, jac=True, method=ralg.scipy_method, callback=stop)
    assert (result.status, result.success) == (Status.CALLBACK, False)
    assert LEAST < result.fun < 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [({}, "jac=True"), ({"jac": True, "bounds": [(0, 1)] * 10}, "no bounds")],
)
def test_what_scipy_offers_and_ralg_cannot_do_is_refused(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        scipy_minimize(maxquad, START, method=ralg.scipy_method, **arguments)

"""Every way to stop, bad arguments and awkward oracles."""

import functools
import itertools
import tracemalloc

import numpy as np
import pytest
from support import python

import ralg
from eldbench.problems.convex import large
from eldbench.problems.convex.classical import maxquad
from ralg import Status
from ralg.memory import check_fits

START = np.ones(10)
MAXQ = large.make("maxq", 50)
both_searches = pytest.mark.parametrize("search", ["auto", "paper"])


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
    result = ralg.minimize(fun, start, search="paper", **settings)
    assert (result.status, result.iterations, result.calls) == (code, iterations, calls)
    assert result.success == (code in (2, 3))


def test_breakdown_keeps_the_best_point():
    result = ralg.minimize(lambda x: (abs(x[0]), np.sign(x)), [0.25], search="paper", alpha=1e300)
    assert (result.status, result.fun, result.x[0]) == (Status.BREAKDOWN, 0.25, 0.25)


@both_searches
@pytest.mark.parametrize(
    "answer",
    [
        (np.nan, START),
        (-np.inf, START),
        (np.inf, START),
        (1e9, START * np.nan),
        (1e9, START * np.inf),
    ],
)
def test_a_function_that_turns_non_finite_for_good_leaves_the_best_point(search, answer):
    fun, good = turning_bad(30, lambda x: answer)
    result = ralg.minimize(fun, START, search=search)
    assert (result.status, result.fun) == (Status.NON_FINITE, min(good))
    assert result.calls == 31 or search == "auto"
    assert maxquad(result.x)[0] == result.fun


@both_searches
def test_ctrl_c_keeps_the_best_point(search):
    fun, good = turning_bad(30, lambda x: throw(KeyboardInterrupt))
    result = ralg.minimize(fun, START, search=search)
    assert (result.status, result.fun) == (Status.INTERRUPTED, min(good))


@both_searches
def test_an_oracles_exception_comes_through_with_the_best_point(search):
    fun, good = turning_bad(30, lambda x: throw(KeyError("mine")))
    with pytest.raises(KeyError, match="mine") as caught:
        ralg.minimize(fun, START, search=search)
    partial = caught.value.partial_result
    assert (partial.status, partial.fun) == (Status.ORACLE_ERROR, min(good))


@both_searches
def test_a_callback_the_clock_or_the_budget_can_stop_the_solve(search):
    solve = functools.partial(ralg.minimize, maxquad, START, search=search)
    stopped = solve(callback=lambda progress: progress.iterations == 7)
    assert (stopped.status, stopped.iterations) == (Status.CALLBACK, 7)
    assert solve(time_limit=1e-9).status == Status.TIME_LIMIT
    for budget in (0, 1, 7):
        spent = solve(max_iterations=budget, batch_size=3)
        assert (spent.status, spent.iterations) == (Status.MAX_ITERATIONS, budget)
        assert len(spent.trace) == budget


@pytest.mark.parametrize(
    ("settings", "search"),
    [
        ({}, "auto"),
        ({"alpha": 3, "h0": 1, "batch_size": 5, "B0": START}, "auto"),
        ({"q1": 1}, "paper"),
        ({"q2": 1.1}, "paper"),
        ({"n_h": 3}, "paper"),
    ],
)
def test_the_papers_parameters_choose_its_search(settings, search):
    found = ralg.minimize(maxquad, START, **settings)
    np.testing.assert_array_equal(found.trace, ralg.minimize(maxquad, START, search=search).trace)
    assert ((found.iterations, found.calls) == (107, 144)) == (search == "paper")  # as in Octave


def test_the_papers_parameters_are_refused_by_the_other_search():
    with pytest.raises(ValueError, match=r'^q2 belongs to search="paper"'):
        ralg.minimize(maxquad, START, search="auto", q2=1.2)


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize(
    ("fun", "start"),
    [
        (MAXQ.fun, MAXQ.x0),
        (lambda x: (x @ x, 2 * x), np.arange(300.0)),
        (lambda x: (x[0] - np.log(x[0]), 1 - 1 / x) if x[0] > 0 else (np.inf, x), [1.9]),
    ],
)
def test_the_papers_search_names_the_remedy_that_works(fun, start):
    failed = ralg.minimize(fun, start, search="paper", h0=2)
    assert not failed.success
    assert "diverged" in failed.message
    assert 'search="auto"' in failed.message
    assert ralg.minimize(fun, start, search="auto", h0=2).success


def test_a_run_that_is_only_cut_short_has_not_diverged():
    result = ralg.minimize(maxquad, START, search="paper", max_iterations=20)
    assert result.message == Status.MAX_ITERATIONS.message


def test_the_papers_search_does_not_even_import_the_others_kernels():
    code = "import sys, eld; eld.solve(eld.bundled('wood3'), 'ralgb5'); print(*sys.modules)"
    assert not {"ralg.auto", "ralg.kernels.search"} & set(python(code).split())


@pytest.mark.parametrize(("search", "need"), [("auto", "48,000.0 GB"), ("paper", "8,000.0 GB")])
def test_a_size_that_memory_cannot_hold_is_refused_with_its_need(search, need):
    with pytest.raises(MemoryError, match=f"^1,000,000 variables need {need}.* at most"):
        ralg.minimize(lambda x: throw(AssertionError), np.zeros(10**6), search=search)


def test_the_need_that_is_named_is_what_a_solve_allocates(monkeypatch):
    n = 800
    ralg.minimize(maxquad, START)  # compiling allocates too
    tracemalloc.start()
    ralg.minimize(lambda x: (1 + x @ (x + x**3), 2 * x + 4 * x**3), np.linspace(0, 1, n), threads=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    monkeypatch.setattr("ralg.memory.memory_bytes", lambda: peak)
    check_fits(n, "auto")
    with pytest.raises(MemoryError):
        check_fits(n + n // 20, "auto")


def test_every_status_has_a_message_of_its_own():
    assert len({status.message for status in Status}) == len(Status)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("alpha", 1), ("alpha", "3"), ("h0", 0), ("q1", 1.5), ("q2", 0.9), ("n_h", 0), ("n_h", 2.5),
        ("eps_x", np.nan), ("eps_g", -1), ("max_iterations", -1), ("threads", 0), ("time_limit", 0),
        ("batch_size", 0), ("callback", 3), ("B0", [1, 2]), ("B0", -START), ("B0", np.eye(10)),
        ("search", "best"), ("search", 1),
        ("x0", []), ("x0", [np.nan]), ("x0", [[]]), ("x0", [1j]), ("fun", None),
        ("fun", lambda x: (1.0, x * 1j)), ("fun", lambda x: (1.0, x, x)),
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


@both_searches
def test_x_keeps_the_shape_of_x0_and_args_follow_it(search):
    target, seen = np.arange(12.0).reshape(4, 3), []

    def fun(x, centre, weight):
        assert x.shape == (4, 3)
        return weight * abs(x - centre).sum(), weight * np.sign(x - centre)

    start = np.asfortranarray(target[::-1] + 0.3)
    result = ralg.minimize(
        fun, start, args=(target, 2), B0=target + 1, search=search, callback=seen.append
    )
    np.testing.assert_allclose(result.x, target, atol=1e-4)
    assert seen[0].x.shape == (4, 3)


def test_one_argument_needs_no_tuple():
    result = ralg.minimize(lambda x, c: ((x - c) @ (x - c), 2 * (x - c)), [0, 0], args=[3, 4])
    np.testing.assert_allclose(result.x, [3, 4])


def test_a_transposed_subgradient_is_refused():
    with pytest.raises(ValueError, match=r"\(4, 3\).* not \(3, 4\)"):
        ralg.minimize(lambda x: (abs(x).sum(), np.sign(x).T), np.ones((4, 3)))


@pytest.mark.parametrize("answer", [1.0, np.float32(1), np.ones(1), (1.0, None)])
def test_a_missing_subgradient_gets_advice(answer):
    with pytest.raises(ValueError, match=r"no subgradient.*value_and_grad"):
        ralg.minimize(lambda x: answer, START)


class Tensor:
    """What matters here of a PyTorch tensor that requires grad."""

    def __init__(self, values, requires_grad=True):
        self.values, self.requires_grad = values, requires_grad

    def detach(self):
        return Tensor(self.values, requires_grad=False)

    def cpu(self):
        return self

    def __array__(self, dtype=None, copy=None):
        if self.requires_grad:
            raise RuntimeError("requires grad")
        return np.asarray(self.values, dtype)


def test_tensors_that_require_grad_change_nothing():
    result = ralg.minimize(lambda x: [Tensor(part) for part in maxquad(x)], Tensor(START))
    np.testing.assert_array_equal(result.x, ralg.minimize(maxquad, START).x)

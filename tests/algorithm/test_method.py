"""ralg against outside opinions: a transcription, Octave's counts and known optima."""

import numba
import numpy as np
import pytest

import ralg
from eld.peers import transcription
from eldbench.problems.convex.classical import PUBLISHED, maxquad


def ravine(x):
    weights, offset = np.arange(1.0, len(x) + 1), x - np.sin(np.arange(len(x)) + 1.0)
    return (weights * abs(offset) + offset**2).sum(), weights * np.sign(offset) + 2 * offset


def logged(fun, points):
    return lambda x: (points.append(x.copy()), fun(x))[1]


@pytest.mark.parametrize("n", [1, 2, 7, 8, 9, 63, 65, 101, 389])
def test_the_first_iterations_agree_with_the_five_product_form(n):
    settings = {
        "alpha": 4,
        "h0": 2.3,
        "q1": 0.95,
        "q2": 1.1,
        "n_h": 3,
        "eps_x": 1e-30,
        "eps_g": 1e-30,
    }
    settings["max_iterations"] = 12 if n < 7 else 40
    ours, theirs = [], []
    result = ralg.minimize(logged(ravine, ours), np.zeros(n), threads=2, **settings)
    best, iterations, calls = transcription.ralgb5(logged(ravine, theirs), np.zeros(n), **settings)
    assert (result.iterations, result.calls) == (iterations, calls)
    np.testing.assert_allclose(ours, theirs, atol=1e-9)
    np.testing.assert_allclose(result.x, best, atol=1e-9)


@pytest.mark.parametrize(
    ("q1", "alpha", "counts"),
    [
        (1, 2, (175, 195)),
        (1, 3, (107, 144)),
        (1, 4, (102, 153)),
        (0.8, 2, (71, 120)),
        (0.8, 3, (85, 180)),
        (0.8, 4, (75, 175)),
    ],
)
def test_maxquad_takes_as_many_iterations_and_calls_as_in_octave(q1, alpha, counts):
    result = ralg.minimize(maxquad, np.ones(10), alpha=alpha, q1=q1, h0=1, q2=1.1, n_h=3)
    assert (result.iterations, result.calls) == counts


@pytest.mark.parametrize(
    "settings", [{}, {"search": "paper", "eps_x": 1e-8, "eps_g": 1e-8}], ids=["auto", "paper"]
)
@pytest.mark.parametrize("name", PUBLISHED)
def test_classical_problems_reach_their_optima(name, settings):
    fun, start, first, least = PUBLISHED[name]
    assert fun(np.array(start, dtype=float))[0] == pytest.approx(first, abs=1e-7)
    result = ralg.minimize(fun, start, max_iterations=5000, **settings)
    assert result.success or settings
    assert result.fun == pytest.approx(least, abs=1e-6)
    assert fun(result.x)[0] == result.fun


def confined(x):
    return (np.inf, None) if x.max() > 1 or x[3] < 0.2 or x[:2].sum() < 0.5 else maxquad(x)


@pytest.mark.parametrize(
    ("fun", "search"), [(maxquad, "auto"), (maxquad, "paper"), (confined, "auto")]
)
def test_counts_trace_and_best_point_agree_with_a_counting_oracle(fun, search):
    points, seen = [], []
    result = ralg.minimize(logged(fun, points), np.ones(10), search=search, callback=seen.append)
    values = [fun(x)[0] for x in points]
    assert result.calls == len(points)
    assert [p.iterations for p in seen] == list(range(1, result.iterations + 1))
    assert (result.fun, result.last_fun) == (min(values), values[-1])
    np.testing.assert_array_equal(result.x, points[np.argmin(values)])
    assert result.trace.tolist() == [[p.calls, min(values[: p.calls])] for p in seen]


@pytest.mark.parametrize("search", ["auto", "paper"])
def test_a_diagonal_b0_is_a_change_of_variables(search):
    scale = 2.0 ** np.arange(-4, 6)  # powers of two, so the two runs round alike

    def in_scaled_variables(y):
        value, gradient = maxquad(scale * y)
        return value, scale * gradient

    direct = ralg.minimize(maxquad, np.ones(10), B0=scale, search=search, max_iterations=50)
    changed = ralg.minimize(in_scaled_variables, 1 / scale, search=search, max_iterations=50)
    np.testing.assert_array_equal(direct.x, scale * changed.x)


def test_b_is_rescaled_without_changing_an_iterate():
    tiny = 2.0**-200  # rescaled at once; otherwise its square would soon underflow
    settings = {"search": "paper", "eps_x": 1e-300, "eps_g": 1e-300, "max_iterations": 600}
    plain = ralg.minimize(lambda x: (abs(x[0]), np.sign(x)), [0.7], h0=1, **settings)
    scaled = ralg.minimize(
        lambda x: (abs(x[0]), np.sign(x)), [0.7], h0=1 / tiny, B0=[tiny], **settings
    )
    assert plain.status == scaled.status != ralg.Status.BREAKDOWN
    assert plain.iterations > 400
    np.testing.assert_array_equal(plain.trace, scaled.trace)


@numba.njit
def weighted_l1(x, g, data):
    value = 0.0
    for i in range(len(x)):
        value += data[0, i] * abs(x[i])
        g[i] = data[0, i] * np.sign(x[i])
        if x[i] < data[1, i]:
            return np.inf
    return value


@numba.njit
def with_subgradient(x, data):
    g = np.empty_like(x)
    return weighted_l1(x, g, data), g


@pytest.mark.parametrize(("search", "floor"), [("paper", -np.inf), ("auto", -np.inf), ("auto", 0)])
def test_python_jitted_and_compiled_oracles_give_the_same_bits(search, floor):
    data, start = np.array([np.arange(1.0, 12), np.full(11, floor)]), np.cos(np.arange(11)) + 1

    first, *others = (
        ralg.minimize(fun, start, search=search)
        for fun in (
            lambda x: with_subgradient.py_func(x, data),
            lambda x: with_subgradient(x, data),
            ralg.CompiledOracle(weighted_l1, data),
        )
    )
    assert first.fun < 1e-4
    for other in others:
        np.testing.assert_array_equal(first.trace, other.trace)
        np.testing.assert_array_equal(first.x, other.x)

"""The bundled convex functions, and the asv suites that track them."""

import re
import sys

import numpy as np
import pytest

import ralg
from benchmarks import search
from eldbench.problems.convex import applied, classical, families, large


@pytest.mark.parametrize("name", applied.FUNCTIONS)
def test_an_applied_function_lies_above_its_tangents_and_has_the_stated_optimum(name):
    objective = applied.make(name, seed=3, size=13)
    points = objective.x0 + np.random.default_rng(0).normal(0, 9, (20, len(objective.x0)))
    values, slopes = map(np.array, zip(*map(objective.fun, points), strict=True))
    tangents = values + ((points[:, None] - points) * slopes).sum(axis=2)
    assert (tangents <= values[:, None] + 1e-12 * abs(values).max()).all()
    result = ralg.minimize(objective.fun, objective.x0)
    assert result.success
    assert result.fun == pytest.approx(objective.optimum, rel=1e-8)


@pytest.mark.parametrize(
    ("make", "arguments", "cause"),
    [
        (classical.make, ["Maxquad"], "^function must be one of cb2, "),
        (large.make, ["maxq", 1], "^size"),
        (families.make, ["norm", 3, 0, "tiny"], "^disguise"),
        (applied.make, ["cvar", -1], "^seed"),
        (applied.make, ["cvar", 0, "no"], "^bounded"),
        (applied.make, ["largest_eigenvalue", 0, False, 21], "^size must be a prime"),
    ],
)
def test_a_bad_argument_is_named(make, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        make(*arguments)


@pytest.mark.parametrize(
    ("suite", "names"),
    [
        (search.Classical, classical.PUBLISHED),
        (search.Large, large.FUNCTIONS),
        (search.Applied, applied.FUNCTIONS),
    ],
)
def test_asv_tracks_every_function_and_skips_a_wheel_without_them(suite, names, monkeypatch):
    assert {re.sub("[ -]", "_", title.lower()) for title in suite.params[0]} >= set(names)
    monkeypatch.setitem(sys.modules, f"eldbench.problems.convex.{suite.__name__.lower()}", None)
    counts = suite().setup_cache()
    with pytest.raises(NotImplementedError):
        suite().setup(counts, suite.params[0][0])

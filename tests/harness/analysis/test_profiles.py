"""Standings over a set, against figures worked out by hand."""

import math
from types import SimpleNamespace

import pytest

from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.profiles import Standings
from eldbench.store.instances import SolverResult


def instance(**times):
    entries = [
        SolverResult(
            peer=name,
            description="",
            kind="other",
            version=None,
            outcome=seconds if isinstance(seconds, str) else "verified",
            seconds=1e-9 if isinstance(seconds, str) else seconds,
        )
        for name, seconds in times.items()
    ]
    return SimpleNamespace(
        results=entries,
        refusal=None,
        environment=SimpleNamespace(host="h"),
        config={"peers": {"time_limit": 7.999}},
    )


def test_the_profile_and_the_means():
    absent = "skipped: not installed"
    instances = [
        instance(slow=0.003, quick=0.001, absent=absent),
        instance(slow="NOT VERIFIED", quick=0.007, absent=absent),
        instance(slow=0.001, quick=0.003, absent=absent),
        instance(slow="over the time limit", quick="NOT VERIFIED", absent=absent),
    ]
    standings = Standings("set", instances, 4)
    assert standings.factors("slow") == [pytest.approx(3), math.inf, 1, math.inf]
    quick, slow = standings.rows()
    assert (quick["solver"], quick["verified"], slow["verified"]) == ("quick", 3, 2)
    assert quick["profile"] == {"1": 0.5, "2": 0.5, "4": 0.75, "10": 0.75, "100": 0.75}
    assert slow["profile"] == {"1": 0.25, "2": 0.25, "4": 0.5, "10": 0.5, "100": 0.5}
    assert quick["shifted_mean_seconds"] == pytest.approx((2 * 8 * 4 * 8000) ** 0.25 / 1e3 - 1e-3)
    assert slow["ratio_to_first"] == pytest.approx(1)
    assert standings.absent == {"absent": absent}


def test_the_standings_by_calls():
    def counted(n, **calls):
        found = instance(**dict.fromkeys(calls, 1.0))
        for result in found.results:
            result.convergence[:] = [
                [1, 0, 1e-3],
                [calls[result.peer] or 9, 1, 1e-7 if calls[result.peer] else 1e-3],
            ]
        return SimpleNamespace(**vars(found), n=n, max_calls=1000)

    instances = [counted(1, a=10, b=40), counted(9, a=100, b=None), counted(4, a=50, b=25)]
    standings = CallStandings(Standings("set", instances, 3))
    assert standings.budgets("a") == [5, 10, 10]
    assert standings.factors("b") == [4, math.inf, 1]
    a, b = standings.rows()
    assert (a["fewest"], b["reached"]) == (2, {"1e-02": 3, "1e-04": 2, "1e-06": 2})
    assert b["calls_over_first"] == pytest.approx(2**0.5)

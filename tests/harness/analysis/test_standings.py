"""Standings over a set, against figures worked out by hand."""

import math

import pandas as pd
import pytest

from eldbench.analysis.benchmarks import State
from eldbench.analysis.standings import Standings, factors


def standings_of(*problems):
    """Each problem maps its solvers to their columns."""
    usual = {"set": "set", "host": "h", "family": "other", "time_limit": 7.999, "max_calls": None}
    return Standings(
        pd.DataFrame(
            usual | {"benchmark": str(k), "solver": solver, "message": "not installed"} | columns
            for k, problem in enumerate(problems)
            for solver, columns in problem.items()
        )
    )


def test_the_profile_and_the_means():
    def timed(**results):
        return {
            solver: {"state": result, "seconds": 1e-9}
            if isinstance(result, State)
            else {"state": State.VERIFIED, "seconds": result}
            for solver, result in (results | {"absent": State.SKIPPED}).items()
        }

    standings = standings_of(
        timed(slow=0.003, quick=0.001),
        timed(slow=State.NOT_VERIFIED, quick=0.007),
        timed(slow=0.001, quick=0.003),
        timed(slow=State.TOO_SLOW, quick=State.NOT_VERIFIED),
    )
    assert list(factors(standings.seconds())["slow"]) == [pytest.approx(3), math.inf, 1, math.inf]
    quick, slow = standings.by_seconds()
    assert (quick["solver"], quick["verified"], slow["verified"]) == ("quick", 3, 2)
    assert quick["profile"] == {"1": 0.5, "2": 0.5, "4": 0.75, "10": 0.75, "100": 0.75}
    assert slow["profile"] == {"1": 0.25, "2": 0.25, "4": 0.5, "10": 0.5, "100": 0.5}
    assert quick["shifted_mean_seconds"] == pytest.approx((2 * 8 * 4 * 8000) ** 0.25 / 1e3 - 1e-3)
    assert slow["ratio_to_first"] == pytest.approx(1)
    assert standings.absent == {"absent": "not installed"}


def test_the_standings_by_calls():
    def counted(n, **calls):
        return {
            solver: {"state": State.VERIFIED, "contest.n": n, "max_calls": 1000}
            | {"convergence": [[1, 0, 1e-3], [count or 9, 1, 1e-7 if count else 1e-3]]}
            for solver, count in calls.items()
        }

    standings = standings_of(
        counted(1, a=10, b=40), counted(9, a=100, b=None), counted(4, a=50, b=25)
    )
    assert list(standings.budgets()["a"]) == [5, 10, 10]
    assert list(factors(standings.calls())["b"]) == [4, math.inf, 1]
    a, b = standings.by_calls()
    assert (a["fewest"], b["reached"]) == (2, {"1e-02": 3, "1e-04": 2, "1e-06": 2})
    assert b["calls_over_first"] == pytest.approx(2**0.5)

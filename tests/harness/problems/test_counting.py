"""The harness's own count of a solver's calls, against what the function saw."""

import math

import numba
import numpy as np
import pytest

import ralg
from eld.solvers.base import Controls
from eld.solvers.function import FunctionSolver, SolverFailed
from eldbench import Objective
from eldbench.analysis.convergence import calls_to, thinned
from eldbench.config.composing import compose
from eldbench.config.problems import Made
from eldbench.measure.stopwatch import Stopwatch
from eldbench.problems.counting import CompiledCounter

SEEN = []


@numba.njit
def distance(x, g, data):
    data[1, 0] += 1
    g[:] = np.sign(x - data[0])
    return np.abs(x - data[0]).sum()


def make(compiled, bounds=None):
    data = np.array([[0.3, -2.1, 7.7], [0, 0, 0]])

    def fun(x):
        SEEN.append(distance(x, g := np.zeros(3), data))
        return SEEN[-1], g

    return Objective(
        ralg.CompiledOracle(distance, data) if compiled else fun, [0, 0, 0], 0.0, bounds
    )


def cheat(objective, way):
    assert objective.optimum is None
    objective.fun(np.array([0.3, -2.1, 7.7]))
    while way == "stubborn":
        try:
            objective.fun(objective.x0)
        except Exception:
            continue
    return {"outside": [0.3, -2.1, 7.7], "short": [1, 2], "nan": [np.nan] * 3}.get(
        way, objective.x0
    )


def solved(solver, budget=None, **settings):
    section = Made.parse({"_target_": f"{__name__}.make", "compiled": False, **settings})
    problem = Stopwatch().make(section).limited_to(budget)
    if isinstance(solver, str):
        solver = compose(f"solver={solver}").solver
    problem.prepare(solver)
    SEEN.clear()
    outcome = problem.solve(solver, Controls(threads=1)).outcome
    return outcome, problem.verifier(compose().verify)(solver, outcome, {})


@pytest.mark.parametrize("solver", ["auto", "ralgb5_general", "bfgs", "lbfgsb"])
def test_every_call_and_every_improvement_is_booked(solver):
    outcome, _ = solved(solver)
    *calls, own = SEEN
    assert (outcome.calls, outcome.value) == (len(calls), own)
    best = [(k + 1, f) for k, f in enumerate(calls) if f < min(calls[:k], default=math.inf)]
    assert outcome.trace.tolist() == list(map(list, best))


@pytest.mark.parametrize("solver", ["auto", "lbfgsb"])
@pytest.mark.parametrize("budget", [None, 7])
def test_a_compiled_function_gives_the_same_books(solver, budget):
    plain, compiled = (solved(solver, budget, compiled=each)[0] for each in (False, True))
    assert (compiled.calls, compiled.status) == (plain.calls, plain.status)
    assert compiled.trace.tolist() == plain.trace.tolist()
    assert compiled.x.tolist() == plain.x.tolist()
    assert not budget or (plain.calls, plain.status, plain.value) == (
        7,
        "max_calls",
        plain.trace[-1, 1],
    )


def test_a_compiled_function_keeps_its_compiled_loop(monkeypatch):
    oracle = make(compiled=True).fun
    counter = CompiledCounter(oracle, np.full(3, -np.inf), np.full(3, np.inf))
    monkeypatch.setattr(type(counter.fun), "__call__", None)
    result = ralg.minimize(counter.fun, [0, 0, 0])
    counter.end()
    assert counter.calls == result.calls == oracle.data[1, 0]


def test_no_solver_reports_its_own_score():
    def by(way, **options):
        return solved(FunctionSolver(f"{__name__}.cheat", {"way": way}), **options)

    assert by("start")[1].cost == pytest.approx(10.1)
    outcome, solution = by("outside", bounds=[(0, None)] * 3)
    assert (len(outcome.trace), solution.message) == (0, "x is 2.1 outside its bounds.")
    assert by("stubborn", budget=5)[0].calls == 5
    for way, cause in {"short": "returned 2 numbers, not an x of 3", "nan": "a NaN"}.items():
        with pytest.raises(SolverFailed, match=cause):
            by(way)


def test_a_thinned_curve_keeps_the_first_call_at_each_accuracy():
    calls = np.arange(1.0, 5001)
    curve = thinned(np.c_[calls, calls, 4 * 0.995**calls], best=3.0)
    assert len(curve) < 50
    for accuracy in (1e-2, 1e-4, 1e-6):
        assert calls_to(curve, accuracy) == math.ceil(math.log(accuracy, 0.995))
    assert calls_to(curve, 1e-12) == math.inf

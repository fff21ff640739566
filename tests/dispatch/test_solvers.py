import csv
import re
from functools import partial

import numpy as np
import pytest
from support import OPTIMA, ROOT

import eld
import ralg
from eld.solvers.base import Controls
from eld.synthetic import random_system, scaled_fleet


def changed(system, **fields):
    return eld.System(**system.to_dict() | fields)


def in_currency(system, factor):
    return changed(system, a=factor * system.a, b=factor * system.b, c=factor * system.c)


@pytest.mark.parametrize("name", ["n10", "n12", "n40"])
@pytest.mark.parametrize("eps_x", [1e-6, 1e-5, 1e-4])
def test_the_tables_rows_are_verified_and_the_committed_table_is_current(name, eps_x):
    solution = eld.solve(eld.bundled(name), "ralgb5", eps_x=eps_x)
    assert solution.verified
    assert solution.cost == pytest.approx(OPTIMA[name], rel=1e-8 if eps_x == 1e-6 else 1e-6)
    with (ROOT / "results" / "table.csv").open() as file:
        (row,) = (
            r for r in csv.DictReader(file) if (r["problem"], float(r["eps_x"])) == (name, eps_x)
        )
    assert (int(row["iterations"]), int(row["calls"])) == (solution.iterations, solution.calls)
    assert float(row["cost"]) == solution.cost


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("solver", ["tuned", "dual"])
def test_every_bundled_system(name, solver):
    solution = eld.solve(eld.bundled(name), solver, max_gap=1e-7)
    assert solution.verified
    assert solution.optimum == pytest.approx(OPTIMA[name], abs=1e-4)
    assert solution.cost == pytest.approx(OPTIMA[name], rel=1e-7)


def test_the_published_examples():
    wood = eld.solve(eld.bundled("wood3"), "ralgb5")
    assert wood.dispatch[0] == pytest.approx([393.2, 334.6, 122.2], abs=0.05)
    assert wood.cost == pytest.approx(OPTIMA["wood3"], abs=1e-4)
    assert eld.solve(eld.bundled("soroudi4"), "ralgb5").cost == pytest.approx(
        OPTIMA["soroudi4"], abs=1e-4
    )


@pytest.mark.parametrize(("solver", "count"), [("tuned", 12), ("dual", 500)])
def test_random_systems(solver, count):
    """docs/reference/benchmarks.md has the sweep over 200 of them for tuned."""
    lost = [
        seed
        for seed in range(count)
        if not eld.solve(random_system(seed), solver, max_gap=1e-7, threads=1).verified
    ]
    assert lost == []


TWO = {"a": [0.01, 0.02], "b": [2, 3], "p_min": 10, "p_max": 100}
# Each cost is worked out by hand.
EDGES = {
    "one unit": ({"a": 0.1, "b": 1, "c": 5, "p_min": 0, "p_max": 9, "demand": [2, 4]}, 18),
    "one period": (TWO | {"demand": [80]}, 221),
    "linear": (TWO | {"a": 0, "demand": [150, 40]}, 440),
    "identical linear": (TWO | {"a": 0, "b": [2, 2], "demand": [150, 40]}, 380),
    "free of cost": (TWO | {"a": 0, "b": [0, 0], "demand": [150]}, 0),
    "all fixed": (TWO | {"p_min": [10, 20], "p_max": [10, 20], "demand": [30, 30]}, 178),
    "at capacity": (TWO | {"demand": [200, 20]}, 853),
    "initial output": (TWO | {"initial": [30, 50], "ramp_up": 10, "demand": [80]}, 248),
    "no ramping": (TWO | {"ramp_up": [0, None], "ramp_down": [0, None], "demand": [40, 120]}, 602),
}


@pytest.mark.parametrize("name", EDGES)
@pytest.mark.parametrize("solver", ["ralgb5", "tuned", "dual"])
def test_edge_cases(name, solver):
    fields, cost = EDGES[name]
    solution = eld.solve(eld.System(**fields), solver)
    assert solution.verified, solution.message
    assert solution.cost == pytest.approx(cost, abs=1e-3)


@pytest.mark.parametrize("periods", [48, 96, 168])
@pytest.mark.parametrize("solver", ["ralgb5", "tuned", "dual"])
def test_long_horizons(periods, solver):
    day = eld.bundled("soroudi4")
    assert eld.solve(
        changed(day, demand=np.resize(day.demand, periods)), solver, eps_x=1e-5
    ).verified


def test_the_papers_penalty_is_too_weak_for_a_small_currency_and_tuned_is_not():
    system = in_currency(eld.bundled("n10"), 400)
    weak = eld.solve(system, "ralgb5")
    assert not weak.verified
    assert "too weak" in weak.message
    assert "solver=tuned" in weak.message
    assert eld.solve(system, "tuned").cost == pytest.approx(400 * OPTIMA["n10"], rel=1e-7)


def test_a_run_that_diverges_to_overflow_is_reported_not_raised():
    diverged = eld.solve(random_system(14), eld.Ralgb5(max_iterations=30_000))
    assert (diverged.verified, diverged.status) == (False, "non_finite")
    assert "too weak" in diverged.message


def test_an_early_stop_is_told_apart():
    early = eld.solve(eld.bundled("n10"), "ralgb5", eps_x=10)
    assert not early.verified
    assert "stopped early" in early.message
    assert "solver=tuned" in early.message


def test_tuned_raises_a_weak_penalty():
    assert eld.solve(eld.bundled("n10"), eld.Tuned(penalty=1e-4)).verified


@pytest.mark.parametrize(
    ("sabotage", "status"),
    [
        ({"eps_x": 1.0}, ralg.Status.SMALL_STEP),
        ({"B0": np.full(240, 1e-200)}, ralg.Status.BREAKDOWN),
    ],
)
def test_tuned_restarts_after_a_false_stop_or_a_breakdown(sabotage, status, monkeypatch):
    runs, minimize = [], ralg.minimize

    def spoil_the_first_run(*arguments, **options):
        runs.append(minimize(*arguments, **options | ({} if runs else sabotage)))
        return runs[-1]

    monkeypatch.setattr(ralg, "minimize", spoil_the_first_run)
    assert eld.solve(eld.bundled("n10"), "tuned").verified
    assert runs[0].status == status
    assert runs[0].fun != pytest.approx(OPTIMA["n10"], rel=1e-6)


def test_starts_differ_in_the_last_bits_only():
    x = np.linspace(10, 500, 200)
    first, again, second = (Controls(start=start).perturb(x) for start in (1, 1, 2))
    assert (first == again).all()
    assert (first != second).any()
    assert 0 < abs(first / x - 1).max() < 1e-15


@pytest.mark.parametrize("solver", ["ralgb5", "tuned"])
def test_a_large_system_is_sent_to_the_dual(solver):
    with pytest.raises(eld.DataError, match=r"96000 variables.*solver=dual"):
        eld.solve(scaled_fleet(4000), solver)


def test_every_refusal_names_a_size_that_is_taken(monkeypatch):
    monkeypatch.setattr("eld.solvers.memory.usable_bytes", lambda: 1e8)
    eld.Dual().check_size(50, 8760)
    for solver in (eld.Ralgb5(), eld.Tuned(), eld.Dual(newton=False), eld.Dual()):
        with pytest.raises(eld.DataError) as refusal:
            solver.check_size(500, 8760)
        periods, units = map(
            int, re.search(r"most (\d+) .* (\d+) units$", str(refusal.value)).groups()
        )
        for size, one_more in (
            ((500, periods), (500, periods + 1)),
            ((units, 8760), (units + 1, 8760)),
        ):
            eld.Dual().check_size(*size)
            with pytest.raises(eld.DataError, match="GB"):
                eld.Dual().check_size(*one_more)


@pytest.mark.parametrize(
    "solver", [eld.Ralgb5, eld.Tuned, eld.Dual, partial(eld.Dual, newton=False)]
)
def test_limits_end_every_solver(solver):
    system = eld.bundled("n10")
    short = solver(max_iterations=3).run(system, Controls())
    assert (short.status, short.iterations) == ("max_iterations", 3)
    assert solver().run(system, Controls(time_limit=1e-9)).status == "time_limit"
    assert solver().run(system, Controls(progress=lambda *_: True)).status == "interrupted"

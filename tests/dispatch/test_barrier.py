"""Newton's method of the dual solver: its algebra, awkward data, long horizons and real fleets."""

import math
import tracemalloc

import numpy as np
import pytest

import eld
from eld.kernels.barrier import state
from eld.kernels.barrier.scaling import Fleet, start
from eld.kernels.barrier.steps import advance
from eld.model import UNIT_FIELDS, changed
from eld.pglib import pglib_fleet
from eld.reference import reference_optimum
from eld.solvers.base import Controls
from eld.solvers.memory import needed_bytes
from eld.synthetic import random_system, scaled_fleet


def with_unit(system, **unit):
    unit = {"a": 0, "b": 0, "c": 0, "p_min": 0, "initial": np.nan} | unit
    unit = {"ramp_up": np.inf, "ramp_down": np.inf} | unit
    return changed(system, **{k: np.append(getattr(system, k), v) for k, v in unit.items()})


@pytest.mark.parametrize(
    ("units", "periods", "ramps", "filtered"),
    [(11, 40, 1, True), (43, 37, 1, False), (75, 150, 1, False), (51, 90, 1e-2, True)],
    ids=["few units", "full band", "cut band", "overflowing band"],
)
def test_the_price_step_solves_the_dense_system(units, periods, ramps, filtered):
    system = scaled_fleet(units, periods=periods, linear_share=0.5)
    demand = system.demand[0] + ramps * (system.demand - system.demand[0])
    system = changed(system, ramp_up=ramps * system.ramp_up, demand=demand)
    work = state.new_workspace(state.shape_of(units, periods), units, threads=2)
    fleet = Fleet(*(getattr(system, field) for field in (*UNIT_FIELDS, "demand")))
    start(work, fleet, np.arange(units), 1e-10, None)
    advance(work, fleet, 3, 0, 1)
    names = state.State._fields[-len(work.starts) :]
    cells = {name: work.memory[at:] for name, at in zip(names, work.starts, strict=True)}
    blocks, now = work.shape.blocks, work.scalars[0]
    coupling, compliance = (
        cells[name][: blocks * (periods + 1) * 8].reshape(blocks, -1, 8)[:, 1:].copy()
        for name in ("coupling", "compliance")
    )
    wanted = cells["shortfall"][:periods] - cells["response"][:periods]
    for part in range(3):
        advance(work, fleet, 3, part, 2)

    matrix, span = np.zeros((periods, periods)), system.p_max - system.p_min
    for i in range(units):
        lower = np.eye(periods) - np.diag(coupling[i // 8, 1:, i % 8], -1)
        own = lower.T @ (lower / compliance[i // 8, :, i % 8, None])
        matrix += span[i] / span.sum() * np.linalg.inv(own)
    expected = np.linalg.solve(matrix, wanted)
    assert now["filtered"] == filtered
    np.testing.assert_allclose(
        cells["price_step"][:periods], expected, atol=1e-5 * abs(expected).max()
    )


def cornered(seed):
    """Frozen and one-way units, and spells in which the demand takes all that the fleet has."""
    system, generator = random_system(seed), np.random.default_rng(seed)
    span, chance = system.p_max - system.p_min, generator.random(system.units)
    up = np.where(chance < 0.2, 0, system.ramp_up)
    down = np.where((chance > 0.1) & (chance < 0.3), 0, system.ramp_down)
    x = initial = system.p_min + span * generator.uniform(-0.3, 1.3, system.units).clip(0, 1)
    demand = []
    for push in generator.choice([-1, 0.3, 1], system.periods).repeat(4)[: system.periods]:
        x = (x + push * np.minimum(up if push > 0 else down, span)).clip(system.p_min, system.p_max)
        demand.append(math.fsum(x))
    initial = initial if seed % 2 else None
    return changed(system, ramp_up=up, ramp_down=down, demand=demand, initial=initial)


def test_systems_with_no_room_to_spare(monkeypatch):
    monkeypatch.setattr("eld.solving.MAX_MATRIX_VARIABLES", 0)  # PIQP fails on some
    assert [k for k in range(200) if not eld.solve(cornered(k), max_gap=1e-7).verified] == []


def test_the_price_of_a_full_or_an_empty_fleet_is_its_one_slope():
    system = eld.System(a=[0.01, 0.02], b=[2, 3], p_min=10, p_max=100, demand=[200, 20, 110])
    solution = eld.solve(system)
    assert solution.prices == pytest.approx([7, 2.2, 3.8], abs=1e-6)
    assert solution.dispatch[:2].tolist() == [[100, 100], [10, 10]]


@pytest.mark.parametrize("limits", [{"p_max": 1e9}, {"p_min": -1e9, "p_max": 0}])
def test_a_limit_that_dwarfs_the_others(limits):
    fleet = scaled_fleet(12, linear_share=1)
    solution = eld.solve(with_unit(fleet, b=fleet.typical_price(), **limits))
    modest = {name: limit / 1e5 for name, limit in limits.items()}
    optimum = reference_optimum(with_unit(fleet, b=fleet.typical_price(), **modest))
    assert (solution.cost, solution.lower_bound) == pytest.approx((optimum, optimum), rel=1e-9)


def test_the_gap_is_kept_and_one_out_of_reach_still_gives_the_best_answer():
    system = scaled_fleet(54, linear_share=1)
    loose, usual, hopeless = (eld.solve(system, eld.Dual(gap=gap)) for gap in (1e-3, 1e-10, 1e-30))
    assert loose.iterations < usual.iterations
    assert loose.gap < 1e-3
    assert (hopeless.status, hopeless.verified) == ("stalled", True)


@pytest.mark.parametrize(
    ("case", "periods"), [("24_ieee_rts", 24), ("300_ieee", 72), ("500_goc", 24)]
)
def test_real_fleets_agree_with_piqp(case, periods):
    solution = eld.solve(pglib_fleet(case, periods), max_gap=1e-9)
    assert (solution.verified, solution.verified_by, solution.status) == (True, "piqp", "converged")


@pytest.mark.parametrize("frozen", [False, True])
def test_a_year_is_certified_within_the_memory_that_was_promised(frozen):
    system = pglib_fleet("118_ieee", 8760)
    if frozen:  # and cheap enough to be used, so that it ties January to December
        system = with_unit(system, a=0.05, b=10, p_max=400, ramp_up=0, ramp_down=0)
    eld.solve(eld.bundled("n10"))
    tracemalloc.start()
    solution = eld.solve(system, max_gap=1e-9)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (solution.verified, solution.verified_by) == (True, "certificate")
    assert peak < needed_bytes(system.units, system.periods)
    if frozen:
        assert 1 < solution.dispatch[0, -1] == solution.dispatch[-1, -1] < 399


def test_threads_and_progress_change_no_bit_and_an_interrupt_leaves_a_dispatch(monkeypatch):
    monkeypatch.setattr("eld.solvers.newton._VARIABLES_PER_THREAD", 1000)
    system, seen = scaled_fleet(70, periods=3000, linear_share=0.5), []
    alone = eld.Dual().run(system, Controls(threads=1))
    shared = eld.Dual().run(system, Controls(threads=3, progress=lambda k, _: seen.append(k)))
    assert (alone.threads, shared.threads) == (1, 3)
    for field in ("dispatch", "prices", "trace"):
        assert getattr(alone, field).tobytes() == getattr(shared, field).tobytes()
    assert len(seen) > 2
    assert alone.trace[:, 0].tolist() == list(range(2, alone.calls + 1))

    cut = eld.Dual().run(system, Controls(progress=lambda k, _: k > 0))
    assert (cut.status, cut.iterations) == ("interrupted", seen[1])
    assert ((system.p_min <= cut.dispatch) & (cut.dispatch <= system.p_max)).all()


def test_a_real_fleet_has_its_cases_numbers_and_the_same_bits_everywhere(recwarn):
    system = pglib_fleet("39_epri")
    assert (system.units, system.p_max.sum()) == (10, 7367)  # from the case file
    shares = system.ramp_up / (system.p_max - system.p_min)
    assert 0.1 <= shares.min() < shares.max() <= 0.4
    assert system.sha256().startswith("d82b52d360f1bdde")
    assert pglib_fleet("39_epri", seed=1).sha256() != system.sha256()
    assert pglib_fleet("39_epri", 50).demand[:24].tolist() == system.demand.tolist()
    pglib_fleet("300_ieee")  # which has shunts
    assert not recwarn


def test_a_missing_case_or_package_is_named(monkeypatch):
    with pytest.raises(eld.DataError, match=r"no case named '118'.*118_ieee"):
        pglib_fleet("118")
    monkeypatch.setattr("eld.pglib_uc.find_spec", lambda _: None)
    with pytest.raises(eld.DataError, match="`pglib` extra"):
        pglib_fleet("118_ieee")

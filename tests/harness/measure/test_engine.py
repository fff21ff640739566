"""The scheduler of rounds, and the stamps that slices are cut from."""

import functools
import time
from types import SimpleNamespace

import numpy as np
import pytest

import eld
import ralg
from eld.solvers.base import Controls
from eldbench.host import probes
from eldbench.measure import rounds, stopwatch
from eldbench.measure.stopwatch import Stopwatch
from eldbench.problems.dispatch import Dispatch
from eldbench.store.sample import Sample
from ralg.kernels import clock


@pytest.mark.parametrize(
    ("budget", "wanted", "taken"), [(0, 99, 3), (11, 99, 5), (100, 4, 4), (100, 1, 1)]
)
def test_rounds_go_on_until_the_plan_is_content_or_the_budget_is_spent(
    monkeypatch, budget, wanted, taken
):
    log = []  # each turn takes a second
    seconds = SimpleNamespace(monotonic=lambda: sum(each != "fresh" for each in log))
    monkeypatch.setattr(rounds, "time", seconds)
    turns = [functools.partial(lambda name, k: log.append((name, k)), name) for name in "ab"]
    plan = rounds.Plan(lambda k: turns * (k < wanted), 3, budget, lambda: log.append("fresh"))
    rounds.take_rounds(plan)
    assert log == [each for k in range(taken) for each in (("a", k), ("b", k), "fresh")]


@pytest.mark.parametrize("solver", [eld.Ralgb5(), eld.Tuned()])
def test_each_iteration_is_stamped_and_no_bit_moves(solver):
    system = eld.bundled("soroudi4")
    plain = solver.run(system, Controls())
    with clock.Recording(10**6) as recording:
        stamped = solver.run(system, Controls())
    assert stamped.dispatch.tobytes() == plain.dispatch.tobytes()
    assert len(recording.seconds) == plain.iterations
    assert min(recording.seconds.sum(axis=1)) > 0 and 0 < recording.loop_share < 1
    assert len(clock.current_stamps()) == 0


def test_stamps_beyond_the_room_are_counted_but_not_written():
    with clock.Recording(5) as recording:
        eld.Ralgb5(max_iterations=50).run(eld.bundled("n10"), Controls())
    assert len(recording.seconds) == 5


def test_each_part_gets_the_time_that_is_spent_in_it():
    """A function that sleeps is the only slow part, and one sweep in eight updates."""

    def sleepy(x):
        time.sleep(0.002)
        return float(abs(x) @ weights), np.sign(x) * weights

    weights = np.arange(1.0, 101)
    with clock.Recording(24, by_part=True) as recording:
        ralg.minimize(sleepy, np.ones(100), search="paper", max_iterations=30)
    parts = dict(zip(clock.PARTS, recording.seconds.T, strict=True))
    assert min(parts["function"]) >= 0.002 > np.median(parts["vectors"])
    assert np.flatnonzero(parts["updating"]).tolist() == [8, 16]
    assert np.flatnonzero(parts["reading"] == 0).tolist() == [8, 16]


def test_a_slice_is_eight_iterations_or_a_whole_solve_that_has_no_stamps():
    watch, problem = Stopwatch(), Dispatch(eld.bundled("n10"))
    assert watch.burst(eld.Ralgb5(), problem, Controls()).iterations == 8
    steps = eld.solve(problem.system).iterations
    assert watch.burst(eld.Dual(), problem, Controls()).iterations == steps


def test_a_slice_notes_the_top_rate_that_any_before_it_met(monkeypatch):
    rates = iter([1.0, 1.1, 1.3, 1.2, 0.9, 1.0])  # before and after each burst
    monkeypatch.setattr(probes, "clock_rate", lambda: next(rates))
    watch, problems = Stopwatch(), [Dispatch(eld.bundled(name)) for name in ("n10", "n12", "n10")]
    samples = [watch.burst(eld.Ralgb5(), problem, Controls()) for problem in problems]
    assert [(each.clock, each.top_clock) for each in samples] == [(1.1, 1.1), (1.3, 1.3), (1, 1.3)]


@pytest.mark.parametrize(
    ("slices", "parts"),
    [
        ([[9, 0, 0], [7, 3, 0], [6, 2, 0]], [6.5, 2.5, 0]),
        ([[8, 0, 0], [7, 3, 0], [7, 3, 2], [70, 3, 0], [7, 3, 0]], [7, 3, 1]),
    ],
    ids=["the first slice does not update", "a rare wait counts, and a disturbance does not"],
)
def test_the_parts_of_a_burst(slices, parts):
    steps = np.repeat(np.array(slices) / 8, 8, axis=0)
    assert stopwatch._median_slice(Sample(seconds=1), steps, by_part=True).parts == parts

"""The scheduler of rounds, and the stamps that slices are cut from."""

import functools
from types import SimpleNamespace

import pytest

import eld
from eld.solvers.base import Controls
from eldbench.measure import rounds
from eldbench.measure.stopwatch import Stopwatch
from eldbench.problems.dispatch import Dispatch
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
    assert len(recording.iteration_seconds) == plain.iterations
    assert min(recording.iteration_seconds) > 0 and 0 < recording.loop_share < 1
    assert len(clock.current_stamps()) == 0


def test_stamps_beyond_the_room_are_counted_but_not_written():
    with clock.Recording(5) as recording:
        eld.Ralgb5(max_iterations=50).run(eld.bundled("n10"), Controls())
    assert len(recording.iteration_seconds) == 5


def test_a_slice_is_eight_iterations_or_a_whole_solve_that_has_no_stamps():
    watch, problem = Stopwatch(), Dispatch(eld.bundled("n10"))
    assert watch.burst(eld.Ralgb5(), problem, Controls()).iterations == 8
    steps = eld.solve(problem.system).iterations
    assert watch.burst(eld.Dual(), problem, Controls()).iterations == steps

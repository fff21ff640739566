"""Undisturbed times and their verdicts, on computers that are made up."""

import math
import random
from dataclasses import replace

import pytest

from eldbench.analysis.comparison import verdict
from eldbench.analysis.intervals import Timings, statistic, unpaired
from eldbench.analysis.undisturbed import Undisturbed
from eldbench.store.record import Environment
from eldbench.store.sample import Sample

HERE = Environment(host="h", cpu="A CPU", cores=2, isa="avx2", commit=None, source_id="0")


def run(noise, cycles=1.0, top=1.0, swing=0.05, processes=14, threads=1, extra=()):
    """A neighbour slows four slices of five by 15 to 40%, and the clock wanders below `top`."""
    samples = list(extra)
    for process in range(processes):
        luck = noise.lognormvariate(0, 0.004)
        for _ in range(18):
            clock = top * (1 - swing * noise.random())
            slowdown = noise.uniform(1.15, 1.4) if noise.random() < 0.8 else 1
            seconds = 8 * cycles * luck * slowdown / clock
            samples.append(
                Sample(process=process, seconds=seconds, iterations=8, clock=clock, threads=threads)
            )
    found = Undisturbed.of(samples, HERE)
    return Timings([noise.uniform(1.2, 1.5) * cycles] * 5, 5, 100.0, found)


def test_a_solves_time_by_hand():
    whole = Sample(seconds=9.0, iterations=100, status="small_step", loop_share=0.5)
    # 0.04, 0.05 and 0.06 ticks an iteration. Outside the loop: 2 of set-up, and 0.01 each.
    slices = [(0.16, 2.0, 0.8), (0.16, 2.5, 0.7), (0.24, 2.0, 0.6)]
    samples = [
        Sample(seconds=seconds, iterations=8, clock=clock, loop_share=share, setup_seconds=1.0)
        for seconds, clock, share in slices
    ]
    found = Undisturbed.of([whole, *samples], HERE, 100)
    assert found.seconds == pytest.approx((2 + 100 * 0.04 / 0.8) / 2.5)
    assert Undisturbed.of([whole], HERE, 100) is None


@pytest.mark.parametrize(("processes", "error"), [(3, math.inf), (4, 3), (5, 3), (14, 4)])
def test_the_bound_is_that_of_the_precedence_test(processes, error):
    """Of 2 x 4 values, one side has the best four with a chance of 2 in 70; of 2 x 3, 2 in 20."""
    assert Undisturbed([k + 1.0 for k in range(processes)], [1.0] * processes).error == error


def test_few_false_verdicts_and_a_tenth_is_found():
    noise = random.Random(0)
    same = [unpaired(run(noise), run(noise)) for _ in range(60)]
    slower = [unpaired(run(noise), run(noise, 1.1)) for _ in range(60)]
    assert sum(verdict(each) != "cannot tell" for each in same) <= 3
    assert sum(verdict(each) == "slower" for each in slower) >= 54
    assert sum(each.low <= 1.1 <= each.high for each in slower) >= 57


def test_a_clocks_error_is_how_well_its_top_rate_repeats_however_far_it_dips():
    ticks = [1.0] * 8
    assert Undisturbed(ticks, [2.0] * 5 + [1.2] * 3).error == 0
    scattered = [2.04, 2.03, 2.02, 2.0, 1.9, 1.8, 1.2]
    assert Undisturbed([1.0] * 7, scattered).error == pytest.approx(2.04 / 1.9 - 1)
    noise = random.Random(0)
    capped = unpaired(run(noise, swing=0.1), run(noise, top=0.93, swing=0.1))
    assert (capped.ratio, verdict(capped)) == (pytest.approx(1 / 0.93, abs=0.01), "slower")


def test_the_top_rate_may_be_one_that_another_row_met():
    sample = Sample(seconds=8.0, iterations=8, clock=1.0, top_clock=1.25)
    assert Undisturbed.of([sample], HERE).seconds == pytest.approx(0.8)


def test_a_ratio_has_one_statistic_on_both_sides():
    noise = random.Random(0)
    sliced, old = run(noise), Timings([2.0] * 7, 7, 60.0)
    for other in (old, run(noise, processes=3), replace(run(noise), span=5.0)):
        assert statistic(sliced, other) == "median"
        assert unpaired(sliced, other).ratio == other.median / sliced.median


def test_threads_that_never_had_their_cores_give_no_verdict():
    noise = random.Random(0)
    busy = [Sample(seconds=2.0, threads=2, status="small_step", other_cores=0.9)]
    assert verdict(unpaired(run(noise), run(noise, 1.7, threads=2, extra=busy))) == "cannot tell"
    assert verdict(unpaired(run(noise), run(noise, 1.7))) == "slower"


def test_time_outside_the_loop_counts_and_so_does_its_scatter():
    def with_setups(*setups):
        samples = [Sample(process=k, seconds=1, setup_seconds=s) for k, s in enumerate(setups)]
        return Timings([1.0], 5, 100.0, Undisturbed.of(samples, HERE))

    base = with_setups(0.1, 0.1, 0.1, 0.1)
    slower = unpaired(base, with_setups(0.21, 0.21, 0.21, 0.21))
    assert (slower.ratio, verdict(slower)) == (pytest.approx(1.1), "slower")
    assert verdict(unpaired(base, with_setups(0.21, 0.3, 0.4, 0.5))) == "cannot tell"

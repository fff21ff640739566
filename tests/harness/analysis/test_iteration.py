"""An iteration's limits and parts, and why two differ, on computers that are made up."""

import random
from dataclasses import replace

import pytest

from eldbench.analysis.comparison import named
from eldbench.analysis.intervals import Timings
from eldbench.analysis.iteration import Iteration, iterations
from eldbench.store.machine_file import MachineFile, Point
from eldbench.store.record import Environment
from eldbench.store.sample import Sample

USUAL = {"reading": 60.0, "updating": 25.0, "function": 6.0, "vectors": 4.0, "waiting": 5.0}


def machine(noise, host="pc", design="znver3", **changes):
    """Its parts take so many ticks. A neighbour slows most slices, and the clock dips from 2."""
    ticks = (USUAL | changes).values()

    def sample(process):
        clock = noise.choice([2.0, 1.9])
        scale = 8 * noise.choice([1, 1.2, 1.5]) / clock
        parts = [scale * each for each in ticks]
        return Sample(process=process, seconds=sum(parts), iterations=8, clock=clock, parts=parts)

    stamped = [sample(k % 10) for k in range(100)]
    timings = {"parts": stamped, "iteration": [replace(each, parts=None) for each in stamped]}
    rates = {"flops_per_second": [1.0], "bytes_per_second": [1.0]}
    return MachineFile(
        name=host,
        profile="local",
        environment=Environment(
            host=host, cpu="AMD EPYC", compiled_for=design, isa="avx2", commit=None, source_id="0"
        ),
        bits={},
        sampled_over=100.0,
        points=[Point(n=240, threads=1, iteration_seconds=[1.0], timings=timings, **rates)],
        rows=[],
    )


def limited(flops, reads):
    return Iteration(1000, 1, Timings([1.0]), {}, Timings([1 / flops]), Timings([1 / reads]))


def test_the_limits_by_hand():
    # A million entries: 8 MB, and 4 Mflop in seven sweeps of eight but 20 in the last.
    iteration = limited(flops=1e10, reads=8e9)
    assert iteration.limits() == pytest.approx({"arithmetic": 0.6e-3, "reading": 1e-3})
    assert iteration.floor() == pytest.approx((7 * 1e-3 + 2e-3) / 8)
    binds = [limited(1e10, reads).binds() for reads in (8e9, 13e9, 2e10)]
    assert binds == ["reading", "both", "arithmetic"]


def test_the_parts_are_undisturbed_and_at_the_top_rate():
    (found,) = iterations(machine(random.Random(0)))
    assert found.parts == pytest.approx({name: ticks / 2 for name, ticks in USUAL.items()})
    assert found.seconds == pytest.approx(50)


def test_time_that_no_part_covers_shows_in_their_sum_and_one_lucky_slice_does_not():
    measured = machine(random.Random(0))
    plain = measured.points[0].timings["iteration"]
    plain[:] = [replace(each, seconds=1.25 * each.seconds) for each in plain]
    plain[0] = replace(plain[0], seconds=plain[0].seconds / 3)
    (found,) = iterations(measured)
    assert sum(found.parts.values()) / found.seconds == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({}, None),
        ({"function": 7}, None),
        ({"function": 16}, "function"),
        ({"updating": 15}, "updating"),
        ({"waiting": 25, "reading": 70}, "waiting"),
        ({"reading": 30, "updating": 46, "vectors": 23}, "updating"),
    ],
)
def test_a_difference_is_put_down_to_the_part_that_makes_most_of_it(changes, reason):
    noise = random.Random(0)
    (base,), (other,) = iterations(machine(noise)), iterations(machine(noise, **changes))
    assert other.reason(base) == reason


def test_a_part_that_varies_from_round_to_round_is_not_named():
    """Reading meets a crowded memory in every round, by 15 to 60 ticks."""
    noise = random.Random(0)
    crowded = machine(noise, function=16, waiting=0)
    for probe, samples in crowded.points[0].timings.items():
        for k, sample in enumerate(samples):
            more = 8 * (15 + 5 * sample.process) / sample.clock
            parts = [sample.parts[0] + more, *sample.parts[1:]] if probe == "parts" else None
            samples[k] = replace(sample, seconds=sample.seconds + more, parts=parts)
    (base,), (other,) = iterations(machine(noise, waiting=0)), iterations(crowded)
    assert other.added_to(base)["reading"] > other.added_to(base)["function"]
    assert other.reason(base) == "function"


def test_computers_are_named_by_their_cpus_and_namesakes_by_their_hosts():
    noise = random.Random(0)
    files = [machine(noise, host, f"znver{k}") for host, k in (("a", 4), ("a", 5), ("b", 5))]
    again = machine(noise, "a", "znver4")
    assert named([*files, again]) == {
        "AMD EPYC (Zen 4)": again,
        "AMD EPYC (Zen 5) on a": files[1],
        "AMD EPYC (Zen 5) on b": files[2],
    }

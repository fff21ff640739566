"""Which limit binds, and why two computers differ, on computers that are made up."""

import random

import pytest

from eldbench.analysis import roofline
from eldbench.analysis.intervals import Timings
from eldbench.analysis.roofline import Balance
from eldbench.store.machine_file import Bits, MachineFile, Point
from eldbench.store.record import Environment


def machine(name, noise, flops=50e9, memory=15e9, slowdown=1.0, cpu="A CPU"):
    """Its iteration takes a fifth longer than the tighter limit, give or take 3%."""

    def samples(value):
        return [value * noise.lognormvariate(0, 0.03) for _ in range(7)]

    points = [
        Point(
            n=n,
            threads=1,
            iteration_seconds=samples(1.2 * slowdown * n * n * max(6 / flops, 8 / reads)),
            flops_per_second=samples(flops),
            bytes_per_second=samples(reads),
        )
        for n, reads in ((240, 100e9), (3840, memory))
    ]
    return MachineFile(
        name=name,
        profile="local",
        environment=Environment(host=name, cpu=cpu, isa="avx2", commit=None, source_id="0"),
        bits={"a case": Bits(found=[1], pinned=[1])},
        sampled_over=100.0,
        points=points,
        rows=[],
    )


def balance_of(seconds, flops, reads):
    return Balance(1000, 1, Timings([seconds]), Timings([1 / flops]), Timings([1 / reads]))


def test_the_times_by_hand():
    # A million entries: 8 MB, and 4 Mflop in seven sweeps of eight but 20 in the last.
    balance = balance_of(2e-3, flops=1e10, reads=8e9)
    assert (balance.arithmetic, balance.reading) == pytest.approx((0.6e-3, 1e-3))
    assert balance.floor == pytest.approx((7 * 1e-3 + 2e-3) / 8)
    assert (balance.share, balance.is_loose) == (pytest.approx(0.5625), False)
    assert balance_of(4e-3, 1e10, 8e9).is_loose


@pytest.mark.parametrize(
    ("reads", "binds"), [(8e9, "reading"), (13e9, "both"), (2e10, "arithmetic")]
)
def test_which_limit_binds(reads, binds):
    assert balance_of(1.0, 1e10, reads).binds == binds


@pytest.mark.parametrize(
    ("change", "in_cache", "in_memory"),
    [
        ({}, None, None),
        ({"flops": 25e9}, "arithmetic", None),
        ({"memory": 5e9}, None, "reading"),
        ({"memory": 40e9}, None, "reading"),
        ({"slowdown": 3}, "other work", "other work"),
        ({"flops": 5e9, "memory": 5e9}, "arithmetic", "both"),
        ({"flops": 10e9, "memory": 3e9}, "arithmetic", "reading"),
    ],
)
def test_a_planted_difference_is_given_as_the_reason(change, in_cache, in_memory):
    noise = random.Random(0)
    found = roofline.explain(machine("a", noise), machine("b", noise, **change))
    assert [(each.other.n, each.reason) for each in found] == [(240, in_cache), (3840, in_memory)]


def test_a_limit_that_may_not_differ_is_not_blamed():
    noise = random.Random(0)
    base, other = machine("a", noise), machine("b", noise, memory=7e9)
    other.points[1].bytes_per_second[:] = [2e9, 3e9, 5e9, 7e9, 15e9, 20e9, 25e9]
    assert roofline.explain(base, other)[1].reason == "other work"


def test_namesakes_are_told_apart():
    noise = random.Random(0)
    both = [machine("pc", noise, cpu="Zen"), machine("pc", noise, cpu="M2"), machine("z", noise)]
    assert list(roofline.named(both)) == ["pc M2 avx2", "pc Zen avx2", "z"]

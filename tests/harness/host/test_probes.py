"""The probes do the work that they count. How fast is scripts/check_probes.py's business."""

import threading
from types import SimpleNamespace

import numpy as np
import pytest

from eldbench.host import probes
from eldbench.host.kernels import loops


@pytest.mark.parametrize("chains", loops.MULTIPLY_ADD)
def test_each_turn_multiplies_and_adds_with_two_roundings(chains):
    values = np.linspace(1, 2, 8 * chains)
    expected = values.copy()
    for _ in range(50):
        expected = expected * 0.999 + 0.1
    loops.MULTIPLY_ADD[chains](values, 0.999, 0.1, 50)
    assert values.tobytes() == expected.tobytes()


def test_each_pass_reads_every_entry():
    assert loops.read(np.arange(5 * 128.0).reshape(5, 128), 3) == 3 * 639 * 640 / 2


@pytest.fixture
def spend(monkeypatch):
    """A clock for each thread that only moves by the seconds that it is told to spend."""
    clock = threading.local()

    class Barrier(threading.Barrier):
        def wait(self):
            super().wait()
            clock.now = 0.0  # so all members start together

    monkeypatch.setattr(probes.threading, "Barrier", Barrier)
    monkeypatch.setattr(
        probes, "time", SimpleNamespace(perf_counter=lambda: vars(clock).get("now", 0.0))
    )
    return lambda seconds: vars(clock).update(now=vars(clock).get("now", 0.0) + seconds)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_rates_of_a_computer_whose_speed_is_known(monkeypatch, spend, threads):
    def multiply_add(values, factor, term, turns):
        spend(2 * len(values) * turns / (5e9 if len(values) == 48 else 1e9))

    fake = SimpleNamespace(
        read=lambda share, passes: spend(share.nbytes * passes / 7e9),
        chain=lambda factor, steps: spend(steps / 1.25e9),
        MULTIPLY_ADD=dict.fromkeys(loops.MULTIPLY_ADD, multiply_add),
    )
    monkeypatch.setattr(probes, "loops", fake)
    monkeypatch.setattr(probes, "_best_chains", probes._best_chains.__wrapped__)
    assert 1 / probes.arithmetic(threads).pace == pytest.approx(threads * 5e9)
    assert 1 / probes.reading(240, threads).pace == pytest.approx(threads * 7e9)
    assert (probes.reading(240, 1).clock, probes.reading(1920, 1).clock) == (1.25, None)

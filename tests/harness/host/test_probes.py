"""The probes do the work that they count. How fast is scripts/check_probes.py's business."""

import re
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
        MULTIPLY_ADD=dict.fromkeys(loops.MULTIPLY_ADD, multiply_add),
    )
    monkeypatch.setattr(probes, "loops", fake)
    monkeypatch.setattr(probes, "_best_chains", probes._best_chains.__wrapped__)
    assert probes.flops_per_second(threads) == pytest.approx(threads * 5e9)
    assert probes.bytes_per_second(240, threads) == pytest.approx(threads * 7e9)


def test_an_iteration_leaves_out_the_start(monkeypatch, spend):
    minimize = probes.ralg.minimize

    def at_a_known_pace(*arguments, callback, batch_size, **options):
        def after_batch(progress):
            spend(3e-6 * batch_size + (progress.iterations == batch_size))
            callback(progress)

        return minimize(*arguments, callback=after_batch, batch_size=batch_size, **options)

    monkeypatch.setattr(probes.ralg, "minimize", at_a_known_pace)
    assert probes.iteration_seconds(120, 1) == pytest.approx(3e-6)


def test_a_solve_on_fewer_threads_is_not_passed_off_as_more():
    with pytest.raises(RuntimeError, match=re.escape("n = 120 did not run")):
        probes.iteration_seconds(120, 2)

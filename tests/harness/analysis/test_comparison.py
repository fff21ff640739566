"""Intervals and verdicts for machines that were timed apart."""

import numpy as np
import pytest

from eldbench.analysis.comparison import Comparison, verdict
from eldbench.analysis.intervals import Interval, Timings, overall, unpaired
from eldbench.analysis.measurements import Measurement, Setup


def drifting_run(generator, speed=1.0, rounds=7):
    """A run's own level is off by 5%, and spells of three rounds by 10% more."""
    spells = np.repeat(generator.normal(0, 0.1, rounds), 3)[:rounds]
    logs = generator.normal(0, 0.05) + spells + generator.normal(0, 0.03, rounds)
    return Timings(list(np.exp(logs) / speed), rounds, 6.0 * rounds)


@pytest.mark.parametrize("rounds", [7, 200])
def test_drift_is_rarely_taken_for_a_difference_and_a_real_one_is_found(rounds):
    generator = np.random.default_rng(0)

    def verdicts(speed):
        pairs = [[drifting_run(generator, s, rounds) for s in (1, speed)] for _ in range(200)]
        return np.array([verdict(unpaired(*pair)) for pair in pairs])

    assert np.mean(verdicts(1) != "cannot tell") < 0.15
    assert np.mean(verdicts(0.5) == "slower") > 0.9
    assert np.mean(verdicts(2) == "faster") > 0.9


@pytest.mark.parametrize("samples", [[1.0], [0.9, 1.0, 1.2], [0.2, 1.0, 5.0]])
def test_a_verdict_does_not_depend_on_which_machine_is_first(samples):
    mirror = {"slower": "faster", "cannot tell": "cannot tell"}
    for factor in np.geomspace(1.01, 5, 50):
        quick, slow = Timings(samples), Timings([factor * sample for sample in samples])
        back = unpaired(slow, quick)
        assert verdict(back) == mirror[verdict(unpaired(quick, slow))]
        assert (back.ratio + back.error < 1) == (verdict(back) == "faster")


def test_more_repeats_do_not_shrink_the_interval_to_nothing():
    steady = Timings([1.0] * 10_000, 10_000, 1e5)
    assert unpaired(steady, steady).error > 0.05


def test_samples_from_one_process_get_a_cautious_interval():
    """Two runs of the release on one computer differed like this, with a stated error of 1%."""
    old, new = Timings([1.0, 1.01, 1.005]), Timings([0.75, 0.755, 0.76])
    assert verdict(unpaired(old, new)) == "cannot tell"
    assert verdict(unpaired(old, Timings([3.0]))) == "slower"


def measured(case, seconds, host, **changes):
    setup = Setup(host, "cpu", "local", "avx2", 2, "runs")._replace(**changes)
    timings = Timings([seconds] * 7, 7, 60)
    return Measurement(setup, case, case, 0, None, "code", "bits", 10, timings, False)


def test_a_machine_gets_one_overall_ratio_no_surer_than_its_cases():
    found = [measured("x", 1, "a"), measured("y", 1, "a"), measured("z", 1, "a")]
    rows = Comparison([*found, measured("x", 2, "b"), measured("y", 8, "b")]).rows()
    x, y = (row for row in rows if row["column"] == "b")
    assert (x["ratio"], y["ratio"], x["overall_ratio"]) == (2, 8, pytest.approx(4))
    assert x["overall_error"] / 4 == pytest.approx(x["ratio_error"] / 2)
    assert (x["verdict"], x["overall_verdict"], x["ratio_to"]) == ("slower", "slower", "a")


@pytest.mark.parametrize("doubtful", [Interval(2, 0.95, 3.05), Interval(0.5, 0.2375, 1.05)])
def test_cases_that_cannot_tell_make_no_overall_verdict(doubtful):
    """As with a core kept busy: three rows on two threads are far off, and say so."""
    found = overall(6 * [Interval(1, 0.97, 1.03)] + 3 * [doubtful])
    assert found.low < 1 < found.high


def test_columns_are_named_by_machine_and_by_whatever_else_differs():
    setups = [{}, {"threads": 1}, {"profile": "athlon_x2"}, {"timed_by": "asv"}]
    found = [measured("x", 1, "a", **changes) for changes in setups] + [measured("x", 1, "b")]
    names = set(Comparison(found).columns.values())
    assert names == {"a 2-thread", "a 1-thread", "a athlon_x2", "a asv", "b"}

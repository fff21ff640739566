"""The interval of a paired timing, and its verdicts."""

import math

import numpy as np
import pytest
from scipy import stats

from eldbench.analysis.intervals import Interval
from eldbench.analysis.regressions import paired


@pytest.mark.parametrize(
    ("low", "high", "verdict"),
    [
        (1.02, 1.08, "slower"),
        (0.90, 0.98, "faster"),
        (0.98, 1.03, "no change"),
        (1.002, 1.008, "no change"),
        (0.99, 1.06, "unclear"),
        (0.0, math.inf, "unclear"),
    ],
)
def test_verdicts(low, high, verdict):
    assert Interval((low + high) / 2, low, high).verdict(least=0.01, most=0.04) == verdict


def test_the_interval_is_students():
    found = paired([[(1.0, math.exp(x))] for x in (0.01, 0.02, 0.03)], 0.95)
    reach = 4.303 * 0.01 / math.sqrt(3)  # t for two degrees of freedom, from a table
    assert np.log([found.low, found.ratio, found.high]) == pytest.approx(
        [0.02 - reach, 0.02, 0.02 + reach], abs=1e-5
    )


@pytest.mark.filterwarnings("ignore:Precision loss")
def test_with_more_pairs_it_is_yuens():
    logs = np.array([-0.46, -0.014, -0.011, -0.006, 0.003, 0.016, 0.03, 0.069, 0.155])
    found = paired([[(1.0, math.exp(x))] for x in logs], 0.99)
    # Against a constant, SciPy's test of two samples is the test of one.
    expected = stats.ttest_ind(logs, np.zeros(9), equal_var=False, trim=0.25)
    assert np.log([found.low, found.high]) == pytest.approx(expected.confidence_interval(0.99))


@pytest.mark.parametrize(("ratio", "verdict"), [(1.0, "no change"), (1.05, "slower")])
def test_two_unlucky_processes_leave_the_verdict_clear(ratio, verdict):
    luck = [0.63, 0.99, 0.995, 1.0, 1.002, 1.005, 1.01, 1.2]
    assert paired([[(1.0, ratio * each)] for each in luck]).verdict(0.015, 0.04) == verdict


def test_one_pair_proves_nothing():
    assert paired([[(1.0, 2.0)] * 100], 0.95).verdict(0.01, 0.04) == "unclear"


def test_the_interval_covers_the_truth_despite_drift_luck_and_outliers():
    rng = np.random.default_rng(0)

    def pair():
        drift = rng.uniform(1, 2, (20, 1))
        luck = rng.lognormal(0, 0.01, 2)
        disturbed = 1 + 3 * (rng.random((20, 2)) < 0.1)
        return drift * luck * disturbed * rng.lognormal(0, 0.02, (20, 2)) * [1, 1.05]

    found = [paired([pair() for _ in range(6)], 0.95) for _ in range(300)]
    assert 0.91 < np.mean([each.low < 1.05 < each.high for each in found]) < 0.99

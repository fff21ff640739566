from eldbench.analysis import noise


def test_the_spread_is_the_interquartile_range_over_the_median():
    assert noise.spread([1, 2, 3, 4, 5]) == 2 / 3
    assert noise.spread([1]) is None


def test_noise_is_noticed():
    assert noise.warning([1, 1.01, 1.02], elapsed=10, others_seconds=0.1) is None
    assert "spread" in noise.warning([1, 2, 3], elapsed=10, others_seconds=0.1)
    assert "0.9 of the same cores" in noise.warning([1], elapsed=10, others_seconds=9)


def test_a_median_far_above_the_undisturbed_time_is_remarked_on():
    assert noise.held_back([(1.1, 1.0), (5.0, None)]) is None
    assert "1.6 times" in noise.held_back([(1.6, 1.0)])

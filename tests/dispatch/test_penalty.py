import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import eld
from eld.penalty import evaluate, penalty_oracle
from eld.synthetic import random_system

seeds = st.integers(0, 10_000)


def test_a_hand_computed_value_and_subgradient():
    system = eld.System(
        a=[0.5, 0], b=[2, 3], c=[10, 20], p_min=[1, 2], p_max=[6, 9], ramp_up=[2, None],
        ramp_down=[None, 1], initial=[None, 8], demand=[10, 7],
    )  # fmt: skip
    value, slope = evaluate(
        eld.Ralgb5(Q1=100, Q2=1000, Q3=10_000).oracle(system), np.array([3.0, 5, 7, 1])
    )
    cost = (4.5 + 6 + 10) + (15 + 20) + (24.5 + 14 + 10) + (3 + 20)
    assert value == cost + 100 * (2 + 1) + 1000 * (2 + 2 + 3) + 10_000 * (1 + 1)
    assert slope.tolist() == [
        5 - 100 - 1000,
        3 - 100 - 1000 + 1000,
        9 + 100 + 1000 + 10_000,
        3 + 100 - 1000 - 10_000,
    ]


def near_the_limits(system, generator):
    """Many entries lie exactly on a limit, where the subgradient is a choice."""
    shares = generator.choice([0, 1, -0.2, 0.3, 0.7, 1.2], (system.periods, system.units))
    return np.where(
        shares == 1, system.p_max, system.p_min + shares * (system.p_max - system.p_min)
    )


@given(seeds, seeds, st.booleans(), st.sampled_from([1e-3, 1.0, 300.0]))
def test_the_subgradient_inequality(system_seed, point_seed, resting, distance):
    system, generator = random_system(system_seed), np.random.default_rng(point_seed)
    weights = system.typical_price() * generator.uniform(0.1, 50, 4)
    prices = system.typical_price() * generator.normal(size=system.periods) if resting else None
    oracle = penalty_oracle(system, *weights, prices, resting)
    x = near_the_limits(system, generator).ravel()
    value, slope = evaluate(oracle, x)
    for step in (
        generator.normal(size=system.n),
        *np.eye(system.n)[generator.integers(system.n, size=10)],
    ):
        for change in (distance * step, -distance * step):
            assert evaluate(oracle, x + change)[0] >= value + slope @ change - 1e-12 * abs(value)


@given(seeds, seeds)
def test_the_value_is_equation_10(system_seed, point_seed):
    system = random_system(system_seed)
    x = near_the_limits(system, np.random.default_rng(point_seed))
    rise = np.diff(x, axis=0, prepend=system.initial[None])
    expected = (
        (system.a * x**2 + system.b * x + system.c).sum()
        + 3 * abs(x.sum(axis=1) - system.demand).sum()
        + 5 * np.fmax(0, np.maximum(rise - system.ramp_up, -rise - system.ramp_down)).sum()
        + 7 * np.maximum(0, np.maximum(x - system.p_max, system.p_min - x)).sum()
    )
    assert evaluate(eld.Ralgb5(Q1=3, Q2=5, Q3=7).oracle(system), x.ravel())[0] == pytest.approx(
        expected, rel=1e-12
    )

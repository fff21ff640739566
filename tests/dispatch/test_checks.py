"""The model's checks, the verifier and the diagnosis of infeasible data."""

import pickle

import numpy as np
import pytest

import eld
from eld.feasibility import check_ramps
from eld.synthetic import scaled_fleet
from eld.verification import Tolerances, verify

PAIR = {"a": [0.01, 0.02], "b": [2, 3], "p_min": 10, "p_max": 100, "demand": [80, 90]}


@pytest.mark.parametrize(
    ("kind", "dispatch"),
    [
        ("balance", [[50, 30], [50, 42]]),
        ("ramp_up", [[48, 32], [70, 20]]),
        ("ramp_up", [[62, 18], [62, 28]]),
        ("ramp_down", [[50, 30], [23, 67]]),
        ("p_min", [[18, 62], [25, 65]]),
        ("p_max", [[20, 60], [18 + 2, 70]]),
    ],
)
def test_each_kind_of_violation_is_measured(kind, dispatch):
    fields = {
        "p_min": [20, 10],
        "p_max": [100, 68],
        "ramp_up": [20, None],
        "ramp_down": [25, None],
        "initial": [40, None],
    }
    system, x = eld.System(**PAIR | fields), np.array(dispatch, dtype=float)
    verdict = verify(system, x, system.cost(x), Tolerances())
    assert {name: mw for name, mw in verdict.violations.items() if mw} == {kind: 2}
    assert not verdict.verified


def test_the_gap_and_its_tolerance():
    system, x = eld.System(**PAIR | {"demand": [80]}), np.array([[40.0, 40.0]])
    verdict = verify(system, x, 221.0, Tolerances())
    assert (verdict.cost, verdict.gap, verdict.feasible, verdict.verified) == (
        248,
        27 / 222,
        True,
        False,
    )
    assert verify(system, x, 221.0, Tolerances(max_gap=0.2)).verified
    assert not verify(system, x, None, Tolerances(max_gap=1e300)).verified
    assert not verify(system, x * np.nan, 221.0, Tolerances()).verified


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"demand": [80, 230]}, "period 2: .*summed p_max: 30 MW short"),
        ({"demand": [15, 230]}, "period 1: .*summed p_min.*: 5 MW too much"),
        ({"demand": [80, 120], "ramp_up": 15}, "period 2: .*summed ramp_up: 10 MW short"),
        ({"demand": [80, 40], "ramp_down": 15}, "period 2: .*summed ramp_down: 10 MW too much"),
        ({"initial": 20, "ramp_up": 15}, "period 1: ramp_up .*initial outputs: 10 MW short"),
        ({"initial": 60, "ramp_down": 15}, "period 1: ramp_down .*outputs: 10 MW too much"),
        ({"initial": [0, 50], "ramp_up": 4}, "period 1: unit '1' cannot reach p_min.* 6 MW"),
        # The fast unit is full after period 2, and the slow one adds only 5 MW a period.
        ({"demand": [20, 110, 140, 140], "ramp_up": [90, 5]}, "period 3: .*ramp_up.*: 20 MW"),
        (
            {"demand": [200, 110, 70], "ramp_down": [90, 5]},
            "period 3: .*ramp_down.*: 30 MW too much",
        ),
    ],
)
def test_infeasible_data_is_explained(fields, cause):
    with pytest.raises(eld.InfeasibleError, match=cause):
        eld.solve(eld.System(**PAIR | fields))


def test_hidden_infeasibility_is_found_without_piqp_too(monkeypatch):
    monkeypatch.setattr("eld.solving.MAX_MATRIX_VARIABLES", 0)
    with pytest.raises(eld.InfeasibleError, match=r"period 3: .*20 MW"):
        eld.solve(eld.System(**PAIR | {"demand": [20, 110, 140], "ramp_up": [90, 5]}))


@pytest.mark.parametrize(
    ("spoilt", "ramp", "cause"),
    [
        ([20, 110, 140], "ramp_up", "period 9003: .*ramp_up.* at least 20 MW short"),
        ([200, 110, 70], "ramp_down", "period 9003: .*ramp_down.* at least 30 MW too much"),
    ],
)
def test_hidden_infeasibility_is_found_in_a_long_horizon(spoilt, ramp, cause):
    demand = np.r_[np.full(9000, spoilt[0]), spoilt, np.full(2000, spoilt[-1])]
    with pytest.raises(eld.InfeasibleError, match=cause):
        eld.solve(eld.System(**PAIR | {"demand": demand, ramp: [90, 5]}))


def test_a_long_horizon_with_no_room_to_spare_is_not_called_infeasible():
    demand = np.tile([20, 115, 120, 125], 2600)
    check_ramps(eld.System(**PAIR | {"demand": demand, "ramp_up": [90, 5]}))
    demand = demand + 1e-3 * (np.arange(len(demand)) == 5002)
    with pytest.raises(eld.InfeasibleError, match="period 5003"):
        check_ramps(eld.System(**PAIR | {"demand": demand, "ramp_up": [90, 5]}))


def test_demand_may_equal_a_sum_of_decimal_capacities():
    assert eld.solve(
        eld.System(a=0, b=[1, 2, 3], p_min=0, p_max=[0.1, 0.7, 0.1], demand=0.9)
    ).verified


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"a": [0.01, -1]}, r"a\[1\]: a negative"),
        ({"b": [np.nan, 1]}, r"b\[0\]: not a finite"),
        ({"ramp_up": [1, np.nan]}, r"ramp_up\[1\]: not a finite"),
        ({"ramp_down": -1}, r"ramp_down\[0\]"),
        ({"p_min": [10, 101]}, r"p_min\[1\]: p_min is above"),
        ({"ramp_up": [1, 2, 3]}, "ramp_up must be a vector of 2"),
        ({"demand": []}, "demand is empty"),
        ({"demand": ["x"]}, "demand must be numbers"),
        ({"a": [500, 300], "c": [0.002, 0.004]}, "look reversed"),
        ({"a": 0, "c": [0.00375, 0.0175]}, "look reversed"),
    ],
)
def test_bad_arrays_are_refused(fields, cause):
    with pytest.raises(eld.DataError, match=cause):
        eld.System(**PAIR | fields)


def test_a_system_keeps_its_own_copy_and_survives_a_round_trip():
    b = np.array([2.0, 3.0])
    system = eld.System(**PAIR | {"b": b, "ramp_up": [5, None], "initial": [None, 40]})
    b[0] = 9
    assert system.b[0] == 2
    assert not pickle.loads(pickle.dumps(system)).b.flags.writeable
    assert eld.System(**system.to_dict()).sha256() == system.sha256() != scaled_fleet(2).sha256()

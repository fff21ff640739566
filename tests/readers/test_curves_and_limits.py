"""Cost points in a table of units, and limits by period and unit."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

CURVE = [[100, 2000], [250, 5300], [400, 9500]]
FLEET = "name,status,Pmin,Pmax,c1|coal,1,100,400,20|wind,1,0,200,0|oil,0,0,90,99"
LOAD = "hour,load|1,310|2,150"


@pytest.fixture
def limited(read, tmp_path):
    def limited(text, units=FLEET, demand=LOAD, name="limits.csv", key="limits", **options):
        (tmp_path / name).write_text(text.replace("|", "\n"))
        return read(units, demand, **{key: tmp_path / name}, **options)

    return limited


def test_a_day_costs_what_a_programme_written_by_hand_says(limited):
    units = (
        "unit,fuel,Nunits,mw1,cost1,mw2,cost2,mw3,cost3,c1,p_max,ramp"
        "|coal,coal,1,100,2000,250,5300,400,9500,,400,60|gas,gas,2,,,,,,,45,80,"
        "|wind,wind,1,,,,,,,0,200,"
    )
    demand, wind, gas = [330, 480, 420], [0.9, 0.2, 0.5], [1, 0.5, 1]
    rows = (f"{t + 1},{wind[t]},{gas[t]}" for t in range(3))
    load = "|".join(map(str, demand))
    system = limited("|".join(["hour,wind,gas", *rows]), units, load, limits_in="share").system
    assert system.kinds == ("coal", "gas", "gas", "wind")

    # Each period has coal's two segments above 100 MW, both gas units as one, and the wind.
    bounds = [(0, top) for t in range(3) for top in (150, 150, 160 * gas[t], 200 * wind[t])]
    steps = np.diff(np.kron(np.eye(3), [1, 1, 0, 0]), axis=0)
    ramps, balance = np.r_[steps, -steps], np.kron(np.eye(3), np.ones(4))
    best = linprog([22, 28, 45, 0] * 3, ramps, [60] * 4, balance, np.array(demand) - 100, bounds)
    assert eld.solve(system, "dual").cost == pytest.approx(best.fun + 3 * 2000, rel=1e-8)


@pytest.mark.parametrize(
    ("units", "columns"),
    [
        ("MW 1,Cost 1,MW 2,Cost 2,MW 3,Cost 3|100,2000,250,5300,400,9500", {}),
        ("P0,P1,P2,cost0,cost1,cost2|100,250,400,2000,5300,9500", {}),
        ("x2 (GW),y2,x1 (GW),y1,x3 (GW),y3,x4 (GW),y4|0.25,5300,0.1,2000,0.4,9500,,", {}),
        (
            "mw1,cost1 (GJ/h),mw2,cost2 (GJ/h),mw3,cost3 (GJ/h),fuel ($/GJ)"
            "|100,1000,250,2650,400,4750,2",
            {},
        ),
        (
            "Pmin,Pmax,lo,mid,hi,A,B,C|100,400,0.25,0.625,1,2000,5300,9500",
            dict.fromkeys(["lo", "mid", "hi"], "point_output (share)")
            | dict.fromkeys("ABC", "point_cost"),
        ),
    ],
)
def test_ways_to_write_points(read, units, columns):
    system = read(units, columns=columns).system.to_dict()
    found = [system[field] for field in ("cost_points", "p_min", "p_max", "b", "initial")]
    assert found == [[CURVE], [100], [400], [0], [None]]


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        (
            "unit,mw1,cost1,mw2,cost2,mw3,cost3|g,0,0,100,3000,200,4000",
            "row 2.*'g'.*not convex at point 2",
        ),
        ("mw1,cost1,mw2,cost2|0,0,100,", r"row 2, column 4 \(cost2\): half of a point"),
        ("mw1,cost1,mw2,cost2,mw3|0,0,100,900,200", "no pairs"),
        ("mw1,cost1,mw2,cost2|100,20,200,30", "look like prices"),
        ("mw1,cost1 ($/MWh),mw2,cost2 ($/MWh)|100,20,200,30", "is a price"),
        ("mw1,cost1,mw2,cost2,c1|0,0,100,900,9", r"\(c1\): the unit has points too.*\+c1"),
        ("Pmax,mw1,cost1,mw2,cost2|100,0,0,100,900|50,,,,", "row 3.*neither points nor a c1"),
        ("c1,mw1,cost1,mw2,cost2|,0,0,100,900|50,,,,", "row 3.*needs a column p_max"),
        ("Pmax,mw1,cost1,mw2,cost2|400,0.25,900,1,9000", "lies within 1"),
    ],
)
def test_faults_in_points(read, units, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(units)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("hour,wind,coal|1,80,|2,150,0", {}),
        ("hour,coal,oil,wind|3,1,1,1|2,0,90,150|1,400,90,80", {}),
        ("wind (%),coal (GW)|40,0.4|75,0", {}),
        ("hour,wind,coal|1,40%,100%|2,75%,0%", {}),
        ("hour,wind,coal|1,40,100|2,75,0", {"limits_in": "percent"}),
        ("snapshot,wind,coal|1,0.4,1|2,0.75,0", {"name": "generators-p_max_pu.csv"}),
        (",wind,coal|1,80,400|2,150,0|3,0,0", {}),
        (",hour,unit,Pmax|0,1,wind,80|1,1,coal,400|2,2,wind,150|3,2,coal,0", {}),
        (
            "TIME,WIND,COAL|14.05.2031 6:00,80,400|14.05.2031 7:00,150,0",
            {"demand": "time,load|2031-05-14T06:00:00,310|2031-05-14T07:00:00,150"},
        ),
        ("unit,h1,h2|wind,80,150|coal,400,0", {}),
        ("hour,unit,MW|1,wind,80|1,coal,400|2,coal,0|2,wind,150|1,oil,5", {}),
        ("unit,hour,availability|wind,1,0.4|wind,2,0.75|coal,1,1|coal,2,0", {}),
        ("t,wind,coal|7,80,400|8,150,0", {"columns": {"t": "ignore"}}),
    ],
)
def test_ways_to_write_limits(limited, text, options):
    reading = limited(text, **options)
    assert reading.system.p_max.tolist() == [[400, 80], [0, 150]]
    assert reading.system.p_min.tolist() == [[100, 0], [0, 0]]  # coal is off
    assert (reading.unread, reading.lines[-1][:19]) == ((), "p_max by period: fo")


def test_lower_limits(limited):
    apart = limited("hour,wind|1,30|2,40", key="lower_limits").system
    together = limited("hour,unit,Pmin,Pmax|1,wind,30,200|2,wind,40,").system
    assert apart.p_min.tolist() == [[100, 30], [100, 40]]
    assert apart.sha256() == together.sha256()


def test_limits_from_several_files_by_any_of_a_units_names(read, tmp_path):
    units = "id,name,Pmax,c1|1,coal,400,20|2,wind,200,0"
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for path, text in zip(paths, ("hour,wind\n1,80\n2,150", "hour,coal\n1,300\n2,0"), strict=True):
        path.write_text(text)
    assert read(units, LOAD, limits=paths).system.p_max.tolist() == [[300, 80], [0, 150]]
    with pytest.raises(eld.DataError, match="gives this unit's p_max too"):
        read(units, LOAD, limits=paths[:1] * 2)


def test_limits_on_a_sheet_or_beside_a_matpower_case(read, limited):
    book = {"Fleet": FLEET, "Load": LOAD, "Wind": "hour,wind|1,80|2,150"}
    assert read(book, None, sheets={"Wind": "limits"}).system.p_max[:, 1].tolist() == [80, 150]
    case = "mpc.bus = [1 3 9];|mpc.gen = [1 0 0 0 0 1 100 1 400 0];|mpc.gencost = [2 0 0 2 30 0];"
    assert limited("gen1|350|200", case).system.p_max.tolist() == [[350], [200]]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("hour,wind|1,0.4|2,0.75", {}, "lies within 1 for a unit of 200 MW.*limits_in=share"),
        ("hour,wind,wnid|1,80,80|2,90,90", {}, r"'wnid' \(80, 90\) is none of the units, 'coal'"),
        ("hour,unit,Pmax|1,wnid,80|2,wnid,90", {}, "row 2.*no unit is named 'wnid'"),
        ("hour,wind|0,80|1,90", {}, "period '2' is not among its periods.*'limits column 1'"),
        (
            "time,wind|6:00,8|6:30,9|7:00,9",
            {"demand": "time,load|6:00,310|7:00,150"},
            "last 30 min",
        ),
        ("wind|80|90|70", {}, "it has 3 periods, and the demand 2"),
        ("hour,coal|2,60|1,400", {}, r"limits.csv, row 2, column 2 \(coal\): p_min is above"),
        ("hour,wind|1,80|2,n/a", {}, "row 3.*'n/a' is not a number"),
        ("hour,unit,x,y|1,wind,80,1|2,wind,90,1", {}, "no column for p_min or p_max"),
        ("hour,wind|1,80|2,90", {"limits_in": "kW"}, "limits_in must be one of"),
        (
            "hour,wind|1,80|2,90",
            {"units": FLEET.replace("coal", "wind")},
            "several units are named",
        ),
    ],
)
def test_faults_in_limits(limited, text, options, cause):
    with pytest.raises(eld.DataError, match=cause):
        limited(text, **options)


def test_frames():
    points = {"mw1": [100, 0], "cost1": [2000, 0], "mw2": [400, 200], "cost2": [9500, 0]}
    units = pd.DataFrame(points, index=["coal", "wind"])
    times = pd.date_range("2031-05-04", periods=3, freq="h")
    wind = pd.DataFrame({"wind": [0.9, 0.4, 0.75]}, times)
    demand = pd.Series([500, 280], times[1:])
    system = eld.from_frames(units, demand, limits=wind, limits_in="share", unserved_price=1000)
    # Coal gives 400 and 130 MW at 25 a MW above its first point, and 20 MW are short at first.
    assert eld.solve(system, "dual").cost == pytest.approx(9500 + 20_000 + 2750, rel=1e-8)
    long = wind.rename_axis(index="time", columns="unit").stack().to_frame("availability")
    assert eld.from_frames(units, demand, limits=long).p_max[:, 1].tolist() == [80, 150]
    assert eld.from_frames(units, [300] * 3, limits=200 * wind).p_max[0, 1] == 180

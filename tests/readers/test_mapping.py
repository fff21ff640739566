"""What `columns` can say, and the columns that change the problem."""

import pandas as pd
import pytest

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

TWO = "name,Pmax,c1{}|east,400,10{}|west,200,30{}"


def two_units(heading="", *values):
    return TWO.format(*(f",{cell}" if heading else "" for cell in (heading, *(values or "--"))))


def fields(reading, *names):
    system = reading.system.to_dict()
    return [system[name] for name in names]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "header",
    ["Plant,Capacity (MW),Cost ($)", "name,p_nom,marginal_cost", "Unit,Pmax,Offer (€/MWh)"],
)
def test_a_merit_order_needs_no_keys(read, header):
    reading = read(f"{header}|east,400,10|west,200,30")
    assert fields(reading, "a", "b", "c", "p_min") == [[0, 0], [10, 30], [0, 0], [0, 0]]
    assert "taken as 0, since no column gives it: c2, c0, p_min" in reading.lines
    assert reading.unread == ()


def test_unread_columns_are_listed_if_they_have_numbers_and_are_not_waived(read):
    units = two_units("Node,Built (year),Owner", "4,1990,us", "7,2005,them")
    demand = "hour,load,price|1,310,40|2,320,45"
    assert read(units, demand).unread == ("Node", "Built (year)", "price")
    assert read(units, demand, columns={"Node": "ignore"}).unread == ("Built (year)", "price")


def test_ignoring_a_column_leaves_its_namesake_in_the_other_table(read):
    with pytest.warns(eld.DataWarning, match='{"demand column 3": ignore}'):
        read("Min,Max,Price|20,400,10", "hour,load,Min|1,310,290|2,320,300")


def test_constants(read):
    columns = {"c2": 0.01, "c1": "7", "p_min": "25 %", "ramp": "0.5 (MW/min)", "demand": "0.3 GW"}
    reading = read(two_units(), None, columns=columns, period_minutes=30)
    assert fields(reading, "a", "b", "p_min", "ramp_down", "demand") == [
        [0.01, 0.01], [7, 7], [100, 50], [15, 15], [300],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("heading", "values", "field", "right"),
    [
        ("Pmin (%)", (45, 10), "p_min", [180, 20]),
        ("Minimum output", ("45%", "0.5%"), "p_min", [180, 1]),
        ("Min load (share of Pmax)", (0.45, 0.1), "p_min", [180, 20]),
        ("Ramp (%/min)", (2, ""), "ramp_up", [480, None]),
        ("Ramp rate per min", ("0.5%", "1%"), "ramp_down", [120, 120]),
        ("Availability", (0.9, ""), "p_max", [360, 200]),
        ("Availability (%)", (90, 50), "p_max", [360, 100]),
        ("In service", ("No", "Yes"), "names", ["west"]),
        ("status", ("in service", "retired"), "names", ["east"]),
        ("Count", (0, 2), "names", ["west 1", "west 2"]),
        ("Status (h)", (8, -5), "names", ["east", "west"]),
    ],
)
def test_columns_that_change_the_problem_are_obeyed(read, heading, values, field, right):
    assert fields(read(two_units(heading, *values)), field) == [right]


def test_a_unit_that_is_out_of_service_may_lack_its_numbers(read):
    reading = read("active,count,Pmax,c1|0,,,|1,2,400,10")
    assert fields(reading, "names", "p_max") == [["2 1", "2 2"], [400, 400]]


@pytest.mark.parametrize(
    ("heading", "values", "cause"),
    [
        ("status", (8, -5), r"row 2, column 4 \(status\): '8' does not say whether"),
        ("status", (0, 0), "no unit is in service"),
        ("Nunits", (1, 2.5), "row 3.*'2.5' is not a number of units"),
        ("Nunits", (1, 1e9), "must add up to"),
        ("Pmin", ("45%", 10), "row 2.*'45%' is not a number"),
        ("Pmin (MW)", (0.45, 0.1), "lies within 1 beside units of up to 400 MW"),
        ("Pmin (MW)", ("45%", "10%"), "not in MW"),
        ("Initial", (1, 0), "lies within 1"),
        ("Availability", (90, 50), "goes above 1"),
        ("Availability", ("yes", "no"), "looks like a constraint"),
        ("is_active", (1, 0), "looks like a constraint"),
        ("UnitCount", (2, 3), "looks like a constraint"),
        ("Available (MW)", (300, 150), "looks like a constraint"),
        ("p_max_pu", (0.9, 0.8), r"<availability \(share\)"),
        ("Output at start", (90, 50), "looks like a constraint"),
        ("On outage", (0, 1), r"looks like a constraint.*only \(VALUE\)"),
    ],
)
def test_or_refused_by_name(read, heading, values, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(two_units(heading, *values))


def test_small_units_may_have_small_limits(read):
    reading = read("Pmin,Pmax,c1,ramp|0.2,3,10,0.5", "0.8|0.9")
    assert fields(reading, "p_min", "ramp_up") == [[0.2], [0.5]]


@pytest.mark.parametrize(
    ("demand", "columns"),
    [
        ("hour,N,S,wind|1,300,10,5|2,300,20,6", {"N": "+demand", "S": "+demand"}),
        ("hour,N,S,price|1,300,10,5|2,300,20,6", {"*": "+demand"}),
        ("hour,Z1 (GW),Z2 (kW),All|1,0.3,1e4,310|2,0.3,2e4,320", {"z*": "+demand"}),
        ("hour,load,wind|1,315,5|2,326,6", {"load": "+demand", "wind": "+demand * -1"}),
        (
            ",7,12|2031-05-04 01:00,300,10|2031-05-04 02:00,300,20",
            {"7": "+demand", "12": "+demand"},
        ),
        (",0|0,310|1,320", {}),
        ("Bus,h1,h2|4,300,300|9,10,20", {"*": "+demand"}),
        ("Bus,1,2|1,300,300|2,10,20", {"*": "+demand"}),
        ("hour,feeder,load|2,a,300|1,a,300|1,b,10|2,b,20", {"feeder": "sum"}),
        ("hour,case,load|1,low,3|2,low,4|1,high,310|2,high,320", {"case": "only (High)"}),
        ("hour,zone,load|1,N,310|2,N,320", {}),
    ],
)
def test_sums_of_columns_and_of_rows(read, demand, columns):
    assert read(demand=demand, columns=columns).system.demand.tolist() == [310, 320]


@pytest.mark.parametrize(
    "demand",
    [
        "Node,MW|n1,300|n2,10",
        ",Load|Bus 1,300|Bus 2,10",
        ",bus_i,Pd|0,7,300|1,9,10",
        "Bus,1,2|Pd,300,10|Qd,4,5",
    ],
)
def test_a_row_for_each_bus_is_one_period(read, demand):
    reading = read(demand=demand)
    assert reading.system.demand.tolist() == [310]
    assert "added up over 2 of" in "".join(reading.lines)


def test_the_hour_that_comes_twice_stays_two_periods_in_a_sum(read):
    rows = (f"2031-10-26 0{hour}:00,{zone},{hour}00" for hour in (1, 2, 2, 3) for zone in "NS")
    reading = read(demand="|".join(["time,zone,load", *rows]), columns={"zone": "sum"})
    assert reading.system.demand.tolist() == [200, 400, 400, 600]


def test_days_on_rows_are_summed_over_zones(read):
    header = "date,zone," + ",".join(f"h{hour}" for hour in range(1, 25))
    rows = (f"2031-05-04,{zone}" + f",{load}" * 24 for zone, load in (("N", 300), ("S", 10)))
    reading = read(demand="|".join([header, *rows]), columns={"zone": "sum"})
    assert reading.system.demand.tolist() == [310] * 24


def test_a_total_among_the_terms_is_pointed_out(read):
    demand = "hour,N,S,All|1,300,10,310|2,300,20,320"
    with pytest.raises(eld.DataError, match="'All' is the sum of the others") as refusal:
        read(demand=demand)
    assert "+demand" not in str(refusal.value)
    with pytest.warns(eld.DataWarning, match="'All' is the sum of the other columns"):
        read(demand=demand, columns={"*": "+demand"})


@pytest.mark.parametrize(
    ("demand", "columns", "cause"),
    [
        ("hour,z,load|1,N,300|2,N,300|1,S,10", {"z": "sum"}, "'S' has other periods than 'N'"),
        ("hour,z,load|1,N,300", {"z": "only (E)"}, "no row has 'E' under 'z', only 'N'"),
        ("hour,load|1,300", {"z*": "+demand"}, "no such heading"),
        ("hour,load|1,300", {"size": 5}, "but is no field"),
        ("hour,load|1,300", {"hour": 5}, "cannot use"),
        ("hour,load|1,300", {"c2": -1}, "sets c2 to -1: a negative"),
        ("hour,load|1,300", {"c0": "50 %"}, "sets c0 to 50: it is not in MW"),
    ],
)
def test_faults(read, demand, columns, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(demand=demand, columns=columns)


def test_frames_take_the_same_mapping():
    units = pd.DataFrame({"p_nom": [400, 200], "marginal_cost": [10, 30], "active": [False, True]})
    loads = pd.DataFrame([[100, 10], [100, 20]])
    system = eld.from_frames(units.set_axis(["e", "w"]), loads, columns={"*": "+demand", "c0": 5})
    assert (system.names, system.c[0], system.demand.tolist()) == (("w",), 5, [110, 120])


PYPSA = """name,bus,p_nom,p_min_pu,p_max_pu,marginal_cost,marginal_cost_quadratic,efficiency,\
committable,p_nom_max,ramp_limit_up,ramp_limit_down,ramp_limit_start_up,active
coal,north,400.0,0.25,0.9,20.0,0.01,0.4,False,inf,0.1,0.2,0.5,True
gas,north,200.0,0.0,1.0,50.0,0.0,0.55,False,300,,,1.0,True
oil,north,100.0,0.0,1.0,90.0,0.0,0.3,False,inf,,,1.0,False
"""


def test_pypsa(read):
    reading = read(PYPSA, "snapshot,town|2031-05-04 00:00:00,300|2031-05-04 00:30:00,310")
    assert fields(reading, "a", "p_min", "p_max", "ramp_up", "ramp_down") == [
        [0.01, 0], [100, 0], [360, 200], [40, None], [80, None],
    ]  # fmt: skip
    with pytest.raises(eld.DataError, match=r"row 2.*'True' asks PyPSA for unit commitment"):
        read(PYPSA.replace("0.4,False", "0.4,True"))


def test_genx(read):
    units = (
        "Resource,Zone,New_Build,Existing_Cap_MW,Max_Cap_MW,Min_Cap_MW,"
        "Fixed_OM_Cost_per_MWyr,"
        "Var_OM_Cost_per_MWh,Heat_Rate_MMBTU_per_MWh,Fuel,Cap_Size,"
        "Start_Cost_per_MW,Up_Time,"
        "Ramp_Up_Percentage,Ramp_Dn_Percentage,Min_Power,Reg_Max"
        "|cc,1,0,500,-1,50,9000,3.5,7,NG,250,90,6,0.6,0.5,0.4,0.25"
    )
    with pytest.raises(
        eld.DataError, match=r"'Heat_Rate_MMBTU_per_MWh' \(7\) is fuel, and needs a"
    ):
        read(units)
    reading = read(units, columns={"fuel_price": 4})
    assert fields(reading, "b", "c", "p_min", "ramp_up", "ramp_down") == [
        [31.5], [0], [200], [300], [250],
    ]  # fmt: skip


def test_dispa_set(read):
    units = (
        ",Unit,PowerCapacity,Nunits,Zone,Fuel,Efficiency,MinUpTime,RampUpRate,RampDownRate,"
        "StartUpCost,NoLoadCost,RampingCost,PartLoadMin,CO2Intensity,STOCapacity,marginal_cost"
        "|0,Maas,300,2,BE,GAS,0.5,3,0.02,0.01,9000,70,0.5,0.3,0.4,,45"
    )
    reading = read(units, "time,BE|06:00,300|06:15,310")
    assert fields(reading, "c", "p_min", "p_max", "ramp_up", "ramp_down") == [
        [70, 70], [90, 90], [300, 300], [90, 90], [45, 45],
    ]  # fmt: skip

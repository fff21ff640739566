"""Tables of units: their units of measure, their spellings, and the user's own mapping."""

import pytest

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

QUARTERS = "time,load|06:00,200|06:15,250"
FIELDS = ("a", "b", "c", "p_min", "p_max", "ramp_up", "ramp_down", "initial")


def first_unit(reading):
    system = reading.system.to_dict()
    return [system[field][0] for field in FIELDS]


def with_extras(headings, values="80,120,100"):
    return f"a,b,c,Pmin,Pmax,{headings}|0.002,10,300,20,500,{values}"


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("b ($/MW²h),a ($/MWh),c ($/h)", "0.002,10,300"),
        ("c [€/MW^2/h],a [€/MW/h],b [€/h]", "0.002,10,300"),
        ("a (Rs/hr),b (Rs/MW-hr),c (Rs/MW2-hr)", "300,10,0.002"),
        ("c $/(MW^2 h),b $/MWh,a $/h", "0.002,10,300"),
        ("c ($ MW⁻² h⁻¹),a ($ MW⁻¹ h⁻¹),b ($ h⁻¹)", "0.002,10,300"),
        ("c (грн/МВт²·год),b (грн/МВт·год),a (грн/год)", "0.002,10,300"),
        ("c (tögrög/MW2h),a (tögrög/MWh),b (tögrög/h)", "0.002,10,300"),
        ("c_usd_per_mw2h,a_usd_per_mwh,b_usd_per_h", "0.002,10,300"),
        ("c1 ($/MW2h),c2 ($/MWh),c3 ($/h)", "0.002,10,300"),
        ("α ($/h),β ($/MWh),γ ($/MW2h)", "300,10,0.002"),
        ("Curvature ($/MW2h),Energy ($/MWh),Standing charge ($/h)", "0.002,10,300"),
        ("a ($/h),b,c", "300,10,0.002"),
        ("a (constant),b (linear),c (quadratic)", "300,10,0.002"),
        ("a ($/kW^2h),b ($/kWh),c ($/h)", "2e-9,0.01,300"),
        ("a ($/MW^2h),b (¢/kWh),c (k$/h)", "0.002,1,0.3"),
        ("a ($),b ($),c ($)", "0.002,10,300"),
        ("a ($/MWh),b ($/MWh),c ($/h)", "0.002,10,300"),
        ("a,b,c,alpha,beta,gamma,e ($/h),f (rad/MW)", "0.002,10,300,1,2,3,4,5"),
        ("a (MBtu/h),b (MBtu/MWh),c (MBtu/MW2h),Fuel cost ($/MBtu)", "150,5,0.001,2"),
    ],
)
def test_a_cost_s_unit_says_which_power_it_multiplies(read, headings, values):
    assert first_unit(read(f"{headings},Pmin,Pmax|{values},20,500"))[:3] == [0.002, 10, 300]


@pytest.mark.parametrize(
    ("headings", "values"),
    [
        ("RU0,RD0,Po", "80,120,100"),
        ("Ramp (up),Ramp (down),P(0)", "80,120,100"),
        ("ΔP+,ΔP-,P_prev", "80,120,100"),
        ("ramp_limit_up,Max ramp down (MW per interval),Initial generation", "80,120,100"),
        ("UR (MW/h),Down (GW/h),Pg0 (kW)", "320,0.48,100000"),
        ("RampUpMWperHour,ramp_down_mw_per_min,p_initial_gw", "320,8,0.1"),
        ("R_up [MW/30min],Ramp down/min (MW),P⁰", "160,8,100"),
        ("Hourly ramp up,Ramp down (MW in 10 min),P_o", "320,80,100"),
        ("RU (MW·h⁻¹),RD,P0,Initial status (h),Startup ramp", "320,120,100,8,50"),
    ],
)
def test_ramps_and_initial_output(read, headings, values):
    assert first_unit(read(with_extras(headings, values), QUARTERS))[5:] == [80, 120, 100]


@pytest.mark.parametrize(
    "table",
    [
        "Parameter,G1,G2|a,0.002,1|b,10,900|c,300,900|Pmin,20,0|Pmax,500,9|ramp,80,",
        "Table 3|Item,Unit,1|c,$/MW2h,0.002|b,$/MWh,10|a,$/h,300|Pmin,kW,2e4|Pmax,MW,500|RR,-,80",
        "a,b,c,Pmin,Pmax,ramp|$/h,$/MWh,$/MW2h,MW,GW,MW/h|300,10,0.002,20,0.5,320",
        "No,Cost,,,Limits (GW),,Ramp (MW/h),|,a,b,c,min,max,up,down|g,0.002,10,300,.02,.5,320,320",
        "Ramp rates are in MW/h|a,b,c,Pmin,Pmax,ramp|0.002,10,300,20,500,320",
        "Unit a ($/MW2h) b c Pmin (MW) P max Ramp Rate|1 0.002 10 300 20 500 80",
        "Unit    a      b   c    P min  P max  ramp|Unit 1  0.002  10  300  20     500    80",
    ],
)
def test_layouts(read, table):
    assert first_unit(read(table, QUARTERS)) == [0.002, 10, 300, 20, 500, 80, 80, None]


@pytest.mark.parametrize(
    ("unit", "demand", "options", "ramp"),
    [
        ("MW/h", "period,load|1,200|2,250", {}, 6),
        ("MW/h", "200|250", {}, 6),
        ("MW/h", "period,load|1,200|2,250", {"period_minutes": 30}, 3),
        ("MW/h", "hour,load|1,200|2,250", {"period_minutes": 30}, 3),
        ("MW/min", "hour,load|1,200|2,250", {}, 360),
        ("MW/min", "200|250", {"period_minutes": 5}, 30),
        ("MW", QUARTERS, {"period_minutes": 15}, 6),
        ("MW/min", "period,load|1,200|2,250", {}, "needs the length.*problem.period_minutes"),
        ("MW/h", "block,load|night,200|day,250", {}, "needs the length"),
        ("MW/h", "time,load|0,200|15,250", {}, "needs the length"),
        ("MW/h", QUARTERS, {"period_minutes": 60}, "15 minutes apart"),
        ("MW/h", "200|250", {"period_minutes": 0}, "positive number"),
        ("MW/h", "200|250", {"period_minutes": "15"}, "positive number"),
    ],
)
def test_the_length_of_a_period(read, unit, demand, options, ramp):
    units = with_extras(f"Ramp ({unit})", "6")
    if isinstance(ramp, str):
        with pytest.raises(eld.DataError, match=ramp):
            read(units, demand, **options)
    else:
        assert first_unit(read(units, demand, **options))[5] == ramp


def test_limits_in_kw_raise_the_question_of_the_rest(read):
    with pytest.warns(eld.DataWarning, match=r"MW is taken for 'a', 'b', 'load'.*b \(\$/kWh\)"):
        assert first_unit(read("a,b,c,PminkW,PmaxkW|0.002,10,300,20,500"))[3:5] == [0.02, 0.5]


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        ("b ($/MW^2h),a,c,Pmin,Pmax|0.002,10,300,20,500", "do not say which power"),
        ("a ($/MWh),b ($/MWh),c ($/h),Pmin,Pmax|10,0.002,300,20,500", "one power twice"),
        ("a ($/MW^2h),b (€/MWh),c,Pmin,Pmax|0.002,10,300,20,500", "different currencies"),
        ("a (10^-3 $/MW^2h),b,c,Pmin,Pmax|2,10,300,20,500", "not in MW or"),
        ("a,b,c,Pmin,Pmax (MWh)|0.002,10,300,20,500", "not in MW or"),
        ("a,b,c,Lo,Hi|0.002,10,300,20,500", "no column for p_min, p_max"),
        (with_extras("Climb (MW/h),x,y"), "looks like a constraint"),
        (with_extras("IniT,x,y"), "looks like a constraint"),
        (with_extras("UR,ramp_up,y"), "both mean ramp_up"),
        (with_extras("UR (p.u./min),x,y"), "not in MW or"),
    ],
)
def test_a_refusal_about_a_column_shows_the_remedy(read, units, cause):
    with pytest.raises(eld.DataError, match=cause + ".*'problem.columns={"):
        read(units, QUARTERS)


def test_units_of_measure_and_cost_order_must_agree(read):
    units = "a ($/h),b,c,Pmin,Pmax|300,10,0.002,20,500"
    assert first_unit(read(units, cost_order="constant_first"))[:3] == [0.002, 10, 300]
    with pytest.raises(eld.DataError, match="leave out cost_order"):
        read(units, cost_order="quadratic_first")


@pytest.mark.filterwarnings("error")
def test_any_heading_can_be_any_field(read):
    units = "a,y ($/h),c,Lo,,Pmax,Climb (MW/h),Init|300,10,0.002,20,0.5,999,320,8"
    columns = {"a": "c0", "y ($/h)": "c1 ($/MWh)", "c": "c2 ($/MW2h)", "lo": "p_min (MW)"}
    columns |= {"column 5": "p_max (GW)", "Pmax": "ignore", "Climb (MW/h)": "ramp"}
    columns |= {"Init": "ignore", "Price": "demand (MW)", "load": "ignore", "K": "minute"}
    reading = read(units, "K,load,Price|0,1,200|15,2,250", columns=columns)
    assert first_unit(reading) == [0.002, 10, 300, 20, 500, 80, 80, None]
    assert reading.system.demand.tolist() == [200, 250]


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Pmx": "p_max"}, "no such heading; the headings are 'unit', 'c2'"),
        ({"load": "p_max"}, "no such heading"),
        ({"Pmax": "top"}, "no field; there are name, a"),
        ({"Pmax": "p_max (horses)"}, "unit of measure.*unknown"),
        (["Pmax"], "must map headings to fields"),
    ],
)
def test_faults_in_the_mapping(read, columns, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(columns=columns)

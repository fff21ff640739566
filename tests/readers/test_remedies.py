"""A refusal's remedy is ready to paste if there is one reading. Otherwise it leaves the choice."""

import re

import pytest
from remedies import is_ready, remedy_in

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

LOAD = "hour,load|1,310|2,320"
PLAIN = "unit,c2,c1,c0,Pmin,Pmax|g,0.002,10,300,20,500"


def meant(**fields):
    plain = {"a": 0.002, "b": 10, "c": 300, "p_min": 20, "p_max": 500, "demand": [310, 320]}
    return eld.System(**plain | fields).sha256()


def with_column(heading, value):
    return PLAIN.replace("|", f",{heading}|") + f",{value}"


MERIT = {"a": 0, "c": 0, "p_min": 0}


@pytest.mark.parametrize(
    ("units", "right"),
    [
        (PLAIN.replace("Pmax", "top"), {}),
        ("unit,bus,c2,c1,c0,Pmin,top,low|g,600,0.002,10,300,20,500,5", {}),
        ("unit,c2,slope,c0,Pmin,Pmax|g,0.002,10,300,20,500", {}),
        ("plant,Size (GW),Price|g,0.5,10", MERIT),
        ({"Costs": "unit,c2,c1,c0|g,0.002,10,300", "Limits": "unit,Pmin,Pmax|g,20,500"}, {}),
        ({"Fleet": PLAIN, "Ramps": "name,ramp|g,40"}, {"ramp_up": 40, "ramp_down": 40}),
    ],
)
def test_a_remedy_that_is_ready_gives_the_right_system(read, unpasted, units, right):
    with pytest.raises(eld.DataError):
        read(units, LOAD)
    assert read(units, LOAD, **unpasted.pop()).system.sha256() == meant(**right)


@pytest.mark.parametrize(
    ("units", "demand", "answers", "right"),
    [
        ("unit,c1,Pmax,k|g,10,500,300", LOAD, ["c0"], MERIT | {"c": 300}),
        ("unit,c1,Pmax,k,floor|g,10,500,300,20", LOAD, ["ignore", "p_min"], {"a": 0, "c": 0}),
        ("unit,x,y|g,500,10", LOAD, ["p_max", "c1"], MERIT),
        ("unit,c2,c0,Pmin,Pmax|g,0.002,300,20,500", LOAD, ["10"], {}),
        ("a,b,Pmin,Pmax|10,300,20,500", LOAD, ["c1", "c0"], {"a": 0}),
        ("name,Pmax,Fuel ($/MWh),VOM ($/MWh)|g,500,7,3", LOAD, ["c1", "ignore"], MERIT | {"b": 7}),
        ("name,Pmax,marginal_cost,CO2 cost ($/MWh)|g,500,7,3", LOAD, ["+c1"], MERIT),
        ("name,Pmax,Heat rate (MMBtu/MWh)|g,500,8", LOAD, ["1.25"], MERIT),
        (PLAIN.replace(",20,", ",0.04,"), LOAD, ["p_min (share)"], {}),
        (PLAIN.replace(",20,", ",0.04,"), LOAD, ["p_min (MW)"], {"p_min": 0.04}),
        (PLAIN.replace("Pmin", "Pmin (%)").replace(",20,", ",0.04,"), LOAD, ["p_min (share)"], {}),
        (
            PLAIN.replace("Pmin", "Pmin (p.u.)").replace(",20,", ",0.04,"),
            LOAD,
            ["p_min (share)"],
            {},
        ),
        (PLAIN.replace("Pmax", "Pmax (p.u.)").replace("500", "5"), LOAD, ["p_max (MW) * 100"], {}),
        (
            PLAIN.replace("c2", "c2 (10^-3)").replace("0.002", "2"),
            LOAD,
            ["c2 ($/MW^2h) * 1e-3"],
            {},
        ),
        (with_column("UR", 0.1), LOAD, ["ramp_up (share)"], {"ramp_up": 50}),
        (with_column("UR (%/min)", 0.5), LOAD, ["ramp_up (%/min)"], {"ramp_up": 150}),
        (with_column("Climb (MW/h)", 40), LOAD, ["ramp_down"], {"ramp_down": 40}),
        (with_column("Previous hour MW", 300), LOAD, ["initial"], {"initial": 300}),
        (with_column("Derating", 0.8), LOAD, ["availability"], {"p_max": 400}),
        (with_column("Avail. capacity (MW)", 450), LOAD, ["p_max"], {"p_max": 450}),
        (with_column("No. of units", 2), LOAD, ["count"], {"b": [10, 10]}),
        (with_column("Units", 2), LOAD, ["count"], {"b": [10, 10]}),
        (with_column("Enabled?", "yes|h,0,1,0,0,900,no"), LOAD, ["in_service"], {}),
        (with_column("Max", 400), LOAD, ["Max"], {}),
        (PLAIN.replace("c1,c0", "c1 ($/MWh),c0 (€/h)"), LOAD, ["1", "2"], {"c": 600}),
        (PLAIN, "hour,North,All,South|1,300,310,10|2,300,320,20", ["All"], {}),
        (PLAIN, "hour,load|1,0.62|2,0.64", ["demand (MW) * 500"], {}),
        (PLAIN, "hour,zone,load|1,N,300|1,S,10|2,S,20|2,N,300", ["sum"], {}),
        (
            PLAIN,
            "date,area,load|2031-05-04,N,310|2031-05-04,S,7|2031-05-05,N,320|2031-05-05,S,7",
            ["only (N)"],
            {},
        ),
        (PLAIN, "zone,load|N,300|S,10|All,310", ["only (All)"], {"demand": [310]}),
        (PLAIN, "name,bus,p_set|mill,b,300|town,b,10", ["sum"], {"demand": [310]}),
        (PLAIN, "date,load|01/02/2031,320|02/01/2031,310", ["date (dd/mm/yyyy)"], {}),
        (PLAIN, {"Low": "hour,load|1,5|2,6", "High": LOAD}, ["High"], {}),
        ({"Old": PLAIN.replace("500", "400"), "New": PLAIN}, LOAD, ["New"], {}),
    ],
)
def test_a_choice_is_left_to_the_user_and_works(read, units, demand, answers, right):
    with pytest.raises(eld.DataError) as refusal:
        read(units, demand)
    remedy = remedy_in(refusal.value)
    assert remedy and not is_ready(remedy)
    with pytest.raises(eld.DataError, match=r"your choice|name of a sheet"):
        read(units, demand, **remedy)

    answers = iter(answers)

    def chosen(blank):
        answer = next(answers)
        if "|" in blank[0]:
            options = (re.sub("FACTOR|NAME", ".+", re.escape(o)) for o in blank[1].split(" | "))
            assert any(re.fullmatch(option, answer) for option in options)
        elif blank[1] in ("heading", "sheet"):
            assert f"{answer!r} (" in str(refusal.value)  # listed, with its values
        return answer

    ((key, entries),) = remedy.items()
    filled = dict([re.sub("<(.+)>", chosen, text) for text in entry] for entry in entries.items())
    assert read(units, demand, **{key: filled}).system.sha256() == meant(**right)

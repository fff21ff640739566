"""A refusal's remedy is ready to paste if there is one reading. Otherwise it leaves the choice."""

import random
import re
import sys
from pathlib import Path

import numpy as np
import puzzles
import pytest
from remedies import is_ready, remedy_in

import eld
from eld.readers import mapping, sheets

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
        (PLAIN.replace("Pmax", "top"), LOAD, ["p_max"], {}),
        ("unit,c2,slope,c0,Pmin,Pmax|g,0.002,10,300,20,500", LOAD, ["c1"], {}),
        ("plant,Size (GW),Price|g,0.5,10", LOAD, ["p_max"], MERIT),
        ("a,b,k,Pmin,Pmax|10,300,0.002,20,500", LOAD, ["c1", "c0", "c2"], {}),
        ("unit,x,y|g,500,10", LOAD, ["p_max", "c1"], MERIT),
        ("unit,c2,c0,Pmin,Pmax|g,0.002,300,20,500", LOAD, ["10"], {}),
        ("a,b,Pmin,Pmax|10,300,20,500", LOAD, ["c1", "c0"], {"a": 0}),
        ("name,Pmax,Fuel ($/MWh),VOM ($/MWh)|g,500,7,3", LOAD, ["c1", "ignore"], MERIT | {"b": 7}),
        ("name,Pmax,marginal_cost,CO2 cost ($/MWh)|g,500,7,3", LOAD, ["+c1"], MERIT),
        ("name,Pmax,Heat rate (MMBtu/MWh)|g,500,8", LOAD, ["1.25 ($/MMBtu)"], MERIT),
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
            options = (
                re.sub("FACTOR|NAME|PRICE", ".+", re.escape(o)) for o in blank[1].split(" | ")
            )
            assert any(re.fullmatch(option, answer) for option in options)
        elif blank[1] in ("heading", "sheet"):
            assert f"{answer!r} (" in str(refusal.value)  # listed, with its values
        return answer

    ((key, entries),) = remedy.items()
    filled = dict([re.sub("<(.+)>", chosen, text) for text in entry] for entry in entries.items())
    assert read(units, demand, **{key: filled}).system.sha256() == meant(**right)


def true_option(offer, truths):
    """Gives the first truth that the offer allows."""
    options = offer[1:-1].split(" | ") if re.fullmatch("<[^<>]*>", offer) else [offer]
    patterns = [re.sub("FACTOR|NAME|PRICE|<.*>", ".+", re.escape(option)) for option in options]
    return next((t for t in truths if any(re.fullmatch(p, t) for p in patterns)), None)


def answered(remedy, puzzle, given):
    """Fills in a remedy as the puzzle's author would. What has no blank is pasted as it is."""
    ((key, entries),) = remedy.items()
    known = {column.heading: column.truths for column in puzzle.columns()}
    if key == "sheets":
        known = {"Fleet": ["units"]} | {name: [role] for name, (role, _) in puzzle.sheets.items()}
    filled = {}
    for name, offer in entries.items():
        if name.startswith("<"):
            left = (n for n in reversed(known) if n not in given.get(key, ()))
            name = next(n for n in left if true_option(offer, known[n]))
        if "<" in offer:
            offer = true_option(offer, known.get(name, []) + puzzle.constants.get(name, []))
            assert offer, f"no choice for {name!r} is true: {remedy}"
        filled[name] = offer
    return {key: filled}


def saved(puzzle, folder):
    """Gives the puzzle's two tables, and the keys that its author would set unasked."""
    units, keys = puzzles.text_of(puzzle.units), {}
    if puzzle.sheets:
        ((name, (role, table)),) = puzzle.sheets.items()
        units = {"Fleet": units, name: puzzles.text_of(table)}
        if role == "units" and not units[name].startswith(
            "unit,ramp_up"
        ):  # nothing shows what it is
            keys["sheets"] = {"Fleet": "units", name: role}
    if puzzle.limits:
        keys["limits"] = folder / "limits.csv"
        keys["limits"].write_text(puzzles.text_of(puzzle.limits).replace("|", "\n"))
    return units, puzzles.text_of(puzzle.demand), keys


def read_at_last(read, puzzle, folder):
    """Pastes each refusal's remedy, and maps whatever is named as unread and should not be."""
    units, demand, keys = saved(puzzle, folder)
    for _ in range(12):
        try:
            reading = read(units, demand, **keys)
        except eld.DataError as refusal:
            if "problem.period_minutes=60" in str(refusal):
                keys["period_minutes"] = 60
            else:
                assert remedy_in(refusal), refusal
                keys |= answered(remedy_in(refusal), puzzle, keys)
            continue
        missed = {c.heading: c.truths[0] for c in puzzle.columns() if c.heading in reading.unread}
        if not missed and not {f"sheet {name}" for name in puzzle.sheets} & {*reading.unread}:
            return reading.system
        if any(truth.startswith("+") for truth in missed.values()):  # every term of a sum is marked
            missed |= {c.heading: c.truths[0] for c in puzzle.columns() if "+" in c.truths[0]}
        keys["columns"] = keys.get("columns", {}) | missed
        if puzzle.sheets:
            keys["sheets"] = {"Fleet": "units"} | {n: r for n, (r, _) in puzzle.sheets.items()}
    raise AssertionError(f"the remedies go round in a circle: {keys}")


def test_every_remedy_leads_to_the_system_meant(read, unpasted, tmp_path, monkeypatch):
    offered_at, argument = set(), mapping.argument

    def noted(*given):
        frame = sys._getframe(1)
        frame = frame.f_back if frame.f_code.co_name == "remedy" else frame
        offered_at.add((frame.f_code.co_filename, frame.f_lineno))
        return argument(*given)

    for module in (mapping, sheets):
        monkeypatch.setattr(module, "argument", noted)
    for seed in range(400):
        system = read_at_last(read, puzzles.random_puzzle(random.Random(seed)), tmp_path)
        for field, meant in puzzles.MEANT.items():
            assert np.allclose(getattr(system, field), meant, 1e-9, 0), (seed, field)
    unpasted.clear()

    sources = (path.read_text("utf-8") for path in Path(mapping.__file__).parent.rglob("*.py"))
    offers = sum(len(re.findall(r"\.remedy\(|argument\(.sheets", text)) for text in sources)
    assert len(offered_at) == offers, "a remedy that no puzzle brings up"

"""A user's files from the command line: the remedies, and what is shown and stored."""

import json
import re
import shlex

import pytest
from support import read_csv

from eld import DataError, DataWarning
from eldbench.config.arguments import for_hydra
from eldbench.config.composing import compose, expand
from eldbench.config.exits import UsageError

UNITS = "unit,c2,c1,c0,Pmin,Pmax,Climb [MW/h]\nsteam,0.002,10,0,0,500,80\ngas,0.01,40,0,0,300,600\n"
DEMAND = "time,Zone 1 (kW),Zone 2 (kW)\n06:30,300000,7\n06:15,250000,9\n06:00,200000,8\n"
FILES = ("problem=files", "problem.units=u.csv", "problem.demand=d.csv")


def remedy_in(message):
    """The last argument that a message suggests, as a shell would pass it on."""
    return shlex.split(message[message.rindex("'problem.columns=") : message.rindex("}'") + 2])[0]


def problem_of(*arguments):
    return compose(*for_hydra([*FILES, *arguments])).problem


def test_what_was_understood_is_shown_stored_and_replayed(cli):
    (cli.folder / "u.csv").write_text(UNITS)
    (cli.folder / "d.csv").write_text(DEMAND)
    columns = 'problem.columns={"Climb [MW/h]": ramp, "Zone 1 (kW)": demand}'
    shown = cli(*FILES, columns, "solver=dual").stdout
    (record,) = cli.records()
    # Steam rises by 20 MW a period, and gas gives the rest: 0, 30 and 60 MW.
    assert record["cost"] == pytest.approx(6600 + 0.002 * 146_000 + 3600 + 0.01 * 4500)
    assert record["period_minutes"] == 15
    assert all(line in shown for line in record["understood"])
    assert "costs are per period of 15 min" in shown
    assert shown.rstrip().endswith("for what was read. Numbers went unread in 'Zone 2 (kW)'")
    labels = [["period", "label"], ["1", "06:00"], ["2", "06:15"], ["3", "06:30"]]
    assert read_csv(record, "periods.csv") == labels
    assert read_csv(record, "dispatch.csv")[0] == ["period", "steam", "gas"]

    (cli.folder / "d.csv").unlink()
    again = cli.json("task=replay", f"record={record['run_dir']}")
    assert again["unread"] == ["Zone 2 (kW)"]
    assert (again["understood"], read_csv(again, "periods.csv")) == (record["understood"], labels)


@pytest.mark.parametrize(
    "heading",
    ["Zone 1 (MW)", "Зона [МВт], схід", 'it\'s "x": y, z', "${HOME} a\\b {c}=d", "two\nlines", "7"],
)
def test_a_remedy_works_when_it_is_pasted(tmp_path, monkeypatch, heading):
    monkeypatch.chdir(tmp_path)
    quoted = heading.replace('"', '""')
    (tmp_path / "u.csv").write_text(UNITS)
    text = f'date,hour,"{quoted}",Other\n2031-05-04,1,200,8\n2031-05-04,2,250,9\n'
    (tmp_path / "d.csv").write_text(text, encoding="utf-8")
    pasted = []
    name = json.dumps(" ".join(heading.split()), ensure_ascii=False)
    choices = {"looks like a constraint": ("<[^>]*>", "ramp"), "cannot tell": ('"<heading>"', name)}
    for cause, (blank, answer) in choices.items():
        with pytest.raises(DataError, match=cause) as refusal:
            problem_of(*pasted)._load()
        remedy = remedy_in(str(refusal.value))
        with pytest.raises(DataError, match="put your choice in place of"):
            problem_of(remedy)._load()
        pasted = [answer.join(re.split(blank, remedy))]
    with pytest.warns(DataWarning, match="'Other' is ignored") as caught:
        problem_of(*pasted)._load()
    system = problem_of(remedy_in(str(caught[0].message)))._load()
    assert (system.demand.tolist(), system.ramp_down.tolist()) == ([200, 250], [80, 600])


@pytest.mark.parametrize(
    "arguments",
    [
        ["problem.columns={Load [MW]: demand, Cap:p_max (kW)}"],
        ["problem.columns='Load [MW]'=demand,Cap=p_max (kW)"],
        ["problem.columns={Load [MW]: demand, Cap: ignore}", 'problem.columns={Cap: "p_max (kW)"}'],
        ["+problem.columns.Load [MW]=demand", "problem.columns.Cap=p_max (kW)"],
    ],
)
def test_ways_to_write_the_mapping(arguments):
    assert problem_of(*arguments).columns == {"Load [MW]": "demand", "Cap": "p_max (kW)"}


def test_sums_constants_and_sheets_reach_the_readers():
    columns = {"Z*": "+demand * -1.5", "ramp": "20 %/h", "Zone": "only (a, b)", "c2": "0"}
    problem = problem_of(
        'problem.columns={Z*: +demand * -1.5, ramp: 20 %/h, Zone: "only (a, b)", c2: 0}',
        "problem.sheets={Зима 2031: demand}",
        "problem.sheets.Costs=units",
    )
    assert (problem.columns, problem.sheets) == (columns, {"Зима 2031": "demand", "Costs": "units"})


def test_tables_of_limits_reach_the_readers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tables = {"u.csv": "unit,Pmax,c1\nwind,200,0", "d.csv": "60\n70", "вітер 1.csv": "wind\n40\n50"}
    for name, text in (tables | {"low.csv": "wind\n10\n20"}).items():
        (tmp_path / name).write_text(text)
    keys = "problem.limits=вітер 1.csv", "problem.lower_limits=low.csv", "problem.limits_in=percent"
    system = problem_of(*keys)._load()
    assert (system.p_min.tolist(), system.p_max.tolist()) == ([[20], [40]], [[80], [100]])


def test_several_tables_of_limits_are_read_and_kept(cli):
    tables = {"u.csv": "unit,Pmax,c1\nwind,200,0\nsun,90,1\ngas,300,40", "d.csv": "160\n170"}
    for name, text in (tables | {"вітер 1.csv": "wind\n40\n50", "sun.csv": "sun\n0\n20"}).items():
        (cli.folder / name).write_text(text)
    record = cli.json(*FILES, "problem.limits=[вітер 1.csv, sun.csv]", "solver=dual")
    assert record["cost"] == pytest.approx(20 + 40 * 220)
    assert read_csv(record, "input/limits_2.csv") == [["sun"], ["0"], ["20"]]


def test_a_sweep_over_mappings():
    words = for_hydra(["-m", *FILES, "problem.columns={A (MW): demand, x: ignore},{B: demand}"])
    assert [compose(*each).problem.columns for each in expand(words[:-1])] == [
        {"A (MW)": "demand", "x": "ignore"},
        {"B": "demand"},
    ]


@pytest.mark.parametrize(
    ("argument", "cause"),
    [
        ("problem.columns={Load}", "problem.columns cannot be read from 'Load' on"),
        ("problem.period_minutes=0", "problem.period_minutes must be"),
        ("problem.period_minutes=soon", "problem.period_minutes"),
    ],
)
def test_faults_in_the_keys(argument, cause):
    with pytest.raises(UsageError, match=re.escape(cause)):
        problem_of(argument)


def test_a_sweep_shows_each_reading_once(cli):
    (cli.folder / "u.csv").write_text(UNITS.replace("Climb", "Ramp"))
    (cli.folder / "d.csv").write_text(DEMAND)
    columns = 'problem.columns={"Zone 1 (kW)": demand}'
    shown = cli("-m", *FILES, columns, "solver=dual", "start=0,1").stderr
    assert shown.count("read: demand: 200 to 300 MW, from 'Zone 1 (kW)'") == 1

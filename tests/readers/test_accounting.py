"""Whatever holds numbers is read, named as unread, or refused."""

import shutil
import sys
from pathlib import Path

import pytest

import eld
from eld.loading import read_files

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

FILES = Path(__file__).parent / "files"
FLEET = "unit,c2,c1,c0,Pmin,Pmax|g,0.002,10,300,20,500|h,0.002,10,300,20,500"
LOAD = "hour,load|1,310|2,320"


@pytest.mark.parametrize(
    ("units", "demand", "unread"),
    [
        ("unit,Pmax,c1,Zones,Bus|g,500,10,[110 190],B1|h,90,20,,B2", LOAD, ["Zones"]),
        (FLEET, "hour,load,remark|1,310,|2,320,cut by 40 MW", ["remark"]),
        (FLEET, "hour,load,,,|1,310,,Peak,320|2,320|3,315", ["the note in column 4"]),
        ("Base MVA,100|" + FLEET, LOAD, ["units row 1"]),
        (FLEET + "|||Base MVA,100|checked", LOAD, ["units row 6"]),
        (FLEET + "|||Note:,by Ann,in May,again", LOAD + "|||checked|ask Ann,or Bo", []),
        ("Table 3: the fleet of 2031|" + FLEET, LOAD, []),
    ],
)
def test_numbers_in_text_notes_and_remarks_are_named(read, units, demand, unread):
    assert list(read(units, demand).unread) == unread
    assert list(read({"Units": units}, {"Load": demand}).unread) == unread


def test_an_unfinished_row_below_a_gap_is_no_remark(read):
    with pytest.raises(eld.DataError, match=r"row 5, column 4 \(c0\): the cell is empty"):
        read(FLEET + "||k,0.002,10")


def test_prohibited_zones_are_named():
    folder = FILES / "zones-in-text"
    reading = read_files(folder / "units.csv", folder / "demand.csv")
    assert reading.unread == ("Prohibited zones (MW)",)


@pytest.mark.parametrize(
    "demand",
    [
        "stamp,load|1-10.08.2032,330|24-09.08.2032,320|23-09.08.2032,310",
        "load,stamp|330,1-10.08.2032|320,24-09.08.2032|310,23-09.08.2032",
        "period,load|2031-W07,330|2031-W06,320|2031-W05,310",
        "month,load|2031-03,330|2031-02,320|2031-01,310",
        "date,load|6 May,330|5 May,320|4 May,310",
        "date,time,load|5 May,06:00,330|4 May,06:00,310|4 May,07:00,320",
    ],
)
def test_times_that_cannot_be_put_in_order_are_refused(read, demand):
    with pytest.raises(eld.DataError, match=r"row 2.* looks like a time, but .* to ignore"):
        read(demand=demand)


@pytest.mark.parametrize(
    "labels",
    [
        ("2031-12", "2032-01"),
        ("Dec 2031", "Jan 2032"),
        ("31 Dec", "1 Jan"),
        ("B 2", "A 1"),
        ("2031-W09", "2031-W10"),
        ("Winter 2031", "Summer 2031"),
    ],
)
def test_labels_that_rise_or_are_only_words_keep_their_order(read, labels):
    demand = "when,load|{},310|{},320".format(*labels)
    assert read(demand=demand).system.demand.tolist() == [310, 320]


def test_periods_that_have_no_load_yet_are_left_out_aloud(read):
    rows = ["06:00,310", "06:15,320", "06:30,", "06:45,-"]
    for given in (rows, rows[::-1]):
        with pytest.warns(eld.DataWarning, match="the last 2 periods have no demand"):
            reading = read(demand="|".join(["time,load", *given]))
        assert (reading.system.demand.tolist(), reading.labels) == ([310, 320], ("06:00", "06:15"))
        assert "without the last 2 periods" in "".join(reading.lines)


@pytest.fixture
def export(tmp_path, monkeypatch):
    """Reads a copy of a PyPSA export by its two files, where PyPSA cannot be imported."""
    monkeypatch.setitem(sys.modules, "pypsa", None)

    def export(name, more=(), **keys):
        shutil.copytree(FILES / name, tmp_path, dirs_exist_ok=True)
        for file, text in dict(more).items():
            (tmp_path / file).write_text(text.replace("|", "\n"))
        return read_files(tmp_path / "generators.csv", tmp_path / "loads-p_set.csv", **keys)

    return export


def test_a_file_of_an_export_that_changes_what_was_read_is_refused(export):
    with pytest.raises(eld.DataError, match=r"snapshots.csv: it weights a snapshot by 5"):
        export("pypsa-weightings")
    assert export("pypsa-weightings", sheets={"snapshots.csv": "ignore"}).unread == ()
    with pytest.raises(eld.DataError, match=r"loads.csv: it switches off the load 'kiln'"):
        export("pypsa-inactive-load", columns={"*": "+demand"})
    reading = export("pypsa-inactive-load", columns={"village": "demand", "kiln": "ignore"})
    assert (eld.solve(reading.system).cost, reading.unread) == (pytest.approx(16470), ())


def test_the_other_files_of_an_export_are_named(export, tmp_path):
    more = {
        "loads.csv": "name,bus,p_set|mill,hub,40",
        "storage_units.csv": "name,p_nom|pond,50",
        "carriers.csv": "name|coal",
    }
    reading = export("pypsa-inactive-load", more, columns={"*": "+demand"})
    assert reading.unread == ("loads.csv", "storage_units.csv")
    (tmp_path / "gen.csv").write_text("GEN UID,Pmax,c1\nash,400,20")
    assert "storage_units.csv" in read_files(tmp_path / "gen.csv", columns={"demand": 9}).unread
    (tmp_path / "gen.csv").write_text("name,Pmax,c1\nash,400,20")  # of no program
    assert read_files(tmp_path / "gen.csv", columns={"demand": 9}).unread == ()


def test_a_sheet_that_changes_pypsas_problem_is_refused_until_it_is_read():
    book = FILES / "pypsa-sheet-unread" / "book.xlsx"
    sheets = {"generators": "units", "loads-p_set": "demand"}
    with pytest.raises(eld.DataError, match="sheet 'generators-p_max_pu': it changes PyPSA's"):
        read_files(book, sheets=sheets)
    reading = read_files(book, sheets=sheets | {"generators-p_max_pu": "limits"})
    assert (eld.solve(reading.system).cost, reading.unread) == (pytest.approx(13012), ())

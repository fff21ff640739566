"""Workbooks are read as a person sees them, and other formats are named."""

import datetime as dt
import gzip
import io
import zipfile

import pytest
import scipy.io
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

FLEET = "unit,c1,Pmax,ramp_up,ramp_down|east,10,400,40,50|west,30,200,60,70"
LOAD = "hour,load|1,310|2,320"


def saved(book, *replacements):
    """With changes to its XML, for what openpyxl does not write."""
    first, second = io.BytesIO(), io.BytesIO()
    book.save(first)
    with zipfile.ZipFile(first) as source, zipfile.ZipFile(second, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            for old, new in replacements:
                part = part.replace(old, new)
            target.writestr(name, part)
    return second.getvalue()


def test_every_sheet_is_named_and_hidden_ones_are_read_only_on_request(read, book):
    sheets = book(Draft="hour,load|1,5|2,6", Fleet=FLEET, Day=LOAD, Prices="hour,price|1,40|2,45")
    sheets.active, sheets["Draft"].sheet_state = 1, "hidden"
    reading = read(sheets, None)
    assert reading.system.demand.tolist() == [310, 320]
    assert reading.lines[0] == (
        "sheets of units: 'Draft' hidden, 'Fleet' for units, 'Day' for demand, 'Prices' not read"
    )
    assert reading.unread == ("sheet Draft", "sheet Prices")
    named = {"Fleet": "units", "Day": "demand", "Draft": "ignore"}
    assert read(sheets, None, sheets=named).unread == ("sheet Prices",)
    assert read(sheets, None, sheets={"Draft": "demand"}).system.demand.tolist() == [5, 6]


def test_no_sheet_wins_by_its_headings(read):
    sheets = {"Fleet": FLEET, "Nodes": "Node,Load|a,300|b,10", "Day": "time,Town|6:00,310|7:00,320"}
    with pytest.raises(eld.DataError, match=r"'Nodes' \(Node, Load / a, 300\); 'Day' \(time"):
        read(sheets, None)


def test_sheets_are_joined_by_name_in_any_order(read):
    sheets = {
        "R": "unit,ramp|west,5",
        "C": "unit,c1|west,30|east,10",
        "P": "name,Pmax|east,400|west,200",
    }
    system = read(sheets, sheets=dict.fromkeys(sheets, "units")).system.to_dict()
    assert [system[field] for field in ("names", "b", "p_max", "ramp_up")] == [
        ["west", "east"], [30, 10], [200, 400], [5, None],
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("other", "roles", "cause"),
    [
        ("unit,Pmin|wset,20", {}, "'More', row 2.*'wset' is no unit of .*'Fleet'"),
        ("unit,Pmin|west,20|west,30", {}, "row 3.*'west' comes twice"),
        ("unit,Pmax|east,400|west,250", {}, "other values for 'Pmax'"),
        ("Pmin|20|30", {}, "joined by the units' names"),
        ("unit,Pmin|west,20", {}, r"'More'.*\(Pmin\): the cell is empty"),
        ("unit,Pmin|west,20", {"Mroe": "units"}, "no sheet 'Mroe'; it has 'Fleet', 'More'"),
        ("unit,Pmin|west,20", {"More": "demand"}, "no such sheet is read"),
        ("unit,Pmin|west,20", {"More": "fleet"}, "one of units, demand"),
    ],
)
def test_faults_in_the_sheets(read, other, roles, cause):
    with pytest.raises(eld.DataError, match=cause):
        read({"Fleet": FLEET, "More": other}, sheets={"Fleet": "units", "More": "units"} | roles)


def test_merged_numbers_spread_and_merged_titles_do_not(read, book):
    sheets = book(Fleet="Our fleet|" + FLEET)
    for span in ("A1:E1", "D3:E4"):
        sheets["Fleet"].merge_cells(span)
    with pytest.warns(eld.DataWarning, match="a merged number, as in D3:E4"):
        system = read(sheets).system
    assert [*system.ramp_up, *system.ramp_down] == [40] * 4


@pytest.mark.parametrize(("stored", "shown_as"), [(0.25, "0%"), (0.25, "0.0%"), (25, '0"%"')])
def test_a_percentage_is_a_share_of_p_max(read, book, stored, shown_as):
    sheets = book(Fleet=f"unit,c1,Pmax,Pmin|east,10,40,{stored}")
    sheets["Fleet"]["D2"].number_format = shown_as
    assert read(sheets).system.p_min.tolist() == [10]


@pytest.mark.parametrize("epoch", [WINDOWS_EPOCH, MAC_EPOCH])
def test_times_from_midnight_on(read, book, epoch):
    sheets = book(Day="date,time,load")
    sheets.epoch = epoch
    for row, days in enumerate((47 / 48, 1, 49 / 48), start=2):
        sheets["Day"].append([dt.date(2031, 5, 4), days, 100 * row])
        sheets["Day"].cell(row, 2).number_format = "hh:mm"
    reading = read(demand=sheets)
    assert (reading.system.demand.tolist(), reading.period_minutes) == ([200, 300, 400], 30)
    assert "uneven" not in "".join(reading.lines)


@pytest.mark.parametrize(
    "demand",
    [
        "hour,load,,Peak load,320|1,310|2,320|3,315",
        "hour,load|1,310,,,Total,945|2,320|3,315|||,,,,see the log",
        "ask Ann,,hour,load|,,1,310|,,2,320|,,3,315",
        "hour,,load|1,,310|2,,320|3,,315",
        "hour,load,,All values in kW|1,310000|2,320000|3,315000",
    ],
)
def test_notes_beside_the_table(read, demand):
    for table in (demand, {"Day": demand}):
        assert read(demand=table).system.demand.tolist() == [310, 320, 315]


def test_a_sparse_column_beyond_a_gap_is_no_note(read):
    units = {"Fleet": "unit,c1,Pmax,,ramp|a,10,400|b,20,300,,40|c,30,200"}
    assert read(units).system.to_dict()["ramp_up"] == [None, 40, None]


def test_a_stored_zero_counts_only_if_it_was_computed(read, book):
    sheets = book(Day="hour,North,Total load|1,0,=B2|2,0,=B3")
    zero = [(b"<v />", b"<v>0</v>"), (b"<v></v>", b"<v>0</v>"), (b"<v/>", b"<v>0</v>")]
    with pytest.raises(eld.DataError, match=r"row 2, column 3.*'=B2' is a formula that was never"):
        read(demand=saved(sheets, *zero))
    computed = saved(sheets, *zero, (b'fullCalcOnLoad="1"', b""))
    assert read(demand=computed).system.demand.tolist() == [0, 0]


def zipped(**parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return content.getvalue()


def mat_file():
    content = io.BytesIO()
    scipy.io.savemat(content, {"mpc": {"baseMVA": 100.0}})
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (mat_file(), "a MATLAB data file.*savecase"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"an old \(.xls\).*save it as xlsx"),
        (zipped(mimetype="application/vnd.oasis.opendocument.spreadsheet"), r"\.ods.*as xlsx"),
        (zipped(**{"xl/workbook.bin": ""}), r"\.xlsb.*as xlsx"),
        (zipped(units="a,b"), "a zip archive.*unpack"),
        (gzip.compress(b"a,b"), "a compressed file.*unpack"),
        (b'{"Generators": {"g1": {"Bus": "b1"}}}', "another program's JSON.*as CSV"),
        ('[{"c1": 10}]'.encode("utf-16"), "another program's JSON"),
        (b"<html><table>", "XML or HTML"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_format_that_is_not_read_is_named_by_its_content(read, content, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(content)

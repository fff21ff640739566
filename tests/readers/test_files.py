"""Tables as people save them."""

import csv
import io

import openpyxl
import pandas as pd
import pytest

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

UNITS = """unit,a,b,c,p_min,p_max,ramp_up,ramp_down
G1,0.002,7.9,561,150,1200.5,80,90
G2,0.004,7.85,310,100,400,,
"""
DEMAND = "period,demand\n1,850.5\n2,1020\n3,990\n"
EXPECTED = eld.System(
    a=[0.002, 0.004], b=[7.9, 7.85], c=[561, 310], p_min=[150, 100], p_max=[1200.5, 400],
    ramp_up=[80, None], ramp_down=[90, None], demand=[850.5, 1020, 990],
).sha256()  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(units=UNITS, demand=DEMAND, **options):
        paths = tmp_path / "блоки 1.csv", tmp_path / "demand.csv"
        for path, content in zip(paths, (units, demand), strict=True):
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return eld.from_files(*paths, **options)

    return read


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, text in sheets.items():
        sheet = book.create_sheet(name)
        for row in csv.reader(io.StringIO(text)):
            sheet.append([float(cell) if cell[:1].isdigit() else cell or None for cell in row])
    book.save(content)
    return content.getvalue()


SAVED_AS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "Mac line ends": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "a declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "capitals": str.upper,
    "spaces": lambda text: text.replace(",", "\u00a0 ,  "),
    "empty rows": lambda text: "\n,,\n" + text.replace("\n", "\n\n"),
    "empty columns": lambda text: "," + text.replace("\n", ",,\n,"),
    "a title": lambda text: "Load and units, winter 2024\nDemand\n\n" + text,
    "a footnote": lambda text: text + "\nSource: our own books\n",
    "grouped thousands": lambda text: text.replace("1200.5", '"1,200.5"').replace(
        "1020", '"1,020"'
    ),
    "spaced thousands": lambda text: text.replace("1200", "1\u202f200").replace("1020", "1 020"),
    "units in cells": lambda text: text.replace("400", "400 MW").replace("990", "990MW"),
    "xlsx": lambda text: workbook(data="My title\n" + text),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_way_of_saving_does_not_matter(read, way):
    assert read(SAVED_AS[way](UNITS), SAVED_AS[way](DEMAND)).sha256() == EXPECTED


def test_one_workbook_can_hold_both_tables(read):
    book = workbook(notes="Read me", load=DEMAND, fleet=UNITS)
    assert read(book, book).sha256() == EXPECTED


@pytest.mark.parametrize(
    "header",
    [
        "Name,c2,c1,c0,Pmin,Pmax,UR,DR",
        "Generator,a ($/MW^2h),b ($/MWh),c [$/h],P_min (MW),P max MW,Ramp Up (MW/h),ramp-down",
        'Блок,а,b,с,"Рmin, МВт","Рmax, МВт",UR,DR',
    ],
)
def test_synonyms(read, header):
    assert read(header + UNITS[UNITS.index("\n") :]).sha256() == EXPECTED


@pytest.mark.parametrize(
    "demand",
    [
        "850.5\n1020\n990",
        "Load (MW)\n850,5\n1020\n990",
        "850.5,1020,990",
        "850,5;1020;990",
        "load,850.5,1020,990",
        "Demand\n850.5,1020,990",
        "Winter day\nhour,1,2,3\nload,850.5,1020,990",
        "h1,h2,h3\n850.5,1020,990",
        "1,2,3\n850.5,1020,990",
        "0,850.5\n1,1020\n2,990",
        ",demand\n0,850.5\n1,1020\n2,990",
        "time,load\n23:00,850.5\n00:00,1020\n01:00,990",
        "period,demand\n2,1020\n3,990\n1,850.5",
        "period,demand\n-,MW\n1,850.5\n2,1020\n3,990\nTotal,2860.5",
    ],
)
def test_shapes_of_demand(read, demand):
    assert read(demand=demand).sha256() == EXPECTED


@pytest.mark.parametrize(("name", "page"), [("Бурштин 1", "1251"), ("Süd Côte", "1252")])
def test_code_pages_are_guessed_aloud(read, name, page):
    content = UNITS.replace("G1", name).encode(f"cp{page}")
    with pytest.warns(eld.DataWarning, match=f"Windows-{page}"):
        assert read(content).names == (name, "G2")
    assert read(UNITS.replace("G1", "Юг").encode("koi8-r"), encoding="koi8-r").names[0] == "Юг"


def test_a_hole_in_a_bare_column_is_pointed_out(read):
    with pytest.warns(eld.DataWarning, match="row 3 is empty"):
        assert read(demand="load\n850\n\n990\n").periods == 2


def test_an_ambiguous_number_needs_a_key(read):
    demand = "period;demand\n1;1,020\n2;990"
    with pytest.raises(eld.DataError, match=r"row 2, column 2.* 1020 or 1.02.*problem.decimal"):
        read(demand=demand)
    assert read(demand=demand, decimal="point").demand[0] == 1020
    assert read(demand=demand, decimal="comma").demand[0] == 1.02


def test_reversed_costs_need_a_key(read):
    swapped = UNITS.replace("unit,a,b,c", "unit,c,b,a")
    with pytest.raises(eld.DataError, match=r"row 2, column 4 \(a\).*reversed.*cost_order"):
        read(swapped)
    assert read(swapped, cost_order="constant_first").sha256() == EXPECTED
    assert read(swapped, cost_order="quadratic_first").a[0] == 561


def test_optional_columns(read):
    system = read("a,b,c,pmin,pmax,ramp,P0\n0,1,0,0,900,25,300\n0,1,0,0,900,,\n").to_dict()
    assert (system["ramp_up"], system["ramp_down"], system["initial"]) == (
        [25, None],
        [25, None],
        [300, None],
    )
    with pytest.warns(eld.DataWarning, match="'valve'.* is ignored"):
        assert read("a,b,c,pmin,pmax,valve\n0,1,0,0,900,3\n").to_dict()["ramp_up"] == [None]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.004", "-0.004", r"блоки 1.csv, row 3, column 2 \(a\): a negative"),
        ("7.85", "NaN", r"row 3, column 3 \(b\): 'NaN' is not a number"),
        ("80,90", "nan,90", r"row 2, column 7 \(ramp_up\): 'nan' is not a number"),
        ("310", "", r"row 3, column 4 \(c\): the cell is empty"),
        ("310", "1e999", r"row 3, column 4 \(c\): not a finite"),
        ("100,400", "500,400", r"row 3, column 5 \(p_min\): p_min is above p_max"),
        ("0.002", "0,002", "row 2, column 9: more values than headings"),
        ("100,400,,", "100", r"row 3, column 6 \(p_max\): the cell is empty"),
        ("p_max", "Pmax (p.u.)", "not in MW"),
        ("ramp_up", "UR (p.u./min)", "not in MW"),
        ("ramp_up", "UR (MW/min)", "needs the length of a period.*problem.period_minutes"),
        ("ramp_up", "ramp_upp", r"'ramp_upp' \(80\) is unknown"),
        ("ramp_up", "Pmin", "both mean p_min"),
        ("3,990", "2,990", r"demand.csv, row 4, column 1 \(period\): period '2' is given twice"),
        ("3,990", "5,990", "period 3 is missing"),
        ("2,1020", "2,", r"row 3, column 2 \(demand\): the cell is empty"),
        ("850.5", "850,5", "more values than headings"),
        (DEMAND, "850,5\n1020,5\n990,5", "cannot tell which"),
        (DEMAND, "period\n1\n2\n3", "has no 'demand'"),
        (DEMAND, "", "empty"),
        (DEMAND, "\x01\x00\x00\x00" + 99 * "x", "not a text file"),
        (DEMAND, "PK\x03\x04", "not a readable xlsx"),
    ],
)
def test_faults_are_located(read, old, new, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(UNITS.replace(old, new), DEMAND.replace(old, new))


def test_a_formula_without_a_value_is_not_taken_for_no_limit(read):
    with pytest.raises(eld.DataError, match=r"sheet 'fleet', row 2, column 7.*'=F2/10'"):
        read(workbook(fleet=UNITS.replace(",80,", ",=F2/10,")))


def test_limits_of_size(read, tmp_path):
    with pytest.raises(eld.DataError, match="limit of 1000000 rows"):
        read(demand="1\n" * 2_100_000)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**10)
    with pytest.raises(eld.DataError, match="limit of 64 MB"):
        eld.from_files(tmp_path / "huge.csv", tmp_path / "demand.csv")


def test_frames():
    units, demand = (pd.read_csv(io.StringIO(text)) for text in (UNITS, DEMAND))
    assert eld.from_frames(units, demand).sha256() == EXPECTED
    indexed = eld.from_frames(units.set_index("unit"), demand["demand"])
    assert (indexed.sha256(), indexed.names) == (EXPECTED, ("G1", "G2"))
    with pytest.raises(eld.DataError, match=r"the units frame.*\(b\)"):
        eld.from_frames(units.assign(b=[1, None]), [850])

"""The shapes of a demand file, and its times. The exports imitate grid operators' layouts."""

import datetime as dt
import warnings

import openpyxl
import pytest

import eld

pytestmark = pytest.mark.filterwarnings("ignore::eld.DataWarning")

RISING = [310, 320, 330]


def with_loads(header, *labels):
    return "|".join([header, *(f"{label},{310 + 10 * k}" for k, label in enumerate(labels))])


def notes_of(read, demand):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        reading = read(demand=demand)
    return reading, "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "demand",
    [
        "Net Load|310|320|330",
        "Net Load (kW)|310 000|320 000|330 000",
        "Навантаження, ГВт|0,31|0,32|0,33",
        "# load in kW|310000|320000|330000",
        "310 320 330",
        "hour load|1 310|2 320|3 330",
        "Hour Net Load (MW)|1 310|2 320|3 330",
        "Hour   Wind Power   Load Forecast|1   20   310|2   25   320|3   22   330",
        "Hour,MW|13,310|14,320|15,330",
        "Hour,Load,Min,Max|1,310,300,400|2,320,290,400|3,330,290,400",
        "Hour,Load (MVAr),Load (MW)|1,4,310|2,5,320|3,6,330",
        "hour,PRODUCTION,CONSUMPTION|1,4,310|2,5,320|3,6,330",
        "t,D,W|1,310,4|2,320,5|3,330,6",
        "hour,value,unit|1,310000,kW|2,320000,kW|3,330000,kW",
        "Year,2031|Unit,kW|Zeit,Wert|00:00,310000|01:00,320000|02:00,330000",
        "hour,load|1,310|2,320|hour,load|3,330|Average,320|Max,330",
        "Type,Hour,MW|Load,1,310|Load,2,320|Load,3,330",
        "hour,2031|1,310|2,320|3,330",
        "Load, winter 2024||Duration\tdemand|1\t310|1\t320|1\t330",
        "Winter day|1  310|2  320|3  330",
        "Table 2|Load 310,0 320,0 330,0",
        'Demand|"Total load" 310,0 320,0 330,0',
        "4.5.2031;4.5.2031;4.5.2031|1;2;3|310;320;330",
        "time,G,H,load|06:00,5,30594.15,310|07:00,5,30594.15,320|08:00,6,41000.5,330",
        "Date,Time,T,load|4.5.2031,6:00,18.5,310|4.5.2031,7:00,17,320|4.5.2031,8:00,19,330",
        "Mon,310|Tue,320|Wed,330",
        "month,load|11,310|12,320|1,330",
        "Morning,Noon,Evening|310,320,330",
        "time,02:00,01:00,00:00|ZONE,330,320,310",
        "hour,1,2,3|wind,5,6,7|load (kW),310000,320000,330000",
        ",date,load|0,2031-05-06,330|1,2031-05-05,320|2,2031-05-04,310",
    ],
)
def test_shapes(read, demand):
    assert read(demand=demand).system.demand.tolist() == RISING


@pytest.mark.parametrize(
    ("minutes", "header", "labels"),
    [
        (60, "time,load", ["11:00 PM", "12:00 AM", "1:00 AM"]),
        (60, "time,load", ["11 a.m.", "Noon", "1 p.m."]),
        (60, "time,half,load", ["11:00,AM", "12:00,PM", "1:00,PM"]),
        (30, "time,load", ["23:30-00:00", "00:00-00:30", "00:30-01:00"]),
        (30, "time,load", ["0000", "0030", "0100"]),
        (15, "time,load", ["6.15", "6.30", "6.45"]),
        (15, "hour,load", ["0", "0.25", "0.5"]),
        (15, "Time (min),load", ["0", "15", "30"]),
        (60, "hour,load", ["23", "24", "1"]),
        (60, "hour,load", ["h9", "h10", "h11"]),
        (60, "Дата,Година,load", ["04.05.2031,22-23", "04.05.2031,23-24", "05.05.2031,0-1"]),
        (60, "date,hour,load", ["2031-05-04,23", "2031-05-04,24", "2031-05-05,1"]),
        (60, "date,time,load", ["04/05/2031,23:00", "04/05/2031,24:00", "05/05/2031,01:00"]),
        (60, "Year,Month,Day,Period,load", ["2031,1,31,23", "2031,1,31,24", "2031,2,1,1"]),
        (60, "day,hour,load", ["1,23", "1,24", "2,1"]),
        (15, "date,hour,interval,load", ["20310504,1,3", "20310504,1,4", "20310504,2,1"]),
        (30, "SETTLEMENT_DATE,SP,ND", ["01-JAN-2031,47", "01-JAN-2031,48", "02-JAN-2031,1"]),
        (60, "period,value", ["2031-05-04T23", "2031-05-05T00", "2031-05-05T01"]),
        (60, "t,load", ["2031-05-04T23:00Z", "2031-05-05 02:00+02:00", "2031-05-04 20:00 -0500"]),
        (60, "t,load", ["04MAY2031:23:00:00", '"May 5, 2031 12:00 AM"', "Mon 5 May 2031 1:00"]),
        (15, "t,load", ["2031-05-04 05:59:59", "2031-05-04 06:15:02", "2031-05-04 06:30:00"]),
        (15, "timestamp,load", ["1935619200", "1935620100", "1935621000"]),
        (60, "timestamp,load", ["2031050423", "2031050500", "2031050501"]),
        (360, "date,load", ["47972.75", "47973", "47973.25"]),
        (1440, "date,load", ["30/04/2031", "01/05/2031", "02/05/2031"]),
        (None, "date,load", ["01/02/2031", "02/02/2031", "03/02/2031"]),  # days, or months
    ],
)
def test_times_give_the_order_and_the_length(read, minutes, header, labels):
    header, *rows = with_loads(header, *labels).split("|")
    for given in (rows, rows[::-1]):
        reading, notes = notes_of(read, "|".join([header, *given]))
        assert (reading.system.demand.tolist(), reading.period_minutes) == (RISING, minutes)
        assert "gap" not in notes
    assert "sorted" in notes or "through midnight" in notes


@pytest.mark.parametrize(
    "labels",
    [
        ["2031-05-04,23:00", "2031-05-04,00:00", "2031-05-05,01:00"],
        ["2031-05-04,11:00", "2031-05-04,12:00", "2031-05-04,1:00"],
        ["2031-05-04,23:00", ",24:00", "2031-05-05,01:00"],
        ["31 Dec,23:00", "1 Jan,00:00", "1 Jan,01:00"],
        ["Sun,23:00", "Mon,00:00", "Mon,01:00"],
    ],
)
def test_rows_that_run_on_keep_their_order(read, labels):
    reading = read(demand=with_loads("date,time,load", *labels))
    assert (reading.system.demand.tolist(), reading.period_minutes) == (RISING, 60)


def hours(date, numbers):
    return [f"{date},{number}" for number in numbers]


@pytest.mark.parametrize(
    ("minutes", "header", "labels"),
    [
        (30, "t,load", [f"26.10.2031 0{t}" for t in ("1:30", "2:00", "2:30", "2:00", "2:30")]),
        (60, "t,load", [f"2031-03-30 0{hour}:00" for hour in (0, 1, 3, 4)]),
        (60, "Hour Ending,ERCOT", [f"11/02/2031 0{t}" for t in ("1:00", "2:00", "2:00 DST")]),
        (
            60,
            "t,Time Zone,load",
            [f"11/02/2031 0{t}" for t in ("1:00,EDT", "1:00,EST", "2:00,EST")],
        ),
        (60, "Date,HE,load", hours("11/02/2031", ["01", "02", "02X", "03"])),
        (60, "Date,HE,load", hours("03/09/2031", [1, 2, 4, 5])),
        (60, "Date,Hour,load", [*hours("2031-10-26", range(1, 26)), "2031-10-27,1"]),
        (60, "Date,Hour,load", [*hours("2031-03-30", range(1, 24)), "2031-03-31,1"]),
        (60, "OPR_DT,OPR_HR,load", hours("2031-11-02", [1, 2, 25, 3, 4])),
        (30, "Date,SP,load", ["2031-10-25,48", *hours("2031-10-26", range(1, 51)), "2031-10-27,1"]),
        (
            60,
            "datetime_beginning_ept,datetime_beginning_utc,mw",
            [
                f"11/2/2031 {a}:00:00 AM,11/2/2031 {b}:00:00 AM"
                for a, b in ((12, 4), (1, 5), (1, 6))
            ],
        ),
    ],
)
def test_clock_changes_are_taken(read, minutes, header, labels):
    header, *rows = with_loads(header, *labels).split("|")
    for given in (rows, rows[::-1]):
        reading, notes = notes_of(read, "|".join([header, *given]))
        assert reading.system.demand.tolist() == [310 + 10 * k for k in range(len(labels))]
        assert reading.period_minutes == minutes
        assert "gap" not in notes


def test_an_empty_row_for_the_hour_that_is_skipped(read):
    rows = zip(range(1, 5), (310, "N/A", 320, 330), strict=True)
    demand = "Time (CET/CEST),Actual Total Load [MW] - France (FR)" + "".join(
        f"|30.03.2031 0{hour}:00 - 30.03.2031 0{hour + 1}:00,{load}" for hour, load in rows
    )
    assert read(demand=demand).system.demand.tolist() == RISING
    with pytest.raises(eld.DataError, match=r"row 3, column 2.*'N/A' is not a number"):
        read(demand=demand.replace("30.03", "29.03"))


def test_a_report_with_records_of_several_kinds(read):
    demand = (
        "C,Hourly System Demand|C,Report for 05/04/2031|H,Date,Hour Ending,Total Load|H,Date,HE,MWh"
        "|D,05/04/2031,01,310|D,05/04/2031,02,320|D,05/04/2031,03,330|T,3 lines"
    )
    reading = read(demand=demand)
    assert reading.system.demand.tolist() == RISING
    assert reading.labels == ("05/04/2031 01", "05/04/2031 02", "05/04/2031 03")


def test_energy_becomes_power(read):
    demand = "Datum von;Netzlast [MWh]|01.01.2031 00:00;1.077,50|01.01.2031 00:15;80,00"
    assert read(demand=demand).system.demand.tolist() == [4310, 320]


def test_a_day_on_each_row(read):
    rows = [["Date", *(f"H{hour}" for hour in range(1, 25)), "Total"]]
    rows += [[f"2031-05-0{day}", *range(24 * day, 24 * day + 24), 9999] for day in (5, 4)]
    reading = read(demand="|".join(",".join(map(str, row)) for row in rows))
    assert reading.system.demand.tolist() == list(range(96, 144))


def test_a_workbook_s_own_dates_and_times(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["c2", "c1", "c0", "Pmin", "Pmax", "Ramp (MW/h)"])
    book.active.append([0.002, 10, 0, 0, 500, 80])
    sheet = book.create_sheet()
    sheet.append(["Date", "Time", "Zone 1"])
    sheet.append([dt.date(2031, 5, 5), dt.time(0, 30), 330])
    sheet.append([dt.date(2031, 5, 4), dt.timedelta(hours=24), 320])
    sheet.append([dt.date(2031, 5, 4), dt.time(23, 30), 310])
    book.save(tmp_path / "book.xlsx")
    system = eld.from_files(tmp_path / "book.xlsx", tmp_path / "book.xlsx")
    assert (system.demand.tolist(), system.ramp_up[0]) == (RISING, 40)


def test_gaps_and_uneven_steps_are_pointed_out(read):
    reading, notes = notes_of(read, with_loads("t,load", "06:00", "06:15", "07:00"))
    assert "gap between '06:15' (row 3) and '07:00' (row 4). The missing periods (2)" in notes
    assert reading.period_minutes == 15
    reading, notes = notes_of(read, with_loads("t,load", "06:00", "06:20", "06:50"))
    assert "not evenly spaced" in notes
    assert reading.period_minutes is None


@pytest.mark.parametrize(
    ("demand", "cause"),
    [
        ("Hour,North,South|1,310,5|2,320,6", r"which of 'North' \(310, 320\), 'South' \(5, 6\)"),
        ("Hour,Load Forecast,Actual Load|1,310,5|2,320,6", "'Load Forecast' .*, 'Actual Load'"),
        ("Hour,A,B,C,D|1,1,2,3,4|2,1,2,3,4", "which of 'A' .*'B' .*'C' .*'D'"),
        ("hour,1,2|1,310,5|2,320,6", "which of '1' .*'2' .* is the demand"),
        ("hour,ZONE,other|1,310,5|2,320,6", "which of 'ZONE' .*'other'"),
        ("Hour,Price|1,31|2,32", "no 'demand', only 'Price'"),
        ("Hour Wind Power Load Price|1 20 310 41|2 25 320 48", "more headings than"),
        ("Demand|1,310|2,320|3,330", "cannot tell which"),
        ("load|310|#N/A|320", "row 3.*'#N/A' is not a number"),
        ("Load (1000 MW)|0.5|0.6", "not in MW"),
        ("hour,value,unit|1,310,kW|2,320,MW", "row 3.*the unit changes"),
        (with_loads("t,load", *["2031-05-04 02:00"] * 2), "row 3.*twice, first in row 2"),
        (with_loads("t,load", *(f"2031-10-19 0{h}:00" for h in (1, 2, 2, 3))), "row 4.*twice"),
        (with_loads("t,load", *(f"2031-10-26 1{h}:00" for h in (1, 2, 2, 3))), "row 4.*twice"),
        (with_loads("UTC,load", *(f"2031-10-26 0{h}:00" for h in (1, 2, 2, 3))), "row 4.*twice"),
        (with_loads("t,load", *(f"2031-10-26 0{h}:00" for h in (2, 1, 3, 2))), "not in order"),
        (with_loads("date,hour,load", *hours("2031-05-04", [1, 2, 1, 2])), "row 4.*twice"),
        (with_loads("t,load", "2031-05-04 02:00", "2031-13-44 03:00"), "row 3.*not a date"),
        (with_loads("t,load", "2031-05-04 02:00Z", "2031-05-04 03:00"), "row 3.*no UTC offset"),
        (with_loads("date,load", "13/01/2031", "01/14/2031"), "row 3.*order of the others"),
        (with_loads("date,load", "01/02/2031", "02/01/2031"), "day or the month first"),
        (with_loads("date,load", *["2031-05-05"] * 3, *["2031-05-04"] * 3), "have no times"),
    ],
)
def test_refusals(read, demand, cause):
    with pytest.raises(eld.DataError, match=cause):
        read(demand=demand)


@pytest.mark.parametrize(("order", "first"), [("dd/mm/yyyy", 320), ("mm/dd/yyyy", 310)])
def test_the_order_of_day_and_month_can_be_stated(read, order, first):
    dates = "01/02/2031", "02/01/2031"
    assert read(demand=with_loads(f"Date ({order}),load", *dates)).system.demand[0] == first
    mapped = read(demand=with_loads("Date,load", *dates), columns={"Date": f"date ({order})"})
    assert mapped.system.demand[0] == first

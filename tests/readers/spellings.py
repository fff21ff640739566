"""One known system, written in a random choice of the ways that people write tables.

Nothing here uses the readers: units are converted in decimal arithmetic, and local times come
from zoneinfo.
"""

import csv
import datetime as dt
import io
from decimal import Decimal as D
from zoneinfo import ZoneInfo

import eld

POWERS = {"MW": D(1), "kW": D(1000), "GW": D("0.001")}
NAMES = {
    "p_min": ["Pmin", "P_min", "Min output", "Minimum Power"],
    "p_max": ["Pmax", "P max", "Capacity", "Max. generation"],
    "ramp_up": ["UR", "RU0", "Ramp Up Rate", "ramp_limit_up", "Up-ramp"],
    "ramp_down": ["DR", "RD0", "Ramp Down Rate", "ramp_limit_down", "Down-ramp"],
    "initial": ["P0", "Po", "Pg0", "Initial output", "P_init"],
    "demand": ["demand", "Net Load", "Load Forecast", "ZONE", "Ontario Demand", "Verbrauch"],
}
STARTS = [  # in UTC: plain days, a new year, a leap day, and the hours before clock changes
    ("Europe/Berlin", "2031-05-04 20:00"),
    ("Europe/Berlin", "2031-12-31 20:00"),
    ("America/New_York", "2032-02-29 01:00"),
    ("Europe/Berlin", "2031-10-25 22:00"),
    ("Europe/Kyiv", "2031-03-29 22:00"),
    ("America/Chicago", "2031-11-02 04:00"),
    ("America/New_York", "2031-03-09 04:00"),
    ("Australia/Sydney", "2031-04-05 13:00"),
]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d/%m/%Y", "%d-%b-%Y", "%b %d, %Y", "%d/%m/%y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%I:%M:%S %p"]

UNITS = {  # ramps are MW per hour here
    "a": ["0.0015", "0.004", "0.0125"],
    "b": ["7.92", "18.5", "31"],
    "c": ["561", "310.25", "78"],
    "p_min": ["150", "100", "0"],
    "p_max": ["1200.5", "400", "250"],
    "ramp_up": ["120", "90", None],
    "ramp_down": ["180", "60", None],
    "initial": ["600", None, "75.5"],
}


def write(rng):
    """The two files, the keys that a user would know to set, and the system that they mean."""
    minutes = rng.choice([15, 30, 60])
    count = rng.choice([5, 30]) * 60 // minutes
    demand = [D(rng.randrange(8000, 16000)) / 10 for _ in range(count)]
    numbers = {field: [x and D(x) for x in column] for field, column in UNITS.items()}
    for field in ("ramp_up", "ramp_down"):
        numbers[field] = [x and x * minutes / 60 for x in numbers[field]]
    floats = {f: [None if x is None else float(x) for x in xs] for f, xs in numbers.items()}
    system = eld.System(**floats, demand=list(map(float, demand)))

    demand_rows, is_timed = _demand_rows(rng, demand, minutes)
    files = [_save(rng, rows) for rows in (_unit_rows(rng, numbers, minutes), demand_rows)]
    return files, {} if is_timed else {"period_minutes": minutes}, system


def _heading(rng, name, unit):
    return rng.choice(["{} ({})", "{} [{}]", "{} {}", "{}, {}"]).format(name, unit)


def _unit_rows(rng, numbers, minutes):
    money = rng.choice(["$", "€", "Rs", "грн"])
    names = rng.choice([rng.sample("abc", 3), rng.sample("αβγ", 3), ["c2", "c1", "c0"]])
    power = rng.choice(list(POWERS))
    square = rng.choice(["{}^2h", "{}²h", "{}2-hr", "({})^2/h"]).format(power)
    columns = [
        (names[0], f"{money}/{square}", [x / POWERS[power] ** 2 for x in numbers["a"]]),
        (names[1], f"{money}/{power}h", [x / POWERS[power] for x in numbers["b"]]),
        (names[2], f"{money}/h", numbers["c"]),
    ]
    for field in ("p_min", "p_max", "ramp_up", "ramp_down", "initial"):
        unit = rng.choice(list(POWERS))
        scale = POWERS[unit]
        if field.startswith("ramp"):
            per, span = rng.choice([("", minutes), ("/h", 60), ("/min", 1), (" per 10 min", 10)])
            unit, scale = unit + per, (scale * span, minutes)
        above, below = scale if isinstance(scale, tuple) else (scale, 1)
        values = [None if x is None else x * above / below for x in numbers[field]]
        columns.append((rng.choice(NAMES[field]), unit, values))
    if rng.random() < 0.3:
        columns.append(("Start-up cost", money, [D(900), D(300), D(40)]))
    rng.shuffle(columns)

    if rng.random() < 0.3:
        lines = [["Unit", "-", "G1", "G 2", "G3"]] + [[n, u, *xs] for n, u, xs in columns]
    else:
        lines = [["Unit", "G1", "G 2", "G3"]] + [[_heading(rng, n, u), *x] for n, u, x in columns]
    return lines if rng.random() < 0.25 else list(map(list, zip(*lines, strict=True)))


def _demand_rows(rng, demand, minutes):
    zone, start = rng.choice(STARTS)
    start = dt.datetime.fromisoformat(start + "+00:00")
    step = dt.timedelta(minutes=minutes)
    times = [(start + k * step).astimezone(ZoneInfo(zone)) for k in range(len(demand))]
    date, clock = rng.choice(DATES), rng.choice(CLOCKS)
    ways = {
        ("period",): lambda k, t: [str(k + 1)],
        ("Timestamp",): lambda k, t: [t.isoformat()],
        ("UTC",): lambda k, t: [f"{start + k * step:%Y-%m-%dT%H:%MZ}"],
        ("Local time",): lambda k, t: [f"{t:{date} {clock}}"],
        ("Date", "Time"): lambda k, t: [f"{t:{date}}", f"{t:{clock}}"],
        ("Time Stamp", "Time Zone"): lambda k, t: [f"{t:{date} {clock}}", f"{t:%Z}"],
        ("MTU",): lambda k, t: [f"{t:{date} %H:%M} - {t + step:{date} %H:%M}"],
        ("Date", "Hour", "Minute"): lambda k, t: [f"{t:{date}}", str(t.hour), str(t.minute)],
    }
    if minutes == 60:
        ways["Date", "Hour Ending"] = lambda k, t: [f"{t:{date}}", str(t.hour + 1)]
        ways["Datum", "Stunde"] = lambda k, t: [f"{t:{date}}", str(_hours_into_the_day(t) + 1)]
    header, label = rng.choice(list(ways.items()))

    unit = rng.choice(list(POWERS))
    is_energy = rng.random() < 0.25
    scale = POWERS[unit] * (D(minutes) / 60 if is_energy else 1)
    series = {_heading(rng, rng.choice(NAMES["demand"]), unit + "h" * is_energy): scale}
    for other in rng.sample(["Wind Power", "Price", "Air temperature"], rng.randrange(3)):
        series[other] = D("0.1")
    series = rng.sample(list(series.items()), len(series))
    rows = [
        [*label(k, time), *(value * factor for _, factor in series)]
        for k, (time, value) in enumerate(zip(times, demand, strict=True))
    ]
    order = rng.choice(["oldest first", "oldest first", "newest first", "any"])
    if order != "oldest first":
        rows = rows[::-1] if order == "newest first" else rng.sample(rows, len(rows))
    return [[*header, *(name for name, _ in series)], *rows], header != ("period",)


def _hours_into_the_day(time):
    midnight = time.replace(hour=0, minute=0, fold=0)
    return round(time.timestamp() - midnight.timestamp()) // 3600


def _save(rng, rows):
    delimiter, mark = rng.choice([",.", ",.", ";,", "\t.", "\t,", "|."])

    def spell(cell):
        return f"{cell.normalize():f}".replace(".", mark) if isinstance(cell, D) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, quoting=rng.choice([0, 0, csv.QUOTE_ALL]))
    if rng.random() < 0.3:
        writer.writerows([["Table 2: load, units and demand of 2031"], []])
    writer.writerows([map(spell, row) for row in rows])
    if rng.random() < 0.2:
        writer.writerow(["Source: our own books"])
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))

"""Dates and times of day as people write them.

pandas is not used: importing it takes most of the time allowed for a year of quarter-hours, and it
knows neither 24:00 nor spans, and picks one order of day and month where we need both.
"""

import datetime
import re
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from eld.readers.grid import Value
from eld.readers.numbers import is_number

HOUR, DAY = 3600, 86400
DAY_FIRST, MONTH_FIRST, YEAR_FIRST = "dmy", "mdy", "ymd"
NUMBERED_HOUR = re.compile(r"^(h|hr|he|hour|t|period)[ _]?(?=\d+$)", re.IGNORECASE)

_HOURS_EAST = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1},
    **{"mesz": 2, "eet": 2, "eest": 3, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13},
    **{"ast": -4, "adt": -3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6},
    **{"pst": -8, "pdt": -7},
}
_MONTH_NAMES = (
    "jan ene січ янв",
    "feb fév лют фев",
    "mar mär mrz бер мар",
    "apr avr abr кві апр",
    "may mai тра мая май",
    "jun чер июн",
    "jul лип июл",
    "aug aoû ago сер авг",
    "sep вер сен",
    "oct okt жов окт",
    "nov лис ноя",
    "dec dez déc dic гру дек",
)
_MONTHS = {name: k for k, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(at|of)\b")
_HALF = r"[ap]\.?m\b\.?"
_ZONE = r"(?: ?\(?[a-z]{1,4}\b\)?)?(?:(?:(?<=[^ ])| (?=\+|-\d{4}))[+-]\d\d?(?::?\d\d)?(?![\d./-]))?"
_HOURS = r"(?:(?<![\d:])\d\d?|^\d{3,4}(?=:\d\d:))"  # a duration may run to days
_CLOCK = re.compile(rf"{_HOURS}[ab]?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?{_HALF})?{_ZONE}")
_CLOCK_PARTS = re.compile(r"(\d+)[ab]?:(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\b\.?)?(.*)")
_OFFSET = re.compile(r"([+-])(\d\d?):?(\d\d)?$")
_SPAN = re.compile(r" ?(?:[-\u2013\u2014/]|to\b) ?(.*)")
_RESPELT = [  # clocks that are written in other ways
    (re.compile(pattern), spelling)
    for pattern, spelling in {
        r"^(\d\d[a-z]{3}\d+):": r"\1 ",
        r"\b(12 )?noon$": "12:00",
        r"\b(12 )?midnight$": "00:00",
        rf"(?<![\d.])(\d\d?)\.(\d\d) ?(?={_HALF})": r"\1:\2",
        rf"(?<![\d.:])(\d\d?) ?(?={_HALF})": r"\1:00",
        r"\b(\d\d?)h(\d\d)\b": r"\1:\2",
        r"^(\d{8}|\d{4}-\d\d-\d\d)[t _]?(\d\d)(\d\d)(?:\d\d)?(?=$|[z+-])": r"\1 \2:\3",
        r"^(\d+[./-]\w+[./-]\d+) (\d\d?)\.(\d\d)(\.\d\d)?$": r"\1 \2:\3",
        r"^(\d+[./-]\w+[./-]\d+|\d{8})(?:t|,? (?:he? ?)?)(\d\d?)h?(?=$|[z+-])": r"\1 \2:00",
    }.items()
]


class Stamp(NamedTuple):
    day: str  # the words of the date, if there are any
    clock: int | None = None  # seconds from midnight
    offset: int | None = None  # seconds east of UTC
    rest: str = ""  # the end of a span, if it is one


def split_stamp(text: str) -> Stamp:
    text = text.lower()
    found = _CLOCK.search(text, max(text.find(":") - 4, 0))  # sooner than from the date on
    if found is None:
        for pattern, spelling in _RESPELT:
            text = pattern.sub(spelling, text)
        found = _CLOCK.search(text)
    clock = _clock(found[0]) if found else None
    if found is None or clock is None:
        return Stamp(text)
    day, rest = text[: found.start()], text[found.end() :]
    if not day and rest and not _SPAN.match(rest):
        day, rest = rest, ""
    day = day[:-1] if day[-1:] == "t" and day[-2:-1].isdigit() else day
    return Stamp(day.strip(" ,;:_*'-"), *clock, rest)


@lru_cache(maxsize=8192)
def _clock(text: str) -> tuple[int, int | None] | None:
    parts = _CLOCK_PARTS.match(text)
    assert parts is not None
    hour, minute, second = int(parts[1]), int(parts[2]), float((parts[3] or "0").replace(",", "."))
    if parts[4] and hour <= 12:
        hour = hour % 12 + 12 * (parts[4] == "p")
    if minute > 59 or second > 60:
        return None
    return hour * HOUR + minute * 60 + round(second), zone_offset(parts[5])


def zone_offset(text: str) -> int | None:
    if offset := _OFFSET.search(text):
        return int(offset[1] + "1") * (int(offset[2]) * HOUR + int(offset[3] or 0) * 60)
    hours = _HOURS_EAST.get(text.lower().strip(" ()"))
    return None if hours is None else hours * HOUR


def span_of(stamp: Stamp) -> int | None:
    """The seconds in a label such as "06:00 - 06:15"."""
    span = _SPAN.match(stamp.rest)
    end = split_stamp(span[1]).clock if span else None
    return None if end is None or stamp.clock is None else (end - stamp.clock) % DAY or None


@lru_cache(maxsize=8192)
def day_readings(text: str) -> dict[str, int]:
    """The date's ordinal under each order of its parts that fits. Empty if it is no date."""
    text = _WEEKDAY.sub("", text)
    if compact := re.fullmatch(r"((?:19|20)\d\d)(\d\d)(\d\d)", text):
        text = "-".join(compact.groups())
    parts = re.findall(r"\d+|[^\W\d_年月日]+", text)
    if len(parts) != 3 or max(map(len, parts)) > 12 or re.search(r"[:;|]|\d,\d", text):
        return {}
    if re.fullmatch(r"[\d ]+|\d{1,3}(\.\d{3})+", text.strip()) or re.search(r"\d\.\d+ \d", text):
        return {}  # numbers side by side
    words = [k for k, part in enumerate(parts) if not part.isdecimal()]
    if words and (len(words) > 1 or parts[words[0]][:3] not in _MONTHS):
        return {}
    numbers = [int(part) if part.isdecimal() else _MONTHS[part[:3]] for part in parts]
    found = {}
    for order in (DAY_FIRST, MONTH_FIRST, YEAR_FIRST):
        year, month, day = (numbers[order.index(letter)] for letter in "ymd")
        digits = len(parts[order.index("y")])
        is_short_day = len(parts[order.index("d")]) < 3
        if digits in (2, 4) and is_short_day and words in ([], [order.index("m")]):
            year += 0 if digits == 4 else 2000 if year < 70 else 1900
            with suppress(ValueError, OverflowError):
                found[order] = datetime.date(year, month, day).toordinal()
    if found and (words or len(parts[0]) == 4):  # it has one meaning, whatever the others have
        return dict.fromkeys((DAY_FIRST, MONTH_FIRST, YEAR_FIRST), next(iter(found.values())))
    return found


def is_time(value: Value) -> bool:
    """Whether it is a date, a time of day or both."""
    if not isinstance(value, str) or not 2 < len(value) < 80 or value.isdigit():
        return False
    if not any(map(str.isdigit, value)):
        return False
    stamp = split_stamp(value)
    if stamp.clock is None:
        return bool(day_readings(stamp.day))
    is_whole = not stamp.rest.strip("*") or span_of(stamp) is not None
    is_day = len(stamp.day) < 12 and not re.search(r"[;|\t,]|^\d+(\.\d+)?$", stamp.day)
    return is_whole and (is_day or bool(day_readings(stamp.day)))


def is_value(cell: Value) -> bool:
    return is_number(cell) or is_time(cell)

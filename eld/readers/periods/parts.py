"""What one column of labels holds: dates, times of day, numbers, or only words."""

import datetime
import re
from dataclasses import dataclass

from eld.readers.column import Column
from eld.readers.numbers import readings
from eld.readers.periods.stamps import DAY, HOUR, day_readings, is_time, span_of, split_stamp

# "h3", "Hour 3", "3h", and "02X" or "2b" for the hour that comes twice.
_NUMBERED = re.compile(r"(h|hr|he|hour|t|p|period|interval|)[ _=.#]*(\d+) ?(h|[abx*]|)")
_SPAN_OF_HOURS = re.compile(r"(\d\d?) ?[-\u2013] ?(\d\d?)")
_ENDS_IN_AN_OFFSET = re.compile(r"\d ?([+-]\d\d:?\d\d|Z)$")
_EXCEL_EPOCH, _UNIX_EPOCH = datetime.datetime(1899, 12, 30), datetime.datetime(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Part:
    column: Column
    role: str = "words"  # or stamp, date, clock, zone, or for numbers the field of their column
    days: list[str] | None = None
    clocks: list[int] | None = None  # seconds from midnight
    offsets: list[int] | None = None  # seconds east of UTC
    span: int | None = None  # seconds, if the labels give a start and an end
    numbers: list[float] | None = None

    @property
    def is_distinct(self) -> bool:
        return len(set(self.column.values)) == len(self.column.values)


def is_in_utc(column: Column) -> bool:
    return bool(column.heading.words & {"utc", "gmt"})


def first_of(parts: list[Part], *roles: str) -> Part | None:
    return next((part for part in parts if part.role in roles), None)


def parse_part(column: Column) -> Part:
    if column.field == "zone":
        return Part(column, "zone")
    texts = column.texts
    numbers, is_hours = _numbers(column)
    if numbers is not None:
        if (respelt := _as_times(column, numbers)) is None:
            return Part(column, "hour" if is_hours else _role(column), numbers=numbers)
        texts = respelt
    elif spans := _spans_of_hours(texts):
        texts = spans
    elif 2 * sum(map(is_time, column.sample[:20])) <= len(column.sample[:20]):
        return Part(column)
    return _times(column, texts)


def _role(column: Column) -> str:
    """What a column of numbers counts."""
    measure = column.measure
    if measure and measure.minutes in (1, 60):
        return "minute" if measure.minutes == 1 else "hour"
    return "day" if column.field == "date" else column.field or "period"


def _numbers(column: Column) -> tuple[list[float] | None, bool]:
    """The labels as numbers, and whether they call themselves hours."""
    found: dict[str, float] = {}
    affixes = set()
    for text in dict.fromkeys(column.texts):
        if values := readings(text):
            found[text] = values.get(".") or min(values.values())
        elif numbered := _NUMBERED.fullmatch(text.lower()):
            found[text] = float(numbered[2])
            affixes.add(numbered[1] or numbered[3])
        elif len(found) > 2 or (found and not text):
            cause = f"{text!r} is not the number of a period" if text else "the period is empty"
            raise column.error(column.texts.index(text), cause)
        else:
            return None, False
    return [found[text] for text in column.texts], bool(affixes & {"h", "hr", "he", "hour"})


def _as_times(column: Column, numbers: list[float]) -> list[str] | None:
    """Times that look like numbers: 20310504, 0615, 6.15, Unix seconds, a spreadsheet's days."""
    texts, low, high = column.texts, min(numbers), max(numbers)
    if column.field not in ("date", "time", "hour", "day") or low < 0:
        return None
    if 1e8 < low <= high < 4e9 and not any(number % 60 for number in numbers):
        return [f"{_UNIX_EPOCH + datetime.timedelta(seconds=number)}Z" for number in numbers]
    if 1e12 < low <= high < 4e12:
        return [f"{_UNIX_EPOCH + datetime.timedelta(seconds=n / 1000)}Z" for n in numbers]
    if low > 1e7 and all(day_readings(text[:8]) for text in texts):
        return [f"{t[:8]} {t[8:10]}:{t[10:12] or '00'}" if t[8:] else t for t in texts]
    has_fractions = column.field == "time" and any(number % 1 for number in numbers)
    if 20_000 < low <= high < 80_000 and (column.field == "date" or has_fractions):
        return [str(_EXCEL_EPOCH + datetime.timedelta(minutes=round(n * 1440))) for n in numbers]
    if column.field in ("date", "day") or column.measure:
        return None
    is_dotted = all(re.fullmatch(r"\d\d?\.[0-5]\d", text) for text in texts)
    if is_dotted and {text[-2:] for text in texts} - {"00", "25", "50"}:  # not decimal hours
        return [text.replace(".", ":") for text in texts]
    is_hhmm = high <= 2400 and all(number % 100 in (0, 15, 30, 45) for number in numbers)
    if is_hhmm and len(numbers) > 1 and (high >= 200 or 100 in numbers):
        return [f"{number // 100:.0f}:{number % 100:02.0f}" for number in numbers]
    return None


def _spans_of_hours(texts: list[str]) -> list[str] | None:
    """0-1, 1-2 and so on, where one ends as the next begins."""
    spans = {}
    for text in dict.fromkeys(texts):
        if not (found := _SPAN_OF_HOURS.fullmatch(text)):
            return None
        spans[text] = int(found[1]), int(found[2])
    starts, ends = zip(*spans.values(), strict=True)
    if max(ends) > 24 or 2 * len(set(starts) & set(ends)) < len(spans) - 1:
        return None
    return ["{}:00 - {}:00".format(*spans[text]) for text in texts]


def _times(column: Column, texts: list[str]) -> Part:
    split = {text: split_stamp(text) for text in dict.fromkeys(texts)}
    stamps = [split[text] for text in texts]
    days = [stamp.day for stamp in stamps]
    if all(stamp.clock is None for stamp in split.values()):
        return Part(column, "date", days)

    clocks = []
    for k, stamp in enumerate(stamps):
        # Some programs write midnight as the date alone.
        if stamp.clock is None and not day_readings(stamp.day):
            cause = f"{texts[k]!r} is not a time" if texts[k] else "the period is empty"
            raise column.error(k, cause)
        clocks.append(stamp.clock or 0)
    span = span_of(stamps[0])
    offsets = [stamp.offset for stamp in stamps if stamp.offset is not None]
    if len(offsets) == len(stamps):
        # In "06:00-06:15", what looks like an offset is the end of a span.
        lengths = {(-offset - clock) % DAY for offset, clock in zip(offsets, clocks, strict=True)}
        is_span = len(lengths) == 1 and (len(set(clocks)) > 1 or not any(days))
        if is_span or len(set(offsets)) > 4 or min(offsets) < -12 * HOUR:
            span, offsets = lengths.pop() if len(lengths) == 1 else None, []
    elif offsets and any(_ENDS_IN_AN_OFFSET.search(text) for text in texts):
        k = next(k for k, stamp in enumerate(stamps) if stamp.offset is None)
        raise column.error(k, f"{texts[k]!r} has no UTC offset, and other rows have one")
    else:
        offsets = []
    if any(days):
        return Part(column, "stamp", days, clocks, offsets or None, span)
    return Part(column, "clock", None, clocks, offsets or None, span)

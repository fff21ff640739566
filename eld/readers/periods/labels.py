"""Which columns, of those that label the rows, together say when each period is."""

from dataclasses import replace

from eld.errors import warn
from eld.readers.column import Column
from eld.readers.mapping import ColumnMap
from eld.readers.periods.dated import Moments, dated_periods, hours_as_clocks, periods_by_number
from eld.readers.periods.parts import Part, first_of, is_in_utc, parse_part
from eld.readers.periods.stamps import day_readings, split_stamp, zone_offset
from eld.readers.periods.timeline import Labels, Periods
from eld.readers.periods.undated import clock_periods, named_periods, numbered_periods
from eld.readers.vocabulary import MAPPED

_DATE_FIELDS = ("date", "year", "month", "day")


def read_periods(columns: list[Column], demand: Column, mapping: ColumnMap) -> Periods:
    if len(columns) > 1:
        columns = [_filled_down(c) if c.field in _DATE_FIELDS else c for c in columns]
    parts, has_zones = [], any(column.field == "zone" for column in columns)
    for column in sorted(_with_halves_of_the_day(columns), key=_preference):
        parts.append(parse_part(column))
        if parts[-1].days and len(set(parts[-1].clocks or ())) > 1 and not has_zones:
            break  # the other columns can add nothing
    # A column that only counts the file's rows says nothing beside true labels.
    told = [part for part in parts if part.column.field or not part.numbers]
    if any(part.numbers or part.clocks or part.days for part in told):
        parts = told
    periods = _with_dates(parts, demand, mapping) or _without_dates(parts)
    if periods is None:
        return Periods(list(range(len(demand.values))), is_numbered=True)
    spanned = first_of(parts, "stamp", "clock")
    if len(periods.order) == 1 and spanned and spanned.span:
        periods.minutes, periods.is_measured = spanned.span / 60, True
    for note in periods.notes:
        warn(demand.source, note)
    return periods


def _filled_down(column: Column) -> Column:
    """A date may stand only on the first row of its day."""
    values = list(column.values)
    for k in range(1, len(values)):
        if values[k] == "":
            values[k] = values[k - 1]
    return replace(column, values=values)


def _with_halves_of_the_day(columns: list[Column]) -> list[Column]:
    """A column of AM and PM belongs to the labels before it."""
    joined: list[Column] = []
    for column in columns:
        if joined and str(column.values[0]).lower() in ("am", "pm"):
            pairs = zip(joined[-1].texts, column.texts, strict=True)
            joined[-1] = replace(joined[-1], values=[f"{time} {half}" for time, half in pairs])
        else:
            joined.append(column)
    return joined


def _preference(column: Column) -> tuple[bool, bool, bool]:
    """The user's choice first, then a column that varies, then one that no clock change upsets."""
    is_absolute = is_in_utc(column) or split_stamp(column.texts[0]).offset is not None
    return column.sureness != MAPPED, len(set(column.values)) == 1, not is_absolute


def _with_dates(parts: list[Part], demand: Column, mapping: ColumnMap) -> Periods | None:
    within_day = first_of(parts, "clock", "hour", "period", "time", "minute")
    stamp, clock = first_of(parts, "stamp"), first_of(parts, "clock")
    if stamp and stamp.days and stamp.clocks:
        # A workbook or a frame holds a date as its midnight.
        is_date = not any(stamp.clocks) and 3 * len(set(stamp.days)) <= len(stamp.days)
        if len(set(stamp.clocks)) > 1 or not (within_day or is_date):
            return dated_periods(_moments(parts, [], stamp.days, stamp), demand, mapping)

    dates, days = _dates(parts)
    if not dates or not (within_day or dates[0].days or len(dates) > 1):
        return None
    if len(set(days)) == 1 and not day_readings(days[0]):
        return None  # a year, say, that is the same on every row
    if clock and clock.clocks:
        return dated_periods(_moments(parts, dates, days, clock), demand, mapping)
    others = [part for part in parts if part not in dates]
    return periods_by_number(dates, days, others, demand, mapping)


def _dates(parts: list[Part]) -> tuple[list[Part], list[str]]:
    """The columns that give the day, and its words for each row."""
    if (date := first_of(parts, "date", "stamp")) and date.days:
        return [date], date.days
    by_field = {part.column.field: part for part in reversed(parts)}
    dates = [by_field[field] for field in _DATE_FIELDS if field in by_field]
    rows = zip(*(part.column.texts for part in dates), strict=True)
    return dates, ["-".join(row).lower() for row in rows]


def _moments(parts: list[Part], dates: list[Part], days: list[str], clock: Part) -> Moments:
    """The offsets are the clock's own, or those from a column of zones, which then labels too."""
    used, offsets, zone = [*dates, clock], clock.offsets, first_of(parts, "zone")
    if zone and not (offsets or is_in_utc(clock.column)):
        known = {text: zone_offset(text) for text in set(zone.column.texts)}
        if None not in known.values() and len(known) > 1:
            used, offsets = [*used, zone], [known[text] or 0 for text in zone.column.texts]
    date = dates[-1] if dates else clock
    return Moments(Labels.of(*used), date.column, days, clock.clocks or [], offsets)


def _without_dates(parts: list[Part]) -> Periods | None:
    distinct = [part for part in parts if part.is_distinct]
    clock, hour = first_of(parts, "clock"), first_of(parts, "hour")
    counter = first_of(distinct, "period")
    if clock and clock.clocks and (len(set(clock.clocks)) > 1 or not counter):
        offsets = clock.offsets or [0] * len(clock.clocks)
        clocks = [time - offset for time, offset in zip(clock.clocks, offsets, strict=True)]
        return clock_periods(Labels.of(clock), clocks, None if clock.is_distinct else counter)
    if hour and hour.numbers and not hour.is_distinct and max(hour.numbers) <= 24:
        clocks, finer = hours_as_clocks(hour, parts, [""] * len(hour.numbers))
        if finer or counter:
            return clock_periods(Labels.of(hour, finer), clocks, counter)

    headed = [part for part in parts if part.column.field in ("period", "hour", "time")]
    part = next(iter([part for part in headed if part.is_distinct] or headed or distinct), None)
    if part is None:
        return None
    numbers = part.numbers or []
    is_a_cycle = part.role in _DATE_FIELDS and sorted(numbers) not in (numbers, numbers[::-1])
    if not numbers or is_a_cycle:
        return named_periods(Labels.of(part))
    periods = numbered_periods(Labels.of(part), part)
    if hour and hour.is_distinct and periods.minutes is None:
        periods.minutes = numbered_periods(Labels.of(hour), hour).minutes
    return periods

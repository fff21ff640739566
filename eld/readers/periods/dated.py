"""Periods that have a date, and a time of day or a number within the day."""

from collections import Counter
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from eld.errors import DataError
from eld.readers.column import Column
from eld.readers.mapping import ColumnMap, choice
from eld.readers.periods.parts import Part, first_of, is_in_utc
from eld.readers.periods.stamps import DAY, DAY_FIRST, HOUR, MONTH_FIRST, YEAR_FIRST, day_readings
from eld.readers.periods.timeline import Labels, Periods, fit_clock_changes, in_order, usual_step
from eld.readers.periods.undated import numbered_periods, refuse_unless_forwards

_FORMATS = {DAY_FIRST: "dd/mm/yyyy", MONTH_FIRST: "mm/dd/yyyy", YEAR_FIRST: "yy/mm/dd"}
_PERIODS_IN_A_DAY = (24, 48, 96, 144, 288)


@dataclass(frozen=True)
class Moments:
    labels: Labels
    dates: Column  # where a fault in `days` is shown
    days: list[str]
    clocks: list[int]  # seconds from midnight
    offsets: list[int] | None = None
    is_counted: bool = False  # numbered through the day, which may so have 23 or 25 hours
    day_length: int = DAY  # another length says that `clocks` only give an order


def dated_periods(moments: Moments, demand: Column, mapping: ColumnMap) -> Periods:
    """Day and month are tried in both orders. They need telling apart only if the results do."""
    calendars = _calendars(moments)
    if not calendars:
        return _in_the_order_given(moments, demand)
    results: dict[str, Periods] = {}
    errors = []
    for order, calendar in calendars.items():
        try:
            periods = results[order] = _on_calendar(moments, calendar, demand, is_real=True)
        except DataError as error:
            errors.append(error)
            continue
        if periods.minutes and periods.minutes < 1440 and not periods.gaps:
            return periods  # no other order can run as evenly through a day's end
    if not results:
        raise errors[0]
    if len(results) > 1:
        results.pop(YEAR_FIRST, None)
    best = min(results.values(), key=lambda periods: periods.gaps)
    for other in results.values():
        if other.order != best.order:
            k = next(i for i, j in zip(best.order, other.order, strict=False) if i != j)
            orders = choice(*(f"date ({_FORMATS[order]})" for order in (DAY_FIRST, MONTH_FIRST)))
            raise moments.dates.error(
                k,
                f"{moments.days[k]!r} may have the day or the month first, and the order of the "
                f"periods depends on it; say which: {mapping.remedy({moments.dates.name: orders})}",
            )
    if any(other.minutes != best.minutes for other in results.values()):
        return replace(best, minutes=None, is_measured=False)
    return best


def _calendars(moments: Moments) -> dict[str, dict[str, int]]:
    """For each order of day, month and year that fits every date, the dates' ordinals."""
    found = {day: day_readings(day) for day in dict.fromkeys(moments.days)}
    if 2 * sum(map(bool, found.values())) < len(found):
        return {}
    orders = list(_FORMATS)
    key = moments.dates.heading.keys[0]
    stated = [order for order in orders if _FORMATS[order].replace("/", "")[:6] in key]
    orders = stated or orders
    for day, fitting in found.items():
        if not any(order in fitting for order in orders):
            cause = "is not a date" + (" in the order of the others" if fitting else "")
            raise moments.dates.error(moments.days.index(day), f"{day!r} {cause}")
        orders = [order for order in orders if order in fitting]
    if DAY_FIRST in orders and MONTH_FIRST in orders and "." in moments.days[0]:
        orders.remove(MONTH_FIRST)  # those who write dots put the day first
    calendars: dict[str, dict[str, int]] = {}
    for order in orders:
        calendar = {day: fitting[order] for day, fitting in found.items()}
        if calendar not in calendars.values():
            calendars[order] = calendar
    return calendars


def _in_the_order_given(moments: Moments, demand: Column) -> Periods:
    """Days such as "Monday" or "4 May" follow each other as they stand, unless they are numbers."""
    days = list(dict.fromkeys(moments.days))
    if all(day.isdecimal() for day in days):
        calendar = {day: int(day) for day in days}
        numbers = list(calendar.values())
        if not any(a >= 28 and b == 1 for a, b in pairwise(numbers)):  # a new month
            return _on_calendar(moments, calendar, demand, is_real=False)
    else:
        refuse_unless_forwards(moments.dates, days)
    periods = _on_calendar(moments, {d: k for k, d in enumerate(days)}, demand, is_real=False)
    if len(days) > 1:
        moved = next((k for n, k in enumerate(periods.order) if k != n), None)
        if moved is not None:
            cause = f"the rows are out of order, and {days[0]!r} is not a full date to sort them by"
            raise moments.dates.error(moved, cause)
        periods.notes.append(f"{days[0]!r} is not a full date, so the days keep the file's order")
    return periods


def _on_calendar(
    moments: Moments, calendar: dict[str, int], demand: Column, is_real: bool
) -> Periods:
    labels, notes = moments.labels, []
    days = [calendar[day] for day in moments.days]
    times = [d * moments.day_length + c for d, c in zip(days, moments.clocks, strict=True)]
    is_utc = any(map(is_in_utc, labels.columns))
    is_local = is_real and moments.day_length == DAY and not (moments.offsets or is_utc)
    # Days are equally long, whatever their offsets say.
    if moments.offsets and (len(set(moments.clocks)) > 1 or len(calendar) == 1):
        times = [time - offset for time, offset in zip(times, moments.offsets, strict=True)]
    elif not moments.is_counted:
        notes += _carry_on(labels, days, moments.clocks, times)

    rows = dict(enumerate(times))
    if is_local:
        notes += fit_clock_changes(labels, rows, demand, days if moments.is_counted else None)
    periods = in_order(labels, rows, is_local)
    periods.notes[:0] = notes[:4]
    return periods


def _carry_on(labels: Labels, days: list[int], clocks: list[int], times: list[int]) -> list[str]:
    """Times that run on evenly where the clock starts again under the same date.

    A day's last period may end at "00:00", a trading day runs on further, and a 12-hour clock may
    lack its AM and PM.
    """
    turn = DAY // 2 if HOUR <= min(clocks) <= max(clocks) < 13 * HOUR else DAY
    step = usual_step([(b - a) % turn for a, b in pairwise(clocks)])
    may_run_on = turn < DAY or len(labels.columns) > 1
    carried, first, later = [], 0, list(times)
    for k in range(1, len(times)):
        if days[k] != days[k - 1]:
            first = k
        elif later[k] < later[first] and (clocks[k] == 0 or may_run_on):
            if later[k] + turn - later[k - 1] != step or 2 * step >= turn:
                continue
            later[k] += turn
            carried.append(k)
    if not carried or any(b < a - HOUR for a, b in pairwise(later)):
        return []  # rows in no order may run on by chance
    times[:] = later
    return [f"{labels.where(carried[0])} is taken to follow the row above it"]


def periods_by_number(
    dates: list[Part], days: list[str], others: list[Part], demand: Column, mapping: ColumnMap
) -> Periods:
    """`dates` give the `days`. Rows that have no number in the `others` count as they stand."""

    def dated(clocks: list[int], *used: Part | None, day_length: int = DAY) -> Periods:
        labels = Labels.of(*dates, *used)
        moments = Moments(labels, dates[-1].column, days, clocks, None, True, day_length)
        return dated_periods(moments, demand, mapping)

    hour = first_of(others, "hour")
    if hour and hour.numbers and len(set(hour.numbers)) == 1 and len(days) > 12:
        hour = None  # the length of each block, perhaps
    if hour and hour.numbers and max(hour.numbers) < 26:
        clocks, finer = hours_as_clocks(hour, others, days)
        periods = dated(clocks, hour, finer)
        return replace(periods, minutes=60) if len(days) == 1 else periods

    slot = hour or first_of(others, "period", "time", "minute")
    words = None if slot else first_of(others, "words")
    if slot and slot.numbers:
        if slot.role == "minute" and max(slot.numbers) <= 1440:
            return dated([round(60 * number) for number in slot.numbers], slot)
        if slot.role in ("hour", "minute") or _runs_on(slot.numbers, days):
            periods = numbered_periods(Labels.of(*dates, slot), slot)
            most = max(Counter(days).values())
            if periods.minutes is None and len(set(days)) > 1 and most in _PERIODS_IN_A_DAY:
                periods.minutes = 1440 / most
            return replace(periods, is_numbered=periods.is_numbered and most <= 25)
        base = min(1, *slot.numbers)
        slots = [round(number - base) for number in slot.numbers]
    elif 2 * len(set(days)) > len(days) and not words:
        return dated([0] * len(days))
    else:
        slots = list(accumulate(pairwise(days), lambda n, d: (n + 1) * (d[0] == d[1]), initial=0))

    # A day that counts to 48 before the next one begins is made of half-hours.
    ends = dict(sorted(zip(days, slots, strict=True))).values()
    fitting = (n for n in _PERIODS_IN_A_DAY if n - 1 in ends and max(ends) < n * 25 / 24)
    if len(ends) > 1 and (count := next(fitting, None)):
        periods = dated([k * DAY // count for k in slots], slot or words)
    else:
        periods = dated([60 * k for k in slots], slot or words, day_length=60 * (max(ends) + 1))
        periods.minutes, periods.is_numbered = None, max(ends) < 25 and not words
    if not slot and periods.order != sorted(periods.order):
        k = next(k for n, k in enumerate(periods.order) if k != n)
        raise dates[-1].column.error(k, "the dates are out of order, and the rows have no times")
    return replace(periods, is_measured=False)


def _runs_on(numbers: list[float], days: list[str]) -> bool:
    """Whether the numbers count through the whole table, and not anew on each day."""
    is_a_run = len(set(numbers)) == len(numbers) == max(numbers) - min(numbers) + 1
    return is_a_run and (len(set(days)) == 1 or min(numbers) <= 1)


def hours_as_clocks(
    hour: Part, parts: list[Part], days: list[str]
) -> tuple[list[int], Part | None]:
    """Hours from 0 or from 1, with the minute or the interval within each if hours repeat."""
    assert hour.numbers is not None
    base = 1 if min(hour.numbers) >= 1 else 0
    clocks = [round((number - base) * 60) * 60 for number in hour.numbers]
    finer = first_of(parts, "minute") or first_of(parts, "period")
    rows_in_hour = Counter(zip(days, clocks, strict=True))
    repeats = 3 * len(rows_in_hour) <= 2 * len(clocks)
    if finer is None or finer.numbers is None or not (repeats or finer.role == "minute"):
        return clocks, None
    if finer.role == "minute":
        within = [round(60 * number) for number in finer.numbers]
    else:
        first = min(1, *finer.numbers)
        count = round(max(finer.numbers) - first + 1)
        if count > 12 or all(a < b for a, b in pairwise(finer.numbers)):  # through the day
            count = max(rows_in_hour.values())
        within = [round((number - first) % count * HOUR / count) for number in finer.numbers]
    return [clock + seconds for clock, seconds in zip(clocks, within, strict=True)], finer

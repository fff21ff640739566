"""Periods that have a date, and a time of day or a number within the day."""

from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

from eld.errors import DataError
from eld.readers.column import Column
from eld.readers.mapping import ColumnMap, choice
from eld.readers.numbers import readings
from eld.readers.periods.parts import is_in_utc
from eld.readers.periods.stamps import DAY, DAY_FIRST, HOUR, MONTH_FIRST, YEAR_FIRST, day_readings
from eld.readers.periods.timeline import (
    BACK,
    FORWARD,
    Labels,
    Periods,
    changed_hours,
    in_order,
    is_in_a_change,
    usual_step,
)
from eld.readers.periods.undated import refuse_unless_forwards

_FORMATS = {DAY_FIRST: "dd/mm/yyyy", MONTH_FIRST: "mm/dd/yyyy", YEAR_FIRST: "yy/mm/dd"}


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
        for k in _rows_for_a_skipped_hour(times, demand):
            notes.append(f"the clocks go forward, so the empty {labels.where(k)} is no period")
            del rows[k]
        if moments.is_counted:
            notes += _fit_long_and_short_days(labels, days, rows)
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


def _rows_for_a_skipped_hour(times: list[int], demand: Column) -> list[int]:
    """Some exports keep a row, without a value, for the hour that the clocks skip."""
    early = (k for k, time in enumerate(times) if time % DAY <= 4 * HOUR)
    empty = [k for k in early if not any(readings(demand.values[k]).values())]
    if not empty:
        return []
    step = usual_step([b - a for a, b in pairwise(sorted(times))])
    nights: dict[int, list[int]] = {}
    for k in empty:
        nights.setdefault(times[k] // DAY, []).append(k)
    return [
        k
        for night in nights.values()
        if len(night) * step == HOUR
        and is_in_a_change(min(times[k] for k in night), max(times[k] for k in night), FORWARD)
        for k in night
    ]


def _fit_long_and_short_days(labels: Labels, days: list[int], times: dict[int, int]) -> list[str]:
    """Shift the days after one that counts to 25 hours, or only to 23."""
    rows_of: dict[int, list[int]] = {}
    for k in times:
        rows_of.setdefault(days[k], []).append(k)
    step = usual_step([b - a for a, b in pairwise(sorted(times.values()))])
    gains, notes = {}, []
    for day, rows in sorted(rows_of.items()):
        last = max(rows, key=times.__getitem__)
        end, gains[day] = times[last] + step - day * DAY, 0
        if DAY < end <= DAY + HOUR and changed_hours(day, BACK):
            if (
                last - 1 in rows
                and last + 1 in rows
                and abs(times[last + 1] - times[last - 1]) == HOUR
            ):
                times[last] = times[min(last - 1, last + 1, key=times.__getitem__)]
                continue  # hour 25 stands where it happened, as the hour that repeats
            gains[day] = HOUR
        elif end == DAY - HOUR == len(rows) * step and changed_hours(day, FORWARD):
            gains[day] = -HOUR
        if gains[day]:
            notes.append(f"the clocks change, so the day ends with {labels.where(last)}")
    shifts = dict(zip(gains, accumulate(gains.values(), initial=0), strict=False))
    for k in times:
        times[k] += shifts[days[k]]
    return notes

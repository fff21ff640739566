"""Periods that are counted through each day: hours 1 to 24, or half-hours 1 to 48."""

from collections import Counter
from dataclasses import replace
from itertools import accumulate, pairwise

from eld.readers.column import Column
from eld.readers.mapping import ColumnMap
from eld.readers.periods.dated import Moments, dated_periods
from eld.readers.periods.parts import Part, first_of
from eld.readers.periods.stamps import DAY, HOUR
from eld.readers.periods.timeline import Labels, Periods
from eld.readers.periods.undated import numbered_periods

_PERIODS_IN_A_DAY = (24, 48, 96, 144, 288)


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
            return _by_running_number(Labels.of(*dates, slot), slot, days)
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


def _by_running_number(labels: Labels, slot: Part, days: list[str]) -> Periods:
    periods = numbered_periods(labels, slot)
    most = max(Counter(days).values())
    if periods.minutes is None and len(set(days)) > 1 and most in _PERIODS_IN_A_DAY:
        periods.minutes = 1440 / most
    periods.is_numbered &= most <= 25
    return periods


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

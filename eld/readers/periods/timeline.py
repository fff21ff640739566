"""Periods are put in the order of time here, with their length, gaps and clock changes."""

import datetime
import zoneinfo
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from itertools import accumulate, pairwise

from eld.errors import DataError
from eld.readers.column import Column
from eld.readers.grid import grouped
from eld.readers.numbers import readings
from eld.readers.periods.parts import Part
from eld.readers.periods.stamps import DAY, HOUR

_SEVERAL_SERIES = (
    "if a column names several series, map it in problem.columns to sum, or to only (one name)"
)
BACK, FORWARD = 1, -1  # the hours that the day gains

# One zone for each set of rules, present or recent.
_ZONES = (
    "Europe/London Europe/Berlin Europe/Helsinki Europe/Moscow Atlantic/Azores America/New_York "
    "America/Havana America/Mexico_City America/Santiago America/Sao_Paulo America/Asuncion "
    "Australia/Sydney Pacific/Auckland Asia/Jerusalem Asia/Beirut Asia/Tehran Africa/Cairo"
)


@dataclass
class Periods:
    order: list[int]  # the table's row for each period
    labels: list[str] | None = None  # as the file spells them, in that order
    names: list[str] = field(default_factory=list)  # of the columns that hold them
    minutes: float | None = None
    is_measured: bool = False  # whether times gave `minutes`, and not a heading or a count
    is_numbered: bool = False  # such periods are hours if nothing says otherwise
    gaps: int = 0
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Labels:
    """The columns that together label each row."""

    columns: list[Column]
    texts: list[str]

    @classmethod
    def of(cls, *parts: Part | None) -> "Labels":
        columns = [part.column for part in parts if part]
        return cls(columns, list(map(" ".join, zip(*(c.texts for c in columns), strict=True))))

    def error(self, k: int, cause: str) -> DataError:
        return self.columns[-1].error(k, cause)

    def where(self, k: int) -> str:
        return f"{self.texts[k]!r} (row {self.columns[-1].place(k)[0]})"

    def twice(self, first: int, second: int) -> DataError:
        row = self.columns[-1].place(first)[0]
        cause = f"period {self.texts[second]!r} is given twice, first in row {row}"
        return self.error(second, f"{cause}; {_SEVERAL_SERIES}")

    def refuse_duplicates(self, keys: Sequence[object]) -> None:
        seen: dict[object, int] = {}
        for k, key in enumerate(keys):
            if seen.setdefault(key, k) != k:
                raise self.twice(seen[key], k)

    def periods(self, order: list[int]) -> Periods:
        names = [column.name for column in self.columns]
        return Periods(order, [self.texts[k] for k in order], names)


def in_order(labels: Labels, times: dict[int, int], is_local: bool = False) -> Periods:
    """`times` has the seconds of each row. Local ones count from the first ordinal day."""
    notes: list[str] = []
    times = _to_whole_minutes(times)
    repeats = len(set(times.values())) < len(times)
    elapsed = _unfolded(labels, times, is_local, notes) if repeats else times
    order = sorted(elapsed, key=elapsed.__getitem__)
    steps = [elapsed[j] - elapsed[i] for i, j in pairwise(order)]
    step = usual_step(steps)
    if is_local and step <= HOUR:
        for n, k in enumerate(order[:-1]):
            is_long = steps[n] == step + HOUR
            if is_long and is_in_a_change(times[k] + step, times[k] + HOUR, FORWARD):
                steps[n] = step
                notes.append(f"the clocks go forward after {labels.where(k)}")

    periods = labels.periods(order)
    if order != list(times):
        notes.append("the periods are out of order, and are sorted by time")
    odd = [n for n, seconds in enumerate(steps) if seconds != step]
    if any(steps[n] % step for n in odd):
        notes.append(
            f"the periods are not evenly spaced, first after {labels.where(order[odd[0]])}"
        )
    elif steps:
        periods.minutes, periods.is_measured = step / 60, True
        if odd:
            missing = sum(steps[n] // step - 1 for n in odd)
            others = f", and {len(odd) - 1} more" if len(odd) > 1 else ""
            notes.append(
                f"there is a gap between {labels.where(order[odd[0]])} and "
                f"{labels.where(order[odd[0] + 1])}{others}. The missing periods ({missing}) are "
                "left out, and a ramp across a gap is limited as for one period"
            )
    periods.gaps, periods.notes = len(odd), notes
    return periods


def usual_step(steps: list[int]) -> int:
    counts = Counter(step for step in steps if step > 0)
    return max(counts, key=lambda step: (counts[step], -step), default=0)


def _to_whole_minutes(times: dict[int, int]) -> dict[int, int]:
    """Meters and spreadsheets are a little off: 05:59:59, 06:15:02."""
    if any(time % 60 for time in times.values()):
        ordered = sorted(set(times.values()))
        if all(later - earlier > 120 for earlier, later in pairwise(ordered)):
            return {k: (time + 30) // 60 * 60 for k, time in times.items()}
    return times


def _unfolded(
    labels: Labels, times: dict[int, int], is_local: bool, notes: list[str]
) -> dict[int, int]:
    """Elapsed time, where the clocks went back. Any other repeated time is refused."""
    counts = Counter(times.values())
    rows = grouped((time, k) for k, time in times.items() if counts[time] > 1)
    position = {k: n for n, k in enumerate(times)}
    nights: list[list[int]] = []
    for time in sorted(rows):
        if nights and time - nights[-1][0] < DAY // 2:
            nights[-1].append(time)
        else:
            nights.append([time])

    step = usual_step([b - a for a, b in pairwise(sorted(counts))]) or HOUR
    sequence = list(times.values())
    second_pass: set[int] = set()
    for night in nights:
        is_whole_hour = len(night) * step == HOUR and all(len(rows[t]) == 2 for t in night)
        if not (is_local and is_whole_hour and is_in_a_change(night[0], night[-1], BACK)):
            raise labels.twice(*min((rows[time][:2] for time in night), key=max))
        # Only the order of the rows tells the two passes apart.
        places = sorted(position[k] for time in night for k in rows[time])
        around = sequence[max(places[0] - 3, 0) : places[-1] + 4]
        others = [time for time in around if time not in night]
        is_backwards = around[0] > around[-1]
        is_in_place = around.index(sequence[places[0]]) == sum(
            (time > night[0]) == is_backwards for time in others
        )
        is_sorted = others == sorted(others, reverse=is_backwards)
        if not (is_in_place and is_sorted and places[-1] - places[0] < len(places)):
            cause = "the clocks go back here, and the rows are not in order; add the UTC offsets"
            raise labels.error(rows[night[0]][1], cause)
        second_pass.update(rows[time][0 if is_backwards else 1] for time in night)
        notes.append(
            f"the clocks go back, so the hour of {labels.where(rows[night[0]][0])} repeats"
        )
    ends = [night[-1] for night in nights]
    return {k: t + HOUR * (bisect_left(ends, t) + (k in second_pass)) for k, t in times.items()}


def fit_clock_changes(
    labels: Labels, times: dict[int, int], demand: Column, counted_days: list[int] | None
) -> list[str]:
    """Some exports keep an empty row for the hour that the clocks skip. It is dropped here."""
    early = (k for k, time in times.items() if time % DAY <= 4 * HOUR)
    empty = [k for k in early if not any(readings(demand.values[k]).values())]
    step = usual_step([b - a for a, b in pairwise(sorted(times.values()))]) if empty else 0
    notes = []
    for night in grouped((times[k] // DAY, k) for k in empty).values():
        first, last = min(times[k] for k in night), max(times[k] for k in night)
        if len(night) * step == HOUR and is_in_a_change(first, last, FORWARD):
            for k in night:
                notes.append(f"the clocks go forward, so the empty {labels.where(k)} is no period")
                del times[k]
    return notes + (_fit_long_and_short_days(labels, counted_days, times) if counted_days else [])


def _fit_long_and_short_days(labels: Labels, days: list[int], times: dict[int, int]) -> list[str]:
    """Shift the days after one that counts to 25 hours, or only to 23."""
    rows_of = grouped((days[k], k) for k in times)
    step = usual_step([b - a for a, b in pairwise(sorted(times.values()))])
    gains, notes = {}, []
    for day, rows in sorted(rows_of.items()):
        last = max(rows, key=times.__getitem__)
        end, gains[day] = times[last] + step - day * DAY, 0
        if DAY < end <= DAY + HOUR and changed_hours(day, BACK):
            is_between = last - 1 in rows and last + 1 in rows
            if is_between and abs(times[last + 1] - times[last - 1]) == HOUR:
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


@cache
def _zones() -> list[zoneinfo.ZoneInfo]:
    zones = []
    for name in _ZONES.split():
        with suppress(zoneinfo.ZoneInfoNotFoundError):
            zones.append(zoneinfo.ZoneInfo(name))
    return zones


@cache
def changed_hours(day: int, direction: int) -> list[int]:
    """The starts of the day's hours that come twice, or never, somewhere. `day` is an ordinal."""
    if not 1 < day < datetime.date.max.toordinal():
        return []
    starts = []
    for hour in (0, 1, 2, 3, 23):
        local = datetime.datetime.fromordinal(day).replace(hour=hour)
        for zone in _zones():
            before, after = zone.utcoffset(local), zone.utcoffset(local.replace(fold=1))
            if before is not None and after == before - datetime.timedelta(hours=direction):
                starts.append(day * DAY + hour * HOUR)
                break
    return starts


def is_in_a_change(first: int, last: int, direction: int) -> bool:
    """Whether two local times lie in one such hour. A label may be its period's start or end."""
    starts = changed_hours(first // DAY, direction) + changed_hours(first // DAY - 1, direction)
    return last - first < HOUR and any(start <= first and last <= start + HOUR for start in starts)

"""The nights on which clocks change, for local times that do not name their zone."""

import datetime
import zoneinfo
from functools import cache

from eld.readers.periods.stamps import DAY, HOUR

BACK, FORWARD = 1, -1  # the hours that the day gains

# One zone for each set of rules, present or recent.
_ZONES = (
    "Europe/London Europe/Berlin Europe/Helsinki Europe/Moscow Atlantic/Azores America/New_York "
    "America/Havana America/Mexico_City America/Santiago America/Sao_Paulo America/Asuncion "
    "Australia/Sydney Pacific/Auckland Asia/Jerusalem Asia/Beirut Asia/Tehran Africa/Cairo"
)


@cache
def _zones() -> list[zoneinfo.ZoneInfo]:
    zones = []
    for name in _ZONES.split():
        try:
            zones.append(zoneinfo.ZoneInfo(name))
        except zoneinfo.ZoneInfoNotFoundError:
            continue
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

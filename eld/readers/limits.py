"""Which columns hold the limits on output and ramps. None that looks like one is passed over."""

import re
from dataclasses import replace

from eld.errors import warn
from eld.readers.column import Column
from eld.readers.mapping import IGNORE
from eld.readers.table import Table
from eld.readers.vocabulary import MAPPED

_LIMITS = ("p_min", "p_max", "ramp_up", "ramp_down", "ramp", "initial")
_RAMP_WORDS = re.compile("ramp|gradient|slew|швидк|скорост|набор|набір|сброс|скид")
_INITIAL_WORDS = re.compile("(?<!def)init|початк|начальн")
# Every unit is always on, so these bind nothing.
_COMMITMENT_WORDS = re.compile("start|shut|status|state|hours|time|cost|price")


def find_limits(table: Table) -> dict[str, Column]:
    limits: dict[str, Column] = {}
    for column in sorted(table.columns, key=lambda column: column.sureness):
        field = _limit_field(column)
        for meant in ("ramp_up", "ramp_down") if field == "ramp" else filter(None, [field]):
            twin = limits.setdefault(meant, column)
            # Beside a mapped column, or one with a usual name, another is only ignored.
            is_rival = twin.sureness == column.sureness or (
                twin.field == "ramp" != field and twin.sureness != MAPPED
            )
            if twin is not column and is_rival:
                raise column.heading_error(
                    f"{twin.name!r} and {column.name!r} both mean {meant}; leave one out, "
                    f"as with {table.mapping.remedy({twin.name: IGNORE})}"
                )
    return {f: _with_measure_of_titles(table, f, limits[f]) for f in _LIMITS if f in limits}


def _limit_field(column: Column) -> str | None:
    heading, measure = column.heading, column.heading.measure
    if column.field is None and measure and measure.power == 1 and measure.per_minutes:
        return {"up": "ramp_up", "down": "ramp_down"}.get(heading.keys[0])
    if column.field == "initial" and measure and measure.minutes and not measure.power:
        return None  # the hours that a unit has been on
    return column.field if column.field in _LIMITS else None


def _with_measure_of_titles(table: Table, field: str, column: Column) -> Column:
    """A title's "MW/min" is for ramps, and its "kW" for every limit."""
    fitting = [m for m in table.measures_in_titles() if "ramp" in field or not m.per_minutes]
    measure = max(fitting, key=lambda found: found.per_minutes is not None, default=None)
    if column.heading.measure or measure is None or measure.is_energy:
        return column
    if measure.megawatts != 1 or measure.per_minutes:
        warn(table.source, f"the title's unit of measure is taken for {column.name!r}")
    return replace(column, heading=replace(column.heading, measure=measure))


def refuse_unknown_constraints(table: Table, read: list[Column], limits: dict[str, Column]) -> None:
    used = {column.name for column in read}
    for column in table.columns:
        text, measure = column.heading.text.casefold(), column.heading.measure
        if column.name in used or column.field or not column.has_numbers:
            continue
        is_rate = measure and measure.power == 1 and measure.per_minutes and not measure.is_energy
        if _COMMITMENT_WORDS.search(text) and not is_rate and "power" not in text:
            continue
        if is_rate or _RAMP_WORDS.search(text):
            free = [field for field in ("ramp_up", "ramp_down") if field not in limits]
            said = [field for field in free if field.removeprefix("ramp_") in text]
            guess = said[0] if len(said) == 1 else "ramp" if len(free) == 2 else "".join(free)
        else:
            guess = "initial" if _INITIAL_WORDS.search(text) and "initial" not in limits else ""
        if guess and not re.search("start|shut", text):
            raise column.heading_error(
                f"{column.name!r} is unknown, and looks like a constraint. Map it to ramp_up, "
                "ramp_down, ramp (for both), initial or ignore, as in "
                + table.mapping.remedy({column.name: guess})
            )

"""Which columns hold the limits on output and ramps."""

from dataclasses import replace

from eld.errors import warn
from eld.readers.column import Column
from eld.readers.table import SourceTable
from eld.readers.vocabulary import MAPPED

_LIMITS = ("p_min", "p_max", "availability", "ramp_up", "ramp_down", "ramp", "initial")


def find_limits(table: SourceTable) -> dict[str, Column]:
    limits: dict[str, Column] = {}
    has_capacity = any(c.field == "p_max" and not _is_a_share(c) for c in table.columns)
    for column in sorted(table.columns, key=lambda column: column.sureness):
        if column.field == "p_max" and has_capacity and _is_a_share(column):
            column = replace(column, field="availability")
        field = _limit_field(column)
        for meant in ("ramp_up", "ramp_down") if field == "ramp" else filter(None, [field]):
            twin = limits.setdefault(meant, column)
            # Beside a mapped column, or one with a usual name, another is only ignored.
            is_rival = twin.sureness == column.sureness or (
                (twin.field == "ramp" != field or _is_a_share(column)) and twin.sureness != MAPPED
            )
            if twin is not column and is_rival:
                raise table.twins(twin, column, meant)
    return {f: _with_measure_of_titles(table, f, limits[f]) for f in _LIMITS if f in limits}


def _is_a_share(column: Column) -> bool:
    return bool(column.heading.measure and column.heading.measure.share)


def _limit_field(column: Column) -> str | None:
    heading, measure = column.heading, column.heading.measure
    if column.field is None and measure and measure.power == 1 and measure.per_minutes:
        return {"up": "ramp_up", "down": "ramp_down"}.get(heading.keys[0])
    if column.field == "initial" and measure and measure.minutes and not measure.power:
        return None  # the hours that a unit has been on
    if column.field == "availability" and not column.has_numbers:
        return None
    return column.field if column.field in _LIMITS else None


def _with_measure_of_titles(table: SourceTable, field: str, column: Column) -> Column:
    """A title's "MW/min" is for ramps, and its "kW" for every limit."""
    fitting = [m for m in table.measures_in_titles() if "ramp" in field or not m.per_minutes]
    measure = max(fitting, key=lambda found: found.per_minutes is not None, default=None)
    if column.heading.measure or measure is None or measure.is_energy or field == "availability":
        return column
    if measure.megawatts != 1 or measure.per_minutes:
        warn(table.source, f"the title's unit of measure is taken for {column.name!r}")
    return replace(column, heading=replace(column.heading, measure=measure))

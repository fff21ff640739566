"""Columns of a units table that were not read. None is passed over if it may change the problem."""

import re

from eld.errors import DataError
from eld.readers.column import CONSTANT, Column, shown
from eld.readers.costs import (
    BY_DEGREE,
    LETTERS,
    PRICE_UNITS,
    counts_money,
    degree_of,
    may_be_a_running_cost,
)
from eld.readers.grid import text_of
from eld.readers.mapping import IGNORE, ONLY, choice, listing
from eld.readers.numbers import are_consecutive
from eld.readers.table import SourceTable
from eld.readers.vocabulary import RAMPS, is_other_attribute

Found = dict[str, list[Column]]

_RAMP_WORDS = re.compile("ramp|gradient|slew|швидк|скорост|набор|набір|сброс|скид")
_LOOKS_LIKE = {
    "initial": re.compile(
        r"(?<!def)init|початк|начальн|\b(ini|prev|previous|starting|t0)\b|\bat start$"
        r"|^(current|present|last|start) (mw|p|power|output|gen.*|dispatch)\b"
    ),
    "count": re.compile(
        r"\b(units|machines|engines|turbines|count|quantity|qty|multiplicity)\b"
        r"|^(n|num|number)$|(nb|num|of)units"
    ),
    "availability": re.compile(r"avail|derat|capacity ?factor|\bcf\b"),
    "in_service": re.compile(
        r"service|enabled|activ|avail|operat|online|retired|mothball|outage$"
        r"|^(on|on off|out|off|offline|state|committed)$"
    ),
}
# Every unit is always on, so these bind nothing.
_COMMITMENT_WORDS = re.compile(r"status|state|hours|time|cost|price|year")
_FLAGS = {"true", "false", "yes", "no", "y", "n", "on", "off", "x"}


def refuse_unknown_constraints(table: SourceTable, read: list[Column], found: Found) -> None:
    for column in table.unread(read):
        is_flags = all(text_of(value).casefold() in _FLAGS for value in column.sample)
        is_free = column.field in (None, "name", "in_service", "availability")
        if is_free and (column.has_numbers or is_flags):
            fields = _constraints_like(column, found)
            if fields and (column.has_numbers or "in_service" in fields):
                raise column.heading_error(
                    f"{shown([column])} is unknown, and looks like a constraint. Say what it is: "
                    + table.mapping.remedy({column.name: choice(*fields, IGNORE)})
                )


def _constraints_like(column: Column, found: Found) -> list[str]:
    spaced = re.sub("(?<=[a-z]{2})(?=[A-Z][a-z])", " ", column.heading.text)  # UnitCount
    text = " ".join(re.findall(r"[^\W_]+", spaced.casefold()))
    measure = column.measure
    is_rate = measure and measure.power == 1 and measure.per_minutes and not measure.is_energy
    fields = [field for field, words in _LOOKS_LIKE.items() if words.search(text)]
    if "in_service" in fields and set(column.sizes) <= {0, 1}:
        return ["in_service", f"{ONLY} (VALUE)"]
    is_power = "power" in text or bool(measure and measure.power == 1)
    is_commitment = _COMMITMENT_WORDS.search(text) and not is_power
    if is_commitment or re.search(r"start(?!ing|$| mw| output)|shut", text):
        return []
    if is_rate or _RAMP_WORDS.search(text):
        free = [field for field in RAMPS if field not in found]
        return [*free, "ramp"] if len(free) == 2 else free
    if "count" in fields and (measure or _counts_nothing(column, text)):
        fields.remove("count")
    if "availability" in fields and measure and measure.power == 1:
        return ["p_max"]
    return [field for field in fields if field not in found and field != "in_service"]


def _counts_nothing(column: Column, heading: str) -> bool:
    """All ones change nothing, and a "Number" that runs on or is large tells the units apart."""
    is_an_id = are_consecutive(column.values) or max(column.sizes, default=0) > 50
    return set(column.sizes) == {1} or (is_an_id and "unit" not in heading)


def refuse_missing_fields(
    table: SourceTable, read: list[Column], found: Found, may_hide: bool, has_points: bool
) -> None:
    """c1 and p_max are needed. The others are 0, unless `may_hide` and a column could be one."""
    fields = dict(zip((*LETTERS, "p_min", "p_max"), (*BY_DEGREE, "p_min", "p_max"), strict=True))
    missing = [name for field, name in fields.items() if field not in found]
    missing = [field for field in missing if field == "p_min"] if has_points else missing
    needed = [field for field in missing if field in ("c1", "p_max")]
    if not (needed or (missing and may_hide)):
        return
    options = {
        column: fitting
        for column in table.unread(read)
        if (fitting := [f for f in (*missing, "+c1") if _could_be(column, f, table, found)])
    }
    if not (needed or options):
        return
    entries = {
        column.name: choice(*_spelt_out(column, fitting), IGNORE)
        for column, fitting in options.items()
    }
    if "b" in found and any("+c1" in entry for entry in entries.values()):
        terms = (c for c in found["b"] if not c.adds and c.source != CONSTANT)
        either = choice("+c1", "fuel_price")
        entries = {c.name: either if c.field == "fuel_price" else "+c1" for c in terms} | entries
    offered = {field for fitting in options.values() for field in fitting}
    entries |= {field: "<one number for all units>" for field in needed if field not in offered}

    seen = "there is no header"
    if table.header is not None:
        headings = [column.heading.text for column in table.columns if column.source != CONSTANT]
        seen = f"{table.grid.name_of_row(table.header)} has {listing(headings)}"
    cause = f"no column for {', '.join(missing)}; {seen if needed else 'each would be 0'}. "
    if options:
        cause += f"Not read: {shown(list(options))}. Say what that is"
    else:
        cause += f"Add {' and '.join(needed)}, or say"
    raise DataError(f"{table.source}: {cause}: {table.mapping.remedy(entries)}")


def _spelt_out(column: Column, fields: list[str]) -> list[str]:
    """A heat rate is no cost until it has its unit, and fuel may have a price of its own."""
    is_cost = bool({*BY_DEGREE, "+c1"} & set(fields))
    is_heat = column.heading.words & {"heat", "heatrate", *["hr"] * is_cost}
    if is_heat and not (column.amount and column.amount.is_physical):
        return [f"+c1 ({unit})" for unit in ("Btu/kWh", "MMBtu/MWh", "kJ/kWh", "GJ/MWh")]
    prices = [f"fuel_price ({unit})" for unit in PRICE_UNITS if column.field == "fuel_price"]
    return [*fields, *["+c1"] * (is_cost and not column.measure), *prices]


def _could_be(column: Column, field: str, table: SourceTable, found: Found) -> bool:
    measure = column.measure
    if column.field not in (None, "fuel_price", *LETTERS, *BY_DEGREE) or not any(column.sizes):
        return False
    if column.field and any(terms[0].field == column.field for terms in found.values()):
        return False  # the user has put another in its place
    is_index = column is table.columns[0] and are_consecutive(column.values)
    if (is_index and column.sizes[0] <= 1) or is_other_attribute(column.heading):
        return False
    is_cost = bool(measure and (measure.counted_in or measure.power < 0))
    if field in (*BY_DEGREE, "+c1"):
        if not is_cost:
            return field != "+c1" and not (measure and (measure.is_convertible or measure.share))
        return degree_of(column) == int(field[-1]) and may_be_a_running_cost(column)
    if is_cost or counts_money(column) or (measure and measure.minutes):
        return False
    other = found.get("p_max" if field == "p_min" else "p_min", [column])[0]
    if measure or other.measure or other is column or len(column.sizes) != len(other.sizes):
        return True
    low, high = (column, other) if field == "p_min" else (other, column)
    return all(x <= y for x, y in zip(low.sizes, high.sizes, strict=True))

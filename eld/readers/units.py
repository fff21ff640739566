"""From a table of units to the numbers of each field."""

import math
import re
from collections import Counter
from dataclasses import dataclass, replace

from eld.errors import warn
from eld.readers.column import Column, Quantity
from eld.readers.costs import LETTERS, find_costs, find_fuel_price, in_one_currency
from eld.readers.dialects import dialect_of, translated
from eld.readers.grid import MAX_ROWS, Grid
from eld.readers.leftovers import refuse_missing_fields, refuse_unknown_constraints
from eld.readers.limits import find_limits
from eld.readers.mapping import IGNORE, ColumnMap, listing
from eld.readers.numbers import NumberReader, readings
from eld.readers.table import Table
from eld.readers.unit_layout import name_column, unit_table
from eld.readers.vocabulary import MAPPED

_NO_LIMIT = ("", "-", "\u2013", "\u2014", "inf", "+inf", "infinity", "∞", "none", "n/a", "na")
_ABSENT = {
    "ramp_up": math.inf,
    "ramp_down": math.inf,
    "initial": math.nan,
    "availability": math.nan,
}
_IN_SERVICE = re.compile("true|y(es)?|on(line)?|in(service)?|active|available|operating")
_OUT_OF_SERVICE = re.compile("false|no?|off(line)?|out(ofservice)?|inactive|unavailable|retired")


@dataclass(frozen=True)
class Fleet:
    quantities: dict[str, Quantity]  # by System's names, and the availability
    names: list[str] | None
    cost_order: str | None
    rows: list[int]  # where each unit stands in the file
    origin: str = ""  # said in place of the columns, if the format fixes them
    counts: list[int] | None = None  # of like units on each row
    notes: tuple[str, ...] = ()  # for the summary
    unread: tuple[str, ...] = ()
    is_named: bool = True  # whether the names are more than the rows' numbers


def read_units(
    grids: list[Grid], mapping: ColumnMap, decimal: str | None, cost_order: str | None
) -> Fleet:
    table, notes = unit_table(grids, mapping), []
    if dialect := dialect_of(table):
        table = translated(table, dialect)
    status, count = (_only_column(table, field) for field in ("in_service", "count"))
    numbered = range(1, len(table.columns[0].values) + 1)
    if status:
        kept = [k for k in range(len(numbered)) if _is_in_service(status, k)]
        if not kept:
            raise status.heading_error(f"no unit is in service by {status.name!r}")
        notes.append(f"in service: {len(kept)} of {len(numbered)} rows, by {status.name!r}")
        table = table.keep(kept)
    else:
        kept = list(range(len(numbered)))

    names = name_column(table)
    found, cost_order = _find_fields(table, cost_order)
    costs = [column for field in LETTERS for column in found.get(field, ())]
    fuel_price, burning = find_fuel_price(table, costs)
    numeric = [
        *(column for terms in found.values() for column in terms),
        *filter(None, [fuel_price]),
    ]
    read = [*numeric, *filter(None, (names, status, count))]
    refuse_unknown_constraints(table, read, found)
    refuse_missing_fields(table, read, found, may_hide=not (dialect and dialect.is_closed))
    absent = [field for field in ("ramp_up", "ramp_down", "initial") if field not in found]
    unread = table.warn_of_unread(
        read, f"its field ({', '.join(absent)}, ...)" if absent else "its field"
    )
    if len(one_way := found.keys() & {"ramp_up", "ramp_down"}) == 1:
        field = one_way.pop()
        warn(
            table.source,
            f"only {field} is given; the other direction has no limit. If it limits both, map "
            f"{found[field][0].name!r} to ramp in problem.columns",
        )

    values = [value for column in numeric for value in column.values]
    reader = NumberReader(values, decimal, table.grid.delimiter)
    scaled = in_one_currency(table, [column for column in costs if column not in burning])
    quantities = {}
    for field, columns in found.items():
        no_limit = dict.fromkeys(_NO_LIMIT, _ABSENT[field]) if field in _ABSENT else None
        terms = []
        for column in columns:
            numbers = column.numbers(reader, no_limit)
            if fuel_price and column in burning:
                prices = fuel_price.numbers(reader)
                numbers = [x * p * fuel_price.factor for x, p in zip(numbers, prices, strict=True)]
            terms.append(Quantity(scaled.get(column, column), numbers))
        quantities[field] = replace(terms[0], others=tuple(terms[1:]))
    if fuel_price:
        burnt = listing([column.name for column in burning])
        notes.append(f"fuel: {burnt} times the price in {fuel_price.name!r}")
    counts = _counts(count.reordered(kept)) if count else None
    if count and counts:
        notes.append(f"like units: {sum(counts)} on {len(counts)} rows, by {count.name!r}")
    rows = [table.columns[0].place(k)[0] for k in range(len(kept))]
    labels = _names(table, names, [numbered[k] for k in kept])
    return Fleet(
        quantities, labels, cost_order, rows, "", counts, tuple(notes), unread, bool(names)
    )


def _find_fields(
    table: Table, cost_order: str | None
) -> tuple[dict[str, list[Column]], str | None]:
    """The first column of a sum stands for it while the fields are found."""
    sums: dict[str | None, list[Column]] = {}
    for column in table.columns:
        if column.adds:
            sums.setdefault(column.field, []).append(column)
    later = [column for terms in sums.values() for column in terms[1:]]
    leading = replace(table, columns=[column for column in table.columns if column not in later])
    costs, cost_order = find_costs(leading, cost_order)
    found = costs | find_limits(leading)
    return {f: [c, *(sums[c.field][1:] if c.adds else ())] for f, c in found.items()}, cost_order


def _only_column(table: Table, field: str) -> Column | None:
    """One that has a unit of measure, such as "Status (h)", is about something else."""
    columns = [c for c in table.columns if c.field == field and c.sample]
    columns = [c for c in columns if c.sureness == MAPPED] or [
        c for c in columns if not c.heading.measure
    ]
    if len(columns) > 1:
        raise table.twins(columns[0], columns[1], field)
    return next(iter(columns), None)


def _is_in_service(status: Column, k: int) -> bool:
    text = status.texts[k]
    if (number := readings(text).get(".")) in (0, 1):
        return bool(number)
    word = "".join(filter(str.isalpha, text.casefold()))
    if not (_IN_SERVICE.fullmatch(word) or _OUT_OF_SERVICE.fullmatch(word)):
        raise status.error(
            k,
            f"{text!r} does not say whether the unit is in service. Write 1 or 0, or if the column "
            f"means something else, map {status.name!r} to {IGNORE} in problem.columns",
        )
    return bool(_IN_SERVICE.fullmatch(word))


def _counts(column: Column) -> list[int]:
    numbers = column.numbers(NumberReader(column.values, None, ""))
    for k, number in enumerate(numbers):
        if not (number.is_integer() and number >= 0):
            raise column.error(k, f"{column.texts[k]!r} is not a number of units")
    if not 0 < sum(numbers) <= MAX_ROWS:
        raise column.heading_error(f"{column.name!r} must add up to 1 to {MAX_ROWS} units")
    return list(map(int, numbers))


def _names(table: Table, column: Column | None, numbers: list[int]) -> list[str] | None:
    """A unit without a name keeps the number of its row when others are left out."""
    if column is None:
        return None if numbers[-1] == len(numbers) else list(map(str, numbers))
    names = [text or str(k) for k, text in zip(numbers, column.texts, strict=True)]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        warn(table.source, f"{count} rows are named {name!r}; each is taken as a unit")
    return names

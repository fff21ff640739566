"""From a table of units to the numbers of each field."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

from eld.errors import warn
from eld.readers.column import Column, Quantity
from eld.readers.costs import LETTERS, find_costs, find_fuel, in_one_currency
from eld.readers.dialects import dialect_of, translated
from eld.readers.grid import MAX_ROWS, Grid, grouped
from eld.readers.leftovers import refuse_missing_fields, refuse_unknown_constraints
from eld.readers.mapping import IGNORE, ColumnMap, Options
from eld.readers.numbers import NumberReader, readings
from eld.readers.points import Points, beside_points, find_points
from eld.readers.table import SourceTable
from eld.readers.unit_layout import name_column, unit_table
from eld.readers.vocabulary import MAPPED, RAMPS

_BLANK = ("", "-", "\u2013", "\u2014", "inf", "+inf", "infinity", "∞", "none", "n/a", "na")
_ABSENT = dict.fromkeys(RAMPS, math.inf) | dict.fromkeys(("initial", "availability"), math.nan)
_IN_SERVICE = re.compile("true|y(es)?|on(line)?|in(service)?|active|available|operating")
_OUT_OF_SERVICE = re.compile("false|no?|off(line)?|out(ofservice)?|inactive|unavailable|retired")
_LIMITS = ("p_min", "p_max", "availability", "ramp_up", "ramp_down", "ramp", "initial")


@dataclass(frozen=True)
class Fleet:
    quantities: dict[str, Quantity]  # by System's names, and the availability
    names: list[str]
    cost_order: str | None
    unnamed_rows: Sequence[int] = ()  # where each unit stands, if no column names them
    origin: str = ""  # said in place of the columns, if the format fixes them
    points: Points = ()
    kinds: list[str] | None = None
    counts: list[int] | None = None  # of like units on each row
    idle: frozenset[str] = frozenset()  # the names of those that are out of service
    notes: tuple[str, ...] = ()  # for the summary
    unread: tuple[str, ...] = ()
    aliases: tuple[tuple[str, str], ...] = ()  # from other columns of names, each with its unit's
    export_names: tuple[str, ...] = ()  # what the table's program would call its file

    @cached_property
    def index(self) -> dict[str, int | None]:
        """None for a name that several units have."""
        uses = Counter(self.names)
        return {name: k if uses[name] == 1 else None for k, name in enumerate(self.names)}

    @cached_property
    def _spellings(self) -> dict[str, str]:
        own = ((name, name) for name in (*self.idle, *self.names))
        return {spelling.casefold(): name for spelling, name in (*self.aliases, *own)}

    def spelt(self, name: str) -> str:
        """As the table of units has it, where it is another of its names or differs in case."""
        is_known = name in self.index or name in self.idle
        return name if is_known else self._spellings.get(name.casefold(), name)

    def unit_named(self, name: str, column: Column, row: int) -> int:
        if (unit := self.index.get(name)) is None:
            which = "several units are" if name in self.index else "no unit is"
            raise column.error(row, f"{which} named {name!r}")
        return unit


def read_units(grids: list[Grid], mapping: ColumnMap, options: Options) -> Fleet:
    table, notes = unit_table(grids, mapping), []
    if dialect := dialect_of(table):
        table = replace(table, columns=[translated(column, dialect) for column in table.columns])
    status, count = (_only_column(table, field) for field in ("in_service", "count"))
    name, kind = name_column(table), _kind_column(table)
    texts = name.texts if name else [""] * len(table.columns[0].values)
    names = [text or str(k) for k, text in enumerate(texts, start=1)]
    naming = [c for c in table.columns if c.field == "name" and not c.has_numbers]
    naming = [column for column in naming if len(set(column.texts)) == len(names)]
    kept = [k for k in range(len(names)) if not status or _is_in_service(status, k)]
    if status:
        if not kept:
            raise status.heading_error(f"no unit is in service by {status.name!r}")
        notes.append(f"in service: {len(kept)} of {len(names)} rows, by {status.name!r}")
        table = table.keep(kept)

    points = find_points(table)
    in_points = [column for point in points for column in point]
    found, cost_order = _find_fields(table, {c.name for c in in_points}, options.cost_order)
    costs = [column for field in LETTERS for column in found.get(field, ())] + in_points[1::2]
    fuel = find_fuel(table, costs)
    numeric = [*chain(*found.values()), *in_points, *([fuel.price] if fuel else [])]
    read = [*numeric, *naming, *filter(None, (name, kind, status, count))]
    refuse_unknown_constraints(table, read, found)
    refuse_missing_fields(table, read, found, not (dialect and dialect.is_closed), bool(points))
    unread = _warn_of_gaps(table, read, found)

    reader = table.number_reader(numeric, options.decimal)
    scaled = in_one_currency(table, costs, fuel)

    def quantity(column: Column, absent: float | None) -> Quantity:
        numbers = column.numbers(reader, None if absent is None else dict.fromkeys(_BLANK, absent))
        if not (fuel and column in fuel.burnt):
            return Quantity(scaled.get(column, column), numbers)
        numbers = [x * p for x, p in zip(numbers, fuel.price.numbers(reader), strict=True)]
        return Quantity(scaled[column], numbers, price=fuel.price)

    quantities, blanks = {}, _ABSENT | dict.fromkeys(LETTERS if points else (), math.nan)
    for field, columns in found.items():
        first, *others = (quantity(column, blanks.get(field)) for column in columns)
        quantities[field] = replace(first, others=tuple(others))
    curves = [(quantity(mw, math.nan), quantity(cost, math.nan)) for mw, cost in points]
    counts = _counts(count.reordered(kept)) if count else None
    if count and counts:
        notes.append(f"like units: {sum(counts)} on {len(counts)} rows, by {count.name!r}")
    running = [names[k] for k in kept]
    common, uses = Counter(running).most_common(1)[0]
    if uses > 1:
        warn(table.source, f"{uses} rows are named {common!r}; each is taken as a unit")
    return Fleet(
        beside_points(quantities, curves) if curves else quantities,
        running,
        cost_order,
        unnamed_rows=[] if name else [table.columns[0].place(k)[0] for k in range(len(kept))],
        points=curves,
        kinds=[kind.texts[k] for k in kept] if kind else None,
        counts=counts,
        idle=frozenset(names) - set(running),
        notes=tuple(notes),
        unread=unread,
        aliases=tuple(pair for column in naming for pair in zip(column.texts, names, strict=True)),
        export_names=dialect.file_names if dialect else (),
    )


def _warn_of_gaps(
    table: SourceTable, read: list[Column], found: dict[str, list[Column]]
) -> tuple[str, ...]:
    """Gives the unread columns that have numbers."""
    if len(one_way := found.keys() & RAMPS) == 1:
        field = one_way.pop()
        warn(
            table.source,
            f"only {field} is given; the other direction has no limit. If it limits both, map "
            f"{found[field][0].name!r} to ramp in problem.columns",
        )
    absent = ", ".join(field for field in (*RAMPS, "initial") if field not in found)
    return table.warn_of_unread(read, f"its field ({absent}, ...)" if absent else "its field")


def _find_fields(
    table: SourceTable, taken: set[str], cost_order: str | None
) -> tuple[dict[str, list[Column]], str | None]:
    """The first column of a sum stands for it while the fields are found."""
    sums = grouped((column.field, column) for column in table.columns if column.adds)
    later = [column for terms in sums.values() for column in terms[1:]]
    columns = [c for c in table.columns if c not in later and c.name not in taken]
    leading = replace(table, columns=columns)
    costs, cost_order = find_costs(leading, cost_order)
    found = costs | find_limits(leading)
    return {f: [c, *(sums[c.field][1:] if c.adds else ())] for f, c in found.items()}, cost_order


def _only_column(table: SourceTable, field: str) -> Column | None:
    """One that has a unit of measure, such as "Status (h)", is about something else."""
    columns = [c for c in table.columns if c.field == field and c.sample]
    mapped = [column for column in columns if column.sureness == MAPPED]
    columns = mapped or [column for column in columns if not column.measure]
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


def _kind_column(table: SourceTable) -> Column | None:
    """Words under "Fuel" are kinds too."""
    kinds = [c for c in table.columns if c.field in ("kind", "fuel_price") and c.sample]
    kinds = [c for c in kinds if not c.has_numbers or (c.field, c.sureness) == ("kind", MAPPED)]
    return min(kinds, key=lambda column: column.sureness, default=None)


def find_limits(table: SourceTable) -> dict[str, Column]:
    limits: dict[str, Column] = {}
    has_capacity = any(c.field == "p_max" and not _is_a_share(c) for c in table.columns)
    for column in sorted(table.columns, key=lambda column: column.sureness):
        if column.field == "p_max" and has_capacity and _is_a_share(column):
            column = replace(column, field="availability")
        field = _limit_field(column)
        for meant in RAMPS if field == "ramp" else filter(None, [field]):
            twin = limits.setdefault(meant, column)
            # Beside a mapped column, or one with a usual name, another is only ignored.
            is_rival = twin.sureness == column.sureness or (
                (twin.field == "ramp" != field or _is_a_share(column)) and twin.sureness != MAPPED
            )
            if twin is not column and is_rival:
                raise table.twins(twin, column, meant)
    return {f: _with_measure_of_titles(table, f, limits[f]) for f in _LIMITS if f in limits}


def _is_a_share(column: Column) -> bool:
    return bool(column.measure and column.measure.share)


def _limit_field(column: Column) -> str | None:
    heading, measure = column.heading, column.measure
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
    if column.measure or measure is None or measure.is_energy or field == "availability":
        return column
    if measure.megawatts != 1 or measure.per_minutes:
        warn(table.source, f"the title's unit of measure is taken for {column.name!r}")
    return column.with_measure(measure)

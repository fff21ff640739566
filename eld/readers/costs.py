"""Which column multiplies which power of the output: by its unit of measure, or by its name."""

import re
from dataclasses import replace
from fractions import Fraction

from eld.cost_order import CONSTANT_FIRST, QUADRATIC_FIRST, is_constant_first
from eld.errors import DataError, warn
from eld.readers.column import Column
from eld.readers.mapping import IGNORE, listing
from eld.readers.numbers import readings
from eld.readers.table import Table
from eld.readers.vocabulary import LIKELY, MAPPED

LETTERS = ("a", "b", "c")
BY_DEGREE = ("c2", "c1", "c0")

_NOT_A_RUNNING_COST = re.compile(r"start|shut|valve|hot|cold|emiss|reserve|capital|invest|^[def]$")
_NOT_MONEY = re.compile(r"(kg|lbs?|g|t|tons?|tonnes?|rad|1)\b|.*(co2|nox|so2)")
_SAID = {"quadratic": 2, "p2": 2, "x2": 2, "linear": 1, "constant": 0, "const": 0, "fixed": 0}
_MULTIPLES = {"¢": Fraction(1, 100), **{"k" + sign: Fraction(1000) for sign in "$€£"}}


def find_costs(table: Table, cost_order: str | None) -> tuple[dict[str, Column], str | None]:
    """The columns that are there for a, b and c, and the `cost_order` to give System with them."""
    is_constant_first(cost_order)
    named = _named_columns(table)
    stated = {column: degree for column in named if (degree := _degree(column)) is not None}
    by_letter = [column for column in named if column.field in LETTERS]
    if repeated := [c for c in stated if list(stated.values()).count(stated[c]) > 1]:
        if cost_order is None and not _is_a_slip(repeated, named):
            raise _clash(table, named, "have units of measure that name one power twice")
        names = listing([column.name for column in repeated])
        warn(table.source, f"the units of {names} do not tell them apart, so their names decide")
        stated = {column: stated[column] for column in stated if column not in repeated}

    if len(by_letter) == len(named) == 3 and all(
        (column.field, degree) == ("b", 1) for column, degree in stated.items()
    ):
        return {str(column.field): column for column in named}, cost_order

    degrees = _degrees(table, named, stated, cost_order)
    for degree in {0, 1, 2} - set(degrees.values()):
        fitting = [c for c in table.columns if c not in named and _is_running_cost(c, degree)]
        if len(fitting) == 1:
            degrees[fitting[0]] = degree
    return {LETTERS[2 - degree]: column for column, degree in degrees.items()}, QUADRATIC_FIRST


def _named_columns(table: Table) -> list[Column]:
    """The surest columns. Greek letters, say, are emissions in a table that has a, b and c too."""
    columns = [column for column in table.columns if column.field in (*LETTERS, *BY_DEGREE)]
    named: list[Column] = []
    for sureness in range(LIKELY + 1):
        if len(named) >= 3:
            break
        taken = {column.field for column in named}
        named += [c for c in columns if c.sureness == sureness and c.field not in taken]
    for k, column in enumerate(named):
        for twin in named[:k]:
            if twin.field == column.field and _degree(twin) == _degree(column):
                raise column.heading_error(
                    f"{twin.name!r} and {column.name!r} both mean {column.field}; leave one out, "
                    f"as with {table.mapping.remedy({column.name: IGNORE})}"
                )
    return named


def _degree(column: Column) -> int | None:
    measure = column.heading.measure
    if column.sureness == MAPPED and column.field in BY_DEGREE:
        return int(column.field[1])
    if column.field in LETTERS and (said := _SAID.get(column.heading.keys[0][1:])) is not None:
        return said
    if measure and measure.is_convertible and (measure.money or measure.power < 0):
        return -measure.power if -2 <= measure.power <= 0 else None
    return None


def _is_a_slip(repeated: list[Column], named: list[Column]) -> bool:
    """Whether the names can be trusted, as where "$/MW^2h" has only lost its square."""
    if len(named) != 3 or len({column.field for column in named}) != 3:
        return False
    linear = [column for column in repeated if column.field in ("b", "c1")]
    if len(repeated) == 3 or not linear:
        return True
    other = next(column for column in repeated if column is not linear[0])
    sizes = (
        [min(map(abs, readings(value).values()), default=0) for value in column.values]
        for column in (other, linear[0])
    )
    return _degree(other) == 1 and all(10 * x <= y for x, y in zip(*sizes, strict=True))


def _degrees(
    table: Table, named: list[Column], stated: dict[Column, int], cost_order: str | None
) -> dict[Column, int]:
    """The first order of the letters that agrees with the units of measure settles the others."""
    by_letter = [column for column in named if column.field in LETTERS]
    if cost_order == CONSTANT_FIRST and named and not by_letter:
        raise DataError(f"{table.source}: c2, c1 and c0 state their order; leave out cost_order")
    for order in [cost_order] if cost_order and by_letter else [QUADRATIC_FIRST, CONSTANT_FIRST]:
        letters = LETTERS if order == CONSTANT_FIRST else LETTERS[::-1]
        degrees = {
            column: (letters if column in by_letter else BY_DEGREE[::-1]).index(column.field)
            for column in named
        }
        is_mixed = 0 < len(by_letter) < len(named) and not stated
        is_distinct = len(set(degrees.values())) == len(named)
        if stated.items() <= degrees.items() and is_distinct and not is_mixed:
            return degrees
    if cost_order and by_letter and stated:
        raise DataError(
            f"{table.source}: the headings {listing([column.name for column in stated])} state "
            f"another order than {cost_order}; leave out cost_order"
        )
    others, free = [c for c in named if c not in stated], {0, 1, 2} - set(stated.values())
    if not others or len(others) == len(free) == 1:
        return stated | dict(zip(others, free, strict=False))
    raise _clash(table, named, "do not say which power each multiplies")


def _is_running_cost(column: Column, degree: int) -> bool:
    measure = column.heading.measure
    return (
        column.field is None
        and measure is not None
        and _degree(column) == degree
        and (degree > 0 or measure.per_minutes is not None)
        and not (measure.per_other or _NOT_MONEY.match(measure.money))
        and not any(map(_NOT_A_RUNNING_COST.search, column.heading.words))
    )


def _clash(table: Table, columns: list[Column], cause: str) -> DataError:
    names = [column.name for column in columns]
    guesses: dict[str, str] = {}
    for column in sorted(columns, key=lambda column: _degree(column) is None):
        degree = _degree(column)
        free = [field for field in BY_DEGREE if field not in guesses.values()] + [IGNORE]
        stated = None if degree is None else f"c{degree}"
        guesses[column.name] = stated if stated in free else free[0]
    remedy = table.mapping.remedy(guesses)
    return columns[0].heading_error(
        f"{listing(names)} {cause}. Say which is c2 (for MW^2), c1 (for MW) and c0, as in {remedy}"
    )


def in_one_currency(table: Table, costs: dict[str, Column]) -> dict[str, Column]:
    """Cents and thousands are scaled if the columns differ in them. Other mixtures are refused."""
    measures = {f: m for f, c in costs.items() if (m := c.heading.measure) and m.money}
    if len({measure.money for measure in measures.values()}) < 2:
        return costs
    whole = {m.money[-1] if m.money in _MULTIPLES else m.money for m in measures.values()} - {"¢"}
    if len(whole) > 1:
        columns = [costs[field] for field in measures]
        fields = {
            costs[field].name: f"{costs[field].field} ($/{measure.text.partition('/')[2] or 'h'})"
            for field, measure in measures.items()
        }
        raise columns[0].heading_error(
            f"{listing([column.name for column in columns])} are in different currencies; convert "
            f"them, or if they are one and the same, say so: {table.mapping.remedy(fields)}"
        )
    scaled = dict(costs)
    for field, measure in measures.items():
        factor = measure.megawatts * _MULTIPLES.get(measure.money, 1)
        heading = replace(costs[field].heading, measure=replace(measure, megawatts=factor))
        scaled[field] = replace(costs[field], heading=heading)
    return scaled

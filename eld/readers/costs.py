"""Which column multiplies which power of the output: by its unit of measure, or by its name."""

import re
from dataclasses import replace
from fractions import Fraction

from eld.cost_order import CONSTANT_FIRST, QUADRATIC_FIRST, is_constant_first
from eld.errors import DataError, warn
from eld.readers.column import Column, shown
from eld.readers.mapping import IGNORE, choice, listing
from eld.readers.table import SourceTable
from eld.readers.vocabulary import LIKELY, MAPPED

LETTERS = ("a", "b", "c")
BY_DEGREE = ("c2", "c1", "c0")

_NOT_A_RUNNING_COST = re.compile(
    r"start|shut|valve|hot|cold|emiss|reserve|capital|capex|invest|ramp|^[def]$"
)
_NOT_MONEY = re.compile(r"(kg|lbs?|g|t|tons?|tonnes?|rad|1)\b|.*(co2|nox|so2)")
_SAID = {"quadratic": 2, "p2": 2, "x2": 2, "linear": 1, "constant": 0, "const": 0, "fixed": 0}
_PRICES = re.compile(
    r"(unit|energy|offer|bid|running|production|generation|var)?(cost|price)|mc|srmc|offer|bid"
)
_HEAT = {"mbtu", "btu", "gj", "mj", "kj", "gcal", "kcal"}
_MULTIPLES = {"¢": Fraction(1, 100), **{"k" + sign: Fraction(1000) for sign in "$€£"}}


def find_costs(table: SourceTable, cost_order: str | None) -> tuple[dict[str, Column], str | None]:
    """The columns that are there for a, b and c, and the `cost_order` to give System with them."""
    is_constant_first(cost_order)
    named = _named_columns(table)
    stated = {column: degree for column in named if (degree := degree_of(column)) is not None}
    by_letter = [column for column in named if column.field in LETTERS]
    if repeated := [c for c in stated if list(stated.values()).count(stated[c]) > 1]:
        if cost_order is None and not _is_a_slip(repeated, named):
            raise _clash(table, named, "have units of measure that name one power twice")
        names = listing([column.name for column in repeated])
        warn(table.source, f"the units of {names} do not tell them apart, so their names decide")
        stated = {column: stated[column] for column in stated if column not in repeated}

    is_bare = all((column.field, degree) == ("b", 1) for column, degree in stated.items())
    if is_bare and cost_order is None and len(by_letter) == len(named) == 3:
        return {str(column.field): column for column in named}, None

    degrees = _degrees(table, named, stated, cost_order)
    for degree in {0, 1, 2} - set(degrees.values()):
        fitting = [c for c in table.columns if c not in named and _is_running_cost(c, degree)]
        if len(fitting) == 1:
            degrees[fitting[0]] = degree
    is_guess = any(column.sureness != MAPPED and column not in stated for column in by_letter)
    if is_guess and is_bare and cost_order is None and len(degrees) < 3:
        raise _clash(table, named, "do not say which power each multiplies")  # a x + b, or a + b x
    return {LETTERS[2 - degree]: column for column, degree in degrees.items()}, QUADRATIC_FIRST


def _named_columns(table: SourceTable) -> list[Column]:
    """The surest columns. Greek letters, say, are emissions in a table that has a, b and c too."""
    columns = [column for column in table.columns if column.field in (*LETTERS, *BY_DEGREE)]
    named: list[Column] = []
    for sureness in range(LIKELY + 1):
        if len(named) >= 3:
            break
        taken = {column.field for column in named}
        if any(column.field == "c1" and column.sureness == MAPPED for column in named):
            taken.add("b")
        named += [c for c in columns if c.sureness == sureness and c.field not in taken]
    for k, column in enumerate(named):
        for twin in named[:k]:
            if twin.field == column.field and degree_of(twin) == degree_of(column):
                raise table.twins(twin, column, column.field)
    return named


def degree_of(column: Column) -> int | None:
    measure = column.heading.measure
    if column.sureness == MAPPED and column.field in BY_DEGREE:
        return int(column.field[1])
    if column.field in LETTERS and (said := _SAID.get(column.heading.keys[0][1:])) is not None:
        return said
    if column.field in ("c2", "c1") and _is_only_money(column):
        return None
    if measure and measure.is_convertible and (measure.money or measure.power < 0):
        return -measure.power if -2 <= measure.power <= 0 else None
    return None


def _is_only_money(column: Column) -> bool:
    """As in "Price ($)", which leaves out what it is per."""
    measure = column.heading.measure
    return bool(measure and measure.money and "/" not in measure.text and not measure.power)


def _is_a_slip(repeated: list[Column], named: list[Column]) -> bool:
    """Whether the names can be trusted, as where "$/MW^2h" has only lost its square."""
    if len(named) != 3 or len({column.field for column in named}) != 3:
        return False
    linear = [column for column in repeated if column.field in ("b", "c1")]
    if len(repeated) == 3 or not linear:
        return True
    other = next(column for column in repeated if column is not linear[0])
    pairs = zip(other.sizes, linear[0].sizes, strict=False)
    return degree_of(other) == 1 and all(10 * x <= y for x, y in pairs)


def _degrees(
    table: SourceTable, named: list[Column], stated: dict[Column, int], cost_order: str | None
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
    if measure is None or _is_only_money(column):
        is_price = _PRICES.fullmatch(column.heading.keys[0]) and column.has_numbers
        return degree == 1 and column.field is None and bool(is_price)
    return (
        column.field in (None, "fuel_price")
        and degree_of(column) == degree
        and (degree > 0 or measure.per_minutes is not None)
        and may_be_a_running_cost(column)
    )


def may_be_a_running_cost(column: Column) -> bool:
    measure = column.heading.measure
    if measure and (measure.per_other or _NOT_MONEY.match(measure.money)):
        return False
    return not any(map(_NOT_A_RUNNING_COST.search, column.heading.words))


def _clash(table: SourceTable, columns: list[Column], cause: str) -> DataError:
    remedy = table.mapping.remedy({column.name: choice(*BY_DEGREE, IGNORE) for column in columns})
    return columns[0].heading_error(
        f"{shown(columns)} {cause}. Say which is c2 (for MW^2), c1 (for MW) and c0: {remedy}"
    )


def find_fuel_price(table: SourceTable, costs: list[Column]) -> tuple[Column | None, list[Column]]:
    """The price of fuel and the costs that it multiplies: MBtu/h, say, beside $/MBtu."""
    counted_in = {c: m.money for c in costs if (m := c.heading.measure)}
    heat = [column for column in costs if counted_in.get(column) in _HEAT]
    prices = [c for c in table.columns if c.field == "fuel_price" and c not in costs]
    for price in sorted(prices, key=lambda column: column.sureness):
        per = price.heading.measure.per_other if price.heading.measure else ""
        if price.sureness == MAPPED or (per and per in counted_in.values()):
            money = [c for c, unit in counted_in.items() if unit and unit != per and c not in heat]
            is_mixed = bool(heat) or per in counted_in.values()
            return price, [c for c in costs if not (is_mixed and c in money)]
    is_all_heat = len(heat) == len(counted_in) and len(costs) == 3  # then heat is what is minimised
    if not is_all_heat and (burning := [c for c in heat if any(c.sizes) and c.factor == 1]):
        spare = [c for c in prices if c.has_numbers]
        entries = (
            {"<heading>": "fuel_price"} if spare else {"fuel_price": "<one price for all units>"}
        )
        raise burning[0].heading_error(
            f"{shown(burning)} is heat, and needs a price for that unit of heat. "
            + (f"{shown(spare)} does not state the same unit. " if spare else "")
            + f"Add a column fuel_price, or say: {table.mapping.remedy(entries)}"
        )
    return None, []


def in_one_currency(table: SourceTable, costs: list[Column]) -> dict[Column, Column]:
    """Cents and thousands are scaled if the columns differ in them. Other mixtures are refused."""
    measures = {c: m for c in costs if (m := c.heading.measure) and m.money and c.factor == 1}
    measures = {
        column: measure for column, measure in measures.items() if measure.money not in _HEAT
    }
    if len({measure.money for measure in measures.values()}) < 2:
        return {}
    whole = {m.money[-1] if m.money in _MULTIPLES else m.money for m in measures.values()} - {"¢"}
    if len(whole) > 1:
        fields = {
            c.name: f"{'+' * c.adds}c{degree_of(c)} ($/{m.text.partition('/')[2] or 'h'}) * <rate>"
            for c, m in measures.items()
        }
        raise next(iter(measures)).heading_error(
            f"{shown(list(measures))} are in different currencies. Give each its rate of "
            f"exchange, or 1: {table.mapping.remedy(fields)}"
        )
    return {c: replace(c, factor=Fraction(_MULTIPLES.get(m.money, 1))) for c, m in measures.items()}

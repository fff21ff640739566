"""Which column multiplies which power of the output, and how each comes to one currency."""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction

from eld.cost_order import CONSTANT_FIRST, QUADRATIC_FIRST, is_constant_first
from eld.errors import DataError, warn
from eld.readers.column import CONSTANT, Column, shown
from eld.readers.mapping import IGNORE, choice, listing
from eld.readers.measures import CENTS, HEAT, Amount, amount_named
from eld.readers.points import COST
from eld.readers.table import SourceTable
from eld.readers.vocabulary import LIKELY, MAPPED, is_other_attribute

LETTERS = ("a", "b", "c")
BY_DEGREE = ("c2", "c1", "c0")
PRICE_UNITS = ("$/MMBtu", "$/GJ", "$/MWh")

_NOT_A_RUNNING_COST = re.compile(
    r"start|shut|valve|hot|cold|emiss|reserve|capital|capex|invest|ramp|^[def]$"
)
_SAID = {"quadratic": 2, "p2": 2, "x2": 2, "linear": 1, "constant": 0, "const": 0, "fixed": 0}
_PRICES = re.compile(
    "(unit|energy|offer|bid|running|operating|production|generation|incremental|fuel"
    "|var(iable)?(om)?)?(cost|price)|mc|srmc|offer|bid"
)
_LEAST_TRADED = 0.9  # MMBtu. Nobody prices fuel by less than a GJ without saying so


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
    measure = column.measure
    if column.sureness == MAPPED and column.field in BY_DEGREE:
        return int(column.field[1])
    if column.field in LETTERS and (said := _SAID.get(column.heading.keys[0][1:])) is not None:
        return said
    if column.field in ("c2", "c1") and _is_only_money(column):
        return None
    if measure and measure.is_convertible and (measure.counted_in or measure.power < 0):
        return -measure.power if -2 <= measure.power <= 0 else None
    return None


def _is_only_money(column: Column) -> bool:
    """As in "Price ($)", which leaves out what it is per."""
    measure = column.measure
    return bool(measure and measure.counted_in and "/" not in measure.text and not measure.power)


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
    """Its name must be a price's, or its unit money or heat for energy or for time."""
    if column.field not in (None, "fuel_price") or not column.has_numbers:
        return False
    is_price = degree == 1 and bool(_PRICES.fullmatch(column.heading.keys[0]))
    if column.measure is None or _is_only_money(column):
        return is_price and column.field is None
    is_heat = bool(column.amount and column.amount.kind == HEAT)
    comes_out = column.measure.is_per_time and (is_heat or counts_money(column))
    return (is_price or comes_out) and degree_of(column) == degree and may_be_a_running_cost(column)


def counts_money(column: Column) -> bool:
    """Whether its unit says so, or else its name, as in "Cost per MWh"."""
    if column.amount and (column.amount.is_money or column.amount.is_physical):
        return column.amount.is_money
    return bool(re.search("cost|price|vom", column.heading.text.casefold()))


def may_be_a_running_cost(column: Column) -> bool:
    measure, amount = column.measure, column.amount
    if (measure and measure.per_other) or (amount and amount.is_physical and amount.kind != HEAT):
        return False
    return not any(map(_NOT_A_RUNNING_COST.search, column.heading.words))


def _clash(table: SourceTable, columns: list[Column], cause: str) -> DataError:
    """A column of numbers that is not known at all may be one of the costs too, or a limit."""
    unknown = [c for c in table.columns if c.field is None and not c.measure]
    unknown = [c for c in unknown if any(c.sizes) and not is_other_attribute(c.heading)]
    limits = [f for f in ("p_min", "p_max") if all(c.field != f for c in table.columns)]
    columns = columns + unknown
    remedy = table.mapping.remedy(
        {c.name: choice(*BY_DEGREE, *limits * (c in unknown), IGNORE) for c in columns}
    )
    return columns[0].heading_error(
        f"{shown(columns)} {cause}. Say which is c2 (for MW^2), c1 (for MW) and c0: {remedy}"
    )


@dataclass(frozen=True)
class Fuel:
    price: Column
    burnt: dict[Column, Fraction]  # each cost in fuel, and its unit over the one that is priced


def find_fuel(table: SourceTable, costs: list[Column]) -> Fuel | None:
    """Finds the price of fuel and the costs that it multiplies: Btu/kWh, say, beside $/MMBtu."""
    kinds = {column.amount.kind for column in costs if column.amount}
    prices = [c for c in table.columns if c.field == "fuel_price" and c not in costs]
    by_unit = [c for c in table.columns if not c.field and c not in costs and _prices_heat(c)]
    prices += by_unit if len(by_unit) == 1 else []
    for price in sorted(prices, key=lambda column: column.sureness):
        if price.sureness == MAPPED or ((per := _priced(price)) and per.kind in kinds):
            return Fuel(price, _burnt(table, costs, price))
    heat = [column for column in costs if column.amount and column.amount.kind == HEAT]
    coefficients = [c for c in costs if c.field in LETTERS or (c.field and c in heat)]
    is_minimised = kinds == {HEAT} and len(coefficients) == len(costs) == 3  # in place of money
    if not is_minimised and (unpriced := [c for c in heat if any(c.sizes) and c.factor == 1]):
        raise _unpriced(table, unpriced, next((c for c in prices if c.has_numbers), None))
    return None


def _priced(price: Column) -> Amount | None:
    measure = price.measure
    return amount_named(measure.text.partition("/")[2].strip(" ()")) if measure else None


def _prices_heat(column: Column) -> bool:
    """A price per MWh is not taken for one of heat, since it may be of the output."""
    measure, per = column.measure, _priced(column)
    return bool(measure and per and per.kind == HEAT and not measure.power and counts_money(column))


def _burnt(table: SourceTable, costs: list[Column], price: Column) -> dict[Column, Fraction]:
    """A cost without a unit is in the fuel that the others state, or else in the one priced."""
    per, fuels = _priced(price), [column for column in costs if not counts_money(column)]
    if not (fuels or per):
        return dict.fromkeys(costs, Fraction(1))  # the price is a plain factor
    stated = next((column.amount for column in fuels if column.amount), None)
    if stated:
        fuels = [c for c in fuels if c.amount or (c.source != CONSTANT and any(c.sizes))]
        if column := next((c for c in fuels if not c.amount and c.field not in LETTERS), None):
            units = (f"{'+' * column.adds}{column.field} ({u})" for u in ("$", "MMBtu", "GJ"))
            raise column.heading_error(
                f"{shown([column])} may be money or fuel. Say which: "
                + table.mapping.remedy({column.name: choice(*units)})
            )
        if not per and stated.kind == HEAT and stated.size < _LEAST_TRADED and price.factor == 1:
            raise _unpriced(table, fuels, price)
    if not fuels:
        raise price.error(
            -1,
            "it is a price of fuel, but the costs are in money. In problem.columns, leave it out, "
            "or give the costs their units, as in c1 (GJ/MWh)",
        )
    ratios = {}
    for column in fuels:
        own, priced = column.amount or stated or per, per or stated
        if own and priced and own.kind != priced.kind:
            raise _unpriced(table, [column], price)
        ratio = own.size / priced.size if own and priced else Fraction(1)
        is_converted = math.isclose(ratio, column.factor * price.factor, rel_tol=1e-3)  # by hand
        ratios[column] = Fraction(1) if is_converted else ratio
    return ratios


def _unpriced(table: SourceTable, fuels: list[Column], price: Column | None) -> DataError:
    if price is None or price.source == CONSTANT:
        entry = {"fuel_price": choice(*(f"PRICE ({unit})" for unit in PRICE_UNITS))}
    else:
        entry = {price.name: choice(*(f"fuel_price ({unit})" for unit in PRICE_UNITS))}
    lack = f"times {shown([price])} is not known to be money" if price else "needs a price"
    return fuels[0].heading_error(
        f"{shown(fuels)} is fuel, and {lack}. Give the price with its unit of measure, in a "
        f"column such as 'fuel_price ($/GJ)' or by: {table.mapping.remedy(entry)}"
    )


def in_one_currency(
    table: SourceTable, costs: list[Column], fuel: Fuel | None
) -> dict[Column, Column]:
    """Gives each cost the factor that it needs. Cents and thousands are scaled, if units differ."""
    burnt = fuel.burnt if fuel else {}
    columns = [c for c in costs if c not in burnt] + ([fuel.price] if fuel else [])
    amounts = {c: c.amount for c in columns if c.amount and c.factor == 1 and any(c.sizes)}
    if len({amount.kind for amount in amounts.values()} - {CENTS}) > 1:
        rates = {
            str(c.field) if c.source == CONSTANT else c.name: _at_a_rate(c, c not in costs)
            for c in amounts
        }
        raise next(iter(amounts)).heading_error(
            f"{shown(list(amounts))} are in different currencies. Give each its rate of "
            f"exchange, or 1: {table.mapping.remedy(rates)}"
        )
    is_mixed = len(set(amounts.values())) > 1
    factors = {column: amount.size for column, amount in amounts.items() if is_mixed}
    if fuel:
        of_price = fuel.price.factor * factors.get(fuel.price, 1)
        factors |= {column: ratio * of_price for column, ratio in burnt.items()}
    return {column: replace(column, factor=column.factor * k) for column, k in factors.items()}


def _at_a_rate(column: Column, is_price: bool) -> str:
    assert column.measure
    unit = f"($/{column.measure.text.partition('/')[2] or 'h'})"
    if column.source == CONSTANT:
        return f"<{column.name} times its rate> {unit}"
    field = column.field if is_price or column.field == COST else f"c{degree_of(column)}"
    return f"{'+' * column.adds}{field} {unit} * <rate>"

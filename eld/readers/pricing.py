"""Every cost is brought to one currency here, and fuel becomes money by its price."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from eld.errors import DataError
from eld.readers.amounts import CENTS, HEAT, Amount, amount_named
from eld.readers.column import CONSTANT, Column, shown
from eld.readers.costs import LETTERS, counts_money, degree_of
from eld.readers.mapping import choice
from eld.readers.points import COST
from eld.readers.table import SourceTable
from eld.readers.vocabulary import MAPPED

PRICE_UNITS = ("$/MMBtu", "$/GJ", "$/MWh")
_LEAST_TRADED = 0.9  # MMBtu. Nobody prices fuel by less than a GJ without saying so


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
    measure = price.heading.measure
    return amount_named(measure.text.partition("/")[2].strip(" ()")) if measure else None


def _prices_heat(column: Column) -> bool:
    """A price per MWh is not taken for one of heat, since it may be of the output."""
    measure, per = column.heading.measure, _priced(column)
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
    assert column.heading.measure
    unit = f"($/{column.heading.measure.text.partition('/')[2] or 'h'})"
    if column.source == CONSTANT:
        return f"<{column.name} times its rate> {unit}"
    field = column.field if is_price or column.field == COST else f"c{degree_of(column)}"
    return f"{'+' * column.adds}{field} {unit} * <rate>"

"""A column with all that its heading says, and the numbers read from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from eld.errors import DataError
from eld.readers.grid import Place, Value, error_at, filled, text_of
from eld.readers.headings import Heading
from eld.readers.mapping import Entry
from eld.readers.measures import Amount, Measure, amount_named
from eld.readers.numbers import NumberReader, is_number, plain_numbers, readings
from eld.readers.vocabulary import UNKNOWN

CONSTANT = "problem.columns"  # the source of a column that the mapping fills with one value

_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Column:
    source: str
    heading: Heading
    values: list[Value]
    place: Callable[[int], Place]  # of a value; -1 is the heading
    name: str  # what `columns` calls it: its heading, or else "units column 3"
    field: str | None = None
    sureness: int = UNKNOWN
    adds: bool = False  # whether it is one term of its field
    factor: Fraction = Fraction(1)
    states_its_unit: bool = False  # the user or its cells do, so its values are not doubted

    def mapped(self, entry: Entry | None, field: str | None, sureness: int) -> "Column":
        if entry is None:
            return replace(self, field=field, sureness=sureness)
        return replace(
            self,
            heading=entry.applied_to(self.heading),
            field=field,
            sureness=sureness,
            adds=entry.adds,
            factor=entry.factor,
            states_its_unit=entry.states_the_unit,
        )

    def with_measure(self, measure: Measure | None) -> "Column":
        return replace(self, heading=replace(self.heading, measure=measure))

    @property
    def measure(self) -> Measure | None:
        return self.heading.measure

    @property
    def amount(self) -> Amount | None:
        """What it is counted in, if it is a cost or a price and says so."""
        return amount_named(self.measure.counted_in) if self.measure else None

    @cached_property
    def texts(self) -> list[str]:
        return [value if isinstance(value, str) else text_of(value) for value in self.values]

    @cached_property
    def sample(self) -> list[Value]:
        """Some of the values that are not empty, from all along the column."""
        values = filled(self.values) if "" in self.values else self.values
        return values[:: len(values) // _SAMPLE + 1]

    @cached_property
    def has_numbers(self) -> bool:
        return any(map(is_number, self.sample))

    @cached_property
    def sizes(self) -> list[float]:
        """Its numbers, roughly: for telling what it is, before the decimal mark is settled."""
        return [min(map(abs, found.values())) for found in map(readings, self.values) if found]

    def error(self, index: int, cause: str) -> DataError:
        if self.source == CONSTANT:
            return DataError(f"{CONSTANT} sets {self.field} to {self.name}: {cause}")
        return error_at(self.source, self.place(index), cause, self.heading.text)

    def heading_error(self, cause: str) -> DataError:
        return error_at(self.source, self.place(-1), cause)

    def reordered(self, order: list[int]) -> "Column":
        values = [self.values[k] for k in order]
        return replace(self, values=values, place=lambda k: self.place(order[k] if k >= 0 else k))

    def numbers(self, reader: NumberReader, absent: dict[str, float] | None = None) -> list[float]:
        """`absent` gives the numbers that words such as "n/a" stand for."""
        if (plain := plain_numbers(self.values)) is not None:
            return plain
        numbers: list[float] = []
        try:
            for value in self.values:
                if absent and (word := text_of(value).casefold()) in absent:
                    numbers.append(absent[word])
                else:
                    numbers.append(reader.read(value))
        except ValueError as cause:
            raise self.error(len(numbers), str(cause)) from None
        if self.measure and self.measure.megawatts != 1:
            for k, text in enumerate(self.texts):
                if text.endswith("MW"):
                    raise self.error(k, f"{text!r} is not in the unit of its heading")
        return numbers


@dataclass(frozen=True)
class Quantity:
    """One field of a System, still in the unit of its column."""

    column: Column
    numbers: list[float]
    others: tuple["Quantity", ...] = ()  # that are added to it
    price: Column | None = None  # of fuel, which is in the numbers already

    @property
    def terms(self) -> tuple["Quantity", ...]:
        return self, *self.others


Series = dict[tuple[str, int], Quantity]  # moving limits by field and unit; NaN for an empty cell


def shown(columns: list[Column], most: int = 30) -> str:
    """Each with its first values, for the user to know it by."""

    def start(column: Column) -> str:
        values = [text_of(value)[:20] for value in filled(column.values[:200])[:4]]
        return ", ".join([*values[:3], "..."] if len(values) > 3 else values)

    more = f" and {len(columns) - most} more" if len(columns) > most else ""
    return ", ".join(f"{column.name[:80]!r} ({start(column)})" for column in columns[:most]) + more

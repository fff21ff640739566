"""A column with all that its heading says, and the numbers read from it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from eld.errors import DataError
from eld.readers.grid import Place, Value, error_at, filled, text_of
from eld.readers.headings import Heading
from eld.readers.numbers import NumberReader, is_number
from eld.readers.vocabulary import UNKNOWN

_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class Column:
    source: str
    heading: Heading
    values: list[Value]
    place: Callable[[int], Place]  # of a value; -1 is the heading
    name: str  # what `columns` calls it: its heading, or "column 3" if that is empty or repeated
    field: str | None = None
    sureness: int = UNKNOWN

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

    def error(self, index: int, cause: str) -> DataError:
        return error_at(self.source, self.place(index), cause, self.heading.text)

    def heading_error(self, cause: str) -> DataError:
        return error_at(self.source, self.place(-1), cause)

    def reordered(self, order: list[int]) -> "Column":
        values = [self.values[k] for k in order]
        return replace(self, values=values, place=lambda k: self.place(order[k] if k >= 0 else k))

    def numbers(self, reader: NumberReader, absent: dict[str, float] | None = None) -> list[float]:
        """`absent` gives the numbers that words such as "n/a" stand for."""
        measure = self.heading.measure
        numbers: list[float] = []
        try:
            for value in self.values:
                if absent and (word := text_of(value).casefold()) in absent:
                    numbers.append(absent[word])
                else:
                    numbers.append(reader.read(value))
        except ValueError as cause:
            raise self.error(len(numbers), str(cause)) from None
        if measure and measure.megawatts != 1:
            for k, text in enumerate(self.texts):
                if text.endswith("MW"):
                    raise self.error(k, f"{text!r} is not in the unit of its heading")
        return numbers


@dataclass(frozen=True)
class Quantity:
    """One field of a System, still in the unit of its column."""

    column: Column
    numbers: list[float]

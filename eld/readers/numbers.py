"""Numbers as people write them: decimal commas, grouped thousands, typographic signs."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise

from eld.errors import DataError
from eld.readers.grid import Value, text_of

DECIMAL_MARKS = {"point": ".", "comma": ","}

_SIGNS = str.maketrans("\u2212\u2013\uff0d\uff0e", "---.")
_PLAIN = re.compile(r"-?\d+(\.(?:\d\d?|\d{4,}))?")  # the usual case, which has one reading
_SPACED_THOUSANDS = re.compile(r"[+-]?\d{1,3}((?!\t)[\s'\u2019]\d{3})+([.,]\d+)?")
_LOOSE_NUMBER = re.compile(r"(?<!\w)\d|^(?i:true|false)$")
_STANDS_FOR_ONE = re.compile(r"-?\d+([.,]\d+)? ?%|=[^= ].*")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, group in (".,", ",.")
}


def readings(value: Value) -> dict[str, float]:
    """The value under each decimal mark that it fits. Empty if it is no number."""
    if not isinstance(value, str):
        return dict.fromkeys(".,", value)
    if plain := _PLAIN.fullmatch(value):
        return dict.fromkeys("." if plain[1] else ".,", float(value))
    text = value.translate(_SIGNS).removeprefix("'").removesuffix("MW").rstrip()
    if _SPACED_THOUSANDS.fullmatch(text):
        text = re.sub(r"[\s'\u2019]", "", text)
    return {
        mark: float(text.replace(group, "").replace(mark, "."))
        for mark, group in (".,", ",.")
        if _SPELLINGS[mark].fullmatch(text)
    }


@lru_cache(maxsize=4096)  # the first rows are asked about many times
def is_number(value: Value) -> bool:
    """Or meant as one: a percentage, or a formula that was never computed."""
    return bool(readings(value) or _STANDS_FOR_ONE.fullmatch(str(value)))


def holds_numbers(values: Iterable[Value]) -> bool:
    """Flags count too, and numbers within text, as in "[110 190]"; names such as "G1" do not."""
    return any(not isinstance(value, str) or _LOOSE_NUMBER.search(value) for value in values)


def plain_numbers(values: Sequence[Value]) -> list[float] | None:
    """The usual column, all at once. None if any value needs more care."""
    if all(not isinstance(value, str) or _PLAIN.fullmatch(value) for value in values):
        return list(map(float, values))
    return None


def counts_periods(values: Sequence[Value]) -> bool:
    """Whether these look like the numbers of periods: from 0 or 1, with a hole at most."""
    numbers = []
    for value in values:
        number = min(readings(value).values(), default=0.5)
        if not number.is_integer() or not 0 <= number <= len(values) + 1:
            return False
        numbers.append(number)
    return min(numbers) <= 1 and len(set(numbers)) >= max(len(values) - 1, min(len(values), 2))


def are_consecutive(values: Sequence[Value]) -> bool:
    """Whether these are whole numbers that rise by one."""
    texts = list(map(text_of, values))
    return all(map(str.isdecimal, texts)) and all(int(a) + 1 == int(b) for a, b in pairwise(texts))


class NumberReader:
    """Settles what 1,036 means from the other numbers of its table, or refuses it."""

    def __init__(self, values: Sequence[Value], decimal: str | None, delimiter: str) -> None:
        if decimal is not None and decimal not in DECIMAL_MARKS:
            raise DataError(f"decimal must be point or comma, not {decimal!r}")
        self._values = values
        self._stated = DECIMAL_MARKS.get(decimal or "")
        self._delimiter = delimiter

    @cached_property
    def _marks_seen(self) -> set[str]:
        fitting = map(readings, set(self._values))
        return {mark for found in fitting if len(found) == 1 for mark in found}

    def read(self, value: Value) -> float:
        """Raises ValueError with the cause, for the caller to locate."""
        if not isinstance(value, str) or _PLAIN.fullmatch(value):
            return float(value)
        found = readings(value)
        if not found and value.startswith("="):
            raise ValueError(
                f"{value!r} is a formula that was never computed; open the workbook in a "
                "spreadsheet program, recalculate it and save it"
            )
        if not found:
            raise ValueError(f"{value!r} is not a number" if value else "the cell is empty")
        if len(found) == 1 or found["."] == found[","]:
            return next(iter(found.values()))
        if self._stated:
            return found[self._stated]
        if len(self._marks_seen) == 1:
            return found[next(iter(self._marks_seen))]
        if not self._marks_seen and "." in value and self._delimiter != ";":
            return found["."]
        raise ValueError(
            f"{value!r} may be {found['.']:g} or {found[',']:g}; "
            "set problem.decimal=point or problem.decimal=comma"
        )

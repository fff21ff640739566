"""The user's word on the files and on what each column means, and how a message asks for it."""

import json
import math
import numbers
import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Any

from eld.errors import DataError
from eld.readers.headings import Heading, parse_heading
from eld.readers.measures import LIMITS_IN
from eld.readers.vocabulary import DEMAND, MAPPED, UNITS, Vocabulary, is_called_demand

IGNORE, SUM, ONLY = "ignore", "sum", "only"

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?"
_CONSTANT = re.compile(rf"({_NUMBER}|inf\b) *(?:\((.*)\)|(.*))")
_TERM = re.compile(rf"(\+?) *(.*?)(?: *(?<!\*)\* *({_NUMBER}))?", re.DOTALL)
_CHOICE = re.compile("<.+>")
_ONLY = re.compile(r"only *\((.*)\)")


@dataclass(frozen=True)
class Options:
    """The keys of `from_files`."""

    cost_order: str | None = None
    columns: Mapping[str, str | float] | None = None
    period_minutes: float | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheets: Mapping[str, str] | None = None
    limits: Any = None  # a path, several paths, or a frame
    lower_limits: Any = None
    limits_in: str | None = None

    def __post_init__(self) -> None:
        if self.limits_in not in (None, *LIMITS_IN):
            raise DataError(
                f"limits_in must be one of {', '.join(LIMITS_IN)}, not {self.limits_in!r}"
            )
        minutes = self.period_minutes
        if minutes is not None and (
            isinstance(minutes, bool)
            or not isinstance(minutes, numbers.Real)
            or not 1e-6 < float(minutes) < math.inf
        ):
            raise DataError(f"period_minutes must be a positive number, not {minutes!r}")


@dataclass(frozen=True)
class Entry:
    """What the mapping says of one heading."""

    target: Heading  # a field, perhaps with a unit of measure
    adds: bool = False  # "+demand": it is one term of a sum
    factor: Fraction = Fraction(1)  # "p_max * 100"
    constant: float | None = None  # {c2: 0}: there is no column, and the key is the field
    only: str = ""  # "only (North)": the rows to keep

    def field(self, vocabulary: Vocabulary) -> str | None:
        text = self.target.text
        if text in (IGNORE, ONLY, *vocabulary.fields) or (text == SUM and vocabulary is DEMAND):
            return text
        return vocabulary.field(self.target)

    @property
    def states_the_unit(self) -> bool:
        return bool(self.target.measure) or self.factor != 1 or self.constant is not None

    def applied_to(self, heading: Heading) -> Heading:
        measure = heading.measure
        if self.factor != 1 and measure and (measure.share or not measure.is_convertible):
            measure = None  # the factor stands in its place
        words = self.target.words | heading.words
        return replace(
            heading, keys=self.target.keys, words=words, measure=self.target.measure or measure
        )


def parse_entry(key: str, text: str) -> Entry:
    if _CHOICE.fullmatch(key) or _CHOICE.search(text):
        raise DataError(f"problem.columns: put your choice in place of <...> in {key!r}: {text}")
    if only := _ONLY.fullmatch(text):
        return Entry(Heading(ONLY), only=only[1].strip())
    if constant := _CONSTANT.fullmatch(text):
        target = parse_heading(f"{key} ({constant[2] or constant[3]})")
        entry = Entry(target, constant=float(constant[1]))
    else:
        term = _TERM.fullmatch(text)
        assert term is not None
        entry = Entry(parse_heading(term[2]), bool(term[1]), Fraction(term[3] or 1))
    if entry.target.text == ONLY or not (entry.field(UNITS) or entry.field(DEMAND)):
        raise DataError(
            f"problem.columns maps {key!r} to {text!r}, {'but is' if constant else 'which is'} no "
            f"field; there are {', '.join((*UNITS.fields, *DEMAND.fields, SUM))}, "
            f"{ONLY} (a value) and {IGNORE}"
        )
    is_label = entry.field(DEMAND) not in (None, "demand")
    if entry.target.keys[0] != entry.target.keys[1] and not (entry.target.measure or is_label):
        raise DataError(f"problem.columns: the unit of measure in {text!r} is unknown")
    return entry


class ColumnMap:
    def __init__(self, columns: Mapping[str, str | float] | None) -> None:
        if not isinstance(columns, Mapping | None):
            raise DataError(f"columns must map headings to fields, not be {columns!r}")
        self._given = {str(key): str(text).strip() for key, text in (columns or {}).items()}
        self._entries = {key: parse_entry(key, text) for key, text in self._given.items()}
        self._headings = [key for key, entry in self._entries.items() if entry.constant is None]
        self._found: set[str] = set()
        self._seen: list[str] = []

    def match(
        self, heading: Heading, position: str, vocabulary: Vocabulary
    ) -> tuple[Entry | None, str | None, int]:
        """A heading's entry, its field, and how sure that is. `position`: "units column 3"."""
        for key in self._keys_for(heading.text, position):
            if field := self._entries[key].field(vocabulary):
                return self._entries[key], field, MAPPED
        return None, *vocabulary.match(heading)

    def match_pattern(self, name: str) -> Entry | None:
        """The entry such as "Zone *": +demand, if one covers this column of the demand's table."""
        for key in self._headings:
            entry, pattern = self._entries[key], _loosely(key).replace("[", "[[]")
            is_term = entry.adds and entry.field(DEMAND) == "demand"
            if is_term and "*" in key and fnmatchcase(_loosely(name), pattern):
                self._found.add(key)
                return entry
        return None

    def constants(self, vocabulary: Vocabulary) -> list[Entry]:
        entries = {k: e for k, e in self._entries.items() if k not in self._headings}
        entries = {key: entry for key, entry in entries.items() if entry.field(vocabulary)}
        self._found.update(entries)
        return list(entries.values())

    def note_found(self, heading: str, position: str, entry: Entry | None) -> None:
        self._seen.append(heading or position)
        keys = self._keys_for(heading, position)
        self._found.update(key for key in keys if self._entries[key] == entry)

    def is_shared(self, heading: Heading, vocabulary: Vocabulary) -> bool:
        """Whether an entry for this heading might touch the other table, or replace an entry."""
        key, other = _loosely(heading.text), DEMAND if vocabulary is UNITS else UNITS
        uses = [*map(_loosely, self._seen), *map(_loosely, self._given)].count(key)
        may_be_demand = other is DEMAND and (heading.is_only_a_measure or is_called_demand(heading))
        return uses > 1 or may_be_demand or bool(other.field(heading))

    def check_all_found(self) -> None:
        for key, text in self._given.items():
            if key in self._found:
                continue
            if key not in self._headings:
                raise DataError(
                    f"problem.columns sets {key} to {text}, which these files cannot use"
                )
            seen = f"; the headings are {listing(self._seen)}" if self._seen else ""
            raise DataError(
                f"problem.columns maps {key!r} to {text}, but the table that has such "
                f"a field has no such heading{seen}"
            )

    def remedy(self, fields: dict[str, str]) -> str:
        """The argument that says this. It keeps what the user has mapped so far."""
        changed = set(map(_loosely, fields))
        kept = {key: text for key, text in self._given.items() if _loosely(key) not in changed}
        return argument("columns", kept | fields)

    def _keys_for(self, heading: str, position: str) -> list[str]:
        names = (heading, position, position.partition(" ")[2])  # "column 3" is of either table
        exact = [key for key in self._headings if key in names]
        return exact or [key for key in self._headings if _loosely(key) == _loosely(heading)]


def argument(key: str, mapping: dict[str, str]) -> str:
    """For a shell. It is ready to paste, unless it holds a <choice> for the user to make."""
    entries = (
        f"{_quoted(name)}: {_quoted(text) if ',' in text else text}"
        for name, text in mapping.items()
    )
    return shlex.quote(f"problem.{key}={{{', '.join(entries)}}}")


def choice(*options: str) -> str:
    return f"<{' | '.join(dict.fromkeys(options))}>"


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _loosely(heading: str) -> str:
    return "".join(heading.split()).casefold()


def listing(texts: list[str], most: int = 30) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(repr(text[:80]) for text in texts[:most]) + more

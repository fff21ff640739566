"""`columns`: the user's word on which heading is which field, and how to suggest it."""

import json
import shlex
from collections.abc import Mapping
from dataclasses import replace

from eld.errors import DataError
from eld.readers.headings import Heading, parse_heading
from eld.readers.vocabulary import DEMAND, MAPPED, UNITS, Vocabulary

IGNORE = "ignore"


class ColumnMap:
    """Headings and their fields. A field may bring a unit of measure: "p_max (kW)"."""

    def __init__(self, columns: Mapping[str, str] | None) -> None:
        if not isinstance(columns, Mapping | None):
            raise DataError(f"columns must map headings to fields, not be {columns!r}")
        self._given = {str(heading): str(field) for heading, field in (columns or {}).items()}
        self._found: set[str] = set()
        self._seen: list[str] = []
        for heading, field in self._given.items():
            meant = parse_heading(field)
            if field != IGNORE and not (UNITS.field(meant) or DEMAND.field(meant)):
                raise DataError(
                    f"problem.columns maps {heading!r} to {field!r}, which is no field; there are "
                    f"{', '.join((*UNITS.fields, *DEMAND.fields))} and {IGNORE}"
                )
            is_label = DEMAND.field(meant) not in (None, "demand")
            if meant.keys[0] != meant.keys[1] and not (meant.measure or is_label):
                raise DataError(f"problem.columns: the unit of measure in {field!r} is unknown")

    def match(
        self, heading: Heading, position: str, vocabulary: Vocabulary
    ) -> tuple[Heading, str | None, int]:
        """The heading as meant, its field, and how sure that is. `position` is "column 3"."""
        for given in self._entries_for(heading.text, position):
            meant = parse_heading(self._given[given])
            if meant.text == IGNORE:
                return heading, IGNORE, MAPPED
            if field := vocabulary.field(meant):
                measure, words = meant.measure or heading.measure, meant.words | heading.words
                return (
                    replace(heading, keys=meant.keys, words=words, measure=measure),
                    field,
                    MAPPED,
                )
        return heading, *vocabulary.match(heading)

    def note_found(self, heading: str, position: str, field: str | None) -> None:
        self._seen.append(heading or position)
        for given in self._entries_for(heading, position):
            meant = parse_heading(self._given[given])
            if field in (meant.text, UNITS.field(meant), DEMAND.field(meant)) and field:
                self._found.add(given)

    def check_all_found(self) -> None:
        for heading, field in self._given.items():
            if heading not in self._found:
                seen = f"; the headings are {listing(self._seen)}" if self._seen else ""
                raise DataError(
                    f"problem.columns maps {heading!r} to {field}, but the table that has such "
                    f"a field has no such heading{seen}"
                )

    def remedy(self, fields: dict[str, str]) -> str:
        """An argument to paste into a shell. It keeps what the user has mapped so far."""
        changed = set(map(_loosely, fields))
        kept = {h: field for h, field in self._given.items() if _loosely(h) not in changed}
        entries = (
            f"{json.dumps(heading, ensure_ascii=False)}: {field}"
            for heading, field in (kept | fields).items()
        )
        return shlex.quote(f"problem.columns={{{', '.join(entries)}}}")

    def _entries_for(self, heading: str, position: str) -> list[str]:
        exact = [given for given in self._given if given in (position, heading)]
        return exact or [given for given in self._given if _loosely(given) == _loosely(heading)]


def _loosely(heading: str) -> str:
    return "".join(heading.split()).casefold()


def listing(texts: list[str], most: int = 30) -> str:
    more = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(repr(text[:80]) for text in texts[:most]) + more

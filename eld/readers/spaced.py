"""Where spaces part the columns, they also part the words of headings, titles and notes."""

import re
from collections import Counter
from collections.abc import Iterator

from eld.readers.grid import HEAD_ROWS, Row, filled
from eld.readers.headings import parse_heading
from eld.readers.numbers import is_number
from eld.readers.periods.stamps import is_time
from eld.readers.vocabulary import DEMAND, UNITS, is_called_demand, is_other_series

_CAPTION = re.compile(r"(table|таблиц[яа])$", re.IGNORECASE)


def data_rows(rows: list[Row]) -> list[Row]:
    return [row for row in rows if len(filled(row)) > 1 and any(map(is_number, row))]


def with_whole_phrases(rows: list[Row]) -> Iterator[Row]:
    """Each heading, title and note as one cell, where the table's width shows it to be one."""
    widths = Counter(map(len, data_rows(rows[: 2 * HEAD_ROWS])))
    width = max(widths, key=lambda found: (widths[found] * found, found), default=0)
    has_begun = False
    for row in rows:
        words = list(map(str, row))
        is_caption = not has_begun and words and (words[0] == "#" or _CAPTION.match(words[0]))
        has_values = any(is_number(cell) or is_time(cell) for cell in row)
        if has_values and not is_caption and (has_begun or len(row) >= min(width, 5)):
            has_begun = True
        elif has_begun:
            row = [" ".join(words)] if len(row) not in (0, width) else row
        elif words:
            row = _header(words, width) or [" ".join(words)]
        yield row


def _header(words: list[str], width: int) -> Row | None:
    """None for a title."""
    if len(words) > width:
        without_mark = [word for word in words if word != "#"]
        joined = _join_words(without_mark) if len(without_mark) > width else without_mark
        words = joined if len(joined) == width else words
    headings = list(map(parse_heading, words))
    known = [bool(UNITS.field(h) or DEMAND.field(h) or h.measure) for h in headings]
    if len(words) != width:
        return list(words) if sum(known) > 1 and not any(map(is_number, words)) else None
    is_told = any(is_called_demand(h) or is_other_series(h) or h.measure for h in headings[1:])
    is_header = known[0] or is_told or any(DEMAND.field(h) == "demand" for h in headings)
    return list(words) if is_header or width > 3 else None


def _join_words(words: list[str]) -> list[str]:
    headings = words[:1]
    for word in words[1:]:
        longer = parse_heading(f"{headings[-1]} {word}")
        is_open = headings[-1].count("(") > headings[-1].count(")")
        is_known = UNITS.field(longer) or DEMAND.field(longer)
        if is_open or is_known or word[:1] in "([" or parse_heading(word).is_only_a_measure:
            headings[-1] = longer.text
        else:
            headings.append(word)
    return headings

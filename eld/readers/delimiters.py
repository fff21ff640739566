"""Text becomes a Grid here. The delimiter is the one that gives a consistent table of values."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from eld.errors import DataError, warn
from eld.readers.grid import HEAD_ROWS, Grid, Row, filled, make_grid, plain_spaces
from eld.readers.headings import Heading, is_line_of_measures, parse_heading
from eld.readers.numbers import are_consecutive, counts_periods, is_number
from eld.readers.periods.stamps import is_value
from eld.readers.vocabulary import DEMAND, UNITS, is_called_demand, is_other_series

SPACES = ("  ", " ")  # aligned columns, whose cells may hold single spaces; any spaces

_ONE_COLUMN = "\x1f"
_DELIMITERS = ("\t", ";", "|", ",", *SPACES)  # of equals, the first is least likely to be text
_CELLS = {
    "  ": re.compile(r'"([^"]*)"|([^ \t]+(?: [^ \t]+)*)'),
    " ": re.compile(r'"([^"]*)"|([^ \t]+)'),
}
_JOINT = re.compile(r"\d(?:\s*[\t;,|]\s*|\s+)[-+]?(?=\d)")  # two numbers left in one cell
_LOOSE = re.compile(r"[,;|]$|[;|]|[^\d,],\d|\d,[^\d]")  # another delimiter, between spaces
_QUOTED_LABEL = re.compile(r'^"[^"\n]*"( +-?\d+(,\d+)?)+ *$', re.MULTILINE)  # is no CSV
_CAPTION = re.compile(r"(table|таблиц[яа])$", re.IGNORECASE)


def split_text(text: str, source: str, decimal: str | None) -> Grid:
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _choose(text, source, decimal)
    rows = _split(text, delimiter, source)
    if delimiter in SPACES:
        rows = with_whole_phrases(list(rows))
    return make_grid(source, rows, delimiter)


def _split(text: str, delimiter: str, source: str) -> Iterator[Row]:
    if delimiter in SPACES:
        for line in io.StringIO(text):
            cells = _CELLS[delimiter].findall(line.rstrip())
            yield [plain_spaces(quoted or bare).strip() for quoted, bare in cells]
        return
    rows = csv.reader(io.StringIO(plain_spaces(text)), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in rows:
            yield list(map(str.strip, row))
    except csv.Error as error:
        raise DataError(f"{source}, row {rows.line_num}: {error}") from None


def _choose(text: str, source: str, decimal: str | None) -> str:
    lines = (line for line in io.StringIO(text) if line.strip(" \t\n,;|"))
    head = "".join(line[:2000].rstrip("\n") + "\n" for line in islice(lines, 2 * HEAD_ROWS))
    tables = {d: list(_split(head, d, source)) for d in _DELIMITERS}
    most = max(map(_size_of_values, tables.values()))
    scores = {d: _consistency(rows, d, most) for d, rows in tables.items()}
    best = max(scores, key=scores.__getitem__)
    if best == "," and _QUOTED_LABEL.search(head):
        best = " "

    whole = [str(row[0]) if row else "" for row in _split(head, _ONE_COLUMN, source)]
    numeric = [k for k, line in enumerate(whole) if is_number(line)]
    if numeric and 2 * len(numeric) >= len(data_rows(tables[best])):
        if parted := _parts_numbers(whole, numeric, tables, source, decimal):
            return parted
        if len(numeric) >= len(data_rows(tables[best][numeric[0] :])):
            return _ONE_COLUMN
    if best == "," and scores[best] == scores[" "]:  # "Case 1,310", or "Load 310,5"
        ends = [str(row[0]).partition(" ")[2] for row in data_rows(tables[best])]
        if all(map(str.isdecimal, ends)) and (len(ends) < 2 or not are_consecutive(ends)):
            return " "
    return best


def _size_of_values(rows: list[Row]) -> int:
    """The characters that stand in numbers and times."""
    return sum(len(str(cell)) for row in data_rows(rows) for cell in row if is_value(cell))


def _consistency(rows: list[Row], delimiter: str, most: int) -> tuple[bool, int, bool, bool]:
    """Whether it gives its share of values, how few it leaves joined, and what else speaks for it.

    Commas and spaces also stand in text and in numbers, so they need a header that spans the data.
    """
    data = data_rows(rows)
    if not data or 3 * _size_of_values(rows) < most:
        return False, sum(len(row) > 1 for row in rows) * (delimiter not in SPACES), False, False
    cells = [str(cell) for row in rows for cell in row if not is_value(cell)]
    joints = sum(len(_JOINT.findall(cell)) for cell in cells)
    if delimiter in SPACES:
        joints += sum(bool(_LOOSE.search(str(cell))) for row in data for cell in row)
    width = Counter(map(len, data)).most_common(1)[0][0]
    last = max(k for k, row in enumerate(rows) if len(row) == width and row in data)
    above = next((row for row in rows[last::-1] if row not in data), [])
    return True, -joints, delimiter in "\t;|", len(above) == width


def _parts_numbers(
    lines: list[str],
    numeric: list[int],
    tables: dict[str, list[Row]],
    source: str,
    decimal: str | None,
) -> str | None:
    """The delimiter, if lines such as "1,850" and "1 850" are two numbers and not one."""
    first = lines[numeric[0]]
    if len(numeric) == 1 and re.fullmatch(r"[1-9]\d\d([ ,][1-9]\d\d){2,}", first):
        return first[3]  # a row of demands is likelier than hundreds of millions
    for delimiter in (",", " "):
        above, rows = tables[delimiter][: numeric[0]], tables[delimiter][numeric[0] :]
        data = data_rows(rows)
        if not data:
            continue
        is_even = all(len(row) > 1 for row in rows if any(map(is_number, row)))
        counts = is_even and are_consecutive([row[0] for row in data])
        counts &= delimiter == " " or data[0][0] in ("0", "1")
        headers = [k for k, row in enumerate(above) if not is_line_of_measures(row)]
        k = max(headers, default=len(above) - 1)
        header = [parse_heading(str(cell)) for cell in above[k]] if above else []
        if (counts and len(data) > 3) or _heads_two(header, lines[k], delimiter, is_even):
            return delimiter

        is_named = len(header) == 1 and DEMAND.field(header[0]) == "demand"
        if delimiter == " " and counts and len(data) > 1:
            warn(source, f"{first!r} is taken as one number; if it is two, head each column")
        elif delimiter == "," and not is_named and counts_periods([row[0] for row in data]):
            if is_even and (counts or not above):
                return delimiter
        elif delimiter == "," and is_even and decimal is None and (counts or not above):
            raise DataError(
                f"{source}: cannot tell which it is, one column of numbers like {first!r} or two; "
                "head each column, or for one column set problem.decimal=comma or "
                "problem.decimal=point"
            )
    return None


def _heads_two(header: list[Heading], line: str, delimiter: str, is_even: bool) -> bool:
    """Whether a line is two headings, and not one such as "Net Load" or "Load, MW"."""
    if len(header) < 2 or not header[1].text:
        return False
    first = header[0]
    is_label = DEMAND.field(first) not in (None, "demand") or UNITS.field(first) == "name"
    if is_label or not first.keys[0] or is_other_series(first):
        return True
    is_one_phrase = header[1].is_only_a_measure or (", " in line and not DEMAND.field(header[1]))
    return delimiter == "," and is_even and not is_one_phrase


def data_rows(rows: list[Row]) -> list[Row]:
    return [row for row in rows if len(filled(row)) > 1 and any(map(is_number, row))]


def with_whole_phrases(rows: list[Row]) -> Iterator[Row]:
    """Each heading, title and note is one cell, though spaces part it, if the width shows that."""
    widths = Counter(map(len, data_rows(rows[: 2 * HEAD_ROWS])))
    width = max(widths, key=lambda found: (widths[found] * found, found), default=0)
    has_begun = False
    for row in rows:
        words = list(map(str, row))
        is_caption = not has_begun and words and (words[0] == "#" or _CAPTION.match(words[0]))
        has_values = any(map(is_value, row))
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

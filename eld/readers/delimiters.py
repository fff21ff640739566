"""From text to a Grid. The delimiter is the one that gives a consistent table of values."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from eld.errors import DataError, warn
from eld.readers.grid import (
    HEAD_ROWS,
    MAX_CELLS,
    MAX_ROWS,
    Grid,
    Row,
    filled,
    make_grid,
    plain_spaces,
    too_long,
)
from eld.readers.headings import is_line_of_measures, parse_heading
from eld.readers.numbers import counts_periods, counts_up, is_number
from eld.readers.periods.stamps import is_time
from eld.readers.vocabulary import DEMAND, UNITS

SPACES = ("  ", " ")  # aligned columns, whose cells may hold single spaces; any spaces

_ONE_COLUMN = "\x1f"
_DELIMITERS = ("\t", ";", "|", ",", *SPACES)  # of equals, the first is least likely to be text
_CELLS = {
    "  ": re.compile(r'"([^"]*)"|([^ \t]+(?: [^ \t]+)*)'),
    " ": re.compile(r'"([^"]*)"|([^ \t]+)'),
}
_JOINT = re.compile(r"\d(?:\s*[\t;,|]\s*|\s+)[-+]?(?=\d)")  # two numbers left in one cell


def split_text(text: str, source: str, decimal: str | None) -> Grid:
    if text.count("\n") > 2 * MAX_ROWS or max(map(text.count, ",;\t|")) > 2 * MAX_CELLS:
        raise too_long(source)
    if declared := re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _choose(text, source, decimal)
    rows = _split(text, delimiter, source)
    if delimiter in SPACES:
        rows = _with_whole_headings(list(rows))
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
    tables = {d: list(_split(head, d, source)) for d in (*_DELIMITERS, _ONE_COLUMN)}
    best = max(_DELIMITERS, key=lambda delimiter: _consistency(tables[delimiter], delimiter))

    whole = [k for k, row in enumerate(tables[_ONE_COLUMN]) if row and is_number(row[0])]
    if whole and 2 * len(whole) >= len(_data_rows(tables[best])):
        # "1,850" and "1 850" are one number or two.
        for delimiter in (",", " "):
            if _is_two_columns(tables[delimiter], whole[0], delimiter):
                return delimiter
        first = str(tables[_ONE_COLUMN][whole[0]][0])
        if len(whole) == 1 and re.fullmatch(r"[1-9]\d\d([ ,][1-9]\d\d){2,}", first):
            return first[3]  # a row of demands is likelier than hundreds of millions
        if decimal is None and _may_be_two_columns(tables[","], whole):
            raise DataError(
                f"{source}: cannot tell which it is, one column of numbers like "
                f"{first!r} or two; head each column, or for one "
                "column set problem.decimal=comma or problem.decimal=point"
            )
        if len(whole) > 1 and counts_up([row[0] for row in _data_rows(tables[" "])] or [""]):
            warn(source, f"{first!r} is taken as one number; if it is two, head each column")
        if len(whole) >= len(_data_rows(tables[best][whole[0] :])):
            return _ONE_COLUMN
    return best


def _is_data(row: Row) -> bool:
    return len(filled(row)) > 1 and any(map(is_number, row))


def _data_rows(rows: list[Row]) -> list[Row]:
    return [row for row in rows if _is_data(row)]


def _consistency(rows: list[Row], delimiter: str) -> tuple[bool, int, bool, int]:
    """Whether it gives numbers, how few it leaves joined, and whether a header spans them."""
    data = _data_rows(rows)
    if delimiter in SPACES and 2 * sum(_has_loose_delimiter(row) for row in data) > len(data):
        data = []
    if not data:
        return False, 0, False, sum(len(row) > 1 for row in rows) * (delimiter not in SPACES)
    joints = sum(
        len(found)
        for row in rows
        for cell in row
        if (found := _JOINT.findall(str(cell))) and not (is_number(cell) or is_time(cell))
    )
    width = Counter(map(len, data)).most_common(1)[0][0]
    spanned = any(len(row) == width and not any(map(is_number, row)) for row in rows)
    return True, -joints, spanned, 0


def _has_loose_delimiter(row: Row) -> bool:
    return any(str(cell).endswith((",", ";", "|")) for cell in row)


def _is_two_columns(rows: list[Row], start: int, delimiter: str) -> bool:
    """`start` is the first line that would pass for one number."""
    above = [row for row in rows[:start] if not any(map(is_number, row))]
    headers = [row for row in above if not is_line_of_measures(row)] or above
    header = headers[-1] if headers else []
    rows = rows[start:]
    data = _data_rows(rows)
    if not data:
        return False
    if len(data) > 3 and counts_up([row[0] for row in data]):
        return True
    if len(header) < 2 or header[1] == "":
        named = header and DEMAND.field(parse_heading(str(header[0])))
        return delimiter == "," and not named and counts_periods([row[0] for row in data])
    first, second = (parse_heading(str(cell)) for cell in header[:2])
    if not first.text or DEMAND.field(first) not in (None, "demand"):
        return True
    is_even = all(len(row) > 1 for row in rows if any(map(is_number, row)))
    return delimiter == "," and is_even and not second.is_only_a_measure


def _may_be_two_columns(rows: list[Row], numeric: list[int]) -> bool:
    pairs = [rows[k] for k in numeric if k < len(rows) and len(filled(rows[k])) == 2]
    if len(pairs) < len(numeric):
        return False
    return numeric[0] == 0 or (len(pairs) > 1 and counts_up([row[0] for row in pairs]))


def _with_whole_headings(rows: list[Row]) -> Iterator[Row]:
    """Join the words of a heading again, where spaces gave more headings than columns."""
    width = max(
        map(len, _data_rows(rows[HEAD_ROWS : 2 * HEAD_ROWS] or rows[1:] or rows)), default=0
    )
    for k, row in enumerate(rows):
        if k < HEAD_ROWS and len(row) > width and not any(map(is_number, row)):
            words = [str(word) for word in row if word != "#"]
            joined = _join_words(words) if len(words) > width else words
            row = list(joined) if len(joined) == width else row
        yield row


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

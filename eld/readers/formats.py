"""What kind of file this is, by its content. One that we do not read is named, with the way out."""

import codecs
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from eld.errors import DataError, warn
from eld.pglib_uc import read_instance
from eld.pypsa_network import read_network
from eld.readers.delimiters import split_text
from eld.readers.grid import MAX_CELLS, MAX_ROWS, Grid, too_long
from eld.readers.workbooks import MAX_FILE_BYTES, Workbook
from eld.reading import Reading

_SAVE = "save it as xlsx or CSV"
_EXPORT = "export its tables as CSV"
_MAT = (
    "a MATLAB data file",
    "write a case out with MATPOWER's savecase('case.m', mpc), or a matrix as CSV",
)
_ZIP, _NETCDF = b"PK\x03\x04", (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_SIGNATURES = {
    rb"MATLAB \d\.\d MAT-file|# Created by Octave.*\s+# name:": _MAT,
    rb"\xd0\xcf\x11\xe0": ("an old (.xls) or encrypted Excel file", _SAVE),
    rb"PAR1\x15|ARROW1\x00": ("a Parquet or Feather file", _EXPORT),
    rb"SQLite format 3": ("an SQLite database", _EXPORT),
    rb"\x93NUMPY|\x80[\x02-\x05]": ("a NumPy array or a pickle", _EXPORT),
    rb"\x1f\x8b|7z\xbc\xaf|\xfd7zXZ|BZh\d1AY": ("a compressed file", "unpack it"),
    rb"%PDF-": ("a PDF document", "copy its tables into a spreadsheet"),
}
_MATPOWER = re.compile(rb"^[ \t]*mpc\.gen\s*=", re.MULTILINE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
_JSON = re.compile(r'\s*(\{\s*["}]|\[\s*[\[{]|\[[-\d.,\s]+\]\s*$)')
_MARKS = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@dataclass(frozen=True)
class MatpowerCase:
    content: bytes


@dataclass(frozen=True)
class WholeCase:
    """This is a file or folder that states the whole problem, and has a reader of its own."""

    kind: str
    read: Callable[[Path], Reading]


PYPSA = WholeCase("a PyPSA network", read_network)
Content = Grid | Workbook | MatpowerCase | WholeCase


def open_file(path: Path, encoding: str | None, decimal: str | None) -> Content:
    if path.is_dir() or (content := read_bytes(path)).startswith(_NETCDF):
        return PYPSA
    for signature, (kind, way_out) in _SIGNATURES.items():
        if re.match(signature, content[:512]):
            raise _unread(path, kind, way_out)
    if content.startswith(_ZIP):
        if b"xl/workbook.bin" in content:
            raise _unread(path, "a binary Excel workbook (.xlsb)", _SAVE)
        if b"opendocument.spreadsheet" in content or b"META-INF/manifest.xml" in content:
            raise _unread(path, "an OpenDocument spreadsheet (.ods)", _SAVE)
        if b"PK\x05\x06" in content and b"xl/" not in content:
            raise _unread(path, "a zip archive", "unpack it, or " + _SAVE)
        return Workbook(content, path)
    if path.suffix.lower() == ".m" or (b"mpc.gen" in content and _MATPOWER.search(content)):
        return MatpowerCase(content)
    text = decode(content, path, encoding)
    if _MARKUP.match(text):
        raise _unread(path, "XML or HTML", f"open it in a spreadsheet program, and {_SAVE}")
    if _JSON.match(text):
        if '"thermal_generators"' in text:
            return WholeCase("a pglib-uc file", read_instance)
        way_out = f"{_EXPORT}. Of JSON, only pglib-uc's is known"
        raise _unread(path, "another program's JSON", way_out)
    if text.count("\n") > 2 * MAX_ROWS or max(map(text.count, ",;\t|")) > 2 * MAX_CELLS:
        raise too_long(str(path))
    grid = split_text(text, str(path), decimal)
    if not grid.rows:
        raise DataError(f"{path}: the file is empty")
    return grid


def _unread(path: Path, kind: str, way_out: str) -> DataError:
    return DataError(f"{path}: {kind}, which is not read; {way_out}")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise DataError(f"{path}: cannot be read: {error.strerror}") from None
    if len(content) > MAX_FILE_BYTES:
        raise DataError(f"{path}: larger than the limit of {MAX_FILE_BYTES // 2**20} MB")
    return content


def decode(content: bytes, path: Path, encoding: str | None) -> str:
    """A byte-order mark wins over `encoding`, since one key serves both of a problem's files."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _guess(content, path)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise DataError(f"encoding {encoding!r} is unknown; try utf-8, cp1251 or cp1252") from None
    except UnicodeError as error:
        raise DataError(f"{path}: not {encoding} text ({error}); set problem.encoding") from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise DataError(f"{path}: not a text file; save it as CSV or xlsx")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _guess(content: bytes, path: Path) -> str:
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if 8 * max(even, odd) > len(content[:4096]):
        return "utf-16-le" if odd > even else "utf-16-be"
    with suppress(UnicodeDecodeError):
        content.decode("utf-8")
        return "utf-8"

    # Cyrillic words are all high bytes; Western ones mix a few of them with ASCII letters.
    words = [w for w in re.findall(rb"[A-Za-z\xc0-\xff]+", content[: 2**20]) if not w.isascii()]
    cyrillic = sum(min(word) >= 0xC0 for word in words)
    page = "cp1251" if 2 * cyrillic > len(words) else "cp1252"
    if words:
        remedy = "if names look wrong, set problem.encoding"
        warn(str(path), f"not UTF-8, so read as Windows-{page[2:]}; {remedy}")
    return page

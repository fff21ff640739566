"""What kind of file this is, by its content. One that we do not read is named, with the way out."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from eld.errors import DataError
from eld.pglib_uc import read_instance
from eld.pypsa_network import read_network
from eld.readers.delimiters import split_text
from eld.readers.grid import Grid
from eld.readers.text import decode, read_bytes
from eld.readers.workbooks import Workbook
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
    if path.is_dir():
        return PYPSA
    content = read_bytes(path)
    if content.startswith(_NETCDF):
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
    grid = split_text(text, str(path), decimal)
    if not grid.rows:
        raise DataError(f"{path}: the file is empty")
    return grid


def _unread(path: Path, kind: str, way_out: str) -> DataError:
    return DataError(f"{path}: {kind}, which is not read; {way_out}")

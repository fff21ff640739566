"""From a file to text: the limits on size, and the encoding."""

import codecs
import re
from pathlib import Path

from eld.errors import DataError, warn

MAX_FILE_BYTES = 64 * 2**20

_MARKS = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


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
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        pass
    else:
        return "utf-8"

    # Cyrillic words are all high bytes; Western ones mix a few of them with ASCII letters.
    words = [w for w in re.findall(rb"[A-Za-z\xc0-\xff]+", content[: 2**20]) if not w.isascii()]
    cyrillic = sum(min(word) >= 0xC0 for word in words)
    page = "cp1251" if 2 * cyrillic > len(words) else "cp1252"
    if words:
        remedy = "if names look wrong, set problem.encoding"
        warn(str(path), f"not UTF-8, so read as Windows-{page[2:]}; {remedy}")
    return page

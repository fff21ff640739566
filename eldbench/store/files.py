"""Writing files so that a crash leaves the old state or the new, and text stays text."""

import contextlib
import csv
import io
import json
import math
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from eldbench.config.exits import UsageError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def unique_name(*parts: str) -> str:
    """A name that sorts by time, and that no concurrent run can share."""
    safe = ["".join(c if c.isascii() and c.isalnum() else "_" for c in part[:30]) for part in parts]
    return "-".join([f"{datetime.now(UTC):%Y%m%dT%H%M%S}", *safe, secrets.token_hex(4)])


def ensure_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise UsageError(f"Cannot create {folder}: {error.strerror}. Set results_dir.") from None
    if not os.access(folder, os.W_OK):
        raise UsageError(f"Cannot write to {folder}. Set results_dir.")


@contextlib.contextmanager
def appearing_whole(target: Path) -> Iterator[Path]:
    """A hidden path to write a file or a folder to. It becomes `target` in one step."""
    ensure_folder(target.parent)
    draft = target.with_name(f".{secrets.token_hex(8)}.partial")
    try:
        yield draft
        try:
            draft.replace(target)
        except PermissionError:  # Windows locks a file that is open in a spreadsheet
            raise UsageError(f"Cannot replace {target}: is it open in another program?") from None
    finally:
        if draft.is_dir():
            shutil.rmtree(draft)
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with appearing_whole(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")


def to_json(value: Any, indent: int | None = 1) -> str:
    """Strict JSON: a number that is not finite becomes null."""
    return json.dumps(_finite(value), indent=indent, allow_nan=False) + "\n"


def to_csv(rows: Iterable[Iterable[Any]]) -> str:
    """Full precision. Text that a spreadsheet would run gets a leading apostrophe."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def dicts_to_csv(rows: list[dict[str, Any]]) -> str:
    return to_csv([rows[0].keys(), *(row.values() for row in rows)])


def _inert(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

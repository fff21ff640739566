"""The stored record of a run: its format, and how it is found and read."""

import json
import os
import warnings
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from eldbench.config import exits

Record = dict[str, Any]

SCHEMA = 1
RECORD_FILE = "record.json"
FAILED = "failed"

_NUMBER, _NOTHING = (int, float), type(None)
# What readers rely on. A failed run has the first group, and null in the second.
_ALWAYS: dict[str, Any] = {
    "id": str,
    "created": str,
    "problem": str,
    "solver": str,
    "status": str,
    "message": str,
    "verified": bool,
    "config": dict,
    "environment": dict,
}
_MEASURED: dict[str, Any] = {
    "n": int,
    "eps_x": _NUMBER,
    "cost": (*_NUMBER, _NOTHING),
    "gap": (*_NUMBER, _NOTHING),
    "max_violation": (*_NUMBER, _NOTHING),
    "iterations": int,
    "calls": int,
    "seconds": _NUMBER,
    "samples": list,
    "threads": int,
    "threads_allowed": int,
    "concurrent": bool,
    "machine": str,
    "x_sha256": str,
    "data_sha256": str,
    "case_id": str,
}
_ENVIRONMENT = ("host", "cpu", "isa", "commit", "source_id")
REQUIRED_FIELDS = [*_ALWAYS, *_MEASURED]


class DamagedRecord(Exception):
    """The message names the file and the fault."""


class SkippedFile(UserWarning):
    """A stored file could not be used."""


def new_record(run_dir: Path, **fields: Any) -> Record:
    created = datetime.now(UTC).isoformat(timespec="microseconds")
    heading = {"schema": SCHEMA, "id": run_dir.name, "created": created}
    return heading | dict.fromkeys(_MEASURED) | fields | {"run_dir": str(run_dir)}


def exit_status(record: Record) -> int:
    if record["status"] == "interrupted":
        return exits.INTERRUPTED
    if record.get("bad_input"):
        return exits.BAD_INPUT
    return exits.OK if record["verified"] else exits.NOT_VERIFIED


def ran_to_its_end(record: Record) -> bool:
    """Whether a rerun would give the same answer."""
    return record["status"] not in (FAILED, "interrupted", "time_limit")


def read_versioned(path: str | Path, fields: dict[str, Any]) -> Record:
    """A JSON object of a schema that this release knows, with these fields of these types."""
    try:
        with open(path, "rb") as file:
            content = json.load(file)
    except OSError as error:
        raise DamagedRecord(f"{path} cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise DamagedRecord(f"{path} is damaged: {error}") from None
    schema = content.get("schema") if isinstance(content, dict) else None
    if not isinstance(schema, int):
        raise DamagedRecord(f"{path} is damaged: it has no schema version")
    if schema > SCHEMA:
        raise DamagedRecord(
            f"{path} has schema {schema}, from a newer eldbench: upgrade to read it"
        )
    _require(path, content, fields)
    return dict(content)


def read_record(path: str | Path) -> Record:
    """`run_dir` is set to where the record now is."""
    record = read_versioned(path, _ALWAYS)
    _require(path, record["environment"], dict.fromkeys(_ENVIRONMENT, object))
    if record["status"] != FAILED:
        _require(path, record, _MEASURED)
        _require(path, record["config"], {"problem": dict, "solver": dict, "start": int})
        if not record["samples"] or not all(
            isinstance(s, _NUMBER) and s > 0 for s in record["samples"]
        ):
            raise DamagedRecord(f"{path} is damaged: its samples are not times")
    return record | {"run_dir": os.path.dirname(os.path.abspath(path))}


def _require(path: str | Path, content: dict[str, Any], fields: dict[str, Any]) -> None:
    for name, kind in fields.items():
        if name not in content or not isinstance(content[name], kind):
            raise DamagedRecord(f"{path} is damaged: {name} is missing or of the wrong type")


def skip(reason: object) -> None:
    warnings.warn(f"Skipped: {reason}", SkippedFile, stacklevel=3)


def walk(results_dir: str | Path) -> Iterator[tuple[str, list[str]]]:
    """Each folder below, with its files. Hidden folders hold unfinished writes."""
    for folder, subfolders, files in os.walk(results_dir):
        is_run = RECORD_FILE in files
        subfolders[:] = [] if is_run else sorted(name for name in subfolders if name[0] != ".")
        yield folder, files


def all_records(results_dir: str | Path) -> list[Record]:
    """Every readable record below the folder, once each, oldest first."""
    found: dict[str, Record] = {}
    for folder, files in walk(results_dir):
        if RECORD_FILE in files:
            try:
                record = read_record(os.path.join(folder, RECORD_FILE))
                found.setdefault(record["id"], record)
            except DamagedRecord as error:
                skip(error)
    return sorted(found.values(), key=lambda record: record["created"])

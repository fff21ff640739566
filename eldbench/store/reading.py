"""Finding and opening stored files. They are data: nothing that they name is ever imported."""

import json
import os
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TypeVar

from eldbench.store.migrations import migrate_record, records_of_a_benchmark
from eldbench.store.record import SCHEMA, Failure, Record, Run
from eldbench.store.sample import Sample, are_times

RECORD_FILE = "record.json"

_T = TypeVar("_T")


class DamagedRecord(Exception):
    """The message names the file and the fault."""


class SkippedFile(UserWarning):
    """A stored file could not be used."""


def skip(reason: object) -> None:
    warnings.warn(f"Skipped: {reason}", SkippedFile, stacklevel=3)


def read_versioned(path: str | Path) -> dict[str, Any]:
    """A JSON object of a schema that this release knows."""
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
    return dict(content)


def typed(kind: type[_T], content: Any, path: str | Path) -> _T:
    """Check JSON against a type. A field with a default may be absent, and others are ignored."""
    import msgspec  # late: a plain solve reads nothing

    try:
        return msgspec.convert(content, kind)
    except msgspec.ValidationError as error:
        raise DamagedRecord(f"{path} is damaged: {error}") from None


def read_record(path: str | Path) -> Record:
    """`run_dir` is set to where the record now is."""
    content = migrate_record(read_versioned(path))
    return _record(content | {"run_dir": os.path.dirname(os.path.abspath(path))}, path)


def _record(content: dict[str, Any], path: str | Path) -> Record:
    if "bad_input" in content:
        return typed(Failure, content, path)
    return checked(typed(Run, content, path), path)


def checked(run: Run, path: str | Path) -> Run:
    """What readers rely on, beyond the fields' types."""
    for name, kind in {"problem": dict, "solver": dict, "machine": dict, "start": int}.items():
        if not isinstance(run.config.get(name), kind):
            raise DamagedRecord(f"{path} is damaged: config.{name} is missing or of the wrong type")
    times = [*(Sample(seconds=seconds) for seconds in run.samples), *run.timings]
    if not (run.samples and are_times(times)):
        raise DamagedRecord(f"{path} is damaged: its samples are not times")
    return run


def named_record(name: str, results_dir: Path) -> Record:
    """From a run's folder, its record.json, or its name in results_dir."""
    path = Path(name).expanduser()
    if not path.exists() and (results_dir / "runs" / path).exists():
        path = results_dir / "runs" / path
    return read_record(path / RECORD_FILE if path.is_dir() else path)


def walk(results_dir: str | Path) -> Iterator[tuple[str, list[str]]]:
    """Each folder below, with its files. Hidden folders hold unfinished writes."""
    for folder, subfolders, files in os.walk(results_dir):
        is_run = RECORD_FILE in files
        subfolders[:] = [] if is_run else sorted(name for name in subfolders if name[0] != ".")
        yield folder, files


def existing_folder(name: str | Path) -> Path:
    folder = Path(name).expanduser()
    if not folder.is_dir():
        raise FileNotFoundError(f"There is no folder {folder.absolute()}")
    return folder


def all_records(results_dir: str | Path) -> list[Record]:
    """Every readable record below the folder, once each, oldest first."""
    folders = (folder for folder, files in walk(results_dir) if RECORD_FILE in files)
    found: dict[str, Record] = {}
    for record in _readable(folders):
        found.setdefault(record.id, record)
    return sorted(found.values(), key=lambda record: record.created)


def old_benchmarks(results_dir: str | Path) -> list[Record]:
    """Those of schema 1 below the folder, as records."""
    records = []
    for folder, files in walk(results_dir):
        for path in (Path(folder, name) for name in files if name.endswith(".peers.json")):
            try:
                contents = records_of_a_benchmark(path.name, read_versioned(path))
                records += [_record(content, path) for content in contents]
            except DamagedRecord as error:
                skip(error)
            except (LookupError, TypeError, AttributeError) as error:
                skip(f"{path} is damaged: {error!r}")
    return records


def finished_runs(records: list[Record]) -> list[Run]:
    return [record for record in records if isinstance(record, Run) and record.ran_to_its_end]


def records_with_key(runs: Path, key: str) -> list[Record]:
    """Newest first. A resume key is part of a run's name, so no other record is opened."""
    found = _readable(str(runs / name) for name in os.listdir(runs) if f"-{key}-" in name)
    return sorted(found, key=lambda record: record.created, reverse=True)


def _readable(folders: Iterator[str]) -> Iterator[Record]:
    for folder in folders:
        try:
            yield read_record(os.path.join(folder, RECORD_FILE))
        except DamagedRecord as error:
            skip(error)

"""The files that stand beside a record."""

import csv
import io
import json
import shutil
from pathlib import Path

import numpy as np
import yaml

from eld import DataError, System
from eld.model import Array
from eldbench.store.files import appearing_whole, to_csv, to_json
from eldbench.store.reading import RECORD_FILE, DamagedRecord
from eldbench.store.record import Record, Run

_TRACE_POINTS = 1000
LABELS_FILE = "periods.csv"


def store(record: Record, files: dict[str, str | Path] | None = None) -> None:
    """Write the whole folder, with these texts and copies. It appears complete or not at all."""
    contents = {
        RECORD_FILE: to_json(record.to_dict()),
        "config.yaml": yaml.safe_dump(record.config, sort_keys=False),
        **(files or {}),
    }
    with appearing_whole(Path(record.run_dir)) as folder:
        for name, content in contents.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, Path):
                shutil.copyfile(content, folder / name)
            else:
                (folder / name).write_text(content, encoding="utf-8", newline="")


def stored_system(record: Run) -> System:
    path = Path(record.run_dir, "input", "system.json")
    try:
        system = System(**json.loads(_text(record, "input/system.json")))
    except (OSError, ValueError, TypeError, DataError) as error:
        raise DamagedRecord(f"{path} is missing or damaged: {error}") from None
    if system.sha256() != record.data_sha256:
        raise DamagedRecord(f"{path} is not the data that the record was made from")
    return system


def stored_labels(record: Run) -> list[str] | None:
    """None if the periods had no labels, or their file is lost: no number depends on it."""
    try:
        labels = [label for _, label in _rows(record, LABELS_FILE)][1:]
    except (OSError, ValueError, csv.Error):
        return None
    return labels if len(labels) == record.periods else None


def stored_table(record: Record, name: str) -> Array:
    """The numbers of trace.csv, dispatch.csv or prices.csv."""
    path = Path(record.run_dir, name)
    try:
        header, *rows = _rows(record, name)
        return np.array(rows, dtype=float).reshape(len(rows), len(header))
    except (OSError, ValueError, csv.Error) as error:
        raise DamagedRecord(f"{path} is missing or damaged: {error}") from None


def stored_answer(record: Run) -> Array:
    """The dispatch, of shape (periods, units), or a function's x, flat."""
    if record.is_dispatch:
        return stored_table(record, "dispatch.csv")[:, 1:]
    return stored_table(record, "x.csv")[:, 1]


def has_file(record: Record, name: str) -> bool:
    return name in record.texts or bool(record.run_dir and Path(record.run_dir, name).exists())


def _text(record: Record, name: str) -> str:
    if not has_file(record, name):
        raise FileNotFoundError("the run has no such file")
    return record.texts.get(name) or Path(record.run_dir, name).read_bytes().decode()


def _rows(record: Record, name: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(_text(record, name), newline="")))


def trace_csv(trace: Array) -> str:
    count = len(trace)
    kept = np.linspace(0, count - 1, min(count, _TRACE_POINTS)).round().astype(int).tolist()
    rows = ((k + 1, int(trace[k, 0]), float(trace[k, 1])) for k in kept)
    return to_csv([("iteration", "calls", "best_value"), *rows])

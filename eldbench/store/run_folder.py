"""The files that stand beside a record."""

import csv
import json
import shutil
from pathlib import Path

import numpy as np
import yaml

from eld import DataError, System
from eld.model import Array
from eld.solvers.base import Outcome
from eldbench.store.files import appearing_whole, to_csv, to_json
from eldbench.store.reading import RECORD_FILE, DamagedRecord
from eldbench.store.record import Record, Run

_TRACE_POINTS = 1000
_LABELS_FILE = "periods.csv"


def store(
    record: Record,
    system: System | None = None,
    outcome: Outcome | None = None,
    inputs: dict[str, Path] | None = None,
    labels: list[str] | None = None,
) -> None:
    """Write the whole folder. It appears complete or not at all."""
    texts = {
        RECORD_FILE: to_json(record.to_dict()),
        "config.yaml": yaml.safe_dump(record.config, sort_keys=False),
    }
    if system is not None and outcome is not None:
        texts["input/system.json"] = json.dumps(system.to_dict())
        texts["trace.csv"] = _trace_csv(outcome.trace)
        texts["dispatch.csv"] = _by_period(system.names, outcome.dispatch)
        if outcome.prices is not None:
            texts["prices.csv"] = _by_period(("price",), outcome.prices[:, None])
        if labels is not None:
            texts[_LABELS_FILE] = to_csv([("period", "label"), *enumerate(labels, start=1)])

    with appearing_whole(Path(record.run_dir)) as folder:
        for name, text in texts.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text, encoding="utf-8", newline="")
        for role, path in (inputs or {}).items():
            if path.is_file():  # a pipe cannot be read twice; system.json has its numbers
                shutil.copyfile(path, folder / "input" / f"{role}{path.suffix}")


def stored_system(record: Run) -> System:
    path = Path(record.run_dir, "input", "system.json")
    try:
        system = System(**json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError, TypeError, DataError) as error:
        raise DamagedRecord(f"{path} is missing or damaged: {error}") from None
    if system.sha256() != record.data_sha256:
        raise DamagedRecord(f"{path} is not the data that the record was made from")
    return system


def stored_labels(record: Run) -> list[str] | None:
    """None if the periods had no labels, or their file is lost: no number depends on it."""
    try:
        with Path(record.run_dir, _LABELS_FILE).open(encoding="utf-8", newline="") as file:
            labels = [label for _, label in csv.reader(file)][1:]
    except (OSError, ValueError, csv.Error):
        return None
    return labels if len(labels) == record.periods else None


def stored_table(record: Record, name: str) -> Array:
    """The numbers of trace.csv, dispatch.csv or prices.csv."""
    path = Path(record.run_dir, name)
    try:
        with path.open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        return np.array(rows, dtype=float).reshape(len(rows), len(header))
    except (OSError, ValueError, csv.Error) as error:
        raise DamagedRecord(f"{path} is missing or damaged: {error}") from None


def _by_period(names: tuple[str, ...], values: Array) -> str:
    """Numbers need no quoting, and over a year the csv module would take longer than the solve."""
    rows = (f"{t},{','.join(map(repr, row.tolist()))}\r\n" for t, row in enumerate(values, 1))
    return to_csv([("period", *names)]) + "".join(rows)


def _trace_csv(trace: Array) -> str:
    count = len(trace)
    kept = np.linspace(0, count - 1, min(count, _TRACE_POINTS)).round().astype(int).tolist()
    rows = ((k + 1, int(trace[k, 0]), float(trace[k, 1])) for k in kept)
    return to_csv([("iteration", "calls", "best_value"), *rows])

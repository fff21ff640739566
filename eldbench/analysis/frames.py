"""Records as one pandas frame, from which every table, figure and page is made."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eldbench.analysis.undisturbed import Undisturbed
from eldbench.store import history
from eldbench.store.reading import all_records, existing_folder
from eldbench.store.record import (
    RUN_FIELDS,
    BenchmarkInfo,
    Environment,
    Record,
    Run,
    SolverInfo,
)
from eldbench.store.sample import as_dict

Row = dict[str, Any]

TABLE_TASKS = ("table", "report", "machine")  # these measure the table's rows

_PARTS = {"environment": Environment, "solver_info": SolverInfo, "contest": BenchmarkInfo}
_SPREAD_OUT = ("config", "violations", "short_periods", "versions", "caches", *_PARTS)
# Columns that a frame has even if no record fills them.
_COLUMNS = [
    *(name for name in RUN_FIELDS if name not in _SPREAD_OUT),
    *(
        f"{part}.{each.name}"
        for part, kind in _PARTS.items()
        for each in dataclasses.fields(kind)
        if each.name not in _SPREAD_OUT
    ),
    *(
        "config.task",
        "config.start",
        "config.problem.kind",
        "config.peers.time_limit",
        "config.peers.max_gap",
    ),
]
# What follows from the stored fields.
_DERIVED: Any = dict.fromkeys(["computer", "settings", "method", "code_id"], object)
_DERIVED |= dict.fromkeys(["identity", "best_ticks", "top_clocks"], object) | {"crowding": "Int64"}
_DERIVED |= {"start": "Int64", "finished": bool, "undisturbed_error": float}
# pandas turns these into floats where some row has none.
_COUNTS = "n|units|periods|iterations|calls|threads|rounds|max_calls|peak_growth_bytes"


def frame_of(records: Sequence[Record]) -> pd.DataFrame:
    """The stored fields, with dotted names where they are nested, and a few that follow."""
    plain = [record.to_dict() for record in records]
    for record in plain:  # or each file's path would become a column
        record["solver_info"]["sources"] = list(record["solver_info"]["sources"].items())
    frame = pd.json_normalize(plain) if plain else pd.DataFrame(columns=RUN_FIELDS)
    frame = frame.reindex(columns=list(dict.fromkeys([*frame.columns, *_COLUMNS])))
    frame["created"] = pd.to_datetime(frame["created"], utc=True, format="ISO8601")
    derived = pd.DataFrame(map(_derived, records), columns=list(_DERIVED))
    return frame.join(derived.astype(_DERIVED))


def _derived(record: Record) -> Row:
    computer = record.environment.computer
    row: Row = {"computer": computer.description, "identity": as_dict(computer), "finished": False}
    row["settings"] = record.config.get("solver")
    if isinstance(record, Run):
        row |= {"start": record.start, "method": record.method, "code_id": record.code_id}
        row["finished"] = record.ran_to_its_end
        if undisturbed := Undisturbed.of_run(record):
            row["undisturbed_error"] = undisturbed.error
            row["best_ticks"], row["top_clocks"] = undisturbed.ticks, undisturbed.clocks
            row["crowding"] = undisturbed.crowding
    return row


def rows_of(frame: pd.DataFrame) -> list[Row]:
    """With None where pandas has NaN, and counts as whole numbers."""
    counts = frame.filter(regex=rf"^(contest\.)?({_COUNTS})$")
    whole = frame.astype(dict.fromkeys(counts, "Int64"))
    cells, columns = whole.astype(object).where(whole.notna(), None), list(frame.columns)
    return [dict(zip(columns, row, strict=True)) for row in cells.to_numpy().tolist()]


def load_records(results_dir: str | Path = "results") -> pd.DataFrame:
    """Read every stored run into a pandas frame.

    Parameters
    ----------
    results_dir : str or Path
        The folder, which is searched to any depth. A damaged file is named in a warning.

    Returns
    -------
    pandas.DataFrame
        A row for each run, oldest first. Nested fields have dotted names: ``environment.cpu``.

    Raises
    ------
    FileNotFoundError
        If there is no such folder.

    Examples
    --------
    >>> import eldbench
    >>> _ = eldbench.solve("wood3", "dual", results_dir="runs")
    >>> eldbench.load_records("runs")[["problem", "solver", "verified"]].values.tolist()
    [['wood3', 'dual', True]]
    """
    return frame_of(all_records(existing_folder(results_dir)))


def load_history(results_dir: str | Path = "results") -> pd.DataFrame:
    """Read what the nightly stored with asv into a pandas frame.

    Parameters
    ----------
    results_dir : str or Path
        The folder, which is searched to any depth. A damaged file is named in a warning.

    Returns
    -------
    pandas.DataFrame
        A row for each machine, commit, benchmark and parameter set, oldest commit first.

    Raises
    ------
    FileNotFoundError
        If there is no such folder.

    Examples
    --------
    >>> import eldbench
    >>> history = eldbench.load_history(".")
    >>> {"host", "commit", "benchmark", "value"} <= set(history.columns)
    True
    """
    rows = history.all_history(existing_folder(results_dir))
    frame = pd.DataFrame(rows, columns=list(history.COLUMNS))
    return frame.assign(date=pd.to_datetime(frame["date"], utc=True, format="ISO8601"))

"""Stored results as tidy pandas frames. A damaged file is named in a warning and skipped."""

from pathlib import Path

import pandas as pd

from eldbench.store import history
from eldbench.store.reading import all_records
from eldbench.store.record import RUN_FIELDS


def load_records(results_dir: str | Path = "results") -> pd.DataFrame:
    """One row for each run below the folder. Nested fields get dotted names: `environment.cpu`."""
    records = [record.to_dict() for record in all_records(results_dir)]
    for record in records:  # or each file's path would become a column
        record["solver_info"]["sources"] = list(record["solver_info"]["sources"].items())
    frame = pd.json_normalize(records) if records else pd.DataFrame(columns=RUN_FIELDS)
    return frame.assign(created=pd.to_datetime(frame["created"], utc=True, format="ISO8601"))


def load_history(results_dir: str | Path = "results") -> pd.DataFrame:
    """One row for each machine, commit, asv benchmark and parameter set below the folder."""
    frame = pd.DataFrame(history.all_history(results_dir), columns=list(history.COLUMNS))
    return frame.assign(date=pd.to_datetime(frame["date"], utc=True, format="ISO8601"))

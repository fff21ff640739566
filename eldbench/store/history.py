"""Reading asv's stored results, one row for each commit, benchmark and parameter set."""

import itertools
import json
import math
import os
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from eldbench.store.reading import skip, walk

Row = dict[str, Any]

COLUMNS = (
    "host",
    "cpu",
    "environment",
    "commit",
    "date",
    "benchmark",
    "params",
    "version",
    "value",
    "samples",
)
UNREADABLE = (OSError, ValueError, LookupError, TypeError, AttributeError)
_RESULT_FORMAT = 2


def all_history(results_dir: str | Path) -> list[Row]:
    """Every asv result below the folder, oldest commit first. A failure's value is None."""
    found: dict[tuple[str, ...], list[Row]] = {}
    for folder, files in walk(results_dir):
        if "machine.json" not in files:
            continue
        for name in sorted(files):
            if name.endswith(".json") and name != "machine.json":
                path = os.path.join(folder, name)
                try:
                    rows = read_result_file(path)
                except UNREADABLE as error:
                    skip(f"{path} is damaged: {error!r}")
                    continue
                if rows:
                    found.setdefault((rows[0]["host"], rows[0]["cpu"], name), rows)
    return sorted(itertools.chain(*found.values()), key=lambda row: row["date"])


def read_result_file(path: str | Path) -> list[Row]:
    content = json.loads(Path(path).read_text(encoding="utf-8"))
    if content["version"] != _RESULT_FORMAT:
        raise ValueError(f"asv's format {content['version']} is not known")
    common = {
        "host": content["params"]["machine"],
        "cpu": content["params"].get("cpu", "unknown CPU"),
        "environment": content["env_name"],
        "commit": content["commit_hash"],
        "date": datetime.fromtimestamp(content["date"] / 1000, UTC).isoformat(),
    }
    rows = []
    for benchmark, values in content["results"].items():
        entry = dict(zip(content["result_columns"], values, strict=False))  # asv drops empty ends
        for k, params in enumerate(itertools.product(*entry.get("params") or [])):
            value, samples = (entry[c][k] if entry.get(c) else None for c in ("result", "samples"))
            if value is not None and math.isnan(value):  # skipped, as opposed to failed
                continue
            rows.append(
                common
                | {
                    "benchmark": benchmark,
                    "params": ", ".join(param.strip("'") for param in params),
                    "version": entry.get("version"),
                    "value": value,
                    "samples": samples or ([] if value is None else [value]),
                }
            )
    return rows

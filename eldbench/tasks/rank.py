"""Rank solver settings by their iterations, against the paper's method on the same data."""

import math
import statistics
from collections import defaultdict
from typing import Any

from eld import Ralgb5
from eld.solving import SOLVERS
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.output.tables import Table, number
from eldbench.running import provenance
from eldbench.store.record import Record, all_records, ran_to_its_end
from eldbench.tasks import present

_BASELINE_EPS_X = 1e-6
_PAPER = {"method": "ralgb5", "name": "ralgb5", **vars(Ralgb5()), "max_iterations": None}

Runs = dict[tuple[str, int], Record]  # by data and start


def run(config: Config) -> int:
    settings: dict[str, Runs] = defaultdict(dict)
    baseline: Runs = {}
    for record in all_records(config.results):
        if ran_to_its_end(record) and record["environment"]["source_id"] == provenance.source_id():
            case = record["data_sha256"], record["config"]["start"]
            settings[_label(record)][case] = record
            settings_match = record["config"]["solver"] | {"max_iterations": None} == _PAPER
            is_paper = settings_match and record["eps_x"] == _BASELINE_EPS_X
            # A baseline that failed, or never stopped by itself, has no count to beat.
            if is_paper and record["verified"] and record["status"] != "max_iterations":
                baseline[case] = record
    if not settings:
        raise UsageError(f"No run of the present code is stored below {config.results}.")

    rows = [_score(label, runs, baseline) for label, runs in settings.items()]
    rows.sort(key=lambda row: (row["verified"] < row["runs"], row["ratio"] or math.inf))
    styles = {"settings": "", "runs": "d", "verified": "d", "worst_gap": ".1e", "paired": "d"}
    styles |= {"ratio": ".3f", "median_ratio": ".3f", "worst_ratio": ".2f"}
    cells = [[number(row[key], style) for key, style in styles.items()] for row in rows]
    note = (
        "Runs are paired where ralgb5 at eps_x = 1e-6 stopped by itself, verified, on the same "
        "data and start. The ratio is the geometric mean of (iterations + 1) over ralgb5's."
    )
    header = [key.replace("_", " ") for key in styles]
    present(config, rows, [Table("Iterations against the paper's method", header, cells, [note])])
    return exits.OK


def _label(record: Record) -> str:
    """The preset's name, and whatever differs from its method's defaults."""
    solver = record["config"]["solver"] | {"eps_x": record["eps_x"]}
    defaults = vars(SOLVERS[solver["method"]]()) | {"eps_x": _BASELINE_EPS_X}
    changes = [f"{key}={solver[key]}" for key, value in defaults.items() if solver[key] != value]
    return " ".join([solver["name"], *changes])


def _score(label: str, runs: Runs, baseline: Runs) -> dict[str, Any]:
    ratios = [
        (record["iterations"] + 1) / (baseline[case]["iterations"] + 1)
        for case, record in runs.items()
        if case in baseline
    ]
    return {
        "settings": label,
        "runs": len(runs),
        "verified": sum(record["verified"] for record in runs.values()),
        "worst_gap": max(math.inf if r["gap"] is None else r["gap"] for r in runs.values()),
        "paired": len(ratios),
        "ratio": statistics.geometric_mean(ratios) if ratios else None,
        "median_ratio": statistics.median(ratios) if ratios else None,
        "worst_ratio": max(ratios, default=None),
    }

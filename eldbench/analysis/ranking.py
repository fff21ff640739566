"""Solver settings, ranked by their iterations against the paper's method on the same data."""

import math
import statistics
from collections import defaultdict
from typing import Any

from eld import Ralgb5
from eld.solving import SOLVERS
from eldbench.store.record import Run

_BASELINE_EPS_X = 1e-6
_PAPER = {"method": "ralgb5", "name": "ralgb5", **vars(Ralgb5()), "max_iterations": None}

_Runs = dict[tuple[str, int], Run]  # by data and start


def ranking(runs: list[Run]) -> list[dict[str, Any]]:
    """Settings that lose no system come first."""
    settings: dict[str, _Runs] = defaultdict(dict)
    baseline: _Runs = {}
    for run in runs:
        case = run.data_sha256, run.start
        settings[_label(run)][case] = run
        settings_match = run.config["solver"] | {"max_iterations": None} == _PAPER
        is_paper = settings_match and run.eps_x == _BASELINE_EPS_X
        # A baseline that failed, or never stopped by itself, has no count to beat.
        if is_paper and run.verified and run.status != "max_iterations":
            baseline[case] = run
    rows = [_score(label, found, baseline) for label, found in settings.items()]
    return sorted(rows, key=lambda row: (row["verified"] < row["runs"], row["ratio"] or math.inf))


def _label(run: Run) -> str:
    """The preset's name, and whatever differs from its method's defaults."""
    usual = vars(SOLVERS[run.method]()) if run.method in SOLVERS else {}
    usual = usual | {"eps_x": _BASELINE_EPS_X, "name": run.solver, "method": run.method}
    given = run.config["solver"] | {"eps_x": run.eps_x}
    changes = [f"{k}={v}" for k, v in given.items() if k[:1] != "_" and v != usual.get(k)]
    return " ".join([run.solver, *changes])


def _score(label: str, runs: _Runs, baseline: _Runs) -> dict[str, Any]:
    ratios = [
        (run.iterations + 1) / (baseline[case].iterations + 1)
        for case, run in runs.items()
        if case in baseline and (run.method or run.iterations)  # a function need not count
    ]
    return {
        "settings": label,
        "runs": len(runs),
        "verified": sum(run.verified for run in runs.values()),
        "worst_gap": max(math.inf if run.gap is None else run.gap for run in runs.values()),
        "paired": len(ratios),
        "ratio": statistics.geometric_mean(ratios) if ratios else None,
        "median_ratio": statistics.median(ratios) if ratios else None,
        "worst_ratio": max(ratios, default=None),
    }

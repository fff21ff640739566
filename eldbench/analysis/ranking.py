"""Solver settings, ranked by their iterations against the paper's method on the same data."""

import math
import statistics
from typing import Any

import pandas as pd

from eld import Ralgb5
from eld.solving import SOLVERS
from eldbench.analysis.frames import Row, rows_of

_BASELINE_EPS_X = 1e-6
_PAPER = {"method": "ralgb5", "name": "ralgb5", **vars(Ralgb5()), "max_iterations": None}
_CASE = ["data_sha256", "start"]


def ranking(frame: pd.DataFrame) -> list[Row]:
    """Of finished runs. Settings that lose no system come first."""
    rows = rows_of(frame)
    runs = frame.assign(label=list(map(_label, rows)), is_baseline=list(map(_is_baseline, rows)))
    baseline = runs[runs["is_baseline"].astype(bool)].drop_duplicates(_CASE, keep="last")
    runs = runs.drop_duplicates(["label", *_CASE], keep="last")
    runs = runs.merge(baseline[[*_CASE, "iterations"]], "left", _CASE, suffixes=("", "_to_beat"))
    scores = [_score(str(label), group) for label, group in runs.groupby("label", sort=False)]
    return sorted(scores, key=lambda row: (row["verified"] < row["runs"], row["ratio"] or math.inf))


def _is_baseline(row: Row) -> bool:
    """One that failed, or never stopped by itself, has no count to beat."""
    is_papers = row["settings"] | {"max_iterations": None} == _PAPER
    has_count = row["verified"] and row["status"] != "max_iterations"
    return bool(is_papers and row["eps_x"] == _BASELINE_EPS_X and has_count)


def _label(row: Row) -> str:
    """The preset's name, and whatever differs from its method's defaults."""
    usual: dict[str, Any] = vars(SOLVERS[row["method"]]()) if row["method"] in SOLVERS else {}
    usual = usual | {"eps_x": _BASELINE_EPS_X, "name": row["solver"], "method": row["method"]}
    given = row["settings"] | {"eps_x": row["eps_x"]}
    changes = [f"{k}={v}" for k, v in given.items() if k[:1] != "_" and v != usual.get(k)]
    return " ".join([row["solver"], *changes])


def _score(label: str, runs: pd.DataFrame) -> Row:
    counted = runs[runs["method"].notna() | (runs["iterations"] > 0)]  # a function need not count
    ratios = ((counted["iterations"] + 1) / (counted["iterations_to_beat"] + 1)).dropna().tolist()
    return {
        "settings": label,
        "runs": len(runs),
        "verified": int(runs["verified"].sum()),
        "worst_gap": float(runs["gap"].astype(float).fillna(math.inf).max()),
        "paired": len(ratios),
        "ratio": statistics.geometric_mean(ratios) if ratios else None,
        "median_ratio": statistics.median(ratios) if ratios else None,
        "worst_ratio": max(ratios, default=None),
    }

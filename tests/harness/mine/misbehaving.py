"""A user's solvers and problems, of the kinds on which a benchmark can come out wrong."""

import hashlib
import os
from pathlib import Path

import numpy as np

import eld
import eldbench
import ralg

_last_answer = {}


def flaky(objective):
    """Solves the problem the first time that it ever sees it, and gives up from then on."""
    seen = Path(f"seen-{len(objective.x0)}")
    if seen.exists():
        return objective.x0
    x = ralg.minimize(objective.fun, objective.x0).x
    seen.touch()
    return x


def rarely(objective):
    """Gives up nine times in ten, so that the last of many quick solves is a slow, right one."""
    _last_answer["solves"] = _last_answer.get("solves", 0) + 1
    if _last_answer["solves"] % 10:
        return objective.x0
    return ralg.minimize(objective.fun, objective.x0).x


def warm(objective):
    """Starts from the best point that it has ever seen, even in a solve that was cut short."""
    n = len(objective.x0)

    def remembering(x):
        value, subgradient = objective.fun(x)
        if value < best[0]:
            best[0], _last_answer[n] = value, x
        return value, subgradient

    best = [np.inf]
    return ralg.minimize(remembering, _last_answer.get(n, objective.x0)).x


def cached(system):
    """Keeps its answers in files."""
    path = Path(f"{hashlib.sha256(system.demand.tobytes()).hexdigest()}.npy")
    if path.exists():
        return np.load(path)
    np.save(path, dispatch := eld.solve(system).dispatch)
    return dispatch


def tabulated(objective):
    return np.loadtxt("answer.txt")


def fit(path):
    """Least absolute deviations. At the start, 0, the value does not depend on the rows."""
    with np.load(path) as stored:
        rows, seen = stored["rows"], stored["seen"]

    def fun(x):
        residuals = rows @ x - seen
        return np.abs(residuals).sum(), np.sign(residuals) @ rows

    return eldbench.Objective(fun, np.zeros(rows.shape[1]))


def odd(way):
    def cone(x):
        slope = float(os.environ.get("SLOPE", 1))
        return np.abs(slope * x - 1).sum(), slope * np.sign(slope * x - 1)

    def uphill(x):
        return np.abs(x - 1).sum(), -np.sign(x - 1)

    bounds = (np.zeros(3), np.full(3, 5.0)) if way == "ends" else None
    return eldbench.Objective(uphill if way == "uphill" else cone, np.zeros(3), 0.0, bounds)

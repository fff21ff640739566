"""How a solver's error falls with its calls and its time."""

import math

import numpy as np

from eld.model import Array

ACCURACIES = (1e-2, 1e-4, 1e-6)

_LEVELS_PER_DECADE = 4
_LEAST_ERROR = 1e-16


def thinned(rows: Array, best: float) -> list[list[float]]:
    """Of rows of calls, seconds and the distance above `best`: the first to pass each level.

    Errors become relative, as a gap is. Every power of ten is a level, so the calls to such an
    accuracy stay exact.
    """
    rows = rows[np.isfinite(rows[:, 2])]
    if not len(rows):
        return []
    errors = np.maximum(rows[:, 2] / (abs(best) + 1), _LEAST_ERROR)
    levels = np.minimum.accumulate(np.ceil(_LEVELS_PER_DECADE * np.log10(errors)))
    kept = sorted({0, len(rows) - 1, *(np.flatnonzero(np.diff(levels)) + 1).tolist()})
    return [[int(rows[k, 0]), float(f"{rows[k, 1]:.4g}"), float(errors[k])] for k in kept]


def calls_to(curve: list[list[float]], accuracy: float) -> float:
    """Infinite if the curve never gets there."""
    return next((calls for calls, _, error in curve if error <= accuracy), math.inf)

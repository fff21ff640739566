"""Judging a dispatch from the data alone. Nothing here is shared with a solver."""

import math
from dataclasses import dataclass

import numpy as np

from eld.model import Array, System, exact_sum


@dataclass(frozen=True)
class Tolerances:
    max_gap: float = 1e-6
    max_violation: float = 1e-4  # MW

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < math.inf:
                raise ValueError(f"{name} must be a finite number above 0, not {value!r}")


@dataclass(frozen=True)
class Verification:
    cost: float
    optimum: float | None  # or a lower bound on it; None if neither could be had
    gap: float  # |cost - optimum| / (|optimum| + 1)
    violations: dict[str, float]  # the worst of each kind of constraint, in MW
    feasible: bool
    verified: bool

    @property
    def max_violation(self) -> float:
        return float(np.max(list(self.violations.values())))


def violations(system: System, dispatch: Array) -> dict[str, float]:
    rise = np.diff(dispatch, axis=0)
    has_initial = ~np.isnan(system.initial)
    first_rise = np.where(has_initial, dispatch[0] - system.initial, 0.0)
    rise = np.vstack([first_rise, rise])
    rows = np.ascontiguousarray(dispatch, dtype=np.float64)
    excesses = {
        "balance": np.abs([exact_sum(row.data) for row in rows] - system.demand),
        "ramp_up": rise - system.ramp_up,
        "ramp_down": -rise - system.ramp_down,
        "p_min": system.p_min - dispatch,
        "p_max": dispatch - system.p_max,
    }
    return {kind: float(np.max(excess, initial=0.0)) for kind, excess in excesses.items()}


@np.errstate(over="ignore", invalid="ignore")
def verify(
    system: System, dispatch: Array, optimum: float | None, tolerances: Tolerances
) -> Verification:
    cost = system.cost(dispatch)
    gap = math.inf if optimum is None else abs(cost - optimum) / (abs(optimum) + 1)
    found = violations(system, dispatch)
    feasible = all(value <= tolerances.max_violation for value in found.values())
    return Verification(cost, optimum, gap, found, feasible, feasible and gap <= tolerances.max_gap)

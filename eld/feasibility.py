"""Saying why a system has no dispatch: the period, the constraint and the MW."""

import numpy as np

from eld.errors import InfeasibleError
from eld.model import Array, System

_ROUNDING = 1e-13  # of the fleet's size; lets demand equal a sum of decimal capacities
_LP_TOLERANCE = 1e-7  # MW


def check_sums(system: System) -> None:
    """The quick tests, on summed limits and ramps. Passing them proves nothing."""
    slack = _ROUNDING * (np.abs(system.p_min) + np.abs(system.p_max)).sum()
    first_low, first_high = system.first_limits()
    stuck = first_low - first_high
    if stuck.max() > slack:
        i = int(stuck.argmax())
        ramp, limit = ("up", "p_min") if first_low[i] == system.p_min[i] else ("down", "p_max")
        raise InfeasibleError(
            f"Infeasible in period 1: unit {system.names[i]!r} cannot reach {limit} from its "
            f"initial output of {system.initial[i]:g} MW; ramp_{ramp} is {stuck[i]:g} MW short"
        )

    demand, span = system.demand, system.p_max - system.p_min
    low, high = system.reachable_limits()
    rise = np.diff(demand, prepend=demand[0])
    tests: list[tuple[Array, str]] = [
        (demand - system.p_max.sum(), "demand exceeds the summed p_max"),
        (system.p_min.sum() - demand, "demand is below the summed p_min, and every unit stays on"),
        (demand - high.sum(axis=1), "ramp_up cannot reach the demand from the initial outputs"),
        (low.sum(axis=1) - demand, "ramp_down cannot reach the demand from the initial outputs"),
        (rise - np.minimum(system.ramp_up, span).sum(), "demand outruns the summed ramp_up"),
        (-rise - np.minimum(system.ramp_down, span).sum(), "demand outruns the summed ramp_down"),
    ]
    failures = np.argwhere(slack < np.array([short for short, _ in tests]).T)
    if len(failures):
        period, test = failures[0]
        short, cause = tests[test]
        raise InfeasibleError(
            f"Infeasible in period {period + 1}: {cause}: {short[period]:g} MW short"
        )


def check_ramps(system: System) -> None:
    """The exact test, by linear programming: find the first period that cannot be served."""
    served, failed = 0, system.periods
    if not _fails(system, failed):
        return
    while failed - served > 1:
        middle = (served + failed) // 2
        served, failed = (served, middle) if _fails(system, middle) else (middle, failed)
    miss = _least_miss(system, failed) or 0.0
    raise InfeasibleError(
        f"Infeasible in period {failed}: however the earlier periods are served, "
        f"{'ramp_up' if miss > 0 else 'ramp_down'} cannot reach the demand: {abs(miss):g} MW short"
    )


def _fails(system: System, periods: int) -> bool:
    miss = _least_miss(system, periods)
    return miss is None or abs(miss) > _LP_TOLERANCE


def _least_miss(system: System, periods: int) -> float | None:
    """Demand minus supply in the last of `periods`, at best, with the earlier ones served.

    None if the earlier ones cannot be.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    from eld.qp import as_qp

    fields = system.to_dict()
    fields["demand"] = system.demand[:periods]
    qp = as_qp(System(**fields))
    matrix, low, high = qp.rows()
    misses = np.zeros((len(low), 2))
    misses[periods - 1] = 1, -1
    result = milp(
        np.r_[np.zeros(len(qp.q)), 1, 1],
        constraints=LinearConstraint(sparse.hstack([matrix, misses]), low, high),
        bounds=Bounds(np.r_[qp.low, 0, 0], np.r_[qp.high, np.inf, np.inf]),
    )
    return None if result.x is None else float(result.x[-2] - result.x[-1])

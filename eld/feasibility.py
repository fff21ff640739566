"""Saying why a system has no dispatch: the period, the constraint and the MW."""

import math
from typing import NamedTuple

import numpy as np

from eld.errors import InfeasibleError
from eld.model import Array, System, changed, first_periods
from eld.solvers.base import MAX_MATRIX_VARIABLES, Controls
from eld.solvers.dual import Dual

_ROUNDING = 1e-13  # of the fleet's size; lets demand equal a sum of decimal capacities
_LP_TOLERANCE, _PROOF_TOLERANCE = 1e-7, 1e-6  # MW
_SHORT, _SURPLUS = "short", "too much"


def check_sums(system: System) -> None:
    """The quick tests, on summed limits and ramps. Passing them proves nothing."""
    p_min, p_max = system.limits()
    slack = _ROUNDING * np.abs(system.outer_limits()).sum()
    low, high = system.reachable_limits()
    demand, stuck = system.demand, low - high
    rise = np.diff(demand, prepend=demand[0])
    most_rise, most_fall = (
        np.r_[0, np.minimum(ramp, room).sum(axis=1)]
        for ramp, room in (
            (system.ramp_up, p_max[1:] - p_min[:-1]),
            (system.ramp_down, p_max[:-1] - p_min[1:]),
        )
    )
    since = "the initial outputs" + " and the limits so far" * system.has_moving_limits
    tests: list[tuple[Array, str, str]] = [
        (stuck.max(axis=1), "", _SHORT),
        (demand - p_max.sum(axis=1), "demand exceeds the summed p_max", _SHORT),
        (
            p_min.sum(axis=1) - demand,
            "demand is below the summed p_min, and every unit stays on",
            _SURPLUS,
        ),
        (demand - high.sum(axis=1), f"ramp_up cannot reach the demand from {since}", _SHORT),
        (low.sum(axis=1) - demand, f"ramp_down cannot reach the demand from {since}", _SURPLUS),
        (rise - most_rise, "demand outruns the summed ramp_up", _SHORT),
        (-rise - most_fall, "demand outruns the summed ramp_down", _SURPLUS),
    ]
    failures = np.argwhere(slack < np.array([missed for missed, *_ in tests]).T)
    if len(failures) == 0:
        return
    t, test = failures[0]
    missed, cause, way = tests[test]
    if test == 0:
        i = int(stuck[t].argmax())
        ramp, limit = ("up", "p_min") if low[t, i] == p_min[t, i] else ("down", "p_max")
        origin = "its earlier limits" if t else f"its initial output of {system.initial[i]:g} MW"
        cause = f"unit {system.names[i]!r} cannot reach {limit} from {origin}; ramp_{ramp} is"
    else:
        cause += ":"
    raise InfeasibleError(f"Infeasible in period {t + 1}: {cause} {missed[t]:g} MW {way}")


def check_ramps(system: System) -> None:
    """The exact test: find the first period that cannot be served."""
    # Linear programming would take hours over a year, and the dual solver needs compiling.
    is_large = system.n > MAX_MATRIX_VARIABLES
    miss_in = _proven_miss if is_large else _least_miss
    whole = miss_in(system)
    if whole.mw == 0:
        return

    # The failure is seldom far from the periods that are known to be served.
    served, failed, miss = whole.served, system.periods, whole
    stride = 1 if served else failed
    while failed - served > 1:
        periods = min(served + stride, (served + failed) // 2)
        found = miss_in(first_periods(system, periods))
        if found.mw == 0:
            served, stride = periods, 2 * stride
        else:
            failed, miss = periods, found
    amount = f"at least {abs(miss.mw):.4g}" if is_large else f"{abs(miss.mw):g}"
    ramp, way = ("ramp_up", _SHORT) if miss.mw > 0 else ("ramp_down", _SURPLUS)
    raise InfeasibleError(
        f"Infeasible in period {failed}: however the earlier periods are served, "
        f"{ramp} cannot reach the demand: {amount} MW {way}"
    )


class _Miss(NamedTuple):
    mw: float  # demand minus supply in the last period, if all the others can be served
    served: int = 0  # so many periods are known to be feasible


def _proven_miss(system: System) -> _Miss:
    """Let two more units make up for any shortfall or surplus, at a cost of 1 a MW.

    With the others free, a lower bound on the cost is one on the MW that are missed.
    """
    reach = float(np.ptp(system.outer_limits(), axis=0).sum()) + 1
    free, unlimited, ends = np.zeros(system.units), [np.inf, np.inf], [system.units] * 2
    elastic = changed(
        system,
        a=0.0,
        b=np.r_[free, 1, -1],
        c=0.0,
        cost_points=None,
        p_min=np.insert(system.p_min, ends, [0, -reach], axis=-1),
        p_max=np.insert(system.p_max, ends, [reach, 0], axis=-1),
        ramp_up=np.r_[system.ramp_up, unlimited],
        ramp_down=np.r_[system.ramp_down, unlimited],
        initial=np.r_[system.initial, np.nan, np.nan],
    )
    outcome = Dual(gap=_PROOF_TOLERANCE).run(elastic, Controls())
    assert outcome.prices is not None
    from eld.certificate import lower_bound

    bound = lower_bound(elastic, outcome.prices)
    if not bound > _PROOF_TOLERANCE:
        return _Miss(0.0)
    missed = np.abs(system.demand - outcome.dispatch[:, :-2].sum(axis=1)) > _PROOF_TOLERANCE
    return _Miss(math.copysign(bound, outcome.prices[-1]), int(missed.argmax()))


def _least_miss(system: System) -> _Miss:
    """By linear programming. It is infinite if the periods before the last cannot be served."""
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    from eld.qp import as_qp

    qp = as_qp(system)
    matrix, low, high = qp.rows()
    misses = np.zeros((len(low), 2))
    misses[system.periods - 1] = 1, -1
    result = milp(
        np.r_[np.zeros(len(qp.q)), 1, 1],
        constraints=LinearConstraint(sparse.hstack([matrix, misses]), low, high),
        bounds=Bounds(np.r_[qp.low, 0, 0], np.r_[qp.high, np.inf, np.inf]),
    )
    miss = math.inf if result.x is None else float(result.x[-2] - result.x[-1])
    return _Miss(miss if abs(miss) > _LP_TOLERANCE else 0.0)

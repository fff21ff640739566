"""A system as a sparse quadratic programme, for PIQP's reference optimum and for the peers.

There is a variable for each segment of a unit's cost that a period's limits leave open, and an
output is the sum of its variables. So a fixed unit has none, and a quadratic one its output.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from eld.curves import segments
from eld.model import Array, System


@dataclass(frozen=True, eq=False)
class QuadraticProgramme:
    """Minimise x'Px/2 + q'x with balance x = demand, -down <= ramps x <= up, low <= x <= high."""

    P: sparse.csc_matrix
    q: Array
    balance: sparse.csc_matrix
    demand: Array
    ramps: sparse.csc_matrix
    down: Array
    up: Array
    low: Array
    high: Array
    cells: NDArray[np.intp]  # each variable's place in the flattened dispatch
    fixed: Array  # (periods, units): the outputs that have no variable, and 0 for the others

    def rows(self) -> tuple[sparse.csc_matrix, Array, Array]:
        """Balance and ramps as one matrix, with each row's lower and upper bound."""
        matrix = sparse.vstack([self.balance, self.ramps], format="csc")
        return matrix, np.r_[self.demand, -self.down], np.r_[self.demand, self.up]

    def dispatch(self, x: ArrayLike) -> Array:
        outputs = np.bincount(self.cells, np.asarray(x), minlength=self.fixed.size)
        return self.fixed + outputs.reshape(self.fixed.shape)


def as_qp(system: System, cost_unit: float = 1.0) -> QuadraticProgramme:
    """Ramps that can never bind are left out; an initial output narrows the first period."""
    low, high = (limit.copy() for limit in system.limits())
    low[0], high[0] = system.first_limits()
    pieces = segments(system.cost_points)
    start = np.maximum(pieces.start, low[:, pieces.unit])
    end = np.minimum(pieces.end, high[:, pieces.unit])
    is_open = start < end
    if not is_open.any():  # solvers want one variable at least
        is_open[0, 0], start[0, 0], end[0, 0] = True, low[0, 0], low[0, 0]
    period, piece = np.nonzero(is_open)
    start, end, unit = start[is_open], end[is_open], pieces.unit[piece]
    cells = period * system.units + unit
    origin = np.where(start > low.ravel()[cells], start, 0.0)  # later segments count from 0

    fixed = low.copy()
    fixed.ravel()[cells] = 0.0
    may_rise, may_fall = high[1:] - low[:-1], high[:-1] - low[1:]
    binds = (system.ramp_up < may_rise) | (system.ramp_down < may_fall)
    fixed_rise = np.diff(fixed, axis=0)

    count, curvature = len(cells), 2 * system.a[unit]
    curved = curvature > 0
    return QuadraticProgramme(
        P=_columns(curvature[curved] / cost_unit, np.flatnonzero(curved), curved, count),
        q=(system.b[unit] + pieces.slope[piece] + curvature * origin) / cost_unit,
        balance=_columns(np.ones(count), period, np.ones(count, dtype=int), system.periods),
        demand=system.demand - fixed.sum(axis=1),
        ramps=_ramp_rows(binds, cells),
        down=(system.ramp_down + fixed_rise)[binds],
        up=(system.ramp_up - fixed_rise)[binds],
        low=start - origin,
        high=end - origin,
        cells=cells,
        fixed=fixed,
    )


def _ramp_rows(binds: NDArray[np.bool_], cells: NDArray[np.intp]) -> sparse.csc_matrix:
    """A row for each step from one period to the next that `binds` marks."""
    steps, units = binds.shape
    count = int(binds.sum())
    row_into = np.full((steps + 2, units), -1)
    row_into[1:-1][binds] = np.arange(count)
    rows = np.stack([row_into.ravel()[cells], row_into.ravel()[cells + units]], axis=1)
    present = rows >= 0
    signs = np.tile([1.0, -1.0], (len(cells), 1))
    return _columns(signs[present], rows[present], 1 * present[:, 0] + present[:, 1], count)


def _columns(values: Array, rows: ArrayLike, counts: ArrayLike, height: int) -> sparse.csc_matrix:
    starts = np.concatenate([[0], np.cumsum(counts)])
    return sparse.csc_matrix((values, rows, starts), shape=(height, len(starts) - 1))

"""A system as a sparse quadratic programme over the flattened dispatch."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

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

    def rows(self) -> tuple[sparse.csc_matrix, Array, Array]:
        """Balance and ramps as one matrix, with each row's lower and upper bound."""
        matrix = sparse.vstack([self.balance, self.ramps], format="csc")
        return matrix, np.r_[self.demand, -self.down], np.r_[self.demand, self.up]


def as_qp(system: System, cost_unit: float = 1.0) -> QuadraticProgramme:
    """Ramps that can never bind are left out; an initial output narrows the first period."""
    units, periods, n = system.units, system.periods, system.n
    low, high = np.tile(system.p_min, periods), np.tile(system.p_max, periods)
    low[:units], high[:units] = system.first_limits()

    limited = np.minimum(system.ramp_up, system.ramp_down) < system.p_max - system.p_min
    earlier = np.flatnonzero(np.tile(limited, periods - 1))
    count = len(earlier)
    columns = np.stack([earlier, earlier + units], axis=1).ravel()
    ramps = sparse.csr_matrix(
        (np.tile([-1.0, 1.0], count), columns, np.arange(0, 2 * count + 1, 2)), shape=(count, n)
    )
    each, starts = np.arange(n), np.arange(n + 1)
    return QuadraticProgramme(
        P=sparse.csc_matrix((np.tile(2 * system.a / cost_unit, periods), each, starts), (n, n)),
        q=np.tile(system.b / cost_unit, periods),
        balance=sparse.csc_matrix((np.ones(n), each // units, starts), (periods, n)),
        demand=system.demand.copy(),
        ramps=ramps.tocsc(),
        down=system.ramp_down[earlier % units],
        up=system.ramp_up[earlier % units],
        low=low,
        high=high,
    )

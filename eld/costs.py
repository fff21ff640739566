"""The units' costs as the solvers see them. The verifier works from the system's own data.

A unit pays a x^2 + b x + c, and at each kink its linear coefficient steps up from b to that
kink's slope, with no jump in the cost.
"""

from typing import NamedTuple

import numpy as np

from eld.model import Array, System


class Costs(NamedTuple):
    a: Array
    b: Array
    c: Array
    kinks: Array  # (units, most kinks), MW; inf after a unit's last
    slopes: Array  # likewise; a unit's last is repeated

    @property
    def curvature(self) -> Array:
        return 2 * self.a

    @property
    def rises(self) -> Array:
        """How far the marginal cost jumps at each kink."""
        return np.diff(self.slopes, prepend=self.b[:, None], axis=1)

    def linear(self, x: Array, from_below: bool = False) -> Array:
        """The linear coefficient for one more MW at outputs x, or with `from_below` the last."""
        found = self.b
        for kink, slope in zip(self.kinks.T, self.slopes.T, strict=True):
            found = np.where(x > kink if from_below else x >= kink, slope, found)
        return found

    def dearest(self, size: Array) -> Array:
        """No output within `size` of 0 MW costs more, the constant apart."""
        beyond = np.maximum(size[:, None] - self.kinks, 0) * self.rises
        return (self.a * size + np.abs(self.b)) * size + sum(beyond.T)


def costs_of(system: System) -> Costs:
    if not system.has_curves:
        return Costs(system.a, system.b, system.c, *np.empty((2, system.units, 0)))
    from eld.kernels.costs import add_curves

    shape = system.units, max(system.cost_points.shape[1] - 2, 0)
    costs = Costs(system.a, system.b.copy(), system.c.copy(), np.empty(shape), np.empty(shape))
    add_curves(system.cost_points, costs.b, costs.c, costs.kinks, costs.slopes)
    return costs

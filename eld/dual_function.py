"""The Lagrangian dual of a system as a convex function of the prices, to be minimised."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from eld.costs import Costs, costs_of
from eld.kernels import chain, fleet
from eld.model import Array, System
from ralg.threads import usable_threads

_VARIABLES_PER_THREAD = 12_000  # below this, waking a thread costs more than it saves


def unit_rows(system: System, costs: Costs, p_min: Array, p_max: Array) -> tuple[Array, Array]:
    """The units and their limits as kernels/chain.py reads them."""
    limits = np.empty((system.units, 2, system.periods if p_min.ndim == 2 else 2))
    low, high = limits[:, chain.LOW], limits[:, chain.HIGH]
    low.T[:], high.T[:] = p_min, p_max
    never_binding = 2 * (high.max(axis=1) - low.min(axis=1)) + 1
    first_low, first_high = system.first_limits()
    low[:, 0], high[:, 0] = np.maximum(low[:, 0], first_low), np.minimum(high[:, 0], first_high)

    units = np.zeros((system.units, chain.KINKS + 2 * costs.kinks.shape[1]))
    units[:, chain.UP] = np.minimum(system.ramp_up, never_binding)
    units[:, chain.DOWN] = np.minimum(system.ramp_down, never_binding)
    units[:, chain.CURVATURE], units[:, chain.SLOPE] = costs.curvature, costs.b
    units[:, chain.KINKS :: 2], units[:, chain.KINKS + 1 :: 2] = costs.kinks, costs.rises
    return units, limits


class DualFunction:
    """Calling it gives minus the dual and the surplus in each period, and sets `outputs`.

    A unit with a pull also pays pull (x - centre)^2 / 2, which makes a linear one's answer unique.
    """

    def __init__(self, system: System, threads: int | None) -> None:
        self._demand = system.demand
        costs = costs_of(system)
        self._units, self._limits = unit_rows(system, costs, system.p_min, system.p_max)
        self.pull = self._units[:, chain.PULL]
        self.outputs = np.empty((system.units, system.periods))
        self.centres = np.empty_like(self.outputs)
        self.centres[:] = np.add(*system.outer_limits())[:, None] / 2
        self.constant = system.periods * math.fsum(costs.c.data)  # left out of the values

        chunks = -(-system.units // fleet.CHUNK)
        self._sums = np.empty((chunks, 2, system.periods))
        paying = min(chunks, system.n // _VARIABLES_PER_THREAD)
        self.threads = max(1, min(threads or usable_threads(), paying))
        rows, room = chain.knot_room(system.periods, self._units.shape[1])
        self._scratch = [np.empty((1 + rows, room)) for _ in range(self.threads)]
        self._pool = ThreadPoolExecutor(self.threads - 1) if self.threads > 1 else None

    def __call__(self, prices: Array) -> tuple[float, Array]:
        self.last_prices = prices
        if self._pool is None:
            self._respond(prices, 0)
        else:
            others = [self._pool.submit(self._respond, prices, k) for k in range(1, self.threads)]
            self._respond(prices, 0)
            for other in others:
                other.result()
        surplus = np.empty(len(prices))
        return fleet.negated_dual(self._sums, self._demand, prices, surplus), surplus

    def _respond(self, prices: Array, part: int) -> None:
        fleet.respond(
            self._units,
            self._limits,
            self.centres,
            prices,
            self.outputs,
            self._sums,
            self._scratch[part],
            part,
            self.threads,
        )

    def curvatures(self) -> Array:
        """The Hessian's diagonal, at the prices of the last call."""
        diagonal = np.zeros(len(self._demand))
        fleet.sensitivity(self._units, self._limits, self.outputs, diagonal)
        return diagonal

    def full_response(self) -> float:
        """MW per unit of price if no limit or ramp bound: no eigenvalue of a Hessian is larger."""
        return math.fsum((1 / (self._units[:, chain.CURVATURE] + self.pull)).data)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()

"""The Lagrangian dual of a system as a convex function of the prices, to be minimised."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from eld.kernels import chain, fleet
from eld.model import Array, System
from ralg.threads import usable_threads

_VARIABLES_PER_THREAD = 12_000  # below this, waking a thread costs more than it saves


def unit_rows(system: System) -> Array:
    """The units as the kernels read them."""
    units = np.zeros((system.units, fleet.COLUMNS))
    units[:, chain.LOW], units[:, chain.HIGH] = system.p_min, system.p_max
    units[:, chain.FIRST_LOW], units[:, chain.FIRST_HIGH] = system.first_limits()
    never_binding = 2 * (system.p_max - system.p_min) + 1
    units[:, chain.UP] = np.minimum(system.ramp_up, never_binding)
    units[:, chain.DOWN] = np.minimum(system.ramp_down, never_binding)
    units[:, fleet.CURVATURE], units[:, fleet.SLOPE] = 2 * system.a, system.b
    return units


class DualFunction:
    """Calling it gives minus the dual and the surplus in each period, and sets `outputs`.

    A unit with a pull also pays pull (x - centre)^2 / 2, which makes a linear one's answer unique.
    """

    def __init__(self, system: System, threads: int | None) -> None:
        self._demand = system.demand
        self._units = units = unit_rows(system)
        self.pull = units[:, fleet.PULL]
        self.outputs = np.empty((system.units, system.periods))
        self.centres = np.empty_like(self.outputs)
        self.centres[:] = (system.p_min + system.p_max)[:, None] / 2
        self.constant = system.periods * math.fsum(system.c.data)  # left out of the values

        chunks = -(-system.units // fleet.CHUNK)
        self._sums = np.empty((chunks, 2, system.periods))
        paying = min(chunks, system.n // _VARIABLES_PER_THREAD)
        self.threads = max(1, min(threads or usable_threads(), paying))
        rows, room = chain.knot_room(system.periods)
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
        fleet.sensitivity(self._units, self.outputs, diagonal)
        return diagonal

    def full_response(self) -> float:
        """MW per unit of price if no limit or ramp bound: no eigenvalue of a Hessian is larger."""
        return math.fsum((1 / (self._units[:, fleet.CURVATURE] + self.pull)).data)

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown()

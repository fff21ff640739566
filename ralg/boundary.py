"""Going on where the domain ends before the slope turns.

Outside its domain a function gives no subgradient, so the boundary's normal has to be found by
asking which points are inside. The space is then dilated along it until a step fits, and the
search slides along the boundary. All arithmetic is elementwise or in a fixed order.
"""

import functools
import math
from collections.abc import Callable, Iterator

import numpy as np

from ralg.kernels.dilation import aim_afresh, transformed
from ralg.kernels.search_state import AT_BOUNDARY, CONVERGED, SINGULAR, Search
from ralg.kernels.state import RUNNING
from ralg.kernels.stopping import has_converged
from ralg.kernels.sweep import sweep
from ralg.kernels.vectors import LANES, Array, dot

_APPROACH = 0.5  # of the way to the boundary
_BACK_OFF = 0.01  # of the way back to x0
_TOUCHING = 1e-15  # a relative move this small is rounding
_BOUND_BETA, _OBLIQUE_BETA, _MOST_BETA = 0.03, 0.3, 0.5  # the least for each kind; the most
_OBLIQUE_MARGIN = 0.3  # of a step; the base backs off to this distance from the boundary
_FIRST_SHRINK = 0.03  # of the first step, at most
_CLOSING_IN = 16  # halvings of the bracket
_PROBE_RADIUS = 1 / 64  # of the step
_PROBE_BITS = 10
_SINGULAR_SHARE = 0.01  # of the slope's rise; this much in the last stretch comes from the boundary
_MOST_SETBACKS = 20
_IDLE_MEETINGS = 10  # for each variable
_MANY_MEETINGS = 50  # for each variable; after these it is worth asking if there is an interior
_WINNING_BACK = 1.01  # of what f rose by on leaving a bound
_THICKNESS = 1e-3  # of a variable's way from x0; a thinner domain has no interior to speak of


class Boundary:
    def __init__(self, search: Search, is_inside: Callable[[Array], bool]) -> None:
        self._is_inside, self._search, self._state = is_inside, search, search.state
        self._scalars, self._line = search.state.scalars[0], search.scalars[0]
        self._n = int(self._scalars["n"])
        self._setbacks = 0  # meetings in a row with a boundary that the base could not leave
        self._idle, self._lowest = 0, math.inf  # meetings since the base last fell, and to what
        self._oblique_at = -math.inf  # the last iteration that met an oblique boundary
        self._approach = _APPROACH
        self._meetings = 0

    @functools.cached_property
    def has_interior(self) -> bool:
        """Whether each variable can move on its own, from halfway between x0 and the best point.

        In a domain without an interior, rounding decides which points are inside. Two runs then
        stall at the same point, which shows nothing.
        """
        search = self._search
        middle, moves = (search.start + self._state.best_x) / 2, self._small_moves()
        return all(
            any(map(self._is_inside, self._neighbours(middle, i, moves[i])))
            for i in np.flatnonzero(search.lower[: self._n] < search.upper[: self._n])
        )

    def is_wedged(self, negligible: float) -> bool:
        """Whether leaving a bound makes room for a lower point beside the best one.

        No step moves a variable that f presses against its bound, so no run learns that.
        """
        search, best, least = self._search, self._state.best_x.copy(), self._scalars["best_f"]
        downhill, moves = -search.base_g * search.first_steps**2, self._small_moves()
        rate = -dot(downhill, search.base_g)
        for i in np.flatnonzero((best == search.lower) | (best == search.upper)):
            for beside in self._neighbours(best, i, moves[i]):
                if rate > 0 and self._is_inside(beside):
                    rise = max(self._scalars["last_f"] - least, negligible)
                    self._is_inside(beside + _WINNING_BACK * rise / rate * downhill)
        return bool(self._scalars["best_f"] < least - negligible)

    def _small_moves(self) -> Array:
        way = abs(self._state.best_x - self._search.start)
        return _THICKNESS * np.where(way > 0, way, self._search.first_steps)

    def _neighbours(self, x: Array, i: np.integer, move: float) -> Iterator[Array]:
        """x with variable i moved up, and then down, where its bounds let it."""
        for signed in (move, -move):
            moved = x.copy()
            moved[i] = np.clip(x[i] + signed, self._search.lower[i], self._search.upper[i])
            if moved[i] != x[i]:
                yield moved

    @property
    def may_have_jammed(self) -> bool:
        """Whether this run ended at a boundary that could be curved."""
        return bool(self._scalars["iterations"] - self._oblique_at < self._line["age"] / 3)

    def back_off(self) -> bool:
        """Put the base well inside, on the way to x0, for a run that is more careful."""
        self._approach /= 2
        self._idle, self._lowest = 0, math.inf
        best = self._state.best_x
        return self.move_to(best + _BACK_OFF * (self._search.start - best))

    def turn_away(self) -> int:
        """Aim along the boundary. Returns RUNNING, or why this run ends: AT_BOUNDARY if stuck."""
        self._meetings += 1
        if self._meetings > _MANY_MEETINGS * (self._n + 2) and not self.has_interior:
            return AT_BOUNDARY
        if not self._dilate():
            self._setbacks = 0
            return CONVERGED if self._line["passes"] else AT_BOUNDARY
        if not aim_afresh(self._search):
            return SINGULAR
        self._idle += 1
        if self._line["base_f"] < self._lowest - self._line["tolerance"]:
            self._idle, self._lowest = 0, float(self._line["base_f"])
        # Near the end, rounding spoils the probes, and the steps stop shrinking.
        if has_converged(self._search) or self._idle > _IDLE_MEETINGS * (self._n + 2):
            self._idle = 0
            return CONVERGED
        return RUNNING

    def _dilate(self) -> bool:
        """Dilate along the normal, and move the base. False if neither leads anywhere."""
        line, matrix = self._line, self._state.matrix
        low, high, h = float(line["low"]), float(line["high"]), float(self._scalars["h"])
        variable = self._bounded_variable(low, high)
        if variable is None:
            axis, shift = self._oblique_normal(low, high)
        else:
            normal = np.zeros_like(self._state.x)
            normal[variable] = -np.sign(self._state.d[variable])
            axis, shift = transformed(matrix, normal)
        length = math.sqrt(dot(axis, axis))
        if not 0 < length < math.inf:
            return False
        axis, shift = axis / length, shift / length

        # Lengths are those of the dilated space, where the step is h.
        is_bound = variable is not None
        ahead = low * (_APPROACH if is_bound else self._approach)
        room = (low - ahead) * abs(dot(axis, self._state.t)) / line["t_norm"]
        h = max(h, low) if line["age"] else max(low, _FIRST_SHRINK * h)
        beta = min(max(room / h, _BOUND_BETA if is_bound else _OBLIQUE_BETA), _MOST_BETA)
        lack = (1.0 if is_bound else _OBLIQUE_MARGIN) * beta * h - room
        inward = -shift * abs(normal) if is_bound else -shift
        before = self._search.base_x.copy()
        if not (lack > 0 and self.move_to(self._along(ahead) + lack * inward)):
            self.move_to(self._along(ahead))
        across = slice(None) if variable is None else variable
        moved = not np.allclose(self._search.base_x[across], before[across], _TOUCHING, 0)
        self._setbacks = 0 if moved else self._setbacks + 1

        if matrix.held[0] == len(matrix.held_w):
            sweep(matrix)
        slot = matrix.held[0]
        matrix.held_eta[slot], matrix.held_w[slot] = axis, (beta - 1) * shift
        matrix.held[0] += 1
        self._scalars["h"] = h
        line["age"] += 1
        return self._setbacks < _MOST_SETBACKS

    def _bounded_variable(self, low: float, high: float) -> int | None:
        """The variable that alone leaves the domain, if any: found by halving, then checked."""
        inner, outer = self._along(low), self._along(high)
        first, end = 0, self._n
        while end - first > 1:
            middle = (first + end) // 2
            if self._is_inside(np.concatenate([outer[:middle], inner[middle:]])):
                first = middle
            else:
                end = middle
        alone = self._search.base_x.copy()
        alone[first] = outer[first]
        if self._is_inside(alone):
            return None
        alone[first] = inner[first]
        return first if self._is_inside(alone) else None

    def _oblique_normal(self, low: float, high: float) -> tuple[Array, Array]:
        """B'v and B B'v for an outward normal v."""
        self._oblique_at = int(self._scalars["iterations"])
        g, d = self._state.matrix.g, self._state.d
        radius = _PROBE_RADIUS * max(low, _PROBE_RADIUS * self._scalars["h"])
        inside = []
        for _ in range(_CLOSING_IN if low > 0 else 0):
            middle = (low + high) / 2
            if self._is_inside(self._along(middle)):
                low = middle
                inside.append(g.copy())
            else:
                high = middle
        # A barrier's gradient bends towards the normal just before the boundary.
        if len(inside) > 1:
            bend = inside[-1] - inside[0]
            rise = dot(d, self._search.base_g - inside[-1])
            if -dot(d, bend) > max(_SINGULAR_SHARE * rise, 1e-9 * self._line["t_norm"]):
                return transformed(self._state.matrix, bend)

        # Otherwise swing each column of B between backward and forward, to where the domain ends.
        centre = self._along(low)
        axis, shift = np.zeros_like(centre), np.zeros_like(centre)
        for j in range(self._n):
            column, swing = self._column(j), 0.0
            for bit in range(1, _PROBE_BITS + 1):
                point = centre + radius * ((1 - abs(swing)) * column - swing * d)
                swing += math.ldexp(1.0 if self._is_inside(point) else -1.0, -bit)
            axis[j] = -swing / (1 - abs(swing))
            shift += axis[j] * column
        return axis, shift

    def _column(self, j: int) -> Array:
        matrix = self._state.matrix
        column = matrix.panels[j // LANES].reshape(-1, LANES, LANES)[:, j % LANES].flatten()
        for k in range(matrix.held[0]):
            column += matrix.held_eta[k, j] * matrix.held_w[k]
        return column

    def _along(self, step: float) -> Array:
        return self._search.base_x - step * self._state.d

    def move_to(self, x: Array) -> bool:
        """Make x the base, unless it is that already, or outside the domain."""
        if (x == self._search.base_x).all() or not self._is_inside(x):
            return False
        self.rebase()
        return True

    def rebase(self) -> None:
        """Make the point of the last call the base."""
        self._search.base_x[:], self._search.base_g[:] = self._search.point, self._state.matrix.g
        self._line["base_f"] = self._scalars["last_f"]

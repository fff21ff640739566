"""Whether the search has stopped at a minimum. docs/explanation/search.md has the argument.

Every cut lies below f. So if no step brings all the cuts down to a level just below the best value,
no point is that low. If a step does, a call along it finds either a lower point or a new cut.
"""

from collections.abc import Callable, Generator
from enum import Enum, auto

import numpy as np

from ralg.kernels.cuts import KEPT, LATEST, ROUNDING, column_sizes, row_dots, row_lengths
from ralg.kernels.projection import NO_STEP, UNFINISHED, WORK, new_projection, project
from ralg.kernels.search_state import Search
from ralg.kernels.stopping import MOST_NOISE, VANISHED, distance
from ralg.kernels.vectors import Array, dot, length

_GAP = 1e-10  # of f or of its fall, whichever is less; what a proof sets out to show
_LOOSE_GAP = 1e-6  # what will do, where the first budget was not enough
_LEAST_FALL = 1e-4  # of f; from a start at the minimum, f has not fallen
_NOTHING = 1e-20  # where f only tends to 0
_TINY = 1e-300
_UNRESOLVED = 0.1  # of the step at which the convergence test passes
_SHORT_PROBE = 1 / 8  # of the step; on a smooth function, a cut from nearer has a smaller error
_DEEPER = 8.0
_SLACK = 0.25  # of the depth; a cut this far above the level is let be
_LEAST_REACH = 1e5  # gaps; in the projection's units, a step this long changes f by about as much
_LEAST_PROBES, _PROBE_SHARE = 10, 0.15  # a budget; the share is of the calls so far
_BUDGETS = 3  # before a proof nearby will do; as many probes again for each variable end it
_ROUND, _HASTY_ROUND = 256, 4  # pivots before Python gets a turn; before a probe, once it is late
# Work is counted in entries of a matrix that are read, so an iteration of the search is n^2.
_CALL_WORK = 1e5  # and this much for its call: about what a cheap Python function takes
_FREE_WORK = 3e7  # about 10 ms, so that a very short search can still be checked
_MOST_WORK = 1.5  # of the search's
# These two were fitted to total variation, the lasso and the chained functions, at n = 300 to 1000.
_LATE = 1 / 3  # of the work that is allowed
_MOST_FLATTENING = 1e6  # by which a variable's unit follows its early slopes, and not its last


class Finding(Enum):
    PROVED = auto()  # no point is lower by more than the gap
    PROVED_NEARBY = auto()  # none is, within the reach
    OUTSIDE = auto()  # a probe left the domain
    EXHAUSTED = auto()  # the probes or the work ran out
    INCONSISTENT = auto()  # no convex function gives such answers


class Certificate:
    """One attempt, at the best point. `probe` calls f, and gives False outside its domain."""

    def __init__(self, search: Search, probe: Callable[[Array], bool]) -> None:
        self._search, self._cuts, self._probe = search, search.cuts, probe
        self._scalars = search.state.scalars[0]
        self._n = int(self._scalars["n"])
        self._projection = new_projection(search.cuts, self._n)
        # Each cut's linearisation error and rounding error, at the centre.
        self._errors, self._roundings = np.zeros((2, len(search.cuts.offsets)))

        size = abs(float(self._scalars["best_f"]))
        fall = float(search.scalars["first_f"][0] - self._scalars["best_f"])
        self._most_noise = MOST_NOISE * max(size, fall)
        scale = min(size, max(fall, _LEAST_FALL * size))
        self.gap = _GAP * scale + _NOTHING * min(fall, 1.0) + _TINY
        self._loose_gap, self._least_reach = _LOOSE_GAP * scale, _LEAST_REACH * self.gap
        self.depth = self.gap  # of the level below the centre
        self._centre()
        # The fall from a steep penalty dwarfs any f, so f must also be small in itself.
        has_vanished = size <= min(VANISHED * fall, _LOOSE_GAP)
        way = distance(self._x, search.start) if has_vanished else 0.0
        self._resolution = _UNRESOLVED * max(float(self._scalars["eps_x"]), VANISHED * way)
        self._choose_units()

    @property
    def work(self) -> float:
        """What this attempt has spent so far."""
        return float(self._projection.counts[WORK] * self._n)

    def seek(self, spent: float) -> Generator[None, None, Finding]:
        """Yields after each probe, and during a long projection. Earlier attempts have `spent`."""
        budget = _LEAST_PROBES + _PROBE_SHARE * self._scalars["calls"]
        searched = self._scalars["iterations"] * (self._n**2 + _CALL_WORK)
        allowed = max(_MOST_WORK * searched - spent, 0.0) + _FREE_WORK
        # A proof for all points takes n + 1 cuts. If they will not come, waiting is of no use.
        is_short_of_cuts = self._cuts.places[KEPT] + _BUDGETS * budget <= self._n
        patience = budget if is_short_of_cuts else _BUDGETS * budget
        probes, first_f, step = 0, self._f, self._projection.step
        while probes < _BUDGETS * (budget + self._n) and self.work < allowed:
            # With hundreds of variables, exact projections would take longer than the solve did.
            is_late = self.work >= _LATE * allowed
            outcome = self._project(_HASTY_ROUND if is_late else _ROUND)
            is_at_gap = self.depth <= self.gap
            is_stuck = is_at_gap and (is_late or probes >= budget)
            if outcome == NO_STEP:
                if is_at_gap:
                    return Finding.PROVED
                self.depth = max(self.gap, self.depth / _DEEPER)
            elif not np.isfinite(step).all():
                break
            elif is_stuck and max(self.gap, first_f - self._f) < self._loose_gap:
                self.depth = self.gap = self._loose_gap
            elif is_stuck and (is_late or probes >= patience) and self._is_beyond_reach():
                return Finding.PROVED_NEARBY
            elif outcome == UNFINISHED and not is_late:
                yield
            elif abs(step).max() < self._resolution:
                self.depth = self.gap = 2 * self.depth
            else:
                share = _SHORT_PROBE if is_at_gap else 1.0
                if not self._probe(self._x + share * step):
                    return Finding.OUTSIDE
                probes += 1
                if not self._learn(share * self.depth):
                    return Finding.INCONSISTENT
                yield
        return Finding.EXHAUSTED

    def _learn(self, predicted: float) -> bool:
        """Take in a probe's answer. False if no convex function, however noisy, would give it."""
        cuts, projection = self._cuts, self._projection
        j = cuts.places[LATEST]
        self._measure_errors(slice(j, j + 1))
        self._measure_lengths(slice(j, j + 1))
        margin = self.depth + self._roundings[j]
        is_cut_off = dot(cuts.slopes[j], projection.step) - self._errors[j] > (_SLACK - 1) * margin
        if self._f - self._scalars["last_f"] < predicted / 2:
            if is_cut_off:
                return True
            self.gap *= _DEEPER  # f did not fall, though its slope says that it does: noise
            if self.gap > self._most_noise > 0:
                return False
        self.depth *= _DEEPER
        self._centre()
        return True

    def _is_beyond_reach(self) -> bool:
        """Whether the shortest step to the level is longer than x, and than its way from x0."""
        way = np.maximum(abs(self._x), abs(self._x - self._search.start))
        reach = max(length(way / self._projection.units), self._least_reach)
        return length(self._projection.p) >= reach

    def _project(self, most_pivots: int) -> int:
        search, projection, kept = self._search, self._projection, self._cuts.places[KEPT]
        margins = self.depth + self._roundings[:kept]
        projection.limits[:kept] = self._errors[:kept] - margins
        projection.slack[:kept] = _SLACK * margins
        projection.limits[len(self._errors) :] = np.r_[
            search.upper - self._x, self._x - search.lower
        ]
        return project(projection, most_pivots)

    def _centre(self) -> None:
        self._x, self._f = self._search.state.best_x.copy(), float(self._scalars["best_f"])
        self._measure_errors(slice(self._cuts.places[KEPT]))

    def _choose_units(self) -> None:
        """Scale the variables so that the cuts near the centre are equally steep in each."""
        cuts, projection, kept = self._cuts, self._projection, slice(self._cuts.places[KEPT])
        margins = self.gap + self._roundings[kept]
        sizes = np.zeros_like(self._x)
        column_sizes(sizes, cuts.slopes[kept], margins / (margins + self._errors[kept]))
        # But where f is smooth, its slopes vanish there, and a probe would go much too far.
        steepest = self._search.steepest
        left = np.divide(sizes, steepest, out=np.zeros_like(sizes), where=steepest > 0)
        sizes = np.clip(left.max() * steepest, sizes, _MOST_FLATTENING * sizes)
        projection.units[:] = 1 / np.fmax(np.where(sizes > 0, sizes, sizes.max()), _TINY)
        projection.lengths[len(self._errors) :] = np.tile(projection.units, 2)
        self._measure_lengths(kept)

    def _measure_errors(self, places: slice) -> None:
        cuts, errors, roundings = self._cuts, self._errors[places], self._roundings[places]
        row_dots(errors, roundings, cuts.slopes[places], self._x)
        errors[:] = self._f - cuts.offsets[places] - errors
        # A cut above f is noise. One far above is from a part of f that is not convex.
        errors[:] = np.where(errors > -self._most_noise, np.maximum(errors, 0), -errors)
        # Rounding at the centre widens the gap. A far cut's further rounding lowers the cut.
        roundings[:] = np.minimum(ROUNDING * (abs(self._f) + roundings), cuts.roundings[places])
        errors += cuts.roundings[places] - roundings

    def _measure_lengths(self, places: slice) -> None:
        projection, slopes = self._projection, self._cuts.slopes[places]
        row_lengths(projection.lengths[places], slopes, projection.units, projection.spare[0])

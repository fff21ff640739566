"""What search="auto" does with an answer of the function, before its line search sees it."""

import math

from ralg.kernels.cuts import LATEST, ROUNDING, keep, overshoot
from ralg.kernels.jit import subroutine
from ralg.kernels.search_state import Search
from ralg.kernels.stopping import MOST_NOISE
from ralg.kernels.vectors import clear, scale

_MOST_NUDGES = 4
_FIRST_NUDGE, _NUDGE_GROWTH = 2.0**-48, 2.0**9  # of x, or where that is 0, of the first step
_GOLDEN = 0.6180339887498949  # its multiples never repeat, so a nudge leaves a kink like x_i = x_j


@subroutine
def place_call(search: Search) -> None:
    """Call next at the point between the bounds that is nearest to the trial point."""
    if search.scalars[0].bounded:
        for i in range(len(search.point)):
            search.point[i] = min(max(search.state.x[i], search.lower[i]), search.upper[i])


@subroutine
def take_answer(search: Search, f: float) -> tuple[float, float, float]:
    """Count the call, and keep its cut and the best point.

    Gives f, which is infinite outside the domain, sum |g_i| and sum |g_i x_i|.
    """
    state, point, cuts = search.state, search.point, search.cuts
    s, line, g = state.scalars[0], search.scalars[0], state.matrix.g
    s.calls += 1
    s.last_f = f
    if s.calls == 1 or (math.isfinite(f) and not s.best_f <= f):
        s.best_f = f
        scale(state.best_x, 1.0, point)
    is_level = True
    g_size = leverage = 0.0  # sums of sizes, because squares could overflow or vanish
    for i in range(len(g)):
        is_level &= g[i] == 0
        if search.lower[i] == search.upper[i]:
            g[i] = 0.0
        g_size += abs(g[i])
        leverage += abs(g[i] * point[i])
    # A convex f is level only at its minimum. Higher up, a large constant stands for infinity.
    if is_level and f - s.best_f > MOST_NOISE * max(abs(s.best_f), line.first_f - s.best_f):
        f = math.inf
    if math.isfinite(f + g_size):
        if cuts.places[LATEST] >= 0:
            line.overshoot = max(line.overshoot, overshoot(cuts, cuts.places[LATEST], point, f))
        keep(cuts, point, f, g, ROUNDING * (abs(f) + leverage))
        above_best = overshoot(cuts, cuts.places[LATEST], state.best_x, s.best_f)
        line.overshoot = max(line.overshoot, above_best)
    elif not f < math.inf:
        clear(g)  # of NaN: an oracle need not write the entries that are always zero
    return f, g_size, leverage


@subroutine
def nudge(search: Search) -> bool:
    """Move the point of the call by a hair, further each time. False once that has not helped."""
    line, point = search.scalars[0], search.point
    if line.nudges == _MOST_NUDGES:
        return False
    line.nudge = _FIRST_NUDGE if line.nudges == 0 else line.nudge * _NUDGE_GROWTH
    line.nudges += 1
    share = 0.0
    for i in range(search.state.scalars[0].n):
        share += _GOLDEN - (1.0 if share + _GOLDEN >= 1 else 0.0)
        hair = line.nudge * (1 + share) * (abs(point[i]) or search.first_steps[i])
        moved = point[i] + hair if point[i] + hair < search.upper[i] else point[i] - hair
        point[i] = moved if moved >= search.lower[i] else (search.lower[i] + search.upper[i]) / 2
    return True


@subroutine
def extend_past_bounds(search: Search, f: float) -> tuple[float, float]:
    """Carry the answer over to the trial point. Gives f there, and the new sum |g_i|.

    Beyond a bound, f stays level if it was falling, and otherwise goes on rising as it was. The
    cut stays true between the bounds, and no penalty has to be chosen.
    """
    x, point, g = search.state.x, search.point, search.state.matrix.g
    g_size = 0.0
    for i in range(len(g)):
        if x[i] <= search.lower[i] if g[i] > 0 else x[i] >= search.upper[i]:
            g[i] = 0.0
        f += g[i] * (x[i] - point[i])
        g_size += abs(g[i])
    return f, g_size

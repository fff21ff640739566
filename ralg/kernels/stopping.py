"""The convergence test of search="auto". It compares ratios, so units do not count."""

import math

from ralg.kernels.cuts import ROUNDING
from ralg.kernels.jit import kernel
from ralg.kernels.search_state import Search
from ralg.kernels.vectors import Array, dot

MOST_NOISE = 1e-5  # of f or of its fall; more is a wrong subgradient, or no convex function
_FADING = 0.75  # of the roughness, in each iteration
_ACCURACY = 1e-11  # of f
VANISHED = 1e-12  # where the least f is 0: of the fall of f, and of the way that x has come
_NOTHING = 1e-30  # where f only tends to 0
_LEAST_PASSES = 12  # calls
_PASS_SHARE = 16  # and one more for this many iterations so far
_MOST_SPENT = 2  # calls of one line search that count


@kernel
def has_converged(search: Search) -> bool:
    """Whether neither the predicted decrease nor the best value's fall has mattered for a while."""
    state = search.state
    s, line = state.scalars[0], search.scalars[0]
    leverage = 0.0
    for i in range(len(search.base_x)):
        leverage += abs(search.base_g[i] * search.base_x[i])
    size, fall = abs(s.best_f), line.first_f - s.best_f
    line.noise = ROUNDING * (size + leverage) + line.roughness
    line.roughness *= _FADING
    line.tolerance = line.noise + _NOTHING * min(fall, 1.0)
    if s.eps_x > 0:
        close = math.sqrt(dot(state.d, state.d)) * s.h < s.eps_x
    else:
        line.tolerance += _ACCURACY * min(size, fall)
        way = distance(search.base_x, search.start)
        close = size <= VANISHED * fall and distance(state.x, search.base_x) <= VANISHED * way

    passes = close or max(s.h * line.t_norm, line.passing_f - s.best_f) <= line.tolerance
    if s.eps_g > 0:  # the caller wants a small gradient, so go on while it shrinks
        g_norm = math.sqrt(dot(search.base_g, search.base_g))
        if line.age == 1 or g_norm < line.least_g / 2:
            line.least_g, passes = g_norm, passes and close
    if passes:
        line.passes += min(line.spent, _MOST_SPENT)
    else:
        line.passes, line.passing_f = 0, s.best_f
    return line.passes >= _LEAST_PASSES + line.age // _PASS_SHARE


@kernel
def distance(x: Array, y: Array) -> float:
    """The largest difference in any variable."""
    largest = 0.0
    for i in range(len(x)):
        largest = max(largest, abs(x[i] - y[i]))
    return largest

"""The update of B and of the step for search="auto". docs/explanation/search.md derives both."""

import math

from ralg.kernels.answers import place_call
from ralg.kernels.jit import kernel, subroutine
from ralg.kernels.search_state import Search
from ralg.kernels.state import Matrix
from ralg.kernels.sweep import sweep
from ralg.kernels.vectors import Array, add_scaled, dot, scale

_TILT = 0.4  # after a serious step, the axis of the dilation leans this far towards the step
_LEAST_BETA = 1e-6
_MOST_BETA_SERIOUS, _MOST_BETA_NULL = 8.0, 0.9
_STRIDING_BETA = 1 / 3
_LEAST_ERROR = 0.0025
_EAGERNESS = 1.08  # of the next step, after a serious step
_MOST_TURN = 16.0  # a sharper kink says no more about the length of steps
_FIRST_GROWTH = 3.0
_DRIFT = 0.01  # between g.D and |t|^2, which are equal but for rounding


@subroutine
def dilate(search: Search, slope: float, error: float, serious: bool) -> None:
    """After a sweep: hold back B += w z', and carry the base, t, D and h over to the new B."""
    state = search.state
    s, line, b = state.scalars[0], search.scalars[0], state.matrix
    t, big_d, t_norm = state.t, state.big_d, line.t_norm
    if line.leash == 0:
        for i in range(len(b.g)):
            search.steepest[i] = max(search.steepest[i], abs(b.g[i]))
    if line.age == 0:
        s.h = line.step
    line.age += 1

    # Until the end of this function, z holds q and d holds B q.
    z, w, bq = b.held_eta[b.held[0]], b.held_w[b.held[0]], state.d
    add_scaled(z, b.u, -1.0, t)
    add_scaled(bq, b.v, -1.0, big_d)
    q_norm = math.sqrt(dot(z, z))
    stretch, turn = line.step / s.h, 1.0 + slope / t_norm
    beta = line.softness * t_norm / q_norm
    if line.leash > 0:
        beta, pace, tilt = _STRIDING_BETA, 1.0, 0.0
    elif serious:
        beta = min(beta * math.sqrt(stretch * math.sqrt(turn)) / 2, _MOST_BETA_SERIOUS)
        pace = _EAGERNESS * math.sqrt(stretch / min(turn, _MOST_TURN))
        tilt = _TILT
    else:
        beta = min(beta * math.sqrt(error + _LEAST_ERROR), _MOST_BETA_NULL)
        pace = math.sqrt(min(stretch, 1.0) / math.sqrt(math.sqrt(math.sqrt(1.0 + error))))
        tilt = 0.0
    beta = max(beta, _LEAST_BETA)

    # The unit axis is a = of_q q + of_t t, and z = beta a - q / a.q
    length = math.sqrt(1.0 + 2.0 * tilt * (1.0 - tilt) * (turn * t_norm / q_norm - 1.0))
    of_q, of_t = (1.0 - tilt) / (length * q_norm), -tilt / (length * t_norm)
    q_t = dot(z, t)
    a_q, a_t = of_q * q_norm * q_norm + of_t * q_t, of_q * q_t + of_t * t_norm * t_norm
    scale(w, of_q, bq)
    add_scaled(w, w, of_t, big_d)
    scale(z, beta * of_q - 1.0 / a_q, z)
    add_scaled(z, z, beta * of_t, t)
    scale(bq, beta * of_q - 1.0 / a_q, bq)
    add_scaled(bq, bq, beta * of_t, big_d)
    b.held[0] += 1

    if serious:
        line.base_f = s.last_f  # at the call's point, which is no higher than the trial point
        scale(search.base_x, 1.0, search.point)
        scale(search.base_g, 1.0, b.g)
    along = a_t + a_q if serious else a_t
    add_scaled(t, b.u if serious else t, along, z)
    add_scaled(big_d, b.v if serious else big_d, along, bq)
    add_scaled(big_d, big_d, dot(z, t), w)
    if line.leash == 0:
        s.h *= pace * math.sqrt(dot(t, t)) / t_norm


@kernel
def aim(search: Search) -> bool:
    """Set the direction and the first trial point. False if rounding has spoilt t and D."""
    state = search.state
    s, line = state.scalars[0], search.scalars[0]
    square = dot(state.t, state.t)
    if not abs(dot(search.base_g, state.big_d) - square) < _DRIFT * square:
        return False
    line.t_norm = math.sqrt(square)
    scale(state.d, 1.0 / line.t_norm, state.big_d)
    line.spent = s.steps
    s.steps = line.retreats = 0
    line.step, line.growth = s.h, _FIRST_GROWTH
    line.low, line.low_f, line.low_slope, line.high = 0.0, line.base_f, -line.t_norm, 0.0
    add_scaled(state.x, search.base_x, -s.h, state.d)
    place_call(search)
    return 0.0 < s.h * line.t_norm < math.inf


def transformed(matrix: Matrix, vector: Array) -> tuple[Array, Array]:
    """B'v and B B'v, from Python."""
    matrix.g[:] = vector
    sweep(matrix)
    matrix.g[:] = 0.0  # an oracle need not write the entries that are always zero
    return matrix.u.copy(), matrix.v.copy()


def aim_afresh(search: Search) -> bool:
    """`aim` from Python, with t and D from a sweep. False if B is singular but for rounding."""
    state = search.state
    state.t[:], state.big_d[:] = transformed(state.matrix, search.base_g)
    return aim(search)

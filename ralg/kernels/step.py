"""ralgb5 as a state machine: given the oracle's answer at x, move x to the next trial point.

Handing control back at each call lets compiled and plain Python oracles share this code.
docs/explanation/method.md gives the steps, the symbols and the stopping inequalities.
"""

import math
from collections.abc import Callable

from ralg.kernels import clock, team
from ralg.kernels import state as codes
from ralg.kernels.jit import kernel, subroutine
from ralg.kernels.state import State
from ralg.kernels.sweep import finish_sweep, is_updating, start_sweep
from ralg.kernels.vectors import Array, add_scaled, dot, scale

MAX_STEPS = 500
_TINY = 2.0**-32


@kernel
def run_batch(state: State, oracle: Callable[[Array, Array, Array], float], data: Array) -> None:
    """Call a compiled oracle until the solve stops or the batch is full."""
    n = state.scalars[0].n
    x, g = state.x[:n], state.matrix.g[:n]
    if len(state.stamps):
        clock.enter_loop(state.stamps)
    while advance(state, oracle(x, g, data)):
        clock.end_part(state.stamps, clock.VECTORS)


@kernel
def advance(state: State, f: float) -> bool:
    """Take f and state.matrix.g at state.x. False once the solve stops or the batch is full."""
    clock.end_part(state.stamps, clock.FUNCTION)
    s = state.scalars[0]
    g = state.matrix.g
    s.calls += 1
    s.last_f = f
    at_start = s.calls == 1
    if not at_start and s.steps == 0:
        s.iterations += 1
    if at_start or (f < s.best_f and math.isfinite(f)):
        s.best_f = f
        scale(state.best_x, 1.0, state.x)

    g_norm = math.sqrt(dot(g, g))
    if not (math.isfinite(f) and math.isfinite(g_norm)):
        s.status = codes.NON_FINITE
    elif g_norm < s.eps_g:
        s.status = codes.SMALL_GRADIENT
    elif not at_start:
        s.steps += 1
        if s.steps % s.n_h == 0:
            s.h *= s.q2
        if s.steps > MAX_STEPS:
            s.status = codes.LINE_SEARCH_LIMIT
        elif dot(state.d, g) > 0:
            _step(state)
            return True
        else:
            if s.steps == 1:
                s.h *= s.q1
            if s.travelled < s.eps_x:
                s.status = codes.SMALL_STEP

    if s.status == codes.RUNNING and s.iterations >= s.max_iterations:
        s.status = codes.MAX_ITERATIONS
    if s.status == codes.RUNNING and not _begin_iteration(state):
        s.status = codes.BREAKDOWN
    if not at_start:
        state.trace[s.traced, 0] = s.calls
        state.trace[s.traced, 1] = s.best_f
        s.traced += 1
        if len(state.stamps):
            clock.end_iteration(state.stamps)
    return s.status == codes.RUNNING and s.traced < len(state.trace)


@kernel
def _step(state: State) -> None:
    s = state.scalars[0]
    add_scaled(state.x, state.x, -s.h, state.d)
    s.travelled += s.h * s.d_norm


@kernel
def _begin_iteration(state: State) -> bool:
    """Dilate, find the direction and take the first step. False on numerical breakdown."""
    s = state.scalars[0]
    b = state.matrix
    _sweep(state)
    if s.iterations == 0:
        scale(state.t, 1.0, b.u)
        scale(state.big_d, 1.0, b.v)
    elif not _dilate(state):
        return False
    elif s.iterations % len(b.g) == 0:
        _rescale(state)

    scale(state.d, 1.0 / math.sqrt(dot(state.t, state.t)), state.big_d)
    s.d_norm = math.sqrt(dot(state.d, state.d))
    if not 0.0 < s.h * s.d_norm < math.inf:
        return False
    s.steps = 0
    s.travelled = 0.0
    _step(state)
    return True


@subroutine
def _sweep(state: State) -> None:
    """`sweep`, with a stamp after each of its parts."""
    b, stamps = state.matrix, state.stamps
    kind = clock.UPDATING if is_updating(b) else clock.READING
    clock.end_part(stamps, clock.VECTORS)
    this_round = start_sweep(b)
    clock.end_part(stamps, kind)
    team.await_shares(b.board, this_round, b.threads)
    clock.end_part(stamps, clock.WAITING)
    finish_sweep(b)
    clock.end_part(stamps, kind)


@kernel
def _dilate(state: State) -> bool:
    """Hold back B += (beta - 1) w eta', and carry t and D over to the new B."""
    b = state.matrix
    beta = state.scalars[0].beta
    eta, w = b.held_eta[b.held[0]], b.held_w[b.held[0]]
    add_scaled(eta, b.u, -1.0, state.t)
    inverse_norm = 1.0 / math.sqrt(dot(eta, eta))
    if not 0.0 < inverse_norm < math.inf:
        return False
    scale(eta, inverse_norm, eta)
    add_scaled(w, b.v, -1.0, state.big_d)
    along = dot(eta, b.u)
    add_scaled(state.t, b.u, (beta - 1.0) * along, eta)
    add_scaled(state.big_d, b.v, (beta * beta - 1.0) * along * inverse_norm, w)
    scale(w, (beta - 1.0) * inverse_norm, w)
    b.held[0] += 1
    return True


@kernel
def _rescale(state: State) -> None:
    """Keep B clear of underflow. Scaling by a power of two is exact: no iterate changes."""
    b = state.matrix
    for j in range(len(b.panels)):
        if dot(b.panels[j], b.panels[j]) > _TINY * _TINY:
            return
    for j in range(len(b.panels)):
        scale(b.panels[j], 1.0 / _TINY, b.panels[j])
    for k in range(b.held[0]):
        scale(b.held_w[k], 1.0 / _TINY, b.held_w[k])
    scale(state.t, 1.0 / _TINY, state.t)
    scale(state.big_d, 1.0 / (_TINY * _TINY), state.big_d)
    state.scalars[0].h *= _TINY

"""search="auto" as a state machine, like step.py. docs/explanation/search.md gives the steps.

A line search ends with a serious step, which moves the base to the trial point, or with a null
step. Either way the trial's subgradient dilates the space, so nearly every call is an iteration.
`error` is that subgradient's linearisation error at the base, over the predicted decrease.
"""

import math
from collections.abc import Callable

from ralg.kernels import state as codes
from ralg.kernels.answers import extend_past_bounds, nudge, place_call, take_answer
from ralg.kernels.cuts import ROUNDING
from ralg.kernels.dilation import aim, dilate
from ralg.kernels.jit import kernel, subroutine
from ralg.kernels.search_state import (
    AT_BOUNDARY,
    CONTRADICTED,
    CONVERGED,
    DRIFTED,
    INSIDE,
    OUTSIDE,
    REVIEW,
    SINGULAR,
    STARTED,
    UNUSABLE,
    Search,
)
from ralg.kernels.stopping import MOST_NOISE, distance, has_converged
from ralg.kernels.sweep import sweep
from ralg.kernels.vectors import Array, add_scaled, dot, scale

_STEEP = 0.75  # a step is too short while this share of the first slope is left
_DECREASE = 0.1  # a serious step must gain this share of the predicted decrease
_NEAR = 150.0  # the largest error of a subgradient that still says something about the base
_ON_KINK = 1e-12  # an error this small is rounding
_ROUGH = 4.0  # times what either slope allows; only noise changes a convex f by so much
_MOST_RETREATS = 40
_AFTER_FALLING_SHORT = 1 / 16  # of the bracket; how far at least to aim past the kink next time
_STRIDE_GROWTH = 1.2  # after every third one
_MOST_STRIDES = 100
_BOUNDARY_WIDTH = 1 / 64  # of the step; a bracket this narrow has found the boundary
_ON_BOUNDARY = 1e-30  # of h; the base is on the boundary if even this step leaves the domain

_GO_ON, _SERIOUS, _NULL = range(3)


@kernel
def run_batch(search: Search, oracle: Callable[[Array, Array, Array], float], data: Array) -> None:
    """Call a compiled oracle until `advance` says no."""
    state = search.state
    n = state.scalars[0].n
    x, g = search.point[:n], state.matrix.g[:n]
    while advance(search, oracle(x, g, data)):
        pass


@kernel
def advance(search: Search, f: float) -> bool:
    """Take f and matrix.g at search.point. False once the status is set or the batch is full."""
    state = search.state
    s, line, g = state.scalars[0], search.scalars[0], state.matrix.g
    f, g_size, leverage = take_answer(search, f)
    at_start, is_inside = not line.started, math.isfinite(f + g_size)
    lacks_slope = math.isfinite(f) and math.isnan(g_size)
    # A start on a bound, or with an infinite slope, may be only just outside the domain.
    is_on_edge = at_start and not is_inside and (line.bounded or f < math.inf)
    if (lacks_slope or is_on_edge) and f != -math.inf and nudge(search):
        return True
    line.nudges, line.started = 0, True
    line.answer = INSIDE if is_inside else UNUSABLE if lacks_slope or f == -math.inf else OUTSIDE
    if is_inside and line.bounded:
        f, g_size = extend_past_bounds(search, f)
    if line.probing:
        return False
    if not at_start and s.steps == 0:
        s.iterations += 1
    s.steps += 1

    # A small gradient says something about its own point only, so that must be the one returned.
    is_best = s.last_f <= s.best_f + (line.noise if s.eps_g > 0 else 0.0)
    if line.answer == UNUSABLE or (at_start and not is_inside):
        s.status = codes.NON_FINITE
    elif is_inside and is_best and (g_size == 0 or math.sqrt(dot(g, g)) < s.eps_g):
        s.status, s.best_f = codes.SMALL_GRADIENT, s.last_f
        scale(state.best_x, 1.0, search.point)
    elif at_start:
        s.status = STARTED
    else:
        slope = -dot(state.d, g)
        predicted, change = line.step * line.t_norm, abs(f - line.base_f)
        span = max(abs(s.best_f), line.first_f - s.best_f)
        if _ROUGH * max(predicted, abs(slope) * line.step) < change < MOST_NOISE * span:
            line.roughness = max(line.roughness, change)
            line.noise = max(line.noise, change)
        error = _linearisation_error(search, f, slope, line.noise + ROUNDING * leverage) / predicted
        verdict = _weigh(search, f if math.isfinite(f + g_size + slope) else math.inf, slope, error)
        if verdict != _GO_ON:
            sweep(state.matrix)
            dilate(search, slope, error, verdict == _SERIOUS)
            if not aim(search):
                s.status = DRIFTED
            elif has_converged(search):
                s.status = CONVERGED
            elif distance(search.base_x, search.start) > line.horizon:
                s.status = codes.LINE_SEARCH_LIMIT
            elif s.iterations >= line.review_at:
                s.status = REVIEW
            elif s.iterations >= s.max_iterations:
                s.status = codes.MAX_ITERATIONS
        elif s.status == codes.RUNNING:
            add_scaled(state.x, search.base_x, -line.step, state.d)
            place_call(search)
            return True

    if not at_start:
        state.trace[s.traced, 0] = s.calls
        state.trace[s.traced, 1] = s.best_f
        s.traced += 1
    return s.status == codes.RUNNING and s.traced < len(state.trace)


@subroutine
def _linearisation_error(search: Search, f: float, slope: float, doubt: float) -> float:
    """By how much the trial's tangent passes below f at the base, which is known to +- `doubt`.

    The least that it can be suits a kink. But a caller who gives eps_g has a smooth f, whose
    gradient goes on shrinking after its values are lost in rounding: there a parabola's is nearer.
    """
    line = search.scalars[0]
    measured = line.base_f - f + slope * line.step
    error = measured - doubt
    if search.state.scalars[0].eps_g > 0:
        error = max(error, min((line.t_norm + slope) * line.step / 2, measured + doubt))
    return max(0.0, error)


@subroutine
def _stride(search: Search, f: float, slope: float) -> int:
    """The paper's line search: equal steps until the slope turns, however high f is there."""
    state = search.state
    s, line = state.scalars[0], search.scalars[0]
    if f == math.inf or s.steps > _MOST_STRIDES or distance(state.x, state.best_x) > line.leash:
        s.status = SINGULAR
    elif slope >= 0:
        return _SERIOUS
    if s.steps % 3 == 0:
        s.h *= _STRIDE_GROWTH
    line.step += s.h
    return _GO_ON


@subroutine
def _weigh(search: Search, f: float, slope: float, error: float) -> int:
    """End the search, or narrow the bracket and choose the next step. This may set the status."""
    s, line = search.state.scalars[0], search.scalars[0]
    step = line.step
    if line.leash > 0:
        return _stride(search, f, slope)
    if f == math.inf:
        line.high, line.high_f = step, f
    elif slope < -_STEEP * line.t_norm:
        line.low, line.low_f, line.low_slope = step, f, slope
        if line.high == 0:
            if distance(search.state.x, search.start) > line.horizon:
                s.status = codes.LINE_SEARCH_LIMIT if f <= line.base_f else CONTRADICTED
            line.step *= line.growth
            line.growth *= 2.0 if s.steps > 1 else 1.0
            return _GO_ON
    else:
        if f <= line.base_f - _DECREASE * step * line.t_norm and f < line.base_f:
            return _SERIOUS
        # Where values differ by rounding only, a flatter slope is the evidence of progress.
        flatter = slope < _STEEP * line.t_norm and f <= s.best_f + line.noise
        lost_in_noise = step * max(line.t_norm, slope) < line.noise
        if flatter and lost_in_noise:
            return _SERIOUS
        # The first line search finds the scale of x, and one that grew has a gain to collect.
        scouting = line.age == 0 and line.retreats < 3 and error > _ON_KINK
        patient = scouting or line.base_f - line.low_f > line.noise
        if (error <= _NEAR and not patient) or line.retreats >= _MOST_RETREATS or lost_in_noise:
            return _NULL
        line.high, line.high_f, line.high_slope = step, f, slope

    line.retreats += 1
    width = line.high - line.low
    line.step = line.low + width / 2
    if line.high_f < math.inf:
        # Aim past the crossing of the two tangents, but not so far that f climbs back.
        rise = line.low_f - line.high_f + line.high_slope * width
        ahead = max(0.0, min(rise / (line.high_slope - line.low_slope), width))
        crossing = line.low + ahead
        beyond = (line.high - crossing) / 2
        if line.high_slope > 0 and crossing > 0:
            beyond = min(beyond, crossing * line.t_norm / line.high_slope / 2)
        least = _ON_KINK if step == line.high else _AFTER_FALLING_SHORT
        line.step = min(line.step, crossing + max(beyond, least * width))
        if line.low == 0 and error > _NEAR:
            line.step = min(line.step, step * max(0.01, 1 / math.sqrt(error)))
        if line.retreats > 2 * _MOST_RETREATS:  # only rounding keeps a bracket open so long
            s.status = SINGULAR
    elif line.low == 0:
        line.step = step / line.growth
        line.growth *= 2.0
        if line.step < _ON_BOUNDARY * s.h:
            s.status = AT_BOUNDARY
    elif width <= _BOUNDARY_WIDTH * line.high:
        s.status = AT_BOUNDARY
    return _GO_ON

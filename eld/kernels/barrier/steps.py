"""Mehrotra's predictor and corrector: the loop, the step lengths and the stop.

The worst period limits a step's length, so a long horizon takes more steps. Other centring rules do
not save them, and overlong steps, clipped at the boundaries, save under a tenth and can stall.
"""

import math

from eld.kernels.barrier import kinks, sweeps
from eld.kernels.barrier.band import assemble, factor_band, solve_band
from eld.kernels.barrier.kalman import factor_filter, solve_filter
from eld.kernels.barrier.lanes import Cells, filled, inlined, spliced, store
from eld.kernels.barrier.scaling import Fleet, keep_levels, keep_prices
from eld.kernels.barrier.state import (
    ASSEMBLE,
    CONVERGED,
    CORRECT,
    COST,
    FACTOR,
    FIRST_ORDER,
    GAP,
    KEEP,
    MAX_STEPS,
    MEASURE,
    MULTIPLIER_FALL,
    PREDICT,
    PRODUCTS,
    RUNNING,
    SECOND_ORDER,
    SLACK_FALL,
    STALLED,
    UNBOUNDED,
    State,
    Workspace,
    opened,
)
from ralg.kernels.jit import kernel
from ralg.kernels.vectors import LANES, Array

_GAIN, _PATIENCE = 0.9, 30  # it has stalled after so many steps that lower no record to that share
_LATE_MU = 1e-12  # from here on, rounding may make a step worse than the last
_FIRST_CUT, _LAST_CUT = 1e-4, 1e-24
_TRUSTED_STEP = 0.4
_LEAST_RESERVE, _MOST_RESERVE = 1e-4, 2e-3  # what a step leaves of the slack that stops it


@kernel
def advance(work: Workspace, fleet: Fleet, last_step: int, part: int, parts: int) -> bool:
    """Iterate until the end, or until `last_step` is assessed; then return False.

    With several `parts`, do one thread's share of a sweep, or conclude it if `part` is `parts`.
    """
    state = opened(work)
    now = state.now
    while True:
        if part < parts:
            if now.stage == ASSEMBLE and state.width:
                assemble(state, part, parts)
            elif now.stage != ASSEMBLE:
                # Sweeps alternate in direction, to start with what is still in the cache.
                first, last = part * state.chunks // parts, (part + 1) * state.chunks // parts
                for k in range(first, last):
                    chunk = first + last - 1 - k if now.stage % 2 else k
                    _sweep(state, chunk, fleet, work.dispatch)
            if parts > 1:
                return True
        _conclude(state, work.prices)
        work.values[now.steps] = now.constant - now.best_bound
        if now.stage == ASSEMBLE and (now.status != RUNNING or now.steps >= last_step):
            return False
        if parts > 1:
            return True


@spliced
def _sweep(state: State, chunk: int, fleet: Fleet, dispatch: Array) -> None:
    stage = state.now.stage
    store(state.tallies, chunk * LANES, filled(0.0))
    for block in range(
        chunk * state.blocks // state.chunks, (chunk + 1) * state.blocks // state.chunks
    ):
        kinked = state.kinks_before[block + 1] > state.kinks_before[block]
        if stage == FACTOR:
            if state.now.steps:
                sweeps.take_step(state, block)
            if kinked:
                kinks.take_step(state, block)
                kinks.factor(state, block, chunk)
            sweeps.factor(state, block, chunk, kinked)
        elif stage == PREDICT:
            sweeps.predict(state, block, chunk)
            if kinked:
                kinks.predict(state, block, chunk)
        elif stage == CORRECT:
            if kinked:
                kinks.correct(state, block)
            sweeps.correct(state, block, chunk, kinked)
        elif stage == MEASURE:
            sweeps.measure(state, block, chunk)
            if kinked:
                kinks.measure(state, block, chunk)
        else:
            keep_levels(state, block, fleet, dispatch)


@spliced
def _conclude(state: State, prices: Array) -> None:
    """Gather the sweep's sums, and move to the next stage."""
    now, tallies = state.now, state.tallies
    for at in range(LANES, state.chunks * LANES, LANES):
        for k in range(MULTIPLIER_FALL + 1):
            other = tallies[at + k]
            tallies[k] = tallies[k] + other if k < SLACK_FALL else max(tallies[k], other)
    stage = now.stage
    now.stage = FACTOR if stage == MEASURE else stage + 1
    if stage == FACTOR:
        now.stage = KEEP if _assess(state) else ASSEMBLE
    elif stage == KEEP:
        keep_prices(state, prices)
    elif stage == PREDICT:
        _choose_target(state)
    elif stage == MEASURE:
        _choose_step(state)
    else:
        if stage == ASSEMBLE:
            now.filtered, now.overflowed = now.overflowed or state.width == 0, 0
            if now.filtered:
                factor_filter(state)
            else:
                factor_band(state)
        for t in range(state.periods):
            state.price_step[t] = state.shortfall[t] - _collect(state, state.response, t)
        if now.filtered:
            solve_filter(state)
        else:
            solve_band(state)


@inlined
def _collect(state: State, sums: Cells, t: int) -> float:
    """The chunks' sums for one period, which are cleared for the next sweep."""
    found = 0.0
    for chunk in range(state.chunks):
        found += sums[chunk * state.periods + t]
        sums[chunk * state.periods + t] = 0.0
    return found


@inlined
def _assess(state: State) -> bool:
    """Set the status, and say whether this point should be kept as the answer."""
    now, tallies = state.now, state.tallies
    imbalance, owed, at_stake = now.widening, 0.0, 0.0
    for t in range(state.periods):
        state.shortfall[t] = shortfall = state.demand[t] - _collect(state, state.supply, t)
        imbalance = max(imbalance, abs(shortfall))
        owed += state.prices[t] * shortfall
        at_stake += abs(state.prices[t] * shortfall)
    now.mu = tallies[PRODUCTS] / now.emphasis
    # The matrix's condition grows as 1 / mu^2, and with it the harm of what the band leaves out.
    now.cut = max(_FIRST_CUT * min(now.mu * now.mu, 1.0), _LAST_CUT)

    currency, scaled_bound = now.capacity * now.price_unit, tallies[COST] - tallies[GAP] + owed
    bound = now.base_cost + currency * scaled_bound
    now.best_bound = max(now.best_bound, bound)
    allowed = now.wanted_gap * (abs(bound) + 1) / currency
    # Far past the wanted gap, further steps lose more to rounding than the balance would gain.
    leeway = 10.0 if tallies[PRODUCTS] < 0.01 * allowed else 1.0
    gap = abs(tallies[GAP]) + at_stake
    error = max(gap / allowed, imbalance / (leeway * now.wanted_balance))
    overdue = tallies[PRODUCTS] < allowed or now.mu < _LATE_MU
    if error < _GAIN * now.best_error:
        now.best_error, now.last_gain = error, now.steps
    if now.mu < _GAIN * now.best_mu and not overdue:
        now.best_mu, now.last_gain = now.mu, now.steps

    if error <= 1:
        now.status = CONVERGED
    elif scaled_bound > 2 * now.ceiling + state.periods:
        now.status = UNBOUNDED
    elif not math.isfinite(error) or now.steps >= min(now.last_gain + _PATIENCE, MAX_STEPS):
        now.status = STALLED
    if (overdue or now.status != RUNNING) and error < now.kept_error:
        now.kept_error = error
        return True
    return False


@inlined
def _choose_target(state: State) -> None:
    """Aim low if the predictor's step would take most of s z away."""
    now, tallies = state.now, state.tallies
    primal, dual = 1 / max(tallies[SLACK_FALL], 1.0), 1 / max(tallies[MULTIPLIER_FALL], 1.0)
    change = (primal - dual - primal * dual) * tallies[FIRST_ORDER]
    change -= primal * dual * tallies[SECOND_ORDER]
    now.left = left = min(max(1 - dual + change / (now.mu * now.emphasis), 0.0), 1.0)
    now.target = now.mu * left * left * left
    # Correcting in full for a predictor that cannot go far jams the steps that follow.
    now.trust = min(min(primal, dual) / _TRUSTED_STEP, 1.0)


@inlined
def _choose_step(state: State) -> None:
    now, tallies = state.now, state.tallies
    share = 1 - min(max(now.left * now.left, _LEAST_RESERVE), _MOST_RESERVE)
    now.primal_step = share / max(tallies[SLACK_FALL], share)
    now.dual_step = share / max(tallies[MULTIPLIER_FALL], share)
    for t in range(state.periods):
        state.prices[t] += now.dual_step * state.price_step[t]
    now.widening *= 1 - now.primal_step
    now.steps += 1

"""The units' side of a Newton step, for one block at a time.

With slacks s and multipliers z, a unit's matrix is tridiagonal: its curvature and z / s of its
limits on the diagonal, and z / s of its ramps as springs between periods. Periods are eliminated
from the last to the first, which takes no subtraction, and solved from the first to the last.
A `change` is the step of a slack over that slack, and a `guess` is the predictor's change.
"""

from typing import Any

from eld.kernels.barrier.lanes import (
    QUAD,
    Cells,
    filled,
    inlined,
    larger,
    largest,
    load,
    load_quad,
    parts,
    prefetch,
    quad,
    routine,
    smaller,
    smallest,
    store,
    total,
)
from eld.kernels.barrier.state import (
    BOUNDS,
    COST,
    EMPHASIS,
    FIRST_ORDER,
    GAP,
    MULTIPLIER_FALL,
    PRODUCTS,
    SECOND_ORDER,
    SHIFT,
    SLACK_FALL,
    UNIT_SIZE,
    WEIGHT,
    State,
)
from ralg.kernels.vectors import LANES

_LEAST_SLACK = 1e-17  # a slack that rounding has wiped out
_LEAST_CURVATURE = 1e-100
_LEAST_FIRMNESS = 1e-9  # damps a linear unit's step, which keeps the prices' matrix in range


@inlined
def _slack_steps(units: Cells, unit: int, t: int, steps: Cells, at: int) -> Any:
    step = load(steps, at)
    rise = step - load(steps, at - LANES)
    _, _, up, down = parts(load_quad(units, unit + SHIFT + (QUAD if t else 0)))
    return quad(step, 0.0 - step, up - rise, down + rise)


@inlined
def limits_at(state: State, at: int) -> Any:
    if state.limits_move:
        return load(state.lowest, at), load(state.highest, at)
    return filled(0.0), filled(1.0)


@inlined
def slacks(state: State, unit: int, t: int, at: int) -> Any:
    level = load(state.level, at)
    low, high, rise = level, 1.0 - level, level - load(state.level, at - LANES)
    if state.limits_move:
        low, high = level - load(state.lowest, at), load(state.highest, at) - level
    _, _, up, down = parts(load_quad(state.units, unit + BOUNDS + (QUAD if t else 0)))
    return larger(quad(low, high, up - rise, down + rise), _LEAST_SLACK)


@inlined
def reciprocal(values: Any) -> Any:
    """With two divisions in place of four."""
    a, b, c, d = parts(values)
    first, second = 1.0 / (a * b), 1.0 / (c * d)
    return quad(b * first, a * first, d * second, c * second)


@inlined
def _fetch_ahead(state: State, at: int, distance: int) -> None:
    """The CPU's own prefetcher keeps up neither with nine streams nor with their turns."""
    if distance:
        at += distance
        for cells in (state.level, state.coupling, state.compliance, state.predicted, state.step):
            prefetch(cells, at)
        for k in range(0, QUAD, LANES):
            prefetch(state.multipliers, 4 * at + k)
        if state.limits_move:
            prefetch(state.lowest, at)
            prefetch(state.highest, at)


@routine
def take_step(state: State, block: int) -> None:
    """The multipliers' step is worked out again: that is quicker than keeping it in memory."""
    now, units, unit = state.now, state.units, block * UNIT_SIZE
    primal_step, dual_step, trust = now.primal_step, now.dual_step, now.trust
    target = now.target * load(units, unit + EMPHASIS)
    for t in range(state.periods - 1, -1, -1):
        at = (block * (state.periods + 1) + t + 1) * LANES
        _fetch_ahead(state, at, min(state.behind, 0))  # `factor` fetches the next block
        inverse = reciprocal(slacks(state, unit, t, at))
        guess = _slack_steps(units, unit, t, state.predicted, at) * inverse
        change = _slack_steps(units, unit, t, state.step, at) * inverse
        z = load_quad(state.multipliers, 4 * at)
        z_step = target * inverse + z * (trust * guess * (1.0 + guess) - (1.0 + change))
        store(state.multipliers, 4 * at, z + dual_step * z_step)
        store(state.level, at, load(state.level, at) + primal_step * load(state.step, at))
    for row in range(unit, unit + 2 * QUAD, QUAD):
        shift = load_quad(units, row + SHIFT)
        store(units, row + BOUNDS, load_quad(units, row + BOUNDS) + primal_step * shift)
        store(units, row + SHIFT, (1.0 - primal_step) * shift)


@routine
def factor(state: State, block: int, chunk: int, kinked: bool) -> None:
    """Factor, tally the cost and the gap, and find the predictor's step at today's prices."""
    units, unit, first = state.units, block * UNIT_SIZE, (block * (state.periods + 1) + 1) * LANES
    weight, slope, curvature, _ = parts(load_quad(units, unit))
    firmness = curvature + _LEAST_FIRMNESS
    half, reach = 0.5 * curvature, -1.0 / larger(curvature, _LEAST_CURVATURE)
    products = cost = gap = later_stiffness = later_force = later_tension = filled(0.0)
    for t in range(state.periods - 1, -1, -1):
        at = first + t * LANES
        _fetch_ahead(state, at, state.behind)
        level, s = load(state.level, at), slacks(state, unit, t, at)
        z, margin = load_quad(state.multipliers, 4 * at), slope - state.prices[t]

        # The gap is what the level loses against the best one at these prices and multipliers.
        low, high, up, down = parts(s * z)
        products += (low + high) + (up + down)
        cost += (half * level + slope) * level
        tension = parts(z)[2] - parts(z)[3]
        net = margin + (tension - later_tension)
        stiffness, (lowest, highest) = firmness, limits_at(state, at)
        if kinked:  # see kinks.factor
            net, margin = net + load(state.coupling, at), margin + load(state.step, at)
            stiffness += load(state.compliance, at)
        best = smaller(larger(net * reach, lowest), highest)
        gap += (half * (level + best) + net) * (level - best) + (up + down)
        later_tension = tension

        low, high, up, down = parts(z * reciprocal(s))
        stiffness, spring = (stiffness + (low + high)) + later_stiffness, up + down
        compliance = 1.0 / (stiffness + spring)
        coupling = spring * compliance
        _, _, up_shift, down_shift = parts(load_quad(units, unit + SHIFT + (QUAD if t else 0)))
        link = up * up_shift - down * down_shift
        force = (link - (curvature * level + margin)) + later_force
        later_stiffness, later_force = stiffness * coupling, force * coupling - link
        store(state.compliance, at, compliance)
        store(state.coupling, at, coupling)
        store(state.step, at, force * compliance)

    step = diagonal = filled(0.0)
    for t in range(state.periods):
        at, cell = first + t * LANES, chunk * state.periods + t
        coupling = load(state.coupling, at)
        step = load(state.step, at) + coupling * step
        diagonal = weight * load(state.compliance, at) + coupling * coupling * diagonal
        store(state.predicted, at, diagonal)
        state.supply[cell] += total(weight * load(state.level, at))
        state.response[cell] += total(weight * step)
    state.tallies[chunk * LANES + PRODUCTS] += total(weight * products)
    state.tallies[chunk * LANES + COST] += total(weight * cost)
    state.tallies[chunk * LANES + GAP] += total(weight * gap)


@inlined
def _add_price_step(state: State, first: int, steps: Cells) -> None:
    """Added before the substitution: apart, the two parts are huge and cancel."""
    later_force = filled(0.0)
    for t in range(state.periods - 1, -1, -1):
        at = first + t * LANES
        force = later_force + state.price_step[t]
        later_force = force * load(state.coupling, at)
        store(steps, at, load(state.step, at) + force * load(state.compliance, at))


@routine
def predict(state: State, block: int, chunk: int) -> None:
    """Finish the step that aims at s z = 0, and tally how far it can go and what it would gain."""
    units, unit, first = state.units, block * UNIT_SIZE, (block * (state.periods + 1) + 1) * LANES
    _add_price_step(state, first, state.predicted)
    step = least = first_order = second_order = filled(0.0)
    most = filled(-1.0)
    for t in range(state.periods):
        at = first + t * LANES
        _fetch_ahead(state, at, state.ahead)
        step = load(state.predicted, at) + load(state.coupling, at) * step
        store(state.predicted, at, step)
        s_step = _slack_steps(units, unit, t, state.predicted, at)
        change = s_step * reciprocal(slacks(state, unit, t, at))
        least, most = smaller(least, smallest(change)), larger(most, largest(change))
        gain = s_step * load_quad(state.multipliers, 4 * at)
        first_order += total(gain)
        second_order += total(gain * change)
    weight = load(units, unit + WEIGHT)
    state.tallies[chunk * LANES + FIRST_ORDER] += total(weight * first_order)
    state.tallies[chunk * LANES + SECOND_ORDER] += total(weight * second_order)
    tally_falls(state.tallies, chunk * LANES, least, most)


@routine
def correct(state: State, block: int, chunk: int, kinked: bool) -> None:
    """Find the step to s z = target at today's prices, allowing for the predictor's product."""
    units, unit, first = state.units, block * UNIT_SIZE, (block * (state.periods + 1) + 1) * LANES
    weight, slope, curvature, emphasis = parts(load_quad(units, unit))
    target, trust, later_force = state.now.target * emphasis, state.now.trust, filled(0.0)
    for t in range(state.periods - 1, -1, -1):
        at = first + t * LANES
        _fetch_ahead(state, at, state.behind)
        inverse = reciprocal(slacks(state, unit, t, at))
        s_step = _slack_steps(units, unit, t, state.predicted, at)
        aim = trust * s_step * (1.0 + s_step * inverse)
        aim -= load_quad(units, unit + SHIFT + (QUAD if t else 0))
        low, high, up, down = parts((target + load_quad(state.multipliers, 4 * at) * aim) * inverse)
        margin = curvature * load(state.level, at) + (slope - state.prices[t])
        if kinked:
            margin += load(state.step, at)
        link = down - up
        force = ((low - high) - margin + link) + later_force
        later_force = force * load(state.coupling, at) - link
        store(state.step, at, force * load(state.compliance, at))

    step = filled(0.0)
    for t in range(state.periods):
        at, cell = first + t * LANES, chunk * state.periods + t
        step = load(state.step, at) + load(state.coupling, at) * step
        state.response[cell] += total(weight * step)


@routine
def measure(state: State, block: int, chunk: int) -> None:
    """Finish the corrected step, and tally how far it can go."""
    units, unit, first = state.units, block * UNIT_SIZE, (block * (state.periods + 1) + 1) * LANES
    _add_price_step(state, first, state.step)
    target, trust = state.now.target * load(units, unit + EMPHASIS), state.now.trust
    step, least, most = filled(0.0), filled(0.0), filled(-1.0)
    for t in range(state.periods):
        at = first + t * LANES
        step = load(state.step, at) + load(state.coupling, at) * step
        store(state.step, at, step)
        _fetch_ahead(state, at, state.ahead)
        z = load_quad(state.multipliers, 4 * at)
        over_product = reciprocal(slacks(state, unit, t, at) * z)
        inverse = over_product * z
        guess = _slack_steps(units, unit, t, state.predicted, at) * inverse
        change = _slack_steps(units, unit, t, state.step, at) * inverse
        least = smaller(least, smallest(change))
        most = larger(
            most, largest(change - (target * over_product + trust * guess * (1.0 + guess)))
        )
    tally_falls(state.tallies, chunk * LANES, least, most)


@inlined
def tally_falls(tallies: Cells, at: int, least: Any, most: Any) -> None:
    tallies[at + SLACK_FALL] = max(tallies[at + SLACK_FALL], -smallest(least))
    tallies[at + MULTIPLIER_FALL] = max(tallies[at + MULTIPLIER_FALL], 1.0 + largest(most))

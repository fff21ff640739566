"""What the kinks of a row's costs add to each sweep.

A kink at level k, where the slope rises by d, costs d max(0, level - k). The barrier method pays
d `above` instead, with above - below = level - k and both kept positive. Their multipliers add up
to d, and below's is what the kink adds to the marginal cost. These four are a kink's quad, and all
that is known of it. Eliminating them leaves a stiffness and a force on the level alone, so a
unit's matrix stays tridiagonal.

`factor` and `correct` run before the sweeps of those names, and the others after theirs.
"""

from typing import Any

from eld.kernels.barrier.lanes import (
    QUAD,
    filled,
    inlined,
    larger,
    load,
    load_quad,
    parts,
    quad,
    routine,
    smaller,
    store,
    total,
)
from eld.kernels.barrier.state import (
    COST,
    EMPHASIS,
    FIRST_ORDER,
    GAP,
    PRODUCTS,
    SECOND_ORDER,
    UNIT_SIZE,
    WEIGHT,
    State,
)
from eld.kernels.barrier.sweeps import tally_falls
from ralg.kernels.vectors import LANES


@inlined
def runs(state: State, block: int) -> Any:
    """Where each of a block's kinks starts. It has a quad for each period."""
    first, end = int(state.kinks_before[block]), int(state.kinks_before[block + 1])
    length = state.periods * QUAD
    return range(first * length, end * length, length)


@inlined
def centred(excess: Any, rise: Any, product: Any) -> Any:
    """A kink's quad at level - k = `excess`, with each s z near `product`."""
    room = 1.5 * product / rise
    above, below = larger(excess, 0.0) + room, larger(0.0 - excess, 0.0) + room
    share = rise / (above + below)
    return quad(above, below, share * below, share * above)


@routine
def factor(state: State, block: int, chunk: int) -> None:
    """Tally, and leave three sums in rows that `sweeps.factor` reads and then overwrites.

    `coupling` gets the marginal cost, `compliance` the stiffness and `step` the predictor's pull.
    """
    first = (block * (state.periods + 1) + 1) * LANES
    products = cost = gap = filled(0.0)
    earlier = 0.0  # the share of those rows that is kept: none for the first kink
    for run in runs(state, block):
        for t in range(state.periods):
            above, below, z_above, z_below = parts(load_quad(state.kinks, run + t * QUAD))
            at, excess = first + t * LANES, above - below
            paid = (z_above + z_below) * larger(excess, 0.0)
            products += above * z_above + below * z_below
            cost += paid
            gap += paid - z_below * excess
            spring = z_above * z_below / (z_above * below + z_below * above)
            store(state.coupling, at, earlier * load(state.coupling, at) + z_below)
            store(state.compliance, at, earlier * load(state.compliance, at) + spring)
            store(state.step, at, earlier * load(state.step, at) + (z_below + spring * excess))
        earlier = 1.0
    weight = load(state.units, block * UNIT_SIZE + WEIGHT)
    state.tallies[chunk * LANES + PRODUCTS] += total(weight * products)
    state.tallies[chunk * LANES + COST] += total(weight * cost)
    state.tallies[chunk * LANES + GAP] += total(weight * gap)


@inlined
def _guesses(kink: Any, predicted: Any) -> Any:
    """The predictor's changes of `above` and `below`, and one over the kink's determinant."""
    above, below, z_above, z_below = parts(kink)
    inverse = 1.0 / (z_above * below + z_below * above)
    shift = ((above - below) + predicted) * inverse
    return z_below * shift - 1.0, -1.0 - z_above * shift, inverse


@routine
def predict(state: State, block: int, chunk: int) -> None:
    first = (block * (state.periods + 1) + 1) * LANES
    least = first_order = second_order = filled(0.0)
    most = filled(-1.0)
    for run in runs(state, block):
        for t in range(state.periods):
            kink = load_quad(state.kinks, run + t * QUAD)
            above, below, z_above, z_below = parts(kink)
            one, other, _ = _guesses(kink, load(state.predicted, first + t * LANES))
            least, most = smaller(least, smaller(one, other)), larger(most, larger(one, other))
            one_gain, other_gain = above * z_above * one, below * z_below * other
            first_order += one_gain + other_gain
            second_order += one_gain * one + other_gain * other
    weight = load(state.units, block * UNIT_SIZE + WEIGHT)
    state.tallies[chunk * LANES + FIRST_ORDER] += total(weight * first_order)
    state.tallies[chunk * LANES + SECOND_ORDER] += total(weight * second_order)
    tally_falls(state.tallies, chunk * LANES, least, most)


@inlined
def _aims(kink: Any, predicted: Any, target: Any, trust: float) -> Any:
    """The corrector's steps of `above` and `below` if their multipliers stayed as they are."""
    above, below, z_above, z_below = parts(kink)
    one, other, inverse = _guesses(kink, predicted)
    shared = target / (z_above * z_below)
    return (
        shared * z_below + above * (trust * one * (1.0 + one) - 1.0),
        shared * z_above + below * (trust * other * (1.0 + other) - 1.0),
        inverse,
    )


@routine
def correct(state: State, block: int) -> None:
    """Leave the corrector's pull in `step`."""
    first, trust, earlier = (block * (state.periods + 1) + 1) * LANES, state.now.trust, 0.0
    target = state.now.target * load(state.units, block * UNIT_SIZE + EMPHASIS)
    for run in runs(state, block):
        for t in range(state.periods):
            at, kink = first + t * LANES, load_quad(state.kinks, run + t * QUAD)
            _, _, z_above, z_below = parts(kink)
            one, other, inverse = _aims(kink, load(state.predicted, at), target, trust)
            pull = z_below + z_above * z_below * inverse * (other - one)
            store(state.step, at, earlier * load(state.step, at) + pull)
        earlier = 1.0


@routine
def measure(state: State, block: int, chunk: int) -> None:
    """Also keep each quad's step."""
    first, trust = (block * (state.periods + 1) + 1) * LANES, state.now.trust
    target = state.now.target * load(state.units, block * UNIT_SIZE + EMPHASIS)
    least = most = filled(0.0)
    for run in runs(state, block):
        for t in range(state.periods):
            at, cell = first + t * LANES, run + t * QUAD
            kink = load_quad(state.kinks, cell)
            above, below, z_above, z_below = parts(kink)
            one, other, inverse = _aims(kink, load(state.predicted, at), target, trust)
            shift = ((other - one) + load(state.step, at)) * inverse
            loss, gain = z_below * shift, z_above * shift  # shares of the two multipliers
            one, other = one + above * loss, other - below * gain
            least = smaller(least, smaller(one * below, other * above) / (above * below))
            most = larger(most, larger(loss, 0.0 - gain))
            moved = loss * z_above
            store(state.kink_steps, cell, quad(one, other, 0.0 - moved, moved))
    tally_falls(state.tallies, chunk * LANES, least, most - 1.0)


@routine
def take_step(state: State, block: int) -> None:
    now = state.now
    sizes = quad(now.primal_step, now.primal_step, now.dual_step, now.dual_step)
    for run in runs(state, block):
        for cell in range(run, run + state.periods * QUAD, QUAD):
            step = sizes * load_quad(state.kink_steps, cell)
            store(state.kinks, cell, load_quad(state.kinks, cell) + step)

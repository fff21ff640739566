"""What the kinks of a row's costs add to each sweep.

A kink at level k, where the slope rises by d, costs d max(0, level - k). The barrier method pays
d `above` instead, with above - below = level - k and both kept positive. Their multipliers add up
to d, and below's is what the kink adds to the marginal cost. These four are a kink's quad, and all
that is known of it. Eliminating them leaves a stiffness and a force on the level alone, so a
unit's matrix stays tridiagonal.

Each function takes the `span` of cells that a row's kinks fill, which is empty if there are none.
"""

from typing import Any

from eld.kernels.barrier.lanes import (
    QUAD,
    Cells,
    inlined,
    larger,
    load_quad,
    parts,
    quad,
    smaller,
    store,
)

Span = tuple[int, int]


@inlined
def centred(excess: Any, rise: Any, product: Any) -> Any:
    """A kink's quad at level - k = `excess`, with each s z near `product`."""
    room = 1.5 * product / rise
    above, below = larger(excess, 0.0) + room, larger(0.0 - excess, 0.0) + room
    share = rise / (above + below)
    return quad(above, below, share * below, share * above)


@inlined
def tally(cells: Cells, span: Span, sums: Any) -> Any:
    """Add to the sums of `sweeps.factor`."""
    products, cost, gap, net, stiffness, pull = sums
    for at in range(span[0], span[1], QUAD):
        above, below, z_above, z_below = parts(load_quad(cells, at))
        excess = above - below
        paid = (z_above + z_below) * larger(excess, 0.0)
        products += above * z_above + below * z_below
        cost += paid
        gap += paid - z_below * excess
        net += z_below
        spring = z_above * z_below / (z_above * below + z_below * above)
        stiffness += spring
        pull += z_below + spring * excess
    return products, cost, gap, net, stiffness, pull


@inlined
def _guesses(kink: Any, predicted: Any) -> Any:
    """The predictor's changes of `above` and `below`, and one over the kink's determinant."""
    above, below, z_above, z_below = parts(kink)
    inverse = 1.0 / (z_above * below + z_below * above)
    shift = ((above - below) + predicted) * inverse
    return z_below * shift - 1.0, -1.0 - z_above * shift, inverse


@inlined
def predict(cells: Cells, span: Span, predicted: Any, sums: Any) -> Any:
    """Add to the tallies of `sweeps.predict`."""
    least, most, first_order, second_order = sums
    for at in range(span[0], span[1], QUAD):
        kink = load_quad(cells, at)
        above, below, z_above, z_below = parts(kink)
        first, second, _ = _guesses(kink, predicted)
        least, most = smaller(least, smaller(first, second)), larger(most, larger(first, second))
        first_gain, second_gain = above * z_above * first, below * z_below * second
        first_order += first_gain + second_gain
        second_order += first_gain * first + second_gain * second
    return least, most, first_order, second_order


@inlined
def _aims(kink: Any, predicted: Any, target: Any, trust: float) -> Any:
    """The corrector's steps of `above` and `below` if their multipliers stayed as they are."""
    above, below, z_above, z_below = parts(kink)
    first, second, inverse = _guesses(kink, predicted)
    shared = target / (z_above * z_below)
    return (
        shared * z_below + above * (trust * first * (1.0 + first) - 1.0),
        shared * z_above + below * (trust * second * (1.0 + second) - 1.0),
        inverse,
    )


@inlined
def correct(cells: Cells, span: Span, predicted: Any, target: Any, trust: float, pull: Any) -> Any:
    """Add to the marginal cost what the corrector makes of the kinks if the level stays."""
    for at in range(span[0], span[1], QUAD):
        kink = load_quad(cells, at)
        _, _, z_above, z_below = parts(kink)
        first, second, inverse = _aims(kink, predicted, target, trust)
        pull += z_below + z_above * z_below * inverse * (second - first)
    return pull


@inlined
def _steps(kink: Any, predicted: Any, step: Any, target: Any, trust: float) -> Any:
    """The steps of `above` and `below`, and the shares that their multipliers lose and gain."""
    above, below, z_above, z_below = parts(kink)
    first, second, inverse = _aims(kink, predicted, target, trust)
    shift = ((second - first) + step) * inverse
    loss, gain = z_below * shift, z_above * shift
    return first + above * loss, second - below * gain, loss, gain


@inlined
def measure(cells: Cells, span: Span, moves: Any, target: Any, trust: float, falls: Any) -> Any:
    """Add to the tallies of `sweeps.measure`. `moves` are the level's predicted and final steps."""
    least, most = falls
    for at in range(span[0], span[1], QUAD):
        kink = load_quad(cells, at)
        above, below, _, _ = parts(kink)
        first, second, loss, gain = _steps(kink, moves[0], moves[1], target, trust)
        least = smaller(least, smaller(first * below, second * above) / (above * below))
        most = larger(most, larger(loss, 0.0 - gain) - 1.0)
    return least, most


@inlined
def take_step(cells: Cells, span: Span, moves: Any, target: Any, trust: float, sizes: Any) -> None:
    primal_step, dual_step = sizes
    for at in range(span[0], span[1], QUAD):
        kink = load_quad(cells, at)
        above, below, z_above, z_below = parts(kink)
        first, second, loss, _ = _steps(kink, moves[0], moves[1], target, trust)
        above, below = above + primal_step * first, below + primal_step * second
        moved = dual_step * loss * z_above
        store(cells, at, quad(above, below, z_above - moved, z_below + moved))

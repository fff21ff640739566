"""What search="auto" carries from one oracle call to the next, beside the common State."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ralg.kernels.cuts import Cuts, new_cuts
from ralg.kernels.state import State
from ralg.kernels.vectors import Array, aligned_zeros

# Statuses that ask ralg.auto for a decision. No caller sees them.
STARTED, CONVERGED, SINGULAR, AT_BOUNDARY, CONTRADICTED, DRIFTED, REVIEW = range(-7, 0)
INSIDE, OUTSIDE, UNUSABLE = range(3)  # the last is -inf, or a value without a subgradient

_REALS = (
    "first_f",
    "base_f",
    "t_norm",  # |t|, and so the rate at which f falls along the line at the base
    "step",  # of the trial point, as h is of the first one
    "growth",  # the factor for the next step beyond the bracket, or back from the boundary
    "low",  # the longest step that is still steeply downhill
    "low_f",
    "low_slope",
    "high",  # the shortest step that is too long; 0 while there is none
    "high_f",  # infinite outside the domain
    "high_slope",
    "softness",  # multiplies every beta; 1 at the default alpha
    "leash",  # how far from the best point strides may stray; 0 when there are none
    "horizon",  # a descent to this distance from x0 has no end
    "roughness",  # the noise lately seen in f
    "noise",  # how much rounding or roughness can change f at the base
    "overshoot",  # the most by which a cut has lain above f, which it never does if f is convex
    "tolerance",  # a change of f that no longer matters
    "passing_f",  # the best value when the convergence test began to pass
    "least_g",
    "nudge",  # the size of the last one
)
_COUNTS = (
    "bounded",
    "started",  # whether the call at x0, with its nudges, is done
    "probing",  # whether Python asked for this call, and no line search
    "answer",  # what the probe met
    "nudges",  # calls so far in search of a subgradient near this point
    "retreats",  # steps back in this line search
    "age",  # iterations since B was last set to a diagonal
    "review_at",  # the iteration at which ralg.ravines wants to look
    "spent",  # calls in the last line search
    "passes",  # calls in a row that passed the convergence test
)
_SCALARS = np.dtype([(name, "f8") for name in _REALS] + [(name, "i8") for name in _COUNTS], True)


class Search(NamedTuple):
    state: State
    scalars: NDArray[Any]  # one _SCALARS record
    start: Array
    base_x: Array  # where this line search began
    base_g: Array
    steepest: Array  # each variable's largest partial derivative so far, in size
    first_steps: Array  # h0 B0
    lower: Array
    upper: Array
    point: Array  # where the function is called: state.x itself, if there are no bounds
    cuts: Cuts


def new_search(state: State, scaling: Array, box: tuple[Array, Array] | None) -> Search:
    n, scalars = len(scaling), np.zeros(1, _SCALARS)
    start, base_x, base_g, steepest, first_steps, lower, upper, point = aligned_zeros(
        8, len(state.x)
    )
    start[:] = point[:] = state.x
    first_steps[:n] = state.scalars["h"] * scaling
    lower[:], upper[:] = -np.inf, np.inf
    if box is None:
        point = state.x
    else:
        (lower[:n], upper[:n]), scalars["bounded"] = box, True
    vectors = start, base_x, base_g, steepest, first_steps, lower, upper, point
    return Search(state, scalars, *vectors, new_cuts(n))

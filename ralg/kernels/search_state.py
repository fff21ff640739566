"""What search="auto" carries from one oracle call to the next, beside the common State."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from ralg.kernels.state import State
from ralg.kernels.vectors import Array, aligned_zeros

# Statuses that ask ralg.auto for a decision. No caller sees them.
STARTED, SETTLED, SINGULAR, AT_WALL, CONTRADICTED, DRIFTED, REVIEW = range(-7, 0)

# As `kernel`, for code that only kernels call. A way in from Python, which has to unpack a whole
# Search, would take longer to compile than the code itself.
subroutine = register_jitable(fastmath=False, error_model="numpy", _nrt=False)

_REALS = (
    "first_f",
    "base_f",
    "t_norm",  # |t|, and so the rate at which f falls along the line at the base
    "step",  # of the trial point, as h is of the first one
    "growth",  # the factor for the next step beyond the bracket, or back from a wall
    "low",  # the longest step that is still steeply downhill
    "low_f",
    "low_slope",
    "high",  # the shortest step that is too long; 0 while there is none
    "high_f",  # infinite outside the domain
    "high_slope",
    "softness",  # multiplies every beta; 1 at the default alpha
    "leash",  # how far from the record strides may stray; 0 when there are none
    "horizon",  # a descent to this distance from x0 has no end
    "roughness",  # the noise lately seen in f
    "noise",  # how much rounding or roughness can change f at the base
    "tolerance",  # a change of f that no longer matters
    "calm_f",  # the record when the calm began
    "least_g",
)
_COUNTS = (
    "retreats",  # steps back in this line search
    "age",  # iterations since B was last set to a diagonal
    "review_at",  # the iteration at which ralg.ravines wants to look
    "spent",  # calls in the last line search
    "calm",  # calls in a row that met the stop rule
)
_SCALARS = np.dtype([(name, "f8") for name in _REALS] + [(name, "i8") for name in _COUNTS], True)


class Search(NamedTuple):
    state: State
    scalars: NDArray[Any]  # one _SCALARS record
    start: Array
    base_x: Array  # where this line search began
    base_g: Array
    steepest: Array  # each variable's largest partial derivative so far, in size


def new_search(state: State) -> Search:
    start, base_x, base_g, steepest = aligned_zeros(4, len(state.x))
    start[:] = state.x
    return Search(state, np.zeros(1, _SCALARS), start, base_x, base_g, steepest)

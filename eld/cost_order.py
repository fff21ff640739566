"""Which of a and c multiplies x^2: the literature writes it both ways."""

import numpy as np
from numpy.typing import NDArray

from eld.errors import DataError, FieldError

QUADRATIC_FIRST, CONSTANT_FIRST = "quadratic_first", "constant_first"

_Array = NDArray[np.float64]


def is_constant_first(cost_order: str | None) -> bool:
    if cost_order not in (None, QUADRATIC_FIRST, CONSTANT_FIRST):
        raise DataError(
            f"cost_order must be {QUADRATIC_FIRST} or {CONSTANT_FIRST}, not {cost_order!r}"
        )
    return cost_order == CONSTANT_FIRST


def refuse_if_reversed(a: _Array, b: _Array, c: _Array, p_max: _Array) -> None:
    """Refuse costs that look like a + b x + c x^2. The test ignores the currency.

    A real unit's fixed cost is far above its quadratic coefficient, and its quadratic term
    seldom dwarfs its linear one.
    """
    slope = np.abs(b)
    steep = (a > np.abs(c)) & (a * p_max > np.where(c > 0, 2, 20) * slope) & (slope + c != 0)
    tiny_constant = (a == 0) & (c > 0) & (c < 0.1 * slope)
    suspect = steep | tiny_constant
    if suspect.any() and 2 * suspect.sum() >= ((a != 0) | (c != 0)).sum():
        i = int(suspect.argmax())
        raise FieldError(
            "a",
            i,
            f"the costs look reversed: a = {a[i]:g} and c = {c[i]:g} suggest a + b x + c x^2, "
            f"and the default is a x^2 + b x + c. State the order: cost_order={CONSTANT_FIRST} "
            f"or cost_order={QUADRATIC_FIRST} (problem.cost_order on the command line)",
        )

"""What a solver of your own may return."""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Answer:
    """A dispatch, with whatever else the solver can tell."""

    dispatch: ArrayLike  # (periods, units), MW
    iterations: int = 0
    calls: int = 0
    prices: ArrayLike | None = None  # (periods,), cost of one more MW of demand

"""What a solver of your own may return."""

from dataclasses import dataclass

from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Answer:
    """A solver of your own returns this, if it can tell more than the dispatch.

    Parameters
    ----------
    dispatch : array_like of shape (periods, units)
        Each unit's output, in MW.
    iterations, calls : int, optional
        The solver's steps, and its evaluations of the cost.
    prices : array_like of shape (periods,), optional
        The cost of one more MW of demand. Good prices prove that the dispatch is optimal.

    Examples
    --------
    >>> import eld
    >>> def equal_shares(system):
    ...     rows = [[demand / system.units] * system.units for demand in system.demand.tolist()]
    ...     return eld.Answer(rows, iterations=1)
    >>> equal_shares(eld.System(a=0.01, b=[2, 2], p_min=0, p_max=100, demand=[80])).dispatch
    [[40.0, 40.0]]
    """

    dispatch: ArrayLike
    iterations: int = 0
    calls: int = 0
    prices: ArrayLike | None = None

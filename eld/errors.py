"""What is raised, or warned of, when the data is at fault."""

import warnings

LARGEST = 1e30  # of any number in the data: products of a few stay finite


class DataError(ValueError):
    """The data cannot be used. The message names the cause.

    Examples
    --------
    >>> import eld
    >>> try:
    ...     eld.System(a=0, b=20, p_min=[10, 90], p_max=50, demand=[80])
    ... except eld.DataError as error:
    ...     print(error)
    p_min[1]: p_min is above p_max
    """


class InfeasibleError(DataError):
    """No dispatch meets the constraints. The message names the first period that fails.

    Examples
    --------
    >>> import eld
    >>> try:
    ...     eld.solve(eld.System(a=0, b=20, p_min=0, p_max=100, demand=[80, 130]))
    ... except eld.InfeasibleError as error:
    ...     print(error)
    Infeasible in period 2: demand exceeds the summed p_max: 30 MW short
    """


class FieldError(DataError):
    """One value is at fault. Readers turn the field and index into a file, row and column.

    In a table of limits the index is the unit's, and `period` counts from 0 too.
    """

    def __init__(self, field: str, index: int, cause: str, period: int | None = None) -> None:
        super().__init__(field, index, cause, period)
        self.field, self.index, self.cause, self.period = field, index, cause, period

    def __str__(self) -> str:
        place = self.index if self.period is None else f"{self.period}, {self.index}"
        return f"{self.field}[{place}]: {self.cause}"


class DataWarning(UserWarning):
    """The data was read, on an assumption that the message states.

    Examples
    --------
    >>> import warnings, eld, pandas as pd
    >>> units = pd.DataFrame({"p_max": [100], "c1": [20], "built": [1987]})
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     system = eld.from_frames(units, demand=[80], columns={"c2": 0, "c0": 0, "p_min": 0})
    >>> caught[0].category is eld.DataWarning, str(caught[0].message).partition(".")[0]
    (True, "the units frame: 'built' is ignored")
    """


def warn(source: str, assumption: str) -> None:
    warnings.warn(f"{source}: {assumption}", DataWarning, stacklevel=3)

"""What is raised, or warned of, when the data is at fault."""

import warnings

LARGEST = 1e30  # of any number in the data: products of a few stay finite


class DataError(ValueError):
    """The data cannot be used. The message names the cause."""


class InfeasibleError(DataError):
    """No dispatch meets the constraints."""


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
    """The data was read, on an assumption that the message states."""


def warn(source: str, assumption: str) -> None:
    warnings.warn(f"{source}: {assumption}", DataWarning, stacklevel=3)

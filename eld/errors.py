"""What is raised, or warned of, when the data is at fault."""

import warnings


class DataError(ValueError):
    """The data cannot be used. The message names the cause."""


class InfeasibleError(DataError):
    """No dispatch meets the constraints."""


class FieldError(DataError):
    """One value is at fault. Readers turn the field and index into a file, row and column."""

    def __init__(self, field: str, index: int, cause: str) -> None:
        super().__init__(field, index, cause)
        self.field, self.index, self.cause = field, index, cause

    def __str__(self) -> str:
        return f"{self.field}[{self.index}]: {self.cause}"


class DataWarning(UserWarning):
    """The data was read, on an assumption that the message states."""


def warn(source: str, assumption: str) -> None:
    warnings.warn(f"{source}: {assumption}", DataWarning, stacklevel=3)

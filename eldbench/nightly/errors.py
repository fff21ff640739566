"""Whose fault it is when a measurement cannot be made."""

NOT_MEASURED = 3  # the exit status for CannotMeasure


class CannotMeasure(Exception):
    """Ours or the machine's. No commit is blamed, and the next run tries again."""


class BrokenCommit(Exception):
    """The commit's: it does not build, or its code does not run."""

    def __init__(self, commit: str, cause: str) -> None:
        super().__init__(cause)
        self.commit = commit

"""Exit statuses, and the error that leads to BAD_INPUT."""

OK = 0
NOT_VERIFIED = 1
BAD_INPUT = 2
INTERRUPTED = 130


class UsageError(ValueError):
    """Bad config or input. The message names the cause, and no traceback is shown."""

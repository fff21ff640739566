"""The harness. Its public interface is the command line, Objective and two loaders."""

from typing import Any

from eldbench.problems.objective import Objective

__version__ = "0.2.0"
__all__ = ["Objective", "load_history", "load_records"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from eldbench.store import frames  # late: a plain solve has no need of pandas

    return getattr(frames, name)

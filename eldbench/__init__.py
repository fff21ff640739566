"""Solve, benchmark and verify, from Python or from the command line."""

import importlib
from typing import TYPE_CHECKING, Any

from eldbench.problems.objective import Objective

if TYPE_CHECKING:
    from eldbench.analysis.frames import load_history, load_records
    from eldbench.api import benchmark, load, solve, table
    from eldbench.results import Result, Results

__version__ = "0.2.0"
__all__ = [
    "Objective",
    "Result",
    "Results",
    "benchmark",
    "load",
    "load_history",
    "load_records",
    "solve",
    "table",
]

# Imported when first asked for: a worker needs no Hydra, and a plain solve no pandas.
_HOMES = {"load_history": "analysis.frames", "load_records": "analysis.frames"}
_HOMES |= {"Result": "results", "Results": "results"}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

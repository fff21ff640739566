"""`_target_`: the import path of a function that is a solver, or that makes a problem."""

import functools
import re
from typing import Any

from eldbench.config.exits import UsageError
from eldbench.config.paths import CONF

TARGET = "_target_"
OBJECTIVE = "eldbench.Objective"  # stands for the function, where the Python API was given one


def checked_target(group: str, target: Any) -> str:
    if not (isinstance(target, str) and "." in target.replace(":", ".").strip(".")):
        raise UsageError(f"{group}.{TARGET} must be module.function, not {target!r}")
    return target


@functools.cache
def bundled_targets() -> frozenset[str]:
    """Our functions and their solvers, which a stored record may name and we will still call.

    A prefix would not do: a path can lead on from our modules to anything that they import.
    """
    texts = (path.read_text(encoding="utf-8") for path in CONF.glob("*/*.yaml"))
    return frozenset(re.findall(rf"^{TARGET}: (eldbench\.problems\.\S+)", "\n".join(texts), re.M))

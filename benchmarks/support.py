"""What the suites share."""

import json
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from eldbench.cases import Case, fleet

_Method = TypeVar("_Method", bound=Callable[..., Any])


def attributes(**values: object) -> Callable[[_Method], _Method]:
    """Set asv's attributes on one benchmark."""

    def decorate(method: _Method) -> _Method:
        vars(method).update(values)
        return method

    return decorate


def wanted(params: Iterable[str]) -> list[str]:
    """Keep the parameters that the nightly is about to ask for. Under asv itself, that is all."""
    only = os.environ.get("ELDBENCH_ONLY")
    return [each for each in params if only is None or repr(each) in json.loads(only)]


def compile_for(*solvers: str) -> None:
    """Fill the kernels' cache. In setup_cache's process, the compiler is in no peak of memory."""
    for solver in solvers:
        Case(fleet(1, solver))


class Timed:
    """One call for each sample. Set-up loads the kernels, so asv needs no warm-up of its own."""

    timeout = 1800
    number = 1
    rounds = 1
    repeat: int | tuple[int, int, float] = (1, 7, 1.0)  # at least, at most, and seconds to stop at
    warmup_time = 0

    @attributes(timeout=1800)
    def setup_cache(self) -> None:
        compile_for("ralgb5")

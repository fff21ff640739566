"""What the suites share."""

from collections.abc import Callable
from typing import Any, TypeVar

from eldbench.cases import Case, fleet

_Method = TypeVar("_Method", bound=Callable[..., Any])


def attributes(**values: object) -> Callable[[_Method], _Method]:
    """Set asv's attributes on one benchmark."""

    def decorate(method: _Method) -> _Method:
        vars(method).update(values)
        return method

    return decorate


class Timed:
    """One call for each sample. Set-up loads the kernels, so asv needs no warm-up of its own."""

    timeout = 600
    number = 1
    rounds = 1
    repeat: int | tuple[int, int, float] = 5
    warmup_time = 0

    @attributes(timeout=600)
    def setup_cache(self) -> None:
        """Compile in a process of its own, so that the compiler is in no peak of memory."""
        for solver in ("ralgb5", "tuned", "dual"):
            Case(fleet(1, solver))

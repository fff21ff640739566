"""Instructions, as Valgrind counts them. They do not move with the machine's load."""

from typing import Any

from . import valgrind
from .counted import START_UP
from .support import attributes, wanted
from .workloads import COUNTED

Counts = dict[str, float | str] | None


class Instructions:
    version = "1"
    timeout = 1800
    params = ([*COUNTED, START_UP],)
    param_names = ("workload",)

    def setup_cache(self) -> list[Counts]:
        """Count, and answer in a list because asv passes on no None."""
        return [valgrind.count(wanted(self.params[0]))]

    def setup(self, cache: list[Counts], workload: str) -> None:
        if cache[0] is None:
            raise NotImplementedError("Valgrind is missing, or turned off")

    @attributes(unit="instructions")
    def track_instructions(self, cache: list[Any], workload: str) -> float:
        found = cache[0][workload]
        if isinstance(found, str):
            raise RuntimeError(found)
        return float(found)

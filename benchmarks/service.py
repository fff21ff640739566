"""What eldbench.nightly's worker does on one commit's wheel."""

import gc
import importlib
import io
import itertools
import json
import os
import platform
import random
import sys
import time
from collections.abc import Callable
from importlib import metadata
from typing import Any

from . import valgrind

_NOT_MEASURED = ("eldbench", "pip", "wheel", "setuptools", "hatchling", "trove-classifiers")


class Service:
    def __init__(self) -> None:
        self._timers: dict[str, Callable[[], float]] = {}
        self._cores = os.sched_getaffinity(0) if sys.platform == "linux" else None

    def describe(self) -> dict[str, Any]:
        """List asv's benchmarks, the paired workloads, and the libraries that they run on."""
        from asv_runner.discovery import list_benchmarks

        from .workloads import TIMED

        list_benchmarks(os.path.dirname(__file__), listing := io.StringIO())
        libraries = {each.name.lower(): each.version for each in metadata.distributions()}
        libraries |= {"python": platform.python_version(), "libc": platform.libc_ver()[1]}
        return {
            "benchmarks": json.loads(listing.getvalue()),
            "paired": list(TIMED),
            "libraries": {k: v for k, v in libraries.items() if k not in _NOT_MEASURED},
        }

    def prepare(self, *names: str) -> dict[str, str | None]:
        """Compile these workloads, and give what is wrong with each, if anything."""
        from .workloads import TIMED, faults

        return faults({name: TIMED[name] for name in names if name in TIMED})

    def explain(self, *names: str) -> Any:
        return valgrind.explain(list(names))

    def set_up(self, *names: str) -> None:
        gc.disable()  # only to get through the imports sooner
        from .workloads import TIMED

        # Or a build would have the same luck with the heap's addresses in every process.
        self._ballast = [bytearray(random.randrange(4096)) for _ in range(random.randrange(200))]
        self._shares_a_core = {name for name in TIMED if not name.endswith("threads")}
        for name in names:
            self._timers[name] = _warm(TIMED[name]().run) if name in TIMED else _asv_timer(name)
        gc.freeze()
        gc.enable()

    def run_slice(self, name: str, core: int | None) -> tuple[float, float | None]:
        """One slice's seconds by the clock and, if they are its whole cost, by the CPU."""
        shares = core is not None and name in self._shares_a_core
        if self._cores:
            os.sched_setaffinity(0, {core or 0} if shares else self._cores)
        waits, used = _waits(), time.process_time()
        seconds = self._timers[name]()
        used = time.process_time() - used
        # The CPU's time leaves out what others took, and is the whole cost unless the work waited.
        return seconds, used if shares and self._cores and _waits() == waits else None


def _waits() -> int:
    if sys.platform != "linux":
        return 0
    import resource

    return resource.getrusage(resource.RUSAGE_THREAD).ru_nvcsw


def _seconds(run: Callable[[], object]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def _warm(run: Callable[[], object]) -> Callable[[], float]:
    run()
    return lambda: _seconds(run)


def _asv_timer(series: str) -> Callable[[], float]:
    """For a series of the history, such as `fleets.Fleet.time_dual(4000)`."""
    path, _, wanted = series.removesuffix(")").partition("(")
    module, kind, method = path.split(".")
    suite = getattr(importlib.import_module(f"{__package__}.{module}"), kind)()
    run = getattr(suite, method)
    choices = itertools.product(*getattr(run, "params", getattr(suite, "params", ())))
    params = next(choice for choice in choices if ", ".join(map(str, choice)) == wanted)

    def timer() -> float:
        getattr(suite, "setup", lambda *_: None)(*params)
        seconds = _seconds(lambda: run(*params))
        getattr(suite, "teardown", lambda *_: None)(*params)
        return seconds

    return timer

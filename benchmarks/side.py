"""The commands that eldbench.nightly gives to one commit. Each answer is a line of JSON."""

import contextlib
import gc
import importlib
import itertools
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from typing import Any

from . import counted, valgrind


def main(command: str, *arguments: str) -> None:
    with os.fdopen(os.dup(1), "w") as answers, tempfile.TemporaryDirectory() as folder:
        os.dup2(2, 1)  # whatever the measured code prints is no answer
        with contextlib.chdir(folder):
            found = _COMMANDS[command](*arguments)
            for answer in found if isinstance(found, Iterator) else [found]:
                print(json.dumps(answer), file=answers, flush=True)


def _prepare() -> dict[str, Any]:
    """Compile the kernels, and give what is wrong with each slice of work, if anything."""
    from .workloads import COUNTED, TIMED, faults

    return {"timed": faults(TIMED), "counted": [*COUNTED, counted.START_UP]}


def _take_turns(*names: str) -> Iterator[Any]:
    """Set the work up. Then time one slice for each line of input."""
    gc.disable()  # only to get through the imports sooner
    from .workloads import TIMED

    timers = {
        name: _warm(TIMED[name]().run) if name in TIMED else _asv_timer(name) for name in names
    }
    gc.freeze()
    gc.enable()
    everywhere = os.sched_getaffinity(0) if sys.platform == "linux" else None
    yield "ready"
    for line in sys.stdin:
        name, core = json.loads(line)
        shares = core is not None and name in TIMED and not name.endswith("threads")
        if everywhere:
            os.sched_setaffinity(0, {core} if shares else everywhere)
        waits, used = _waits(), time.process_time()
        seconds = timers[name]()
        used = time.process_time() - used
        # The CPU's time leaves out what others took, and is the whole cost unless the work waited.
        yield seconds, used if shares and everywhere and _waits() == waits else None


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


_COMMANDS: dict[str, Callable[..., Any]] = {
    "prepare": _prepare,
    "take-turns": _take_turns,
    "count": valgrind.count,
    "explain": lambda *names: valgrind.explain(list(names)),
    "rehearse": counted.rehearse,
    "under-cachegrind": counted.under_cachegrind,
    "under-callgrind": counted.under_callgrind,
    "trace": counted.trace,
}

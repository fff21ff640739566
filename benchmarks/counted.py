"""What runs in the processes that valgrind.py starts. Start-up comes before any import of ours."""

import gc
import os
import runpy
import subprocess
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

from . import attribution

if TYPE_CHECKING:
    from .workloads import Work

START_UP = "start-up"
MARK = "getpgrp"  # a call into the C library that nothing else makes: Callgrind dumps at each


def rehearse(*names: str) -> dict[str, str | None]:
    """Compile the workloads, and give what is wrong with each, if anything."""
    found: dict[str, str | None] = dict.fromkeys(names)
    try:
        if START_UP in names:
            _start_up()
    except Exception as failure:
        found[START_UP] = repr(failure)
    from .workloads import COUNTED, faults

    return found | faults({name: COUNTED[name] for name in names if name != START_UP})


def under_cachegrind(*names: str) -> dict[str, tuple[int, int, int]]:
    """For each workload: the forks before and after it, and its steps.

    A fork that ends at once leaves a profile, named by its id, of all that ran before it.
    """

    def fork() -> int:
        if (child := os.fork()) == 0:
            os._exit(0)
        os.waitpid(child, 0)
        return child

    spans = {}
    if START_UP in names:
        _start_up()
        spans[START_UP] = 0, fork(), 1
    works = _warm(names)
    before = fork()
    for name, work in works.items():
        work.run()
        spans[name] = before, (before := fork()), work.steps
    return spans


def under_callgrind(vgdb: str, *names: str) -> dict[str, str]:
    """Run each workload between two marks, and give the kernels' addresses."""
    works = _warm(names)
    options = [f"--pid={os.getpid()}", "--max-invoke-ms=0"]
    switch = subprocess.Popen([vgdb, *options, "instrumentation", "on"])
    while switch.poll() is None:  # Valgrind listens only while its program runs
        pass
    if switch.returncode:
        raise RuntimeError("vgdb could not turn Callgrind on")
    mark = getattr(os, MARK)
    mark()
    for work in works.values():
        work.run()
        mark()
    return attribution.kernel_addresses()


def trace(*names: str) -> dict[str, dict[str, int]]:
    lines = {START_UP: attribution.lines_run(_start_up)} if START_UP in names else {}
    return lines | {name: attribution.lines_run(work.run) for name, work in _warm(names).items()}


def _start_up() -> None:
    """The command line, on a problem that takes no time to solve."""
    sys.argv[1:] = "problem=wood3", "repeats=1"
    usual = gc.get_threshold()
    try:
        runpy.run_module("eldbench", run_name="__main__")
    except SystemExit as end:
        if end.code:
            raise RuntimeError(f"eldbench ended with status {end.code}") from None
    finally:
        gc.set_threshold(*usual)


def _warm(names: Iterable[str]) -> dict[str, "Work"]:
    gc.disable()  # only to get through the set-up sooner
    from .workloads import COUNTED

    works = {name: COUNTED[name]() for name in names if name != START_UP}
    for work in works.values():
        work.run()
    gc.freeze()
    gc.collect()  # from here, a collection costs what the workloads make, whatever was imported
    gc.enable()
    return works

"""Counting the workloads' instructions, and finding which functions they belong to.

Callgrind counts the workloads in one process, and is off while Python starts. Start-up itself goes
to Cachegrind, which is three times as fast but cannot tell compiled kernels apart.
"""

import contextlib
import gc
import json
import os
import platform
import runpy
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import attribution

START_UP = "start-up"
_START_UP = ("problem=wood3", "repeats=1")
_MARK = "getpgrp"  # a call into the C library that nothing else makes: Callgrind dumps at each
_SSE2 = "+sse2"
_AVX2 = "+sse2,+sse3,+ssse3,+sse4.1,+sse4.2,+popcnt,+avx,+avx2,+fma"
_SIDE = (sys.executable, str(Path(__file__).parent))


def executable() -> str | None:
    """ELDBENCH_VALGRIND names another program or, if it is empty, turns counting off."""
    return shutil.which(os.environ.get("ELDBENCH_VALGRIND", "valgrind"))


def count() -> dict[str, dict[str, Any]] | None:
    """For each workload, `instructions` and their shares, or `error`. None without Valgrind."""
    valgrind = executable()
    if valgrind is None:
        return None
    fixed = ["setarch", "-R"]  # addresses decide the order of some of Python's sets
    can_fix = shutil.which(fixed[0]) and not subprocess.run([*fixed, "true"]).returncode
    tool = [*(fixed if can_fix else []), valgrind, "--quiet"]
    counts = json.loads(_run(*_SIDE, "rehearse"))
    sound = [name for name, found in counts.items() if "error" not in found]
    for names, counter in ((sound, _count_workloads), ([START_UP], _count_start_up)):
        try:
            for name, found in counter(tool, names).items():
                counts[name] = counts.get(name, {}) | found
        except RuntimeError as error:
            counts |= {name: {"error": str(error)} for name in names}
    return dict(counts)


def _count_workloads(tool: list[str], names: list[str]) -> dict[str, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        options = ["--tool=callgrind", "--instr-atstart=no", f"--dump-before={_MARK}"]
        options += [f"--callgrind-out-file={folder}/part", "--compress-strings=no"]
        told = json.loads(_run(*tool, *options, *_SIDE, "perform", stdin=json.dumps(names)))
        counts = {}
        for k, (name, steps) in enumerate(told["steps"].items()):
            profile = Path(folder, f"part.{2 * k + 2}").read_text(errors="replace")
            shares = attribution.self_costs(profile, told["kernels"])
            counts[name] = {"instructions": _total(profile) / steps, "native": shares}
        return counts


def _count_start_up(tool: list[str], names: list[str]) -> dict[str, dict[str, Any]]:
    _run(sys.executable, "-m", "eldbench", *_START_UP)  # leaves nothing to compile
    lines = json.loads(_run(*_SIDE, "trace-start-up"))
    with tempfile.TemporaryDirectory() as folder:
        options = ["--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={folder}/all"]
        _run(*tool, *options, sys.executable, "-m", "eldbench", *_START_UP)
        total = _total(Path(folder, "all").read_text(errors="replace"))
    return {START_UP: {"instructions": total, "native": {}, "python": lines}}


def _total(profile: str) -> int:
    return int(profile.partition("\nsummary:")[2].split(maxsplit=1)[0])


def _run(*command: str, stdin: str = "") -> str:
    """In an empty folder, and with everything fixed that would move a count."""
    fixed = {"PYTHONHASHSEED": "0", "PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            command,
            input=stdin,
            cwd=folder,
            env=os.environ | fixed | _target(),
            capture_output=True,
            text=True,
            errors="replace",
        )
    if -done.returncode in (signal.SIGKILL, signal.SIGTERM):
        signal.raise_signal(-done.returncode)  # from outside, so no workload's error
    if done.returncode:
        last = done.stderr.strip().rpartition("\n")[2]
        raise RuntimeError(f"{Path(command[0]).name} ended with status {done.returncode}: {last}")
    return done.stdout


def _target() -> dict[str, str]:
    """Valgrind runs neither AVX-512 nor SVE, so the kernels are compiled without them."""
    if platform.machine() != "x86_64":
        return {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    flags = Path("/proc/cpuinfo").read_text().split() if sys.platform == "linux" else []
    return {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": _AVX2 if "avx2" in flags else _SSE2}


def rehearse() -> dict[str, dict[str, Any]]:
    """Outside Valgrind: compile, check the answers, and count the lines of Python that run."""
    from .workloads import COUNTED

    found: dict[str, dict[str, Any]] = {}
    for name, make in COUNTED.items():
        try:
            work = make()
            work.check(work.run())
            found[name] = {"python": attribution.lines_run(work.run)}
        except Exception as error:
            found[name] = {"error": repr(error)}
    return found


def trace_start_up() -> dict[str, int]:
    def run() -> None:
        with contextlib.suppress(SystemExit):
            runpy.run_module("eldbench", run_name="__main__")

    sys.argv[1:] = _START_UP
    return attribution.lines_run(run)


def perform() -> dict[str, Any]:
    """Inside Callgrind: run each workload that standard input names, between two marks."""
    gc.disable()  # only to get through the imports sooner
    from .workloads import COUNTED

    works = {name: COUNTED[name]() for name in json.load(sys.stdin)}
    for work in works.values():
        work.run()
    gc.freeze()  # a collection then costs what the workload made, whatever was imported
    gc.enable()
    vgdb = Path(executable() or "").with_name("vgdb")
    options = [f"--pid={os.getpid()}", "--max-invoke-ms=0"]
    switch = subprocess.Popen([vgdb, *options, "instrumentation", "on"])
    while switch.poll() is None:  # Valgrind listens only while its program runs
        pass
    if switch.returncode:
        raise RuntimeError("vgdb could not turn Callgrind on")
    mark = getattr(os, _MARK)
    for work in works.values():
        gc.collect()
        mark()
        work.run()
        mark()
    steps = {name: work.steps for name, work in works.items()}
    return {"steps": steps, "kernels": attribution.kernel_addresses()}

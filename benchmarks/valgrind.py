"""Counting the workloads' instructions, and finding which functions they belong to.

Cachegrind counts, all in one process because starting Python under it is most of the cost.
Callgrind can tell compiled kernels apart and is three times as slow, so it only explains a rise.
"""

import json
import os
import platform
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import attribution
from .counted import MARK, START_UP

_SSE2 = "+sse2"
_AVX2 = "+sse2,+sse3,+ssse3,+sse4.1,+sse4.2,+popcnt,+avx,+avx2,+fma"
_PROGRAM = (sys.executable, str(Path(__file__).parent))


def executable() -> str | None:
    """ELDBENCH_VALGRIND names another program or, if it is empty, turns counting off."""
    return shutil.which(os.environ.get("ELDBENCH_VALGRIND", "valgrind"))


def count(names: list[str]) -> dict[str, float | str] | None:
    """For each workload, the instructions of a step, or what went wrong. None without Valgrind."""
    if executable() is None:
        return None
    errors = _run([], "rehearse", names)
    sound = [name for name, error in errors.items() if error is None]
    with tempfile.TemporaryDirectory() as folder:
        options = ["--tool=cachegrind", "--cache-sim=no", f"--cachegrind-out-file={folder}/%p"]
        try:
            spans = _run(_valgrind(options), "under-cachegrind", sound)
        except RuntimeError as error:
            return dict(errors) | dict.fromkeys(sound, str(error))

        def total(fork: int) -> int:
            profile = Path(folder, str(fork)).read_bytes() if fork else b"summary: 0"
            return int(profile.rpartition(b"summary:")[2])

        return dict(errors) | {
            name: (total(end) - total(start)) / steps for name, (start, end, steps) in spans.items()
        }


def explain(names: list[str]) -> dict[str, dict[str, dict[str, int]]]:
    """For each workload, instructions by `native` function, and lines run by `python` one."""
    shares = {
        name: {"python": lines, "native": {}} for name, lines in _run([], "trace", names).items()
    }
    if names := [name for name in names if name != START_UP]:
        with tempfile.TemporaryDirectory() as folder:
            options = ["--tool=callgrind", "--instr-atstart=no", f"--dump-before={MARK}"]
            options += [f"--callgrind-out-file={folder}/part", "--compress-strings=no"]
            vgdb = str(Path(executable() or "").with_name("vgdb"))
            kernels = _run(_valgrind(options), "under-callgrind", [vgdb, *names])
            for k, name in enumerate(names):
                profile = Path(folder, f"part.{k + 2}").read_text(errors="replace")
                shares[name]["native"] = attribution.self_costs(profile, kernels)
    return shares


def _valgrind(options: list[str]) -> list[str]:
    fixed = ["setarch", "-R"]  # addresses decide the order of some of Python's sets
    can_fix = shutil.which(fixed[0]) and not subprocess.run([*fixed, "true"]).returncode
    return [*(fixed if can_fix else []), executable() or "", "--quiet", *options]


def _run(tool: list[str], command: str, arguments: list[str]) -> Any:
    """A function of counted.py, with everything fixed that would move a count."""
    fixed = {"PYTHONHASHSEED": "0", "PYTHONDONTWRITEBYTECODE": "", "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(
        [*tool, *_PROGRAM, command, *arguments],
        stdin=subprocess.DEVNULL,
        env=os.environ | fixed | _target(),
        capture_output=True,
        text=True,
        errors="replace",
    )
    if -done.returncode in (signal.SIGKILL, signal.SIGTERM):
        signal.raise_signal(-done.returncode)  # from outside, so no workload's error
    if done.returncode:
        last = done.stderr.strip().rpartition("\n")[2]
        raise RuntimeError(f"{command} ended with status {done.returncode}: {last}")
    return json.loads(done.stdout)


def _target() -> dict[str, str]:
    """Valgrind runs neither AVX-512 nor SVE, so the kernels are compiled without them."""
    if platform.machine() != "x86_64":
        return {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    flags = Path("/proc/cpuinfo").read_text().split() if sys.platform == "linux" else []
    return {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": _AVX2 if "avx2" in flags else _SSE2}

"""Set task=machine's probes beside likwid-bench's hand-written loops. Needs x86-64 and likwid."""

import functools
import re
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable

from eldbench.host import cpu, probes
from eldbench.output.tables import Table
from eldbench.store.sample import Sample
from ralg.threads import usable_threads

_SUFFIXES = {"avx512": "avx512", "avx2": "avx", "avx": "avx", "sse3": "sse", "sse2": "sse"}
_SIZES = (240, 960, 3840)
_TURNS = 3
_LIKWID_SECONDS = 0.15


def likwid(test: str, size: int, threads: int, unit: str, passes: float) -> float:
    command = ["likwid-bench", "-t", f"{test}_{_SUFFIXES[cpu.vector_set()]}"]
    command += ["-w", f"N:{size}B:{threads}", "-i", str(max(4, round(passes)))]
    output = subprocess.run(command, capture_output=True, text=True, check=False)
    found = re.search(rf"^M{unit}/s:\s*([\d.]+)", output.stdout, re.MULTILINE)
    if found is None:
        sys.exit(f"error: {' '.join(command)} failed: {output.stderr}")
    return 1e6 * float(found[1])


def rate(probe: Callable[..., Sample], *arguments: int) -> float:
    return 1 / probe(*arguments).pace


def side_by_side(ours: Callable[[], float], theirs: Callable[[], float]) -> list[str]:
    turns = [(ours(), theirs()) for _ in range(_TURNS)]
    first, second = (statistics.median(side) for side in zip(*turns, strict=True))
    return [f"{first / 1e9:.1f}", f"{second / 1e9:.1f}", f"{first / second:.2f}"]


def main() -> None:
    if not shutil.which("likwid-bench") or cpu.vector_set() not in _SUFFIXES:
        sys.exit("error: this check needs an x86-64 CPU and likwid-bench (Debian: likwid)")
    rows = []
    for threads in sorted({1, usable_threads()}):
        ours = functools.partial(rate, probes.arithmetic, threads)
        theirs = functools.partial(likwid, "peakflops", 16384 * threads, threads, "Flops", 200_000)
        rows.append(["multiply and add, Gflop/s", str(threads), *side_by_side(ours, theirs)])
        for n in _SIZES:
            size = 8 * n * n
            ours = functools.partial(rate, probes.reading, n, threads)
            passes = _LIKWID_SECONDS * ours() / size
            theirs = functools.partial(likwid, "load", size, threads, "Byte", passes)
            name = f"read {size / 1e6:.3g} MB, GB/s"
            rows.append([name, str(threads), *side_by_side(ours, theirs)])
    Table(cpu.cpu_name(), ["probe", "threads", "ours", "likwid", "ratio"], rows).show()


if __name__ == "__main__":
    main()

"""The far end of survey.py: a fresh process that prints a line of JSON for each finding."""

import json
import sys
from collections.abc import Iterator
from typing import Any

from eldbench.host import cpu, probes
from eldbench.host.fingerprints import CASES
from ralg.kernels.jit import target
from ralg.threads import threads_that_pay


def thread_counts(n: int, allowed: int) -> list[int]:
    """The powers of two, and the number that a solve of this size would use."""
    most = threads_that_pay(n, allowed)
    return sorted({most, *(2**power for power in range(most.bit_length()))})


def bits(threads: int) -> Iterator[Any]:
    yield cpu.vector_set(), target()[0]
    for name, solve in CASES.items():
        yield name, solve(threads)


def points(threads: int, *sizes: int) -> Iterator[Any]:
    """Each iteration is timed right beside its limits, so that all three meet the same spell."""
    for n in sizes:
        for count in thread_counts(n, threads):
            flops = probes.flops_per_second(count)
            seconds = probes.iteration_seconds(n, count)
            yield n, count, seconds, flops, probes.bytes_per_second(n, count)


if __name__ == "__main__":
    job: Any = {"bits": bits, "points": points}[sys.argv[1]]
    for finding in job(*map(int, sys.argv[2:])):
        print(json.dumps(finding), flush=True)

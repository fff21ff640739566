"""Hashes of whole solves, which every computer must reproduce.

As a program it prints them in the form of pinned.json, or with --check compares them with it.
"""

import argparse
import functools
import hashlib
import json
from collections.abc import Callable
from pathlib import Path

import eld
import ralg
from eld.model import Array
from eld.solvers.base import Controls, Solver
from eld.synthetic import random_day, random_system, scaled_fleet
from eldbench.host import cpu
from eldbench.host.pinned_functions import BOUNDS, PROBLEMS
from ralg.kernels.jit import target

Fingerprint = list[int | str]  # iterations, calls, and a hash of the answer and the trace

_CHECK_THREADS = 3  # an odd team: the pins were made by one thread


def _hash(answer: Array, trace: Array) -> str:
    return hashlib.sha256(answer.tobytes() + trace.tobytes()).hexdigest()[:16]


def _dispatch(solver: Solver, system: eld.System, threads: int) -> Fingerprint:
    outcome = solver.run(system, Controls(threads=threads))
    return [outcome.iterations, outcome.calls, _hash(outcome.dispatch, outcome.trace)]


def minimized(name: str, threads: int, batch_size: int = 1) -> Fingerprint:
    fun, start, most = PROBLEMS[name]
    result = ralg.minimize(
        fun,
        start,
        bounds=BOUNDS.get(name),
        max_iterations=most,
        threads=threads,
        batch_size=batch_size,
    )
    return [result.iterations, result.calls, _hash(result.x, result.trace)]


CASES: dict[str, Callable[[int], Fingerprint]] = {
    "ralgb5 n10": lambda threads: _dispatch(eld.Ralgb5(), eld.bundled("n10"), threads),
    "ralgb5 odd n": lambda threads: _dispatch(
        eld.Ralgb5(max_iterations=300), scaled_fleet(37, periods=23), threads
    ),
    "tuned n12": lambda threads: _dispatch(eld.Tuned(), eld.bundled("n12"), threads),
    "tuned random": lambda threads: _dispatch(
        eld.Tuned(max_iterations=500), random_system(0), threads
    ),
    "dual fleet": lambda threads: _dispatch(
        eld.Dual(), scaled_fleet(1700, periods=72, linear_share=0.2), threads
    ),
    "dual random": lambda threads: _dispatch(eld.Dual(), random_system(0), threads),
    "dual day": lambda threads: _dispatch(eld.Dual(), random_day(125), threads),
    **{f"auto {name}": functools.partial(minimized, name) for name in PROBLEMS},
}


def fingerprint(name: str, threads: int) -> Fingerprint:
    return CASES[name](threads)


def fingerprints(threads: int) -> dict[str, Fingerprint]:
    return {name: solve(threads) for name, solve in CASES.items()}


def pinned() -> dict[str, Fingerprint]:
    return dict(json.loads(Path(__file__).with_name("pinned.json").read_bytes()))


def _check() -> int:
    print(f"{cpu.architecture()} with {cpu.vector_set()}, compiled for {target()[0]}")
    pins, wrong = pinned(), 0
    for name, solve in CASES.items():
        found = solve(_CHECK_THREADS)
        verdict = "the pinned bits" if found == pins[name] else f"{found}, NOT {pins[name]}"
        print(f"{name}: {verdict}", flush=True)
        wrong += found != pins[name]
    print(f"{len(CASES) - wrong} passed, {wrong} failed")
    return 1 if wrong else 0


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="exit 1 unless all are as pinned")
    parser.add_argument("--expect", metavar="ARCHITECTURE", help="refuse to run on another")
    options = parser.parse_args(arguments)
    if options.expect not in (None, cpu.architecture()):
        parser.error(f"this process is {cpu.architecture()}, not {options.expect}")
    if options.check:
        return _check()
    print(json.dumps(fingerprints(threads=1), indent=1))
    return 0


if __name__ == "__main__":
    raise SystemExit(main())

"""Hashes of whole solves, which every computer must reproduce.

As a program it prints them in the form of pinned.json, or with --check compares them with it.
"""

import argparse
import hashlib
import json
from collections.abc import Callable
from pathlib import Path

import eld
from eld.solvers.base import Controls, Solver
from eld.synthetic import random_system, scaled_fleet
from eldbench.running import host
from ralg.kernels.jit import target

Fingerprint = list[int | str]  # iterations, calls, and a hash of the answer and the trace

_CHECK_THREADS = 3  # an odd team: the pins were made by one thread


def _dispatch(solver: Solver, system: eld.System, threads: int) -> Fingerprint:
    outcome = solver.run(system, Controls(threads=threads))
    bits = hashlib.sha256(outcome.dispatch.tobytes() + outcome.trace.tobytes()).hexdigest()
    return [outcome.iterations, outcome.calls, bits[:16]]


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
}


def fingerprints(threads: int) -> dict[str, Fingerprint]:
    return {name: solve(threads) for name, solve in CASES.items()}


def pinned() -> dict[str, Fingerprint]:
    return dict(json.loads(Path(__file__).with_name("pinned.json").read_bytes()))


def _check() -> int:
    print(f"{host.architecture()} with {host.vector_set()}, compiled for {target()[0]}")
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
    if options.expect not in (None, host.architecture()):
        parser.error(f"this process is {host.architecture()}, not {options.expect}")
    if options.check:
        return _check()
    print(json.dumps(fingerprints(threads=1), indent=1))
    return 0


if __name__ == "__main__":
    raise SystemExit(main())

"""Hashes of whole solves, for comparison between processes."""

import hashlib
import json

import eld
from eld.solvers.base import Controls
from eld.synthetic import random_system, scaled_fleet


def fingerprints(threads):
    runs = {
        "ralgb5 n10": (eld.Ralgb5(), eld.bundled("n10")),
        "ralgb5 odd n": (eld.Ralgb5(max_iterations=300), scaled_fleet(37, periods=23)),
        "tuned n12": (eld.Tuned(), eld.bundled("n12")),
        "tuned random": (eld.Tuned(max_iterations=500), random_system(0)),
        "dual fleet": (eld.Dual(), scaled_fleet(1700, periods=72, linear_share=0.2)),
        "dual random": (eld.Dual(), random_system(0)),
    }
    found = {}
    for name, (solver, system) in runs.items():
        outcome = solver.run(system, Controls(threads=threads))
        bits = hashlib.sha256(outcome.dispatch.tobytes() + outcome.trace.tobytes()).hexdigest()
        found[name] = [outcome.iterations, outcome.calls, bits[:16]]
    return found


if __name__ == "__main__":
    print(json.dumps(fingerprints(threads=1), indent=1))

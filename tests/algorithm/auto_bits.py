"""Hashes of whole solves with search="auto". The oracles use neither BLAS nor libm."""

import hashlib
import json

import numpy as np

import ralg
from benchmarks.convex.large import large_problems


def walled(x):
    """Bounds, an oblique wall and very uneven units: paths that run outside the kernels."""
    y = x * [1, 1e6, 1e-6, 1] - [3, -1, 2, 0.5]
    if x[1] < 0 or x[0] + x[3] > 1:
        return np.inf, None
    return (y * y).cumsum()[-1], 2 * y * [1, 1e6, 1e-6, 1]


def ravine(x):
    excess = max(x[0] * x[0] + x[1] * x[1] - 1, 0)
    return 300 * excess - x[0], 600 * x * (excess > 0) - [1, 0]


def fingerprints(threads, batch_size):
    runs = {
        "LQ": (*large_problems(37)["Chained LQ"][:2], 10_000),
        "large LQ": (*large_problems(805)["Chained LQ"][:2], 150),
        "MaxQ": (*large_problems(70)["MaxQ"][:2], 10_000),
        "ravine": (ravine, [-0.3, 0.5], 10_000),
        "walled": (walled, [0.1, 1e-6, 0, 0.2], 10_000),
    }
    found = {}
    for name, (fun, start, budget) in runs.items():
        result = ralg.minimize(
            fun, start, max_iterations=budget, threads=threads, batch_size=batch_size
        )
        bits = hashlib.sha256(result.x.tobytes() + result.trace.tobytes()).hexdigest()
        found[name] = f"{result.status.name} {result.iterations} {result.calls} {bits[:16]}"
    return found


if __name__ == "__main__":
    print(json.dumps(fingerprints(threads=1, batch_size=1), indent=1))

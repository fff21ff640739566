"""The bundled solvers for functions. Like a user's, each gets an Objective."""

import subprocess
import warnings
from pathlib import Path
from typing import Any

import numpy as np

import ralg
from eld.model import Array
from eld.solvers.function import SolverFailed
from eldbench.config.about import script_path
from eldbench.problems.counting import as_numbers
from eldbench.problems.objective import Objective
from eldbench.store.record import SKIPPED

_NO_LIMIT = 10**9  # the harness keeps the budgets
# Not from a setting, so that no stored record can choose the code.
_SOLVOPT = "/usr/lib/dynare/matlab/optimization/solvopt.m"


def auto(objective: Objective, threads: int, time_limit: float | None) -> ralg.Result:
    limits: dict[str, Any] = {"threads": threads, "time_limit": time_limit}
    return ralg.minimize(objective.fun, objective.x0, bounds=objective.bounds, **limits)


def ralgb5(
    objective: Objective, threads: int, time_limit: float | None, **settings: Any
) -> ralg.Result:
    _decline_bounds(objective)
    settings |= {"search": "paper", "threads": threads, "time_limit": time_limit}
    return ralg.minimize(objective.fun, objective.x0, **settings)


def scipy(objective: Objective, algorithm: str, **options: Any) -> Array:
    from scipy.optimize import minimize

    options |= {"maxiter": _NO_LIMIT}
    if algorithm == "BFGS":
        _decline_bounds(objective)
    else:
        options |= {"maxfun": _NO_LIMIT}
    fun, x0, bounds = _flat(objective), objective.x0.ravel(), objective.bounds
    with warnings.catch_warnings(action="ignore"):  # of line searches that fail at a kink
        return minimize(fun, x0, method=algorithm, jac=True, bounds=bounds, options=options).x  # type: ignore[no-any-return]


def intvalpy(objective: Objective, **settings: Any) -> Array:
    from intvalpy.kernel.ralgb5 import ralgb5 as port

    _decline_bounds(objective)
    return port(_flat(objective), objective.x0.ravel(), maxiter=_NO_LIMIT, **settings)[0]  # type: ignore[no-any-return]


def solvopt(objective: Objective, tol_x: float, tol_f: float, dilation: float) -> Array:
    """In Octave, which asks for each value through a pipe. So its calls count, but not its time."""
    _decline_bounds(objective)
    fun, x0 = _flat(objective), objective.x0.ravel()
    script = Path(__file__).with_name("solvopt_through_pipes.m")
    command = [
        "octave-cli",
        "--norc",
        "--quiet",
        "--no-history",
        str(script),
        str(script_path(_SOLVOPT).parent),
    ]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as octave:
        assert octave.stdin and octave.stdout
        pipe = octave.stdin

        def send(numbers: Array) -> None:
            pipe.write(numbers.tobytes())
            pipe.flush()

        try:
            send(np.r_[len(x0), tol_x, tol_f, dilation, x0])
            for line in octave.stdout:  # among them SolvOpt's own messages
                kind, _, numbers = line.partition(b" ")
                if kind == b"end:":
                    return np.array(numbers.split(), dtype=float)
                if kind == b"call:":
                    send(np.r_[fun(np.array(numbers.split(), dtype=float))])
            raise RuntimeError(f"Octave ended with status {octave.wait()}")
        finally:
            octave.kill()


def _flat(objective: Objective) -> Any:
    def fun(x: Array) -> tuple[float, Array]:
        value, subgradient = objective.fun(x.reshape(objective.x0.shape))
        subgradient = np.zeros(len(x)) if subgradient is None else as_numbers(subgradient)
        return as_numbers(value).item(), subgradient.flatten()

    return fun


def _decline_bounds(objective: Objective) -> None:
    if objective.bounds is not None:
        raise SolverFailed("it takes no bounds; solver=auto and solver=lbfgsb do", SKIPPED)

"""The other implementations of ralgb5, and the memory floor under them all.

Each takes the keys of conf/solver/ralgb5.yaml, and all but Octave get our compiled penalty.
"""

import math
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from eld import Answer, DataError, Ralgb5, System
from eld.model import UNIT_FIELDS, Array
from eld.peers import transcription
from eld.penalty import evaluate
from eld.solvers.function import SelfTimed
from eld.solvers.ralgb5 import midpoint

_FLOOR_SECONDS = 0.3


def _paper(settings: dict[str, Any]) -> Ralgb5:
    return Ralgb5(**{key: value for key, value in settings.items() if key != "method"})


def on_blas(system: System, eps_x: float, time_limit: float | None, **settings: Any) -> Answer:
    from eld.peers import blas

    return blas.ralgb5(system, _paper(settings), eps_x, time_limit or math.inf)


def plain_numpy(system: System, eps_x: float, time_limit: float | None, **settings: Any) -> Answer:
    paper = _paper(settings)
    oracle = paper.oracle(system)
    x, iterations, calls = transcription.ralgb5(
        lambda x: evaluate(oracle, x),
        midpoint(system),
        eps_x=eps_x,
        time_limit=time_limit or math.inf,
        **paper.ralg_settings(),
    )
    return Answer(x.reshape(system.periods, -1), iterations, calls)


def intvalpy(system: System, eps_x: float, time_limit: float | None, **settings: Any) -> Answer:
    from intvalpy.kernel.ralgb5 import ralgb5 as port

    paper, deadline = _paper(settings), time.perf_counter() + (time_limit or math.inf)
    oracle = paper.oracle(system)

    def until_deadline(x: Array) -> tuple[float, Array]:
        # It has no time limit, but it stops at a zero subgradient.
        return evaluate(oracle, x) if time.perf_counter() < deadline else (np.inf, 0 * x)

    x, _, iterations, calls, _ = port(
        until_deadline,
        midpoint(system),
        tolx=eps_x,
        tolg=paper.eps_g,
        tolf=0,
        maxiter=paper.max_iterations,
        alpha=paper.alpha,
        h0=paper.h0,
        nh=paper.n_h,
        q1=paper.q1,
        q2=paper.q2,
    )
    return Answer(x.reshape(system.periods, -1), iterations, calls)


def octave(
    system: System, eps_x: float, time_limit: float | None, threads: int | None, **settings: Any
) -> Answer:
    """Timed inside Octave, so that its start-up does not count."""
    from scipy.io import loadmat, savemat

    if system.has_curves or system.has_moving_limits:
        raise DataError(
            "Octave's script takes neither piecewise-linear costs nor limits by period. "
            "Use solver=dual, tuned or ralgb5, or a QP solver such as piqp"
        )
    problem = {name: getattr(system, name) for name in (*UNIT_FIELDS, "demand")}
    problem |= {name: float(value) for name, value in vars(_paper(settings)).items()}
    problem |= {"x0": midpoint(system), "eps_x": eps_x, "time_limit": time_limit or math.inf}
    script = str(Path(__file__).with_name("eld_ralgb5.m"))
    limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), str(threads or 1))
    with tempfile.TemporaryDirectory() as folder:
        savemat(Path(folder, "problem.mat"), problem, oned_as="column")
        command = ["octave-cli", "--norc", "--quiet", "--no-history", script]
        subprocess.run(
            command, cwd=folder, env=os.environ | limits, check=True, capture_output=True
        )
        answer = loadmat(Path(folder, "answer.mat"))
    dispatch = answer["x"].reshape(system.periods, -1)
    return SelfTimed(dispatch, int(answer["iterations"].item()), seconds=answer["seconds"].item())


def floor(system: System, time_limit: float | None) -> Answer:
    """`B *= c` on one thread, over and over: the least that updating B in place can cost.

    It solves nothing, and hands back the start.
    """
    matrix, seconds = np.ones((system.n, system.n)), min(_FLOOR_SECONDS, time_limit or math.inf)
    began, passes = time.perf_counter(), 0
    while passes < 3 or time.perf_counter() - began < seconds:
        matrix *= 1 + 1e-12
        passes += 1
    seconds = time.perf_counter() - began
    return SelfTimed(midpoint(system).reshape(system.periods, -1), passes, seconds=seconds)

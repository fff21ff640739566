"""Our solvers, the other implementations of ralgb5, and the memory floor under them all."""

import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from eld import Dual, Tuned
from eld.model import UNIT_FIELDS, Array
from eld.penalty import evaluate
from eld.solvers.base import Controls, Solver
from eld.solvers.ralgb5 import midpoint
from eldbench.peers import transcription
from eldbench.peers.base import Answer, Request

OCTAVE = "octave-cli"
_FLOOR_SECONDS = 0.3


def _ours(solver: Solver, request: Request, threads: int) -> Answer:
    outcome = solver.run(request.system, Controls(request.eps_x, threads, request.time_limit))
    return Answer(outcome.dispatch.ravel(), outcome.iterations)


def ralgb5(request: Request) -> Answer:
    return _ours(request.paper, request, request.threads)


def ralgb5_one_thread(request: Request) -> Answer:
    return _ours(request.paper, request, 1)


def tuned(request: Request) -> Answer:
    return _ours(Tuned(), request, request.threads)


def dual(request: Request) -> Answer:
    return _ours(Dual(), request, request.threads)


def plain_numpy(request: Request) -> Answer:
    oracle = request.paper.oracle(request.system)
    x, iterations, _ = transcription.ralgb5(
        lambda x: evaluate(oracle, x),
        midpoint(request.system),
        eps_x=request.eps_x,
        time_limit=request.time_limit,
        **request.paper.ralg_settings(),
    )
    return Answer(x, iterations)


def intvalpy(request: Request) -> Answer:
    from intvalpy.kernel.ralgb5 import ralgb5 as port

    paper, deadline = request.paper, time.perf_counter() + request.time_limit
    oracle = paper.oracle(request.system)

    def until_deadline(x: Array) -> tuple[float, Array]:
        # It has no time limit, but it stops at a zero subgradient.
        return evaluate(oracle, x) if time.perf_counter() < deadline else (np.inf, 0 * x)

    x, _, iterations, _, _ = port(
        until_deadline,
        midpoint(request.system),
        tolx=request.eps_x,
        tolg=paper.eps_g,
        tolf=0,
        maxiter=paper.max_iterations,
        alpha=paper.alpha,
        h0=paper.h0,
        nh=paper.n_h,
        q1=paper.q1,
        q2=paper.q2,
    )
    return Answer(x, iterations)


def octave(request: Request) -> Answer:
    """Timed inside Octave, so that its start-up does not count."""
    from scipy.io import loadmat, savemat

    problem = {name: getattr(request.system, name) for name in (*UNIT_FIELDS, "demand")}
    problem |= {name: float(value) for name, value in vars(request.paper).items()}
    problem |= {
        "x0": midpoint(request.system),
        "eps_x": request.eps_x,
        "time_limit": request.time_limit,
    }
    with tempfile.TemporaryDirectory() as folder:
        savemat(Path(folder, "problem.mat"), problem, oned_as="column")
        command = [
            OCTAVE,
            "--norc",
            "--quiet",
            "--no-history",
            str(Path(__file__).with_name("eld_ralgb5.m")),
        ]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        answer = loadmat(Path(folder, "answer.mat"))
    return Answer(answer["x"].ravel(), int(answer["iterations"].item()), answer["seconds"].item())


def floor(request: Request) -> Answer:
    """`B *= c` on one thread, over and over: the least that updating B in place can cost."""
    matrix = np.ones((request.system.n, request.system.n))
    began, passes = time.perf_counter(), 0
    while passes < 3 or time.perf_counter() - began < min(_FLOOR_SECONDS, request.time_limit):
        matrix *= 1 + 1e-12
        passes += 1
    return Answer(None, passes, time.perf_counter() - began)

"""One run in this process: solve, time, verify and store."""

import hashlib
import os
import statistics
import threading
import time
from dataclasses import dataclass, replace
from pathlib import Path

from eld import System
from eld.model import Array
from eld.solvers.base import Controls, Outcome
from eld.solving import Judge, warm_up
from eldbench.config import exits
from eldbench.config.schema import Config
from eldbench.running import provenance, terminal
from eldbench.running.interrupts import on_interrupt
from eldbench.running.noise import NoiseWatch, spread
from eldbench.store import run_folder
from eldbench.store.record import Record, new_record


@dataclass(frozen=True)
class Job:
    config: Config
    system: System
    run_dir: Path
    concurrent: bool  # whether other jobs of a sweep may run beside it
    inputs: dict[str, Path]
    notes: list[str]  # what the readers assumed


def measure(job: Job) -> Record:
    config, system = job.config, job.system
    with config.machine.pinned():
        began = time.perf_counter()
        judge = Judge(system, config.verify)
        checked = time.perf_counter()
        # Nothing is solved yet, and LLVM's callbacks would swallow a KeyboardInterrupt.
        with on_interrupt(lambda: os._exit(exits.INTERRUPTED)), terminal.waiting("Compiling"):
            warm_up(config.solver)
        compiled = time.perf_counter()

        threads = config.machine.allowed_threads(config.threads)
        watch = NoiseWatch()
        outcome, samples = _timed_solves(config, system, threads)
        noise = watch.warning(samples)
        solved = time.perf_counter()
        solution = judge.judge(config.solver, outcome)

    record = new_record(
        job.run_dir,
        problem=config.problem.name,
        note=config.problem.note,
        units=system.units,
        periods=system.periods,
        n=system.n,
        solver=config.solver_name,
        eps_x=config.eps_x,
        status=outcome.status,
        status_message=outcome.message,
        verified=solution.verified,
        message=solution.message,
        cost=solution.cost,
        gap=solution.gap,
        max_violation=solution.max_violation,
        violations=solution.violations,
        verified_by=solution.verified_by,
        optimum=solution.optimum,
        lower_bound=solution.lower_bound,
        iterations=outcome.iterations,
        calls=outcome.calls,
        seconds=statistics.median(samples),
        samples=samples,
        spread=spread(samples),
        noise=noise,
        compile_seconds=compiled - checked,
        verify_seconds=checked - began + time.perf_counter() - solved,
        machine=config.machine.name,
        threads=outcome.threads,
        threads_allowed=threads,
        concurrent=job.concurrent,
        x_sha256=answer_hash(outcome.dispatch),
        data_sha256=system.sha256(),
        case_id=provenance.case_id(config, system.sha256()),
        input_notes=job.notes,
        config=config.to_dict(),
        environment=provenance.environment(),
    )
    with on_interrupt(lambda: None):  # a second Ctrl-C must not cost the result
        run_folder.store(record, system, outcome, job.inputs)
    return record


def answer_hash(dispatch: Array) -> str:
    return hashlib.sha256(dispatch.astype("<f8").tobytes()).hexdigest()


def _timed_solves(config: Config, system: System, threads: int) -> tuple[Outcome, list[float]]:
    """The outcome, and the time of each repeat that reached it."""
    interrupted = threading.Event()
    label = f"{config.problem.name} {config.solver_name}"
    with terminal.progress(label) as show, on_interrupt(interrupted.set):

        def report(iterations: int, best: float) -> bool:
            show(iterations, best)
            return interrupted.is_set()

        controls = Controls(config.eps_x, threads, config.time_limit, config.start, report)
        first: Outcome | None = None
        samples: list[float] = []
        for _ in range(config.repeats or 1):
            began = time.perf_counter()
            outcome = config.solver.run(system, controls)
            seconds = time.perf_counter() - began
            first = first or outcome
            if outcome is first or outcome.calls == first.calls:
                samples.append(seconds)
            if interrupted.is_set() or outcome.status == "time_limit":
                break
    assert first is not None
    if interrupted.is_set() and first.status != "interrupted":
        first = replace(first, status="interrupted", message="Interrupted after a whole solve.")
    return first, samples

"""Making a record: of a case's samples, or of the error that came in their place."""

import hashlib
import statistics
import traceback
from typing import Any

from eld import DataError
from eld.solvers.function import SolverFailed
from eldbench.analysis import noise
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.host import provenance
from eldbench.host.provenance import Loaded
from eldbench.store.files import unique_name
from eldbench.store.reading import DamagedRecord
from eldbench.store.record import (
    FAILED,
    INTERRUPTED,
    BenchmarkInfo,
    Failure,
    Record,
    Run,
    SolverInfo,
)
from eldbench.studies.sampler import Sampler

INPUT_ERRORS = (UsageError, DataError, DamagedRecord)


def record_of(
    sampler: Sampler, key: str, benchmark: BenchmarkInfo | None, concurrent: bool, is_cut: bool
) -> Record:
    """`key` goes into the record's name. With `is_cut`, Ctrl-C came before its last round."""
    config, problem = sampler.case.config, sampler.case.problem
    solver_info = _solver_info(config, sampler.loaded)
    if sampler.error:
        raw = config.to_dict()
        return failure_of(raw, sampler.error, key, benchmark, solver_info, sampler.loaded)

    shown, undisturbed = sampler.shown, sampler.undisturbed()
    times = [sample.seconds for sample in sampler.samples()]
    outcome, verdict, whole = shown.outcome, shown.verdict, [s.sample for s in sampler.whole_solves]
    status, status_message = verdict.status, outcome.message
    if is_cut and status != INTERRUPTED:
        status, status_message = INTERRUPTED, "Interrupted after a whole solve."
    return Run(
        id=unique_name(config.problem.name, config.solver_name, key),
        run_dir="",
        problem=config.problem.name,
        problem_kind=problem.kind,
        note=config.problem.note,
        units=problem.units,
        periods=problem.periods,
        n=problem.n,
        data_sha256=problem.sha256,
        input_notes=problem.read.input_notes,
        understood=problem.read.understood,
        unread=problem.read.unread,
        period_minutes=problem.read.period_minutes,
        solver=config.solver_name,
        solver_info=solver_info,
        eps_x=config.eps_x,
        config=config.to_dict(),
        case_id=provenance.case_id(config, problem.sha256),
        contest=benchmark,
        status=status,
        status_message=status_message,
        verified=verdict.verified,
        message=verdict.message,
        verified_by=verdict.verified_by,
        optimum=verdict.optimum,
        lower_bound=verdict.lower_bound,
        cost=verdict.cost,
        gap=verdict.gap,
        max_violation=verdict.max_violation,
        violations=verdict.violations,
        short_periods=verdict.short_periods,
        x_sha256=provenance.answer_hash(outcome.x),
        disagreement=sampler.disagreement(),
        iterations=outcome.iterations,
        calls=outcome.calls,
        seconds=statistics.median(times),
        samples=times,
        spread=noise.spread(times),
        undisturbed_seconds=undisturbed.seconds if undisturbed else None,
        timings=whole + sampler.slices,
        processes=len({sample.process for sample in whole}),
        sampled_over=sampler.times[-1] - sampler.times[0],
        noise=noise.warning(times, sampler.elapsed, sampler.others_seconds),
        compile_seconds=sampler.loaded.seconds if sampler.loaded else 0.0,
        verify_seconds=sampler.verify_seconds,
        peak_growth_bytes=None if config.about.program else max(sampler.growths, default=None),
        environment=provenance.environment(sampler.loaded),
        machine=config.machine.name,
        threads=outcome.threads,
        threads_allowed=sampler.controls.threads or 1,
        concurrent=concurrent,
    )


def failure_of(
    raw_config: dict[str, Any],
    error: Exception,
    key: str = FAILED,
    benchmark: BenchmarkInfo | None = None,
    solver_info: SolverInfo | None = None,
    loaded: Loaded | None = None,
) -> Failure:
    """The config may be the very fault, so it is taken as it was typed."""
    problem, solver = (
        str(section.get("name") if isinstance(section, dict) else section)
        for section in (raw_config.get("problem"), raw_config.get("solver"))
    )
    status, message, trace = FAILED, str(error), None
    if isinstance(error, SolverFailed):
        status, trace = error.status, error.traceback
    elif not isinstance(error, INPUT_ERRORS):
        message = f"{type(error).__name__}: {error}"
        trace = "".join(traceback.format_exception(error))
    eps_x = raw_config.get("eps_x")
    return Failure(
        id=unique_name(problem, solver, key),
        run_dir="",
        problem=problem,
        solver=solver,
        solver_info=solver_info or SolverInfo(),
        eps_x=eps_x if isinstance(eps_x, float) else None,
        config=raw_config,
        contest=benchmark,
        status=status,
        message=message,
        bad_input=isinstance(error, INPUT_ERRORS),
        traceback=trace,
        environment=provenance.environment(loaded),
    )


def _solver_info(config: Config, loaded: Loaded | None) -> SolverInfo:
    sources = loaded.sources if loaded else {}
    if config.pickled:  # it has no file, and its hash tells it from a namesake
        sources = sources | {f"<{config.method}>": hashlib.sha256(config.pickled).hexdigest()[:16]}
    return SolverInfo(
        description=config.about.description or config.method,
        family=config.about.family,
        version=config.about.version(),
        uses_eps_x=bool(loaded and loaded.uses_eps_x),
        sources=sources,
    )

"""The plan for solvers side by side: on each instance they take turns, each in a warm process."""

import contextlib
import dataclasses
import secrets
import statistics
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from eld import DataError, Dual
from eldbench.analysis.convergence import thinned
from eldbench.config.exits import UsageError
from eldbench.config.problems import ProblemConfig
from eldbench.config.schema import Config
from eldbench.host import sources
from eldbench.measure.rounds import Plan, take_rounds
from eldbench.measure.runner import Runner
from eldbench.problems.base import Problem
from eldbench.store import run_folder
from eldbench.store.files import ensure_folder
from eldbench.store.instances import whole_instances
from eldbench.store.reading import records_with_key
from eldbench.store.record import FAILED, ID_DIGITS, BenchmarkInfo, Failure, Record, digest
from eldbench.studies import inputs
from eldbench.studies.best_settings import Competitor
from eldbench.studies.lineup import lineup
from eldbench.studies.resuming import KEY_DIGITS, resume_key
from eldbench.studies.trial import Trial, blank_record

_ROUNDS = 3


def run_benchmark(
    config: Config, problems: list[ProblemConfig], usual: list[str] | None
) -> Iterator[list[Record]]:
    """Each instance's records, as it ends.

    In a set, a finished instance is reused, and a problem that is refused stops no other.
    """
    config.machine.check_host()
    if config.machine.compiler_environment():
        raise UsageError(
            f"task=peers cannot hold other solvers to machine.isa={config.machine.isa}"
        )
    ensure_folder(config.results / "runs")
    members = [_name(problem) for problem in problems]
    with contextlib.ExitStack() as cleanup:
        runners: dict[str, Runner] = defaultdict(
            lambda: cleanup.enter_context(contextlib.closing(Runner(config.machine, warm=True)))
        )
        for section in problems:
            instance = replace(config, problem=section)
            try:
                problem = inputs.load(replace(instance, solver=Dual()))  # which takes any size
            except (UsageError, DataError) as error:
                yield _refused(instance, members, error)
                continue
            solvers = lineup(instance, problem, usual)
            info = _info(instance, members, solvers, problem)
            try:
                yield _finished(instance, info) or _measure(solvers, runners, problem, info)
            except DataError as error:  # it has no solution
                yield _refused(instance, members, error)


def _name(problem: ProblemConfig) -> str:
    return digest(dataclasses.asdict(problem))[:ID_DIGITS]


def _info(
    config: Config, members: list[str], solvers: list[Config], problem: Problem | None
) -> BenchmarkInfo:
    facts = problem.facts() if problem else {}
    keys = [[resume_key(each, problem), each.about.missing()] for each in solvers if problem]
    return BenchmarkInfo(
        heat=secrets.token_hex(8),
        key=digest([config.peers.set, config.repeats, keys])[:KEY_DIGITS],
        problem=_name(config.problem),
        title=config.problem.label() + (f": {problem.size()}" if problem else ""),
        note=config.problem.note,
        units=facts.get("units"),
        periods=facts.get("periods"),
        n=problem.n if problem else None,
        data_sha256=problem.sha256 if problem else "",
        entrants=[each.solver_name for each in solvers],
        rounds=config.repeats or _ROUNDS,
        threads=config.machine.allowed_threads(config.threads),
        set=config.peers.set,
        members=members,
        max_calls=problem.max_calls if problem else None,
    )


def _refused(config: Config, members: list[str], error: Exception) -> list[Record]:
    if not config.peers.set:
        raise error
    info = _info(config, members, [config], None)
    blank = replace(blank_record(config, info.key, info), status=FAILED, message=str(error))
    record = Failure(**vars(blank), bad_input=True)
    run_folder.store(record)
    return [record]


def _finished(config: Config, info: BenchmarkInfo) -> list[Record] | None:
    """Reused whole or not at all, since only times taken side by side make a ratio."""
    if not (config.peers.set and config.resume):
        return None
    for found in whole_instances(records_with_key(config.results / "runs", info.key)):
        if all(r.status != FAILED and sources.are_unchanged(r.solver_info.sources) for r in found):
            return [replace(record, reused=True) for record in found]
    return None


def _measure(
    solvers: list[Config], runners: dict[str, Runner], problem: Problem, info: BenchmarkInfo
) -> list[Record]:
    judge = problem.judge(solvers[0].verify)
    field = [
        Competitor(each, runners[each.solver_name], problem, judge, info.rounds) for each in solvers
    ]
    take_rounds(Plan(lambda _: [competitor.take_turn for competitor in field], info.rounds))
    trials = [competitor.trial for competitor in field]
    best = _best_value([trial for trial in trials if not trial.failure])
    return [t.store(info.key, _with_progress(info, t, problem, best)) for t in trials]


def _best_value(trials: list[Trial]) -> float | None:
    """The optimum or a bound on it if one is known, and otherwise the best that anyone found."""
    solutions = [trial.answer[1] for trial in trials]
    for name in ("optimum", "lower_bound"):
        if known := [value for each in solutions if (value := getattr(each, name)) is not None]:
            return float(max(known))
    traces = [trial.answer[0].trace for trial in trials]
    return min((float(trace[-1, 1]) for trace in traces if len(trace)), default=None)


def _with_progress(
    info: BenchmarkInfo, trial: Trial, problem: Problem, best: float | None
) -> BenchmarkInfo:
    info = replace(info, iteration_samples=[s.pace for s in trial.solves if s.iterations])
    if trial.failure or best is None:
        return info
    seconds = statistics.median(sample.seconds for sample in trial.solves)
    rows = problem.convergence(trial.config.solver, trial.answer[0], seconds, best)
    return replace(info, convergence=thinned(rows, best))

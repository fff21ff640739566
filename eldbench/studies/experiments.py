"""A solve, the paper's table and a benchmark, for the Python API and the command line alike."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from eld import DataError
from eldbench.config.exits import UsageError
from eldbench.config.problems import ProblemConfig
from eldbench.config.schema import Config
from eldbench.config.unused_keys import warn_unused
from eldbench.problems.base import Problem
from eldbench.store.record import Record, Run
from eldbench.studies.case import Case
from eldbench.studies.planning import SolverOrName, benchmark_cases, single_case
from eldbench.studies.recording import INPUT_ERRORS, failure_of
from eldbench.studies.schedules import Alone, Interleaved, SideBySide
from eldbench.studies.study import Study


def solve(study: Study, config: Config, problem: Problem | None = None) -> Record:
    """Bad input raises, and the solver's own failure is a record."""
    case = single_case(config, problem)
    (record,) = study.run([case], Alone(config.repeats or 1), strict=True)
    _check_controls(config, [record])
    return record


def table_cases(study: Study, rows: list[Config]) -> list[Case | Record]:
    """A row that cannot be run is a failure's record, and stops no other."""
    planned: list[Case | Record] = []
    for row in rows:
        try:
            planned.append(single_case(row))
        except INPUT_ERRORS as error:
            planned.append(study.keep(failure_of(row.to_dict(), error)))
    return planned


def table(study: Study, rows: Sequence[Case | Record], schedule: Interleaved) -> list[Record]:
    cases = [row for row in rows if isinstance(row, Case)]
    measured = study.run(cases, schedule)
    if cases:
        _check_controls(cases[0].config, measured)
    return [measured.pop(0) if isinstance(row, Case) else row for row in rows]


def from_other_starts(
    study: Study, rows: Sequence[Case | Record], starts: Iterable[int]
) -> Iterator[Record]:
    """These runs are for their counts, so one solve each will do."""
    for case in other_starts(rows, starts):
        yield from study.run([case], Alone(1))


def other_starts(rows: Sequence[Case | Record], starts: Iterable[int]) -> list[Case]:
    cases, starts = (row for row in rows if isinstance(row, Case)), list(starts)
    return [
        replace(case, config=replace(case.config, task="solve", start=start, repeats=1))
        for case in cases
        for start in starts
    ]


def benchmark(
    study: Study,
    config: Config,
    problems: list[ProblemConfig],
    solvers: Sequence[SolverOrName] | None,
    strict: bool,
) -> Iterator[list[Record]]:
    """Each problem's records, as it ends. Unless `strict`, a refused problem stops no other."""
    if config.machine.compiler_environment():
        raise UsageError(
            f"task=peers cannot hold other solvers to machine.isa={config.machine.isa}"
        )
    schedule, measured = SideBySide(config, problems), []
    for section in problems:
        on_problem = replace(config, problem=section)
        try:
            cases = benchmark_cases(on_problem, solvers)
        except (UsageError, DataError) as error:
            if strict:
                raise
            info = schedule.info(section, None, [])
            yield [study.keep(failure_of(on_problem.to_dict(), error, info.key, info))]
        else:
            records = study.run(cases, schedule)
            measured += records
            yield records
    _check_controls(config, measured)


def _check_controls(config: Config, records: list[Record]) -> None:
    """Whether a function takes eps_x is known only once it is loaded."""
    runs = [record for record in records if isinstance(record, Run)]
    names = ", ".join(dict.fromkeys(run.solver for run in runs))
    if runs and "eps_x" in config.given and not any(run.solver_info.uses_eps_x for run in runs):
        warn_unused("eps_x", f"on solver={names}, which has its own stop test")
    for key in ("start", "starts"):
        if runs and key in config.given and not any(run.method for run in runs):
            warn_unused(key, f"on solver={names}, which chooses its own start")

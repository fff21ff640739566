"""Finding the stored runs of one of the table's rows."""

from dataclasses import replace

from eldbench.config.schema import Config
from eldbench.host import provenance, sources
from eldbench.store.record import Run
from eldbench.studies import inputs


def _matching(runs: list[Run], row: Config) -> list[Run]:
    row, problem = inputs.prepare(row)
    return [
        run
        for run in runs
        if (run.problem, run.eps_x) == (row.problem.name, row.eps_x)
        and run.case_id == provenance.case_id(replace(row, start=run.start), problem.sha256)
        and sources.are_unchanged(run.solver_info.sources)
    ]


def timed_run(runs: list[Run], row: Config) -> Run | None:
    """The newest serial run, and this computer's if there is one."""
    timed = [
        run
        for run in _matching(runs, row)
        if (run.start, run.machine) == (row.start, row.machine.name)
        and not (run.concurrent or run.contest)
    ]
    host = provenance.host_name()
    return max(timed, key=lambda run: (run.environment.host == host, run.created), default=None)


def stored_starts(runs: list[Run], row: Config) -> list[Run]:
    """One run for each start, the usual start first. All are of the newest code."""
    matching = _matching(runs, row)
    # ralgb5's bits are frozen, so any version of our code gives the same counts.
    same = [r for r in matching if r.method == "ralgb5" or r.code_id == matching[-1].code_id]
    by_start = {run.start: run for run in same}
    return sorted(by_start.values(), key=lambda run: (run.start != row.start, run.start))

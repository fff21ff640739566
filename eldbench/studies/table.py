"""Measuring the table's rows, so that each row's samples show how the machine drifts.

A round is one fresh process that solves every row once. So a row's samples come from as many
processes as there are rounds, and are spread over the whole run.
"""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from eldbench.config.composing import compose
from eldbench.config.schema import Config
from eldbench.measure.child import Child
from eldbench.store.files import ensure_folder
from eldbench.store.record import INTERRUPTED, Record
from eldbench.studies import inputs, single
from eldbench.studies.resuming import finished_run, resume_key
from eldbench.studies.trial import SHORTEST_SAMPLE, Trial

_ROUNDS = 7

OnSample = Callable[[int, int], object]  # gets the samples taken so far, and their total


def row_configs(config: Config) -> list[Config]:
    """One config for each row, in the paper's order."""
    problems = [compose(f"problem={name}").problem for name in config.table.problems]
    return [
        replace(config, problem=problem, eps_x=eps_x, repeats=config.repeats or _ROUNDS)
        for problem in problems
        for eps_x in config.table.eps_x
    ]


def measure_rows(rows: list[Config], on_sample: OnSample = lambda *_: None) -> list[Record]:
    """The rows share a solver, a machine and their repeats. One that fails stops no other.

    On Ctrl-C, each row is stored with the samples that it has.
    """
    if not rows:
        return []
    rows[0].check_host()
    ensure_folder(rows[0].results / "runs")
    records: dict[int, Record] = {}
    trials: dict[int, Trial] = {}
    keys: dict[int, str] = {}

    def attempt(k: int, step: Callable[[int], None]) -> None:
        try:
            step(k)
        except Exception as error:
            trials.pop(k, None)
            records[k] = single.store_failure(rows[k].to_dict(), error)

    def prepare(k: int) -> None:
        row, given = rows[k], inputs.load(rows[k])
        keys[k] = resume_key(row, given)
        if row.resume and (finished := finished_run(row, keys[k], processes=rounds)):
            records[k] = finished
        else:
            trials[k] = Trial(row, given)

    def sample(k: int) -> None:
        trial = trials[k]
        with rows[k].machine.pinned():
            trial.take_sample(child, SHORTEST_SAMPLE if rounds > 1 else 0.0)
        if trial.interrupted:
            raise KeyboardInterrupt
        if trial.failure or trial.timed_out or len(trial.samples) == rounds:
            records[k] = trials.pop(k).store(keys[k])

    rounds = rows[0].repeats or 1
    for k in range(len(rows)):
        attempt(k, prepare)
    total, taken = rounds * len(trials), 0
    try:
        while trials:
            with contextlib.closing(Child(rows[0].machine, warm=rounds > 1)) as child:
                for k in list(trials):
                    attempt(k, sample)
                    taken += 1
                    on_sample(taken, total)
    finally:
        for k, trial in trials.items():
            if trial.samples:
                trial.store(keys[k])
    return [records[k] for k in range(len(rows))]


def other_starts(row: Config, starts: Iterable[int]) -> Iterator[Record]:
    """These are for their counts, so one solve each will do."""
    for start in starts:
        config = replace(row, start=start, repeats=1)
        try:
            record = single.run(config, resume=config.resume)
        except Exception as error:  # the others go on
            record = single.store_failure(config.to_dict(), error)
        if record.status == INTERRUPTED:
            raise KeyboardInterrupt
        yield record

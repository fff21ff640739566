"""The plan for the table's rows, so that each row's samples span the whole run.

A round is one fresh process. The first rounds solve every row once, with slices of all the rows
after each solve. Further rounds take slices alone, until the undisturbed times are sure enough.
"""

import functools
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

from eldbench.analysis.intervals import ENOUGH_PROCESSES, ENOUGH_SECONDS
from eldbench.config.composing import compose
from eldbench.config.schema import Config
from eldbench.measure.rounds import OnTurn, Plan, Turn, take_rounds
from eldbench.measure.runner import Runner
from eldbench.store.files import ensure_folder
from eldbench.store.record import INTERRUPTED, Record
from eldbench.store.sample import Sample
from eldbench.studies import inputs, single
from eldbench.studies.resuming import finished_run, resume_key
from eldbench.studies.trial import SHORTEST_SAMPLE, Trial

_BUDGET = 100.0  # seconds
_PASSES = 36  # of slices over the rows, in each round

# Gets the round's runner, the share of the round that is over, and the round's number.
Interlude = Callable[[Runner, float, int], object]


def row_configs(config: Config) -> list[Config]:
    """One config for each row, in the paper's order."""
    problems = [compose(f"problem={name}").problem for name in config.table.problems]
    return [
        replace(config, problem=problem, eps_x=eps_x)
        for problem in problems
        for eps_x in config.table.eps_x
    ]


def measure_rows(
    rows: list[Config],
    on_turn: OnTurn = lambda *_: None,
    interlude: Interlude | None = None,
    budget: float = _BUDGET,
) -> list[Record]:
    """The rows share a solver, a machine and their repeats. One that fails stops no other.

    With an `interlude`, the whole budget is used. On Ctrl-C, each row is stored with the samples
    that it has.
    """
    if not rows:
        return []
    config, table = rows[0], _Rows(rows)
    if not (table.trials or interlude):
        return table.store()
    runner, began = Runner(config.machine, warm=table.rounds > 1), time.monotonic()

    def turns(number: int) -> list[Turn]:
        is_extra = number >= table.rounds
        if is_extra and not interlude and table.is_settled(time.monotonic() - began):
            return []
        solves = [functools.partial(table.solve, k, runner) for k in table.trials if not is_extra]
        between = [functools.partial(table.slice_all, runner)] if table.rounds > 1 else []
        passes = _PASSES if between else 1
        steps: list[tuple[float, Turn]] = [(k / len(solves), turn) for k, turn in enumerate(solves)]
        for share in (k / passes for k in range(passes)):
            extra = [functools.partial(interlude, runner, share)] if interlude else []
            steps += [(share, turn) for turn in between + extra]
        return [turn for _, turn in sorted(steps, key=lambda step: step[0])]

    budget = 0.0 if config.repeats else config.table.seconds or budget
    try:
        take_rounds(Plan(turns, table.rounds, budget, runner.close), on_turn)
    finally:
        records = table.store()
    return records


class _Rows:
    def __init__(self, rows: list[Config]) -> None:
        rows[0].check_host()
        ensure_folder(rows[0].results / "runs")
        self.rounds = rows[0].repeats or ENOUGH_PROCESSES
        self.trials: dict[int, Trial] = {}
        self._rows = rows
        self._records: dict[int, Record] = {}
        self._keys: dict[int, str] = {}
        for k in range(len(rows)):
            self._attempt(k, functools.partial(self._prepare, k))

    def solve(self, k: int, runner: Runner, number: int) -> None:
        if (trial := self.trials.get(k)) and not trial.has_ended:
            least = SHORTEST_SAMPLE if self.rounds > 1 else 0.0
            self._attempt(k, functools.partial(trial.solve, runner, number, least))
            if trial.interrupted:
                raise KeyboardInterrupt

    def slice_all(self, runner: Runner, number: int) -> None:
        """The rows of one problem start with the same iterations, so one burst serves them all."""
        shared: dict[str, Sample] = {}

        def take(trial: Trial) -> None:
            if sample := shared.get(trial.problem.sha256):
                trial.add_slice(sample)
            elif (sample := trial.slice(runner, number)) and sample.loop_share:
                shared[trial.problem.sha256] = sample

        for k, trial in list(self.trials.items()):
            self._attempt(k, functools.partial(take, trial))

    def is_settled(self, seconds: float) -> bool:
        """One slow spell can cover a short run, however well its samples agree."""
        errors = [found.error for trial in self.trials.values() if (found := trial.undisturbed())]
        return not errors or (
            seconds > 1.1 * ENOUGH_SECONDS and max(errors) <= self._rows[0].table.error
        )

    def store(self) -> list[Record]:
        for k, trial in self.trials.items():
            if trial.solves or trial.failure:
                self._records[k] = trial.store(self._keys[k])
        return [self._records[k] for k in sorted(self._records)]

    def _prepare(self, k: int) -> None:
        row, problem = inputs.prepare(self._rows[k])
        self._keys[k] = resume_key(replace(row, repeats=self.rounds), problem)
        if row.resume and (finished := finished_run(row, self._keys[k], self.rounds)):
            self._records[k] = finished
        else:
            self.trials[k] = Trial(row, problem)

    def _attempt(self, k: int, step: Callable[[], None]) -> None:
        try:
            step()
        except Exception as error:
            self.trials.pop(k, None)
            self._records[k] = single.store_failure(self._rows[k].to_dict(), error)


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

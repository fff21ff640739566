"""The one loop: cases and a schedule go in, and records come out."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from eld.solvers.function import SolverFailed
from eldbench.measure.interrupts import on_interrupt
from eldbench.measure.rounds import take_rounds
from eldbench.measure.runner import Runner
from eldbench.store import run_folder
from eldbench.store.files import ensure_folder
from eldbench.store.record import INTERRUPTED, Record
from eldbench.studies.case import Case
from eldbench.studies.recording import record_of
from eldbench.studies.reuse import reuse_key, stored_run
from eldbench.studies.sampler import Observer, Sampler
from eldbench.studies.schedules import Schedule


class Study:
    """Runs cases, and keeps each record as it is finished, so that Ctrl-C loses none.

    Without a folder, nothing is written. With `resume`, stored runs stand in where they can.
    With `concurrent`, other jobs share the computer.
    """

    def __init__(
        self,
        folder: Path | None,
        resume: bool = False,
        observer: Observer | None = None,
        concurrent: bool = False,
    ) -> None:
        self.records: list[Record] = []
        self.resume = resume and folder is not None
        self._runs = None if folder is None else folder / "runs"
        self._observer, self._concurrent = observer or Observer(), concurrent
        self._runners: dict[tuple[str, bool], Runner] = {}  # they stay warm from case to case

    def __enter__(self) -> "Study":
        return self

    def __exit__(self, *_: Any) -> None:
        for runner in self._runners.values():
            runner.close()

    def run(self, cases: list[Case], schedule: Schedule, strict: bool = False) -> list[Record]:
        """A record for each case. With `strict`, an error that is not the solver's is raised."""
        for case in cases:
            case.config.machine.check_host()
        if self._runs:
            ensure_folder(self._runs)
        keys = self._keys(cases, schedule)
        found: list[Record | None] = self._stored(keys) if self.resume else [None] * len(cases)
        self.records += filter(None, found)
        missing = [k for k, record in enumerate(found) if record is None]
        samplers = [self._sampler(cases[k], schedule) for k in missing]
        is_cut = False
        try:
            if samplers:
                self._sample(samplers, schedule)
        except KeyboardInterrupt:
            is_cut = True
        for error in (sampler.error for sampler in samplers if strict):
            if error and not isinstance(error, SolverFailed):
                raise error
        with on_interrupt(lambda: None):  # a second Ctrl-C must not cost the results
            infos = schedule.benchmark_infos(samplers) if samplers else []
            for k, sampler, info in zip(missing, samplers, infos, strict=True):
                if sampler.solves or sampler.error:
                    is_short = is_cut and not _has_every_round(sampler, schedule)
                    record = record_of(sampler, keys[k], info, self._concurrent, is_short)
                    files = {} if sampler.error else cases[k].problem.files(sampler.shown.outcome)
                    found[k] = self.keep(record, files)
        if is_cut:
            raise KeyboardInterrupt
        return list(filter(None, found))

    def stored(self, cases: list[Case], schedule: Schedule) -> list[Record | None]:
        """For each case, the stored run that could stand in for it."""
        return self._stored(self._keys(cases, schedule))

    def keep(self, record: Record, files: dict[str, str | Path] | None = None) -> Record:
        if self._runs:
            record = replace(record, run_dir=str(self._runs / record.id))
            run_folder.store(record, files)
        else:
            texts = {name: text for name, text in (files or {}).items() if isinstance(text, str)}
            record = replace(record, texts=texts)
        self.records.append(record)
        return record

    def _keys(self, cases: list[Case], schedule: Schedule) -> list[str]:
        identity = schedule.identity(cases)
        return [reuse_key(case, identity, self._concurrent) for case in cases]

    def _stored(self, keys: list[str]) -> list[Record | None]:
        """A benchmark's runs stand in only together, as they were measured."""
        runs = self._runs
        found = [stored_run(runs, key) if runs and runs.is_dir() else None for key in keys]
        benchmarks = {record and record.contest and record.contest.heat for record in found}
        return found if len(benchmarks) == 1 else [None] * len(keys)

    def _sampler(self, case: Case, schedule: Schedule) -> Sampler:
        key = case.config.solver_name, schedule.stays_in_this_process(case)
        if key not in self._runners:
            self._runners[key] = Runner(case.config, in_this_process=key[1])
        return Sampler(case, self._runners[key], self._observer)

    def _sample(self, samplers: list[Sampler], schedule: Schedule) -> None:
        plan = schedule.plan(samplers)
        with self._observer.progress("Step") as show:
            take_rounds(plan, lambda done, total: show(f"{done} of {total},"))


def _has_every_round(sampler: Sampler, schedule: Schedule) -> bool:
    whole = {s.sample.round for s in sampler.solves if s.outcome.status != INTERRUPTED}
    return len(whole) >= schedule.rounds

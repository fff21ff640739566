"""What tables, figures and pages are made of: records, and the one frame of them."""

import functools
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from eldbench.analysis.benchmarks import benchmark_rows, newest
from eldbench.analysis.frames import TABLE_TASKS, frame_of
from eldbench.store.history import Row, all_history
from eldbench.store.machine_file import MachineFile, all_machines, with_rows
from eldbench.store.reading import all_records, old_benchmarks
from eldbench.store.record import Record, Run


@dataclass(frozen=True)
class Contents:
    records: list[Record]
    table: list[Record] = field(default_factory=list)  # its rows, and then their other starts
    retuned: list[Record] = field(default_factory=list)  # the same by solver=ralgb5_retuned
    chosen: Run | None = None  # the run that a report opens with
    machines: list[MachineFile] = field(default_factory=list)
    history: list[Row] = field(default_factory=list)

    @staticmethod
    def stored_in(folder: Path) -> "Contents":
        machines = all_machines(folder)
        records = with_rows([*all_records(folder), *old_benchmarks(folder)], machines)
        table = _last_table(records)
        return Contents(records, table, machines=machines, history=all_history(folder))

    @functools.cached_property
    def frame(self) -> pd.DataFrame:
        """A row for each record, in their order."""
        return frame_of(self.records)

    @functools.cached_property
    def benchmarks(self) -> pd.DataFrame:
        """The rows of each benchmark's last measurement."""
        return newest(benchmark_rows(self.frame))

    @functools.cached_property
    def _places(self) -> dict[str, int]:
        return {record.id: place for place, record in enumerate(self.records)}

    def rows(self, records: list[Record]) -> pd.DataFrame:
        return self.frame.iloc[[self._places[record.id] for record in records]]

    def runs(self, rows: pd.DataFrame) -> list[Run]:
        """The records behind these rows, for their files."""
        records = (self.records[self._places[name]] for name in rows["id"])
        return [record for record in records if isinstance(record, Run)]

    def record(self, row: Row) -> Record:
        return self.records[self._places[row["id"]]]


def _last_table(records: list[Record]) -> list[Record]:
    """The newest rows that were measured as the table's, with one solver on one computer."""

    def set_up(run: Run) -> tuple[object, ...]:
        here = run.environment
        return run.config["solver"], run.start, run.code_id, here.host, here.computer

    runs = [r for r in records if isinstance(r, Run) and r.ran_to_its_end]
    rows = [run for run in runs if run.config.get("task") in TABLE_TASKS]
    return [*{(r.problem, r.eps_x): r for r in rows if set_up(r) == set_up(rows[-1])}.values()]

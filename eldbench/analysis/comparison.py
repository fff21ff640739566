"""The paper's t1/t2 table for any number of machines."""

import statistics
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from eldbench.analysis.measurements import Measurement, Setup
from eldbench.output.tables import Table, significant
from eldbench.running import noise as timing
from eldbench.store import published

MAX_SHOWN = 30  # cases; the CSV has them all
_MIXED = "mixed"  # stands for the answer where one set-up gave several

Case = dict[Setup, Measurement]


class Comparison:
    """Measurements come oldest first. A set-up is represented by the newest code that it ran."""

    def __init__(self, measurements: Iterable[Measurement]) -> None:
        groups: dict[str, dict[Setup, list[Measurement]]] = defaultdict(lambda: defaultdict(list))
        for measurement in measurements:
            groups[measurement.case_id][measurement.setup].append(measurement)
        setups = sorted({setup for case in groups.values() for setup in case}, key=_setup_order)
        self.columns = {setup: f"t{k}" for k, setup in enumerate(setups, start=1)}
        self.cases: list[Case] = [
            {setup: _pooled(case[setup]) for setup in sorted(case, key=_setup_order)}
            for case in groups.values()
        ]
        self.cases.sort(key=_case_order)
        self._label_counts = Counter(_first(case).label for case in self.cases)

    def rows(self) -> list[dict[str, Any]]:
        """One row for each case and set-up. Ratios are to the case's first set-up."""
        rows = []
        for case in self.cases:
            base = _first(case)
            for setup, found in case.items():
                ratio, error = (
                    (1.0, None) if found is base else timing.ratio(found.samples, base.samples)
                )
                rows.append(
                    {"case": found.label, "case_id": found.case_id, "column": self.columns[setup]}
                    | setup._asdict()
                    | {
                        "source_id": found.source_id,
                        "iterations": found.iterations,
                        "seconds": statistics.median(found.samples),
                        "spread": timing.spread(found.samples),
                        "repeats": len(found.samples),
                        "noisy": found.noisy,
                        "seconds_per_iteration": _per_iteration(found),
                        "ratio_to": self.columns[base.setup],
                        "ratio": ratio,
                        "ratio_error": error,
                        "same_bits": found.answer == base.answer and found.answer != _MIXED,
                    }
                    | {
                        f"paper_{key}_per_iteration": _published_per_iteration(case, key)
                        for key in published.CPUS
                    }
                )
        return rows

    def tables(self) -> list[Table]:
        tables = [self._legend(), self._seconds(), self._iteration_times()]
        return tables + ([self._ratios()] if len(self.cases[0]) > 1 else [])

    def _legend(self) -> Table:
        header = ["column", "host", "CPU", "profile", "ISA", "threads", "timed by"]
        rows = [[name, *map(str, setup)] for setup, name in self.columns.items()]
        return Table("Columns", header, rows, text_columns=len(header))

    def _grid(
        self,
        title: str,
        cell: Callable[[Measurement, Case], str],
        extra: dict[str, Callable[[Case], str]],
        notes: list[str],
        cases: list[Case] | None = None,
    ) -> Table:
        rows = [
            [
                self._label(case),
                *(cell(case[setup], case) if setup in case else "-" for setup in self.columns),
                *(make(case) for make in extra.values()),
            ]
            for case in (cases or self.cases)[:MAX_SHOWN]
        ]
        return Table(title, ["case", *self.columns.values(), *extra], rows, notes)

    def _label(self, case: Case) -> str:
        first = _first(case)
        return first.label + (
            f" #{first.case_id[:6]}" if self._label_counts[first.label] > 1 else ""
        )

    def _seconds(self) -> Table:
        def cell(found: Measurement, case: Case) -> str:
            spread = timing.spread(found.samples)
            text = significant(statistics.median(found.samples))
            return (
                text + ("" if spread is None else f" ({spread:.0%})") + ("!" if found.noisy else "")
            )

        notes = [
            "Medians of verified runs, with the interquartile spread. ! marks a noisy machine."
        ]
        if max(self._label_counts.values()) > 1:
            notes.append(
                "Cases with a # share a name but not their data or settings, and are kept apart."
            )
        if len(self.cases) > MAX_SHOWN:
            notes.append(f"{MAX_SHOWN} of {len(self.cases)} cases are shown; compare.csv has all.")
        return self._grid("Seconds", cell, {"same bits": _bits}, notes)

    def _iteration_times(self) -> Table:
        def micro(seconds: float | None) -> str:
            return significant(seconds and 1e6 * seconds)

        def paper_column(key: str) -> Callable[[Case], str]:
            return lambda case: micro(_published_per_iteration(case, key))

        extra = {f"paper {cpu}": paper_column(key) for key, cpu in published.CPUS.items()}
        note = f"The paper's columns are as published, for Octave. {published.STAND_IN}"
        return self._grid(
            "Microseconds per iteration",
            lambda found, _: micro(_per_iteration(found)),
            extra,
            [note],
        )

    def _ratios(self) -> Table:
        def cell(found: Measurement, case: Case) -> str:
            if found is _first(case):
                return "1"
            ratio, error = timing.ratio(found.samples, _first(case).samples)
            return f"{ratio:.2f} +- " + ("?" if error is None else f"{error:.2f}")

        note = "+- is two standard errors (? without repeats); drift between runs adds to it."
        shared = [case for case in self.cases if len(case) > 1]
        return self._grid("Time as a ratio to the row's first column", cell, {}, [note], shared)


def _pooled(group: list[Measurement]) -> Measurement:
    same_code = [found for found in group if found.source_id == group[-1].source_id]
    return replace(
        group[-1],
        samples=[sample for found in same_code for sample in found.samples],
        noisy=any(found.noisy for found in same_code),
        answer=group[-1].answer if len({found.answer for found in same_code}) == 1 else _MIXED,
    )


def _case_order(case: Case) -> tuple[Any, ...]:
    first = _first(case)
    return first.start, -len(case), not first.paper, first.label


def _setup_order(setup: Setup) -> tuple[Any, ...]:
    return setup.timed_by != "runs", setup.profile != "local", -setup.threads, setup


def _first(case: Case) -> Measurement:
    return next(iter(case.values()))


def _per_iteration(found: Measurement) -> float | None:
    return statistics.median(found.samples) / found.iterations if found.iterations else None


def _published_per_iteration(case: Case, column: str) -> float | None:
    row = _first(case).paper
    return None if row is None else row[column] / row["iterations"]


def _bits(case: Case) -> str:
    answers = {found.answer for found in case.values()}
    agreed = "yes" if len(case) > 1 else "-"
    text = "NO" if len(answers) > 1 or _MIXED in answers else agreed
    return text + (
        " (code differs)" if len({found.source_id for found in case.values()}) > 1 else ""
    )

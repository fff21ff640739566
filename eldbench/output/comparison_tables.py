"""Machines side by side, as tables."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from eldbench.analysis.comparison import (
    MIXED,
    Case,
    Comparison,
    first,
    per_iteration,
    published_per_iteration,
    ratios,
    undisturbed_seconds,
    verdict,
)
from eldbench.analysis.intervals import MEDIANS, SAME_CLOCK, UNDISTURBED, Interval, statistic
from eldbench.analysis.measurements import Measurement
from eldbench.analysis.noise import held_back, spread
from eldbench.analysis.undisturbed import CONFIDENCE, MEANINGS
from eldbench.output.tables import Table, significant
from eldbench.store import published

MAX_SHOWN = 30  # cases; the CSV has them all
_WIDE = 0.05
_STATISTICS = {
    UNDISTURBED: f"Ratios are of undisturbed times, with {CONFIDENCE:.0%} intervals that allow for "
    "each clock's drift.",
    SAME_CLOCK: f"= marks a ratio of undisturbed times at the same clock rate, with its "
    f"{CONFIDENCE:.0%} interval: the CPUs are of one model, and their clocks differ by no more "
    "than they drift.",
    MEDIANS: "~ marks a ratio of medians, whose interval allows for each machine's drift. One side "
    "has too few slices for an undisturbed time: task=table and task=machine take enough.",
}
_MARKS = {UNDISTURBED: "", SAME_CLOCK: " =", MEDIANS: " ~"}
_ADVICE = (
    "Some intervals are wider than 5%. To narrow them, close other programs and measure again "
    "with resume=false and a larger table.seconds; runs of one machine are pooled. threads=1 is "
    "steadier than several."
)


def tables(comparison: Comparison) -> list[Table]:
    grids = _Grids(comparison)
    found = [_legend(comparison), grids.seconds(), *grids.undisturbed(), grids.iteration_times()]
    return found + ([grids.ratios(), _overall(comparison)] if comparison.overall() else [])


def _legend(comparison: Comparison) -> Table:
    header = ["column", "host", "CPU", "profile", "ISA", "threads", "timed by"]
    rows = [[name, *map(str, setup)] for setup, name in comparison.columns.items()]
    return Table("Columns", header, rows, text_columns=len(header))


def _plus_minus(interval: Interval) -> str:
    return f"{interval.ratio:.2f} +- {interval.error:.2f}"


def _overall(comparison: Comparison) -> Table:
    names = comparison.columns
    rows = [
        [names[setup], verdict(interval), names[base], _plus_minus(interval), str(cases)]
        for setup, base, cases, interval in comparison.overall()
    ]
    note = (
        "The geometric mean over the shared cases. Drift moves all of a machine's cases together, "
        "so the interval is no narrower than theirs."
    )
    header = ["machine", "verdict", "against", "time ratio", "cases"]
    return Table("Overall", header, rows, [note], text_columns=3)


class _Grids:
    def __init__(self, comparison: Comparison) -> None:
        self._columns, self._cases = comparison.columns, comparison.cases
        self._label_counts = Counter(first(case).label for case in self._cases)

    def seconds(self) -> Table:
        def cell(found: Measurement, case: Case) -> str:
            width = spread(found.timings.samples)
            text = significant(found.timings.median) + ("" if width is None else f" ({width:.0%})")
            return text + ("!" if found.noisy else "")

        notes = [
            "Medians of verified runs, with the interquartile spread. ! marks a noisy machine."
        ]
        if max(self._label_counts.values()) > 1:
            notes.append(
                "Cases with a # share a name but not their data or settings, and are kept apart."
            )
        if len(self._cases) > MAX_SHOWN:
            notes.append(f"{MAX_SHOWN} of {len(self._cases)} cases are shown; compare.csv has all.")
        return self._grid("Seconds", self._cases, cell, {"same bits": _bits}, notes)

    def undisturbed(self) -> list[Table]:
        cases = [case for case in self._cases if any(map(undisturbed_seconds, case.values()))]
        notes = [MEANINGS]
        for setup, name in self._columns.items():
            found = [case[setup] for case in cases if setup in case]
            if remark := held_back([(f.timings.median, undisturbed_seconds(f)) for f in found]):
                notes.append(f"On {name}, {remark}.")

        def cell(found: Measurement, case: Case) -> str:
            return significant(undisturbed_seconds(found))

        return [self._grid("Undisturbed seconds", cases, cell, {}, notes)] if cases else []

    def iteration_times(self) -> Table:
        def micro(seconds: float | None) -> str:
            return significant(seconds and 1e6 * seconds)

        def paper_column(key: str) -> Callable[[Case], str]:
            return lambda case: micro(published_per_iteration(case, key))

        return self._grid(
            "Microseconds per iteration",
            self._cases,
            lambda found, _: micro(per_iteration(found)),
            {f"paper {cpu}": paper_column(key) for key, cpu in published.CPUS.items()},
            [f"The paper's columns are as published, for Octave. {published.STAND_IN}"],
        )

    def ratios(self) -> Table:
        def cell(found: Measurement, case: Case) -> str:
            if (interval := ratios(case).get(found.setup)) is None:
                return "1"
            judged_by = statistic(first(case).timings, found.timings)
            notes[_STATISTICS[judged_by]] = None
            if judged_by != MEDIANS and interval.error > _WIDE * interval.ratio:
                advice[:] = [_ADVICE]
            return f"{_plus_minus(interval)} {verdict(interval)}{_MARKS[judged_by]}"

        notes: dict[str, None] = {"A verdict needs the interval to exclude 1.": None}
        advice: list[str] = []
        shared = [case for case in self._cases if len(case) > 1]
        grid = self._grid("Time as a ratio to the row's first column", shared, cell, {}, [])
        return replace(grid, notes=[*notes, *advice])

    def _grid(
        self,
        title: str,
        cases: list[Case],
        cell: Callable[[Measurement, Case], str],
        extra: dict[str, Callable[[Case], str]],
        notes: list[str],
    ) -> Table:
        rows = [
            [
                self._label(first(case)),
                *(cell(case[setup], case) if setup in case else "-" for setup in self._columns),
                *(make(case) for make in extra.values()),
            ]
            for case in cases[:MAX_SHOWN]
        ]
        return Table(title, ["case", *self._columns.values(), *extra], rows, notes)

    def _label(self, found: Measurement) -> str:
        shared = self._label_counts[found.label] > 1
        return found.label + (f" #{found.case_id[:6]}" if shared else "")


def _bits(case: Case) -> str:
    answers = {found.answer for found in case.values()}
    agreed = "yes" if len(case) > 1 else "-"
    text = "NO" if len(answers) > 1 or MIXED in answers else agreed
    same_code = len({found.source_id for found in case.values()}) == 1
    return text + ("" if same_code else " (code differs)")

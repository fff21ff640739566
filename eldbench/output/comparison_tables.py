"""Computers side by side, as tables. The first is the paper's, with a time for each."""

from collections import Counter
from collections.abc import Iterator

from eldbench.analysis.comparison import ONE_THREAD, Case, Comparison, Setup, verdict
from eldbench.analysis.frames import Row
from eldbench.analysis.intervals import Interval
from eldbench.analysis.noise import held_back, spread
from eldbench.analysis.undisturbed import CONFIDENCE, MEANINGS
from eldbench.output.tables import Table, number, significant
from eldbench.store import published

_MAX_SHOWN = 30  # cases; the CSV has them all
_WIDE = 0.05  # an error beyond this share gets advice
_MEDIAN = " ~"


def plus_minus(interval: Interval) -> str:
    return f"{interval.ratio:.2f} +- {interval.error:.2f}"


def verdicts(comparison: Comparison) -> list[str]:
    names = comparison.columns
    return [
        f"On {cores}, {names[setup]} takes {plus_minus(interval)} times as long as "
        f"{names[base]}: {verdict(interval)}."
        for setup, base, cores, _, interval in comparison.overall()
    ]


def data_rows(comparison: Comparison) -> list[Row]:
    """The numbers of `by_computer` at full precision, with every case."""
    rows = []
    for case in comparison.cases:
        row = {"case": case.label, "case_id": case.first["case_id"], "cores": case.cores}
        row |= {key: case.first[key] for key in ("cost", "iterations", "calls")}
        for setup, name in comparison.columns.items():
            ratio = case.ratios.get(setup)
            row[f"seconds, {name}"] = _seconds(case, setup)[0]
            row[f"ratio, {name}"] = ratio.ratio if ratio else 1.0 if setup == case.base else None
            row[f"error, {name}"] = ratio and ratio.error
        rows.append(row | {"same_bits": case.same_bits()})
    return rows


def by_computer(comparison: Comparison) -> Table:
    symbols = {setup: f"t{k}" for k, setup in enumerate(comparison.columns, 1)}
    first, *others = symbols

    def ratio(case: Case, setup: Setup) -> str:
        if not (found := case.ratios.get(setup)):
            return "-"
        against = "" if case.base == first else f" (to {symbols[case.base]})"
        return f"{plus_minus(found)} {verdict(found)}{_seconds(case, setup)[1]}{against}"

    def cells(case: Case) -> list[str]:
        times = (_seconds(case, setup) for setup in symbols)
        return [
            number(case.first["cost"], ".2f"),
            *(number(case.first[key] or None, "d") for key in ("iterations", "calls")),
            *(significant(seconds) + mark for seconds, mark in times),
            *(ratio(case, setup) for setup in others),
            "NO" if not case.same_bits() else "yes" if case.ratios else "-",
        ]

    header = ["cost", "iterations", "calls", *(f"{t} seconds" for t in symbols.values())]
    header += [*(f"{symbols[setup]}/t1" for setup in others), "same bits"]
    legend = [_about(comparison, setup, symbol) for setup, symbol in symbols.items()]
    notes = [*verdicts(comparison), *legend, *_explanations(comparison.cases)]
    notes += _held_down(comparison)
    rows = list(map(cells, comparison.cases))
    return _table("The paper's table, by computer", comparison, header, rows, notes)


def whole_solves(comparison: Comparison) -> Table:
    def cell(case: Case, setup: Setup) -> str:
        if (times := case.times.get(setup)) is None:
            return "-"
        width = "" if (share := spread(times.samples)) is None else f" ({share:.0%})"
        return significant(times.median) + width + "!" * case.is_noisy(setup)

    notes = [MEANINGS, "Brackets hold the interquartile spread, and ! marks a noisy computer."]
    for setup, name in comparison.columns.items():
        times = [case.times[setup] for case in comparison.cases if setup in case.times]
        if remark := held_back([(each.median, each.best) for each in times if each.undisturbed]):
            notes.append(f"On {name}, {remark}.")
    rows = [[cell(case, setup) for setup in comparison.columns] for case in comparison.cases]
    return _table(
        "Seconds of whole solves", comparison, [*comparison.columns.values()], rows, notes
    )


def _seconds(case: Case, setup: Setup) -> tuple[float | None, str]:
    """The time that the row's ratios are made of, and the mark of a median."""
    if (times := case.times.get(setup)) is None:
        return None, ""
    partners = case.ratios if setup == case.base else [case.base]
    if times.bounded and any(case.times[each].bounded for each in partners or [setup]):
        return times.best, ""
    return times.median, _MEDIAN


def _about(comparison: Comparison, setup: Setup, symbol: str) -> str:
    commits = dict.fromkeys(
        run["environment.commit"][:7] + " with local changes" * bool(run["environment.dirty"])
        for case in comparison.cases
        for run in case.runs.get(setup, [])
        if run["environment.commit"]
    )
    code = f", at commit {' and '.join(commits)}" if commits else ""
    hardware = setup.computer.description.removeprefix(setup.computer.name)
    return f"{symbol} is {comparison.columns[setup]}{hardware}{code}."


def _held_down(comparison: Comparison) -> Iterator[str]:
    """No interval covers a ceiling that the run never saw, so the reader is told."""
    for setup, name in comparison.columns.items():
        found = (c.times[setup].bounded for c in comparison.cases if c.ratios and setup in c.times)
        if any(each and not each.top_rate_repeats for each in found):
            yield (
                f"On {name} the clock's top rate did not repeat. A busy host may have held it "
                "down, so that it looks slower than it is. Measure it again at another hour."
            )


def _explanations(cases: list[Case]) -> Iterator[str]:
    marks = {_seconds(case, setup)[1] for case in cases for setup in case.times}
    if "" in marks:
        yield f"Times are undisturbed. A verdict needs the {CONFIDENCE:.0%} interval to exclude 1."
    if _MEDIAN in marks:
        yield "~ marks medians, whose intervals are wide. task=machine gives undisturbed times."
    if any(len({own[-1]["code_id"] for own in case.runs.values()}) > 1 for case in cases):
        yield "The solvers' code differs between columns, so a ratio is not the hardware's alone."
    if any(
        ratio.error > _WIDE * ratio.ratio
        and case.cores == ONE_THREAD
        and not _seconds(case, setup)[1]
        for case in cases
        for setup, ratio in case.ratios.items()
    ):
        yield "To narrow an interval, close other programs, and raise table.seconds."
    if any(case.paper for case in cases):
        yield published.STAND_IN


def _table(
    title: str, comparison: Comparison, header: list[str], cells: list[list[str]], notes: list[str]
) -> Table:
    """Put each case's name before its cells."""
    cases, rows = comparison.cases, []
    namesakes = Counter(label for label, _ in {(c.label, c.first["case_id"]) for c in cases})
    for case, own in zip(cases[:_MAX_SHOWN], cells, strict=False):
        suffix = f" #{case.first['case_id'][:6]}" * (namesakes[case.label] > 1)
        rows.append([case.label + suffix, "1" if case.cores == ONE_THREAD else "all", *own])
    if max(namesakes.values()) > 1:
        notes.append("Cases with a # share a name but not their data or settings.")
    if len(cases) > _MAX_SHOWN:
        notes.append(f"{_MAX_SHOWN} of {len(cases)} rows are shown; compare.csv has all.")
    return Table(title, ["case", "cores", *header], rows, notes)

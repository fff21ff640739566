"""Computers side by side, as tables. The first is the paper's, with a time for each."""

from collections import Counter
from collections.abc import Callable

from eldbench.analysis.comparison import ONE_THREAD, Case, Comparison, Setup, verdict
from eldbench.analysis.frames import Row
from eldbench.analysis.intervals import Interval
from eldbench.analysis.noise import held_back, spread
from eldbench.analysis.undisturbed import CONFIDENCE, MEANINGS
from eldbench.output.tables import Table, number, significant
from eldbench.store import published

_MAX_SHOWN = 30  # cases; the CSV has them all
_WIDE = 0.05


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
    notes = [*verdicts(comparison), *legend, *_explanations(comparison)]
    return _table("The paper's table, by computer", comparison, header, cells, notes)


def details(comparison: Comparison) -> list[Table]:
    """The medians of whole solves, and their iterations beside the paper's."""
    columns, names = comparison.columns, [*comparison.columns.values()]

    def median(case: Case, setup: Setup) -> str:
        times, is_noisy = case.times[setup], any(run["noise"] for run in case.runs[setup])
        width = "" if (share := spread(times.samples)) is None else f" ({share:.0%})"
        return significant(times.median) + width + "!" * is_noisy

    def medians(case: Case) -> list[str]:
        return [median(case, setup) if setup in case.times else "-" for setup in columns]

    def paces(case: Case) -> list[str]:
        found = [*map(case.pace, columns), *map(case.papers_pace, published.CPUS)]
        return [significant(seconds and 1e6 * seconds) for seconds in found]

    notes = [MEANINGS, "Brackets hold the interquartile spread, and ! marks a noisy computer."]
    for setup, name in columns.items():
        times = [case.times[setup] for case in comparison.cases if setup in case.times]
        if remark := held_back([(each.median, each.best) for each in times if each.undisturbed]):
            notes.append(f"On {name}, {remark}.")
    papers = [f"paper {cpu}" for cpu in published.CPUS.values()]
    caveat = [f"The paper's columns are as published, for Octave. {published.STAND_IN}"]
    return [
        _table("Seconds of whole solves", comparison, names, medians, notes),
        _table("Microseconds per iteration", comparison, names + papers, paces, caveat),
    ]


def _seconds(case: Case, setup: Setup) -> tuple[float | None, str]:
    """The time that the row's ratios are made of, and the mark of a median."""
    if (times := case.times.get(setup)) is None:
        return None, ""
    partners = case.ratios if setup == case.base else [case.base]
    if times.bounded and any(case.times[each].bounded for each in partners or [setup]):
        return times.best, ""
    return times.median, " ~"


def _about(comparison: Comparison, setup: Setup, symbol: str) -> str:
    runs = [run for case in comparison.cases for run in case.runs.get(setup, [])]
    commits = dict.fromkeys(
        run["environment.commit"][:7] for run in runs if run["environment.commit"]
    )
    code = f", at commit {' and '.join(commits)}" if commits else ""
    hardware = setup.computer.description.removeprefix(setup.computer.name)
    return f"{symbol} is {comparison.columns[setup]}{hardware}{code}."


def _explanations(comparison: Comparison) -> list[str]:
    cases = comparison.cases
    marks = {_seconds(case, setup)[1] for case in cases for setup in case.times}
    alone = [c for c in cases if c.cores == ONE_THREAD]
    ratios = [r for c in alone for s, r in c.ratios.items() if not _seconds(c, s)[1]]
    notes = {
        f"Times are undisturbed seconds. A verdict needs the {CONFIDENCE:.0%} interval to "
        "exclude 1.": "" in marks,
        "~ marks a median, with a wide interval: one side has too few slices for an undisturbed "
        "time. task=table and task=machine take enough.": " ~" in marks,
        "The solvers' code differs between columns, so a ratio is not the hardware's alone.": any(
            len({own[-1]["code_id"] for own in case.runs.values()}) > 1 for case in cases
        ),
        f"Some intervals are wider than {_WIDE:.0%}. To narrow them, close other programs, and "
        "measure again with a larger table.seconds.": any(
            r.error > _WIDE * r.ratio for r in ratios
        ),
        published.STAND_IN: any(case.paper for case in cases),
    }
    return [note for note, applies in notes.items() if applies]


def _table(
    title: str,
    comparison: Comparison,
    header: list[str],
    cells: Callable[[Case], list[str]],
    notes: list[str],
) -> Table:
    cases, rows = comparison.cases, []
    namesakes = Counter(label for label, _ in {(c.label, c.first["case_id"]) for c in cases})
    for case in cases[:_MAX_SHOWN]:
        suffix = f" #{case.first['case_id'][:6]}" * (namesakes[case.label] > 1)
        rows.append([case.label + suffix, "1" if case.cores == ONE_THREAD else "all", *cells(case)])
    if max(namesakes.values()) > 1:
        notes = [*notes, "Cases with a # share a name but not their data or settings."]
    if len(cases) > _MAX_SHOWN:
        notes = [*notes, f"{_MAX_SHOWN} of {len(cases)} rows are shown; compare.csv has all."]
    return Table(title, ["case", "cores", *header], rows, notes)

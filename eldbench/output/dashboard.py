"""The dashboard's own pages, from stored results alone. They open from disk, with no network."""

import importlib.resources
import itertools
import shutil
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import msgspec

from eldbench.analysis import intervals
from eldbench.analysis.comparison import ALL_CORES, ONE_THREAD, Comparison, named, verdict
from eldbench.analysis.frames import frame_of
from eldbench.analysis.iteration import iterations
from eldbench.output import comparison_tables, machine_figures, page, series_lines, verdicts
from eldbench.output.series_lines import CALLS, ITERATIONS
from eldbench.store import published
from eldbench.store.computer import Computer
from eldbench.store.files import write_text
from eldbench.store.history import all_history
from eldbench.store.machine_file import all_machines
from eldbench.store.reading import SkippedFile
from eldbench.store.series import WHEEL
from eldbench.store.timeline import Timeline

_STATIC = Path(__file__).with_name("templates") / "dashboard" / "static"
_HEADLINE = "n40 ralgb5 1e-06"  # the paper's largest solve


def write(pages: Path, history: Path) -> list[str]:
    """Write the site from a folder such as results/asv and its parent, and name what is damaged."""
    timeline = Timeline(history)
    with warnings.catch_warnings(record=True, action="always", category=SkippedFile) as skipped:
        files, asv_rows = all_machines(history.parent), all_history(history)
    reasons = (str(each.message).removeprefix("Skipped: ") for each in skipped)
    damaged = [*dict.fromkeys([*timeline.damaged, *reasons])]
    computers = {f.environment.computer.key: f.environment.computer for f in files}
    computers |= timeline.computers
    names, series, branch = _names(computers), series_lines.all_series(timeline), timeline.branch
    comparison = Comparison(frame_of([run for file in files for run in file.rows]), asv_rows)

    headline = (form.format(_HEADLINE) for form in (ITERATIONS, CALLS, "time({})"))
    measured = (line[0].measured_at for each in series.values() for _, line in each.lines)
    data = {
        "branch": {
            "commits": branch.commits,
            "wheels": branch.states[WHEEL],
            "start": min(measured, default=0),
            "reference": timeline.reference,
            "headline": _HEADLINE,
            "cpu_names": [*names.items()],
        },
        "headline": [series[name] for name in headline if name in series],
        "open": [{"regressions": n.open, "spans": n.spans} for n in timeline.nights[-1:]],
        "series": [*series.values()],
        "nights": [{"machine": n.machine, "changes": n.changes + n.steps} for n in timeline.nights],
        "pairs": [*_cpu_pairs(comparison)],
    }
    for name, content in data.items():  # as scripts, since a page on disk may not fetch
        text = msgspec.json.encode(content).decode()
        write_text(pages / "data" / f"{name}.js", f"const {name.upper()} = {text};\n")
    shutil.copytree(_STATIC, pages / "static", dirs_exist_ok=True)
    plotly = importlib.resources.files("plotly") / "package_data" / "plotly.min.js"
    (pages / "static" / plotly.name).write_bytes(plotly.read_bytes())

    values = {
        "damaged": damaged,
        "present": [path.name for path in pages.iterdir()],
        "timeline": timeline,
        "verdicts": verdicts,
        "has_series": bool(series),
        "published": published,
        "rows": series_lines.table_rows(),
        "counts": [series_lines.latest(timeline, form, names) for form in (ITERATIONS, CALLS)],
        "times": {machine: series_lines.seconds(timeline, machine, files) for machine in names},
        "cpu_names": names,
        "computers": computers,
        "files": {name: (file, iterations(file)) for name, file in named(files).items()},
        "rooflines": machine_figures.rooflines(files),
        "by_computer": comparison.cases and comparison_tables.by_computer(comparison),
    }
    for name in ("index.html", "history.html", "compare.html", "machines.html", "commit.html"):
        write_text(pages / name, page.render(f"dashboard/{name}", page=name, **values))
    return damaged


def _names(computers: dict[str, Computer]) -> dict[str, str]:
    """Give each machine its CPU's name, and only as much more as tells it from the others."""
    uses = Counter(text for each in computers.values() for text in {each.name, each.description})
    names = {}
    for machine, each in computers.items():
        texts = (each.name, each.description) if each.microarchitecture else ()
        names[machine] = next((t for t in texts if uses[t] == 1), f"{each.name}, {machine}")
    return dict(sorted(names.items(), key=lambda item: item[1]))


def _cpu_pairs(comparison: Comparison) -> Iterator[dict[str, object]]:
    """Compare each computer with each other one, in both directions, as task=compare does."""
    names, kinds = comparison.columns, (ONE_THREAD, ALL_CORES)
    for (base, other), cores in itertools.product(itertools.permutations(names, 2), kinds):
        cases = [c for c in comparison.cases if c.cores == cores and {base, other} <= {*c.times}]
        if ratios := [intervals.unpaired(case.times[base], case.times[other]) for case in cases]:
            whole, rows = intervals.overall(ratios), zip(cases, ratios, strict=True)
            codes = {case.runs[each][-1]["code_id"] for case in cases for each in (base, other)}
            yield {
                "from": names[base],
                "to": names[other],
                "cores": cores,
                "same_code": len(codes) == 1,
                "overall": (whole, verdict(whole)),
                "rows": [(c.label, r, verdict(r), c.same_bits(base, other)) for c, r in rows],
            }

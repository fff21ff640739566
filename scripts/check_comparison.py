"""How often task=compare is wrong: this computer under six names, and with a planted slowdown.

    python scripts/check_comparison.py FOLDER

Run it on an idle computer; it keeps a core busy itself for one of the names. Finished tables in
the folder are reused, so it can be resumed.
"""

import argparse
import contextlib
import itertools
import os
import shutil
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from nightly_rates import busy_core

from eldbench.analysis.comparison import Comparison, verdict
from eldbench.analysis.intervals import Interval, Timings, overall, unpaired
from eldbench.analysis.measurements import from_runs
from eldbench.output.tables import Table
from eldbench.store.reading import all_records, finished_runs

ROOT = Path(__file__).resolve().parents[1]
BUSY, PLANTED = "f-busy", "planted"
NAMES = ("a", "b", "c", "d", "e", BUSY, PLANTED)

# After each iteration the loop spins for a tenth of it, less what reading the clock takes.
LOOP = "    while advance(state, oracle(x, g, data)):\n        pass\n"
SLOW_LOOP = """    from_tick = ticks()
    while advance(state, oracle(x, g, data)):
        if state.scalars[0].steps == 0:
            now = ticks()
            until = now + (now - from_tick) // 10 - 60
            while now < until:
                now = ticks()
            from_tick = now
"""


def slowed_copy(folder: Path) -> Path:
    copy = folder / ".planted"
    if not copy.exists():
        for name in ("ralg", "eld", "eldbench", "conf"):
            shutil.copytree(ROOT / name, copy / name)
        (copy / "results").mkdir()
        shutil.copy(ROOT / "results" / "published.csv", copy / "results")
        kernel = copy / "ralg" / "kernels" / "step.py"
        text = kernel.read_text().replace("clock import ", "clock import ticks, ")
        assert LOOP in text, "the kernel has changed: adapt the plant"
        kernel.write_text(text.replace(LOOP, SLOW_LOOP))
    return copy


def measure(folder: Path, name: str) -> None:
    command = [sys.executable, "-m", "eldbench", "task=table", f"results_dir={folder / name}"]
    began, code = time.perf_counter(), slowed_copy(folder) if name == PLANTED else ROOT
    with busy_core() if name == BUSY else contextlib.nullcontext():
        environment = os.environ | {"ELDBENCH_MACHINE": name}
        subprocess.run(command, cwd=code, env=environment, check=True, capture_output=True)
    print(f"{name}: {time.perf_counter() - began:.0f} s", flush=True)


def of_another_model(timings: Timings) -> Timings:
    best = timings.undisturbed
    return replace(timings, undisturbed=best and replace(best, model="another"))


def table(folder: Path) -> Table:
    cases = Comparison(from_runs(finished_runs(all_records(folder)))).cases
    groups: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    for as_other, planted in itertools.product((False, True), repeat=2):
        what = "10% slower" if planted else "The same computer"
        what += ", as if another CPU model" * as_other
        pairs: dict[tuple[str, str], list[Interval]] = defaultdict(list)
        for case in cases:
            named = sorted(case.values(), key=lambda found: found.setup.host)
            for old, new in itertools.combinations(named, 2):
                if (new.setup.host == PLANTED) == planted:
                    theirs = of_another_model(new.timings) if as_other else new.timings
                    pairs[old.setup.host, new.setup.host].append(unpaired(old.timings, theirs))
                    groups[what, "rows"].append(pairs[old.setup.host, new.setup.host][-1])
        groups[what, "overall"] = list(map(overall, pairs.values()))
    rows = [[*names, *summary(ratios)] for names, ratios in groups.items() if ratios]
    header = ["against the others", "judged", "pairs", "slower", "faster", "cannot tell"]
    header += ["median ratio", "median error"]
    return Table("Verdicts of task=compare", header, rows, text_columns=2)


def summary(ratios: list[Interval]) -> list[str]:
    verdicts = list(map(verdict, ratios))
    return [
        str(len(ratios)),
        *(str(verdicts.count(each)) for each in ("slower", "faster", "cannot tell")),
        f"{statistics.median(each.ratio for each in ratios):.3f}",
        f"{statistics.median(each.error / each.ratio for each in ratios):.1%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--most", type=int, help="stop after measuring this many tables")
    arguments = parser.parse_args()
    missing = [name for name in NAMES if not (arguments.folder / name / "table.csv").exists()]
    for name in missing[: arguments.most]:
        measure(arguments.folder, name)
    table(arguments.folder).show()


if __name__ == "__main__":
    main()

"""How often task=compare is wrong: this computer under six names, and with planted slowdowns.

    python scripts/check_comparison.py FOLDER

Run it on an idle computer; it keeps a core busy itself for one of the names. Machine files that
are in the folder are reused, so it can be resumed.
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
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from nightly_rates import busy_core

from eldbench.analysis.comparison import ONE_THREAD, Comparison, verdict
from eldbench.analysis.frames import frame_of
from eldbench.analysis.intervals import Interval
from eldbench.analysis.iteration import Iteration, iterations
from eldbench.output.tables import Table
from eldbench.store.machine_file import MachineFile, all_machines

ROOT = Path(__file__).resolve().parents[1]
BUSY, SLOW_LOOP, SLOW_FUNCTION = "f-busy", "slow-loop", "slow-function"
UNCHANGED = ("a", "b", "c", "d", "e", BUSY)
PAPERS_N = 960  # its largest


class Plant(NamedTuple):
    path: str
    old: str
    new: str


PLANTS = {
    # After each iteration the loop spins for a tenth of it, less what reading the clock takes.
    SLOW_LOOP: Plant(
        "ralg/kernels/step.py",
        "    while advance(state, oracle(x, g, data)):\n",
        """    from_tick = clock.ticks()
    while advance(state, oracle(x, g, data)):
        if state.scalars[0].steps == 0:
            now = clock.ticks()
            until = now + (now - from_tick) // 10 - 60
            while now < until:
                now = clock.ticks()
            from_tick = now
""",
    ),
    # The function does most of its work ten times over.
    SLOW_FUNCTION: Plant(
        "eld/kernels/penalty.py",
        "    _cost_and_limits(x, g, table)\n    _ramps(x, g, table, units)\n",
        """    for _ in range(10):
        _cost_and_limits(x, g, table)
        _ramps(x, g, table, units)
""",
    ),
}
_ONLY_THE_PARTS = ["table.problems=[n10]", "table.eps_x=[1e-4]", "table.seconds=90"]


def planted_copy(folder: Path, name: str) -> Path:
    copy, plant = folder / f".{name}", PLANTS[name]
    if not copy.exists():
        text = (ROOT / plant.path).read_text()
        if text.count(plant.old) != 1:
            sys.exit(f"error: {plant.path} has changed. Adapt the plant.")
        for package in ("ralg", "eld", "eldbench", "conf"):
            shutil.copytree(ROOT / package, copy / package)
        (copy / "results").mkdir()
        shutil.copy(ROOT / "results" / "published.csv", copy / "results")
        (copy / plant.path).write_text(text.replace(plant.old, plant.new))
    return copy


def measure(folder: Path, name: str) -> None:
    command = [sys.executable, "-m", "eldbench", "task=machine", f"results_dir={folder}"]
    command += _ONLY_THE_PARTS if name == SLOW_FUNCTION else []
    began, code = time.perf_counter(), planted_copy(folder, name) if name in PLANTS else ROOT
    with busy_core() if name == BUSY else contextlib.nullcontext():
        environment = os.environ | {"ELDBENCH_MACHINE": name}
        subprocess.run(command, cwd=code, env=environment, check=True, stdout=subprocess.DEVNULL)
    print(f"{name}: {time.perf_counter() - began:.0f} s", flush=True)


def table(folder: Path) -> Table:
    files = {machine.name: machine for machine in all_machines(folder)}
    same = [files[name] for name in UNCHANGED if name in files]
    pairs = {
        "The same computer": itertools.combinations(same, 2),
        "10% slower": itertools.product(same, filter(None, [files.get(SLOW_LOOP)])),
    }
    groups: dict[tuple[str, str], list[Interval]] = defaultdict(list)
    for what, old_and_new in pairs.items():
        for old, new in old_and_new:
            comparison = Comparison(frame_of([*old.rows, *new.rows]))
            for case in comparison.cases:
                if case.cores == ONE_THREAD:
                    groups[what, "all nine rows, one thread"] += case.ratios.values()
                if case.first["problem"] == "n40":
                    groups[what, f"n40's rows, {case.cores}"] += case.ratios.values()
            groups[what, "overall, one thread"].append(comparison.overall()[0].interval)
    rows = [[*names, *_summary(ratios)] for names, ratios in groups.items()]
    header = ["", "ratios", "pairs", "slower", "faster", "cannot tell"]
    header += ["median ratio", "median error"]
    return Table("Verdicts", header, rows, [_parts(same, files.get(SLOW_FUNCTION))], 2)


def _summary(ratios: list[Interval]) -> list[str]:
    found = list(map(verdict, ratios))
    return [
        str(len(ratios)),
        *(str(found.count(each)) for each in ("slower", "faster", "cannot tell")),
        f"{statistics.median(each.ratio for each in ratios):.3f}",
        f"{statistics.median(each.error / each.ratio for each in ratios):.1%}",
    ]


def _parts(same: list[MachineFile], planted: MachineFile | None) -> str:
    """Say how well the parts add up, and what the slow function is put down to."""
    usual = [each for machine in same for each in iterations(machine)]
    misses = [abs(sum(each.parts.values()) / each.seconds - 1) for each in usual]
    slow = iterations(planted) if planted else []
    innocent = _reasons(itertools.combinations(usual, 2))
    small = _reasons(itertools.product(usual, (each for each in slow if each.n <= PAPERS_N)))
    large = _reasons(itertools.product(usual, (each for each in slow if each.n > PAPERS_N)))
    others = sum(reason not in (None, "function") for reason in small + large)
    return (
        f"The parts add up to within 10% of the iteration in {sum(m <= 0.1 for m in misses)} of "
        f"{len(misses)} cases; the median miss is {statistics.median(misses):.1%}. The slow "
        f"function is named in {small.count('function')} of {len(small)} pairs of iterations up to "
        f"n = {PAPERS_N}, and in {large.count('function')} of {len(large)} above, where it adds "
        f"little. Another part is named in {others}. With nothing planted, a part is named in "
        f"{sum(map(bool, innocent))} of {len(innocent)}."
    )


def _reasons(pairs: Iterable[tuple[Iteration, Iteration]]) -> list[str | None]:
    return [new.reason(old) for old, new in pairs if (old.n, old.threads) == (new.n, new.threads)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("--most", type=int, help="stop after this many runs of task=machine")
    arguments = parser.parse_args()
    done = {machine.name for machine in all_machines(arguments.folder)}
    missing = [name for name in (*UNCHANGED, *PLANTS) if name not in done]
    for name in missing[: arguments.most]:
        measure(arguments.folder, name)
    table(arguments.folder).show()


if __name__ == "__main__":
    main()

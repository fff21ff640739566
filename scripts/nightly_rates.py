"""How often the nightly catches a planted fault or cries wolf, and how long it takes. Not in CI.

    python scripts/nightly_rates.py FOLDER [CASE ...] [--next N]

It plants the faults in a clone of HEAD in FOLDER, and measures them with the nightly's own code.
Each result is kept there as it comes, so the same command resumes.
"""

import argparse
import contextlib
import json
import os
import random
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from eldbench.nightly import check
from eldbench.nightly.comparing import Comparer
from eldbench.nightly.night import next_night
from eldbench.nightly.project import Project
from eldbench.nightly.repository import first_parents, git, resolve
from eldbench.output.tables import Table
from eldbench.output.verdicts import size
from eldbench.store.branch import Branch
from eldbench.store.series import INSTRUCTIONS, TIME, kind
from eldbench.store.timeline import Timeline
from eldbench.store.verdicts import Change


class Case(NamedTuple):
    title: str
    by: str
    repeats: int
    is_planted: bool


CASES = {
    "extra": Case("2% more instructions", "counts", 2, True),
    "steps": Case("Five commits of 0.4%", "counts", 2, True),
    "same-counts": Case("Unchanged code", "counts", 2, False),
    "sleep": Case("A sleep of 5%", "timing", 6, True),
    "same-times": Case("Unchanged code", "timing", 6, False),
    "busy": Case("Unchanged code, beside other work", "timing", 4, False),
    "kernel": Case("A comment in a kernel", "make check", 1, False),
    "docs": Case("Three commits to the docs", "make nightly", 1, False),
    "fifty": Case("A sleep of 5% in one of 50 commits", "make nightly", 1, True),
}
ROOT = Path(__file__).resolve().parents[1]
_MOST_NIGHTS = 20
LOG = "trials.jsonl"
TARGET = "iteration 240"  # the faults touch nothing else, so they get one chance to be seen
SOLVER, KERNEL = "eld/solvers/ralgb5.py", "ralg/kernels/step.py"
# What the 50 commits touch: about as often as this project's own commits do.
FILES = {"README.md": 14, "eldbench/cases.py": 5, "eldbench/cli.py": 17, SOLVER: 9, KERNEL: 4}

PLANT = """

def _planted(run):
    import itertools, time

    owed = [0.0]

    def planted(self, system, *arguments, **options):
        began = time.perf_counter()
        outcome = run(self, system, *arguments, **options)
        if system.n == 240:
            {fault}
        return outcome

    return planted


Ralgb5.run = _planted(Ralgb5.run)
"""
LOOP = "for _ in itertools.repeat(None, {times}): pass"
# A sleep overshoots, so what was slept too long is taken off the next.
SLEEP = """now = time.perf_counter()
            owed[0] = max(owed[0], -1e-4) + 0.05 * (now - began)
            time.sleep(max(owed[0], 0))
            owed[0] -= time.perf_counter() - now"""


def commit(path: str, text: str) -> str:
    with Path(path).open("a") as source:
        source.write(text)
    who = ["-c", "user.name=rates", "-c", "user.email=rates@example.invalid"]
    git(*who, "commit", "--quiet", "--all", f"--message=Add to {path}")
    return resolve("HEAD")


def comment(path: str) -> str:
    return commit(path, f"# {time.time_ns()}\n")


def comparer() -> Comparer:
    project, branch = Project(), Branch(first_parents("HEAD"))
    return Comparer(project, branch, next_night(project, branch, []), [], keep=False)


def waste(share: float) -> str:
    """Write a loop that adds this share to an iteration's instructions."""

    def total(times: int) -> int:
        code = f"import itertools\ndef f():\n {LOOP.format(times=times)}\nf()"
        tool = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=../loop"]
        subprocess.run([*tool, Project().python, "-S", "-c", code], check=True, capture_output=True)
        return int(Path("../loop").read_text().rpartition("summary:")[2])

    stored = Timeline(Project().results).values[f"{INSTRUCTIONS}({TARGET})"][Project().machine]
    times = share * float([*stored.values()][-1]) / ((total(2_000_000) - total(1_000_000)) / 1e6)
    return PLANT.format(fault=LOOP.format(times=f"round({times} * outcome.iterations)"))


def side_by_side(case: str, base: str) -> tuple[list[Change], float]:
    """Compare the base with a fault or a comment on top. Give the verdicts, and their seconds."""
    if case in ("extra", "steps"):
        for share in [0.02] if case == "extra" else [0.004] * 5:
            commit(SOLVER, waste(share))
    else:
        commit(SOLVER, PLANT.format(fault=SLEEP) if case == "sleep" else "# Nothing changes.\n")
    head, measure = resolve("HEAD"), INSTRUCTIONS if CASES[case].by == "counts" else TIME
    both = comparer()
    series = [name for name in both.catalog(head).series if kind(name) == measure]
    if measure == TIME:
        both.prepare(base, head, series)
    elif CASES[case].is_planted:
        series = [name for name in series if TARGET in name]
    began = time.monotonic()
    return both.compare(base, head, series, pair=True), time.monotonic() - began


def whole_command(case: str, base: str) -> tuple[list[Change], float]:
    """Give the same for a command as users run it. A step on the wrong commit is no catch."""
    guilty, files = None, [path for path, count in FILES.items() for _ in range(count)]
    if case == "fifty":
        for path in random.Random(0).sample([*files, ""], 50):
            if path:
                comment(path)
            else:
                guilty = commit(SOLVER, PLANT.format(fault=SLEEP))
    else:
        for path in [KERNEL] if case == "kernel" else ["README.md"] * 3:
            comment(path)
    began = time.monotonic()
    if case == "kernel":
        return check.compare(Project(), base, [])[0].changes, time.monotonic() - began
    others = []
    for _ in range(_MOST_NIGHTS):  # short ones, so that the clock stops once a commit is named
        subprocess.run(["make", "nightly", "NIGHTLY_ARGS=--budget=3"])
        seconds, night = time.monotonic() - began, Timeline(Project().results).nights[-1]
        others += [change for change in night.changes if change.verdict != "slower"]
        if night.open or not guilty:
            break
    return others + [step for step in night.steps if guilty in (None, step.commit)], seconds


def run(case: str, folder: Path, spin: bool) -> None:
    base = resolve("rates-base")
    git("checkout", "--quiet", "--detach", base)
    measure = whole_command if CASES[case].by.startswith("make") else side_by_side
    with busy_core() if case == "busy" and spin else contextlib.nullcontext():
        changes, seconds = measure(case, base)
    verdicts = [[change.series, change.verdict, size(change)] for change in changes]
    with (folder / LOG).open("a") as log:
        print(json.dumps({"case": case, "seconds": round(seconds), "changes": verdicts}), file=log)


def logged(folder: Path, case: str) -> list[Any]:
    lines = (folder / LOG).read_text().splitlines() if (folder / LOG).exists() else []
    return [entry for entry in map(json.loads, lines) if entry["case"] == case]


def table(folder: Path) -> Table:
    rows = []
    for name, case in CASES.items():
        if not (entries := logged(folder, name)):
            continue
        alarms = sum(
            any(v == "slower" and (TARGET in s or not case.is_planted) for s, v, _ in e["changes"])
            for e in entries
        )
        result = f"{'caught' if case.is_planted else 'false alarms:'} {alarms} of {len(entries)}"
        timed = [v for entry in entries for s, v, _ in entry["changes"] if kind(s) == TIME]
        unclear = f"{timed.count('unclear')} of {len(timed)}" if timed else "-"
        seconds = statistics.median(entry["seconds"] for entry in entries)
        rows.append([case.title, case.by, result, unclear, f"{seconds:.0f}"])
    header = ["change", "tried with", "result", "unclear timings", "seconds"]
    return Table("Verdicts of the nightly", header, rows, text_columns=3)


@contextlib.contextmanager
def busy_core() -> Iterator[None]:
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as spinner:
        try:
            yield
        finally:
            spinner.kill()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=lambda text: Path(text).resolve())
    parser.add_argument("cases", nargs="*", help=f"of {', '.join(CASES)}; by default, all")
    parser.add_argument("--next", type=int, default=1000, metavar="N", help="stop after N of each")
    parser.add_argument("--own-load", action="store_true", help="you keep a core busy yourself")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no case is called {', '.join(unknown)}")
    folder = arguments.folder
    if not (clone := folder / "clone").exists():
        git("clone", "--quiet", str(ROOT), str(clone))
        git("-C", str(clone), "tag", "rates-base")
        subprocess.run(["make", "nightly"], cwd=clone)  # sets up, and brings the history to HEAD
    os.chdir(clone)
    for case in arguments.cases or CASES:
        for _ in range(min(arguments.next, CASES[case].repeats - len(logged(folder, case)))):
            run(case, folder, spin=not arguments.own_load)
    table(folder).show()


if __name__ == "__main__":
    main()

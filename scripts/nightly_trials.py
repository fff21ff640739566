"""How often the nightly catches a planted fault, and how often it cries wolf. Not run in CI.

    python scripts/nightly_trials.py FOLDER [TRIAL ...] [--next N]

It plants the faults in a clone of HEAD in FOLDER, and measures them with the nightly's own code.
Each result is kept there as it comes, so the same command resumes.
"""

import argparse
import contextlib
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from eldbench.analysis import regressions
from eldbench.nightly.branch import git, resolve
from eldbench.nightly.builds import Build
from eldbench.nightly.pairing import time_pairs
from eldbench.nightly.project import Project
from eldbench.output.tables import Table
from eldbench.output.verdicts import size
from eldbench.store.judgements import Change

ROOT = Path(__file__).resolve().parents[1]
DUE = {"extra": 4, "steps": 2, "same-counts": 4, "sleep": 10, "same-times": 10, "busy": 10}
TITLES = {
    "extra": ("2% more instructions", "counts"),
    "steps": ("Five commits of 0.4%", "counts"),
    "same-counts": ("Unchanged code", "counts"),
    "sleep": ("A sleep of 5%", "timing"),
    "same-times": ("Unchanged code", "timing"),
    "busy": ("Unchanged code, one core busy", "timing"),
}
TARGET = "iteration 240"  # the faults touch nothing else, so they get one chance to be seen
STEPS = 5
LOG = "trials.jsonl"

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
LOOP = "for _ in itertools.repeat(None, {turns}): pass"
# A sleep overshoots, so what was slept too long is taken off the next.
SLEEP = """now = time.perf_counter()
            owed[0] = max(owed[0], -1e-4) + 0.05 * (now - began)
            time.sleep(max(owed[0], 0))
            owed[0] -= time.perf_counter() - now"""


class Trials:
    def __init__(self, folder: Path, spin: bool) -> None:
        self.spin = spin
        self.folder, self.log = folder, folder / LOG
        if not (folder / "clone").exists():
            git("clone", "--quiet", str(ROOT), str(folder / "clone"))
            git("-C", str(folder / "clone"), "tag", "trial-base")
        os.chdir(folder / "clone")
        self.python, self.benchmarks = Project().python(), ROOT / "benchmarks"

    def done(self, trial: str) -> list[Any]:
        return logged(self.folder, trial)

    def run(self, trial: str) -> None:
        began, number = time.monotonic(), len(self.done(trial))
        changes = self.measure(trial, number)
        entry = {
            "trial": trial,
            "seconds": round(time.monotonic() - began),
            "changes": [[change.series, change.verdict, size(change)] for change in changes],
        }
        with self.log.open("a") as log:
            print(json.dumps(entry), file=log)

    def measure(self, trial: str, number: int) -> list[Change]:
        if trial == "same-counts":  # each count is fresh, and is held against the one before
            sides = ("base", "twin")[:: -1 if number % 2 else 1]
            return self.counted((sides[0], (number + 1) // 2), (sides[1], number // 2 + 1))
        if trial == "extra":
            return self.counted(("base", number), ("extra", number))
        if trial == "steps":  # the last against its parent, and against the accepted commit
            bases = ((f"step-{STEPS - 1}", number), ("base", number))
            return [c for base in bases for c in self.counted(base, (f"step-{STEPS}", number))]
        with busy_core() if trial == "busy" and self.spin else contextlib.nullcontext():
            old, new = self.warm("base"), self.warm("sleep" if trial == "sleep" else "twin")
            names = json.loads((self.folder / "base.warm").read_text())["timed"]
            return time_pairs(old, new, [f"time({name})" for name in names])

    def counted(self, old: tuple[str, int], new: tuple[str, int]) -> list[Change]:
        before, after = self.count(*old), self.count(*new)
        return [
            regressions.count_change(f"instructions({name})", old[0], before[name], after[name])
            for name in after
        ]

    def count(self, name: str, number: int) -> Any:
        return self.kept(f"{name}.count-{number}", lambda: self.build(name).answer("count"))

    def warm(self, name: str) -> Build:
        self.kept(f"{name}.warm", lambda: self.build(name).answer("prepare"))
        return Build(self.python, self.benchmarks, self.commit(name))

    def kept(self, name: str, make: Callable[[], Any]) -> Any:
        if not (path := self.folder / name).exists():
            path.write_text(json.dumps(make()))
        return json.loads(path.read_text())

    def build(self, name: str) -> Build:
        build = Build(self.python, self.benchmarks, self.commit(name))
        build.install()
        return build

    def commit(self, name: str) -> str:
        if not git("tag", "--list", f"trial-{name}"):
            step = int(name.removeprefix("step-")) if name.startswith("step-") else 0
            parent = self.commit(f"step-{step - 1}" if step > 1 else "base")
            share = {"twin": 0, "sleep": 0, "extra": 0.02}.get(name, 0.004 * step)
            fault = SLEEP if name == "sleep" else share and self.loop(share)
            git("checkout", "--quiet", "--detach", parent)
            git("checkout", "trial-base", "--", "eld")
            with Path("eld/solvers/ralgb5.py").open("a") as source:
                source.write(PLANT.format(fault=fault) if fault else "")
            who = ["-c", "user.name=trials", "-c", "user.email=trials@example.invalid"]
            git(*who, "commit", "--quiet", "--all", "--allow-empty", f"--message=Plant {name}")
            git("tag", f"trial-{name}")
        return resolve(f"trial-{name}")

    def loop(self, share: float) -> str:
        """A loop that adds this share to an iteration's instructions."""

        def total(turns: int) -> int:
            code = f"import itertools\ndef f():\n {LOOP.format(turns=turns)}\nf()"
            out = self.folder / "loop.out"
            tool = [
                "valgrind",
                "--tool=cachegrind",
                "--cache-sim=no",
                f"--cachegrind-out-file={out}",
            ]
            subprocess.run([*tool, self.python, "-S", "-c", code], check=True, capture_output=True)
            return int(out.read_text().rpartition("summary:")[2])

        per_turn = self.kept("loop", lambda: (total(2_000_000) - total(1_000_000)) / 1e6)
        turns = share * self.count("base", 0)[TARGET] / per_turn
        return LOOP.format(turns=f"round({turns} * outcome.iterations)")


def logged(folder: Path, trial: str) -> list[Any]:
    lines = (folder / LOG).read_text().splitlines() if (folder / LOG).exists() else []
    return [entry for entry in map(json.loads, lines) if entry["trial"] == trial]


def table(folder: Path) -> Table:
    rows = []
    for trial, title in TITLES.items():
        if not (entries := logged(folder, trial)):
            continue
        verdicts = [verdict for entry in entries for _, verdict, _ in entry["changes"]]
        planted = trial in ("extra", "steps", "sleep")
        alarms = sum(
            any(v == "slower" and (TARGET in s or not planted) for s, v, _ in entry["changes"])
            for entry in entries
        )
        result = f"{'caught' if planted else 'false alarms:'} {alarms} of {len(entries)}"
        unclear = f"{verdicts.count('unclear')} of {len(verdicts)}"
        seconds = statistics.median(entry["seconds"] for entry in entries)
        rows.append([*title, result, unclear, f"{seconds:.0f}" if "timing" in title else "-"])
    header = ["trial", "judged by", "result", "unclear verdicts", "median seconds"]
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
    parser.add_argument("trials", nargs="*", help=f"of {', '.join(DUE)}; by default, all")
    parser.add_argument("--next", type=int, default=1000, metavar="N", help="stop after N of each")
    parser.add_argument(
        "--own-load", action="store_true", help="you keep a core busy, with the counts' trials say"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.trials) - set(DUE):
        parser.error(f"no trial is called {', '.join(unknown)}")
    trials = Trials(arguments.folder, spin=not arguments.own_load)
    for trial in arguments.trials or DUE:
        if trial in ("sleep", "same-times", "busy"):  # so that --next=0 leaves nothing to compile
            for name in ("base", "sleep" if trial == "sleep" else "twin"):
                trials.warm(name)
        for _ in range(min(arguments.next, DUE[trial] - len(trials.done(trial)))):
            trials.run(trial)
    table(arguments.folder).show()


if __name__ == "__main__":
    main()

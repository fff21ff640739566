"""How often task=compare is wrong: this computer under six names, and as machine=athlon_x2.

Run it on an idle computer. Finished tables in the folder are reused, so it can be resumed.
"""

import argparse
import itertools
import os
import subprocess
import sys
import time
from pathlib import Path

from eldbench.analysis.comparison import Comparison, verdict
from eldbench.analysis.intervals import Interval, unpaired
from eldbench.analysis.measurements import from_runs
from eldbench.store.reading import all_records, finished_runs

_TABLES = [*((name, "local") for name in "abcdef"), ("g", "athlon_x2")]


def measure(folder: Path, name: str, profile: str) -> None:
    command = [sys.executable, "-m", "eldbench", "task=table", f"machine={profile}"]
    began = time.perf_counter()
    subprocess.run(
        [*command, f"results_dir={folder / name}"],
        env=os.environ | {"ELDBENCH_MACHINE": name},
        check=True,
        capture_output=True,
    )
    print(f"{name}, machine={profile}: {time.perf_counter() - began:.0f} s", flush=True)


def report(title: str, ratios: list[Interval]) -> None:
    verdicts = [verdict(ratio) for ratio in ratios]
    counts = ", ".join(f"{verdicts.count(each)} {each}" for each in sorted(set(verdicts)))
    values = sorted(ratio.ratio for ratio in ratios)
    shares = sorted(ratio.error / ratio.ratio for ratio in ratios)
    print(
        f"{title}: {len(ratios)} cells, {counts}; ratios of {values[0]:.2f} to {values[-1]:.2f}, "
        f"with a median error of {shares[len(shares) // 2]:.0%}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--most", type=int, help="stop after measuring this many tables")
    arguments = parser.parse_args()
    folder = arguments.folder
    missing = [table for table in _TABLES if not (folder / table[0] / "table.csv").exists()]
    for name, profile in missing[: arguments.most]:
        measure(folder, name, profile)

    cells: dict[str, list[Interval]] = {}
    for case in Comparison(from_runs(finished_runs(all_records(folder)))).cases:
        for old, new in itertools.combinations(case.values(), 2):
            title = f"{new.setup.profile} against {old.setup.profile}"
            cells.setdefault(title, []).append(unpaired(old.timings, new.timings))
    for title, ratios in cells.items():
        report(title, ratios)


if __name__ == "__main__":
    main()

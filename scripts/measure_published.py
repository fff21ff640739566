"""Measure a published study again, and pack its raw samples into results/samples/.

    python scripts/measure_published.py STUDY ... [--from FOLDER]

Run it on an idle computer, from a clean commit. `make published` then rebuilds the tables.
"""

import argparse
import io
import json
import os
import shlex
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from eldbench.config import exits
from eldbench.store.files import appearing_whole

ROOT = Path(__file__).resolve().parents[1]
SAMPLES = ROOT / "results" / "samples"

_COUNTS_FAILURES = "tuned"  # this study publishes how many solves are not verified
_QP = "'peers.only=[dual,piqp,highs]'"
_CALLS = "-m task=peers threads=1 repeats=1"
# Arguments of run.py, or a script that takes the folder.
STUDIES = {
    "table": ["task=report starts=20"],
    "kernel": [
        "-m task=peers problem=n10,n40 peers.time_limit=3",
        "task=peers problem=scaled problem.n_units=400 'peers.only=[ralgb5,floor,blas]' "
        "peers.time_limit=3",
    ],
    "dual": [
        f"task=peers peers.set=pglib {_QP} peers.time_limit=2",
        f"-m task=peers problem=scaled problem.n_units=400,4000 {_QP} peers.time_limit=4",
        f"-m task=peers problem=pglib problem.case=118_ieee problem.periods=876,8760 {_QP} "
        "peers.time_limit=6",
    ],
    "days": ["task=peers peers.set=pglib_uc peers.time_limit=1.2"],
    "functions": [f"{_CALLS} peers.set=classical,large,large_1000,applied,families"],
    "tuned": [
        "-m problem=random 'problem.seed=range(200)' solver=tuned verify.max_gap=1e-7",
        "-m problem=random 'problem.seed=range(200)' solver.max_iterations=30000",
        "-m problem=n10,n12,n40 'start=range(20)' solver=ralgb5,tuned",
    ],
    "horizons": ["scripts/check_days.py"],
    "search": ["scripts/check_search.py"],
    "constraints": ["scripts/check_constraints.py"],
    "comparison": ["scripts/check_comparison.py"],
    "nightly": ["scripts/nightly_rates.py"],
}


def measure(study: str, folder: Path) -> None:
    for line in STUDIES[study]:
        words = shlex.split(line)
        is_script = words[0].endswith(".py")
        command = (
            [*words, str(folder)] if is_script else ["run.py", *words, f"results_dir={folder}"]
        )
        status = subprocess.run([sys.executable, *command], cwd=ROOT).returncode
        if status != exits.OK and (status, study) != (exits.NOT_VERIFIED, _COUNTS_FAILURES):
            sys.exit(f"error: {line} ended with status {status}. The samples are as they were.")


def pack(study: str, folder: Path) -> None:
    """An ordinary results folder, less the files that no table needs and this computer's paths."""
    contents = {path: path.read_bytes() for path in folder.glob("trials.jsonl")}
    for path in folder.glob("machines/*.json"):
        contents[path] = _compact(json.loads(path.read_bytes()))
    for path in () if contents else folder.glob("**/runs/[!.]*/record.json"):
        record = json.loads(path.read_bytes())
        record["config"]["results_dir"], record["run_dir"] = "results", ""
        contents[path] = _compact(record)
        if _needs_trace(study, record):
            contents[path.with_name("trace.csv")] = path.with_name("trace.csv").read_bytes()
    if not contents:
        sys.exit(f"error: {folder} has no results. The samples are as they were.")
    with (
        appearing_whole(SAMPLES / f"{study}.tar.xz") as draft,
        tarfile.open(draft, "w:xz") as archive,
    ):
        for path, content in sorted(contents.items(), key=lambda item: (item[0].name, item[0])):
            if os.fsencode(ROOT) in content or os.fsencode(folder) in content:
                sys.exit(f"error: {path} names a folder of this computer")
            member = tarfile.TarInfo(path.relative_to(folder).as_posix())
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))


def _needs_trace(study: str, record: dict[str, Any]) -> bool:
    if study == "table":  # for the rate of convergence
        return bool(record["solver"] == "ralgb5" and record["eps_x"] == 1e-6)
    return bool(record["solver"] == "auto" and record["n"] == 1000)  # for NonOpt's accuracies


def _compact(content: Any) -> bytes:
    return json.dumps(content, separators=(",", ":")).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("studies", nargs="+", choices=STUDIES)
    parser.add_argument("--from", dest="folder", type=Path, help="only pack this results folder")
    arguments = parser.parse_args()
    for study in arguments.studies:
        with tempfile.TemporaryDirectory() as scratch:
            if arguments.folder is None:
                measure(study, Path(scratch))
            pack(study, (arguments.folder or Path(scratch)).resolve())


if __name__ == "__main__":
    main()

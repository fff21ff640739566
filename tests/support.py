"""Running the command line, and the outside values that several tests share."""

import csv
import json
import os
import subprocess
import sys
import time
from pathlib import Path

import launching
import pytest

from eldbench.config.composing import compose
from eldbench.studies import experiments
from eldbench.studies.study import Study

ROOT = Path(__file__).resolve().parent.parent

# From PIQP and Clarabel, run apart from this project; soroudi4 and wood3 are published too.
OPTIMA = {
    "n10": 1002055.5102,
    "n12": 552618.5439,
    "n40": 2475804.8870,
    "soroudi4": 647964.4601,
    "ded5": 39660.2539,
    "wood3": 8194.3561,
}
SMALL_TABLE = ("table.problems=[n10]", "table.eps_x=[1e-6,1e-4]", "repeats=2")


def command(*arguments):
    return [sys.executable, str(ROOT / "run.py"), *map(str, arguments)]


def python(code, cwd=ROOT, **environment):
    """Run code in a new interpreter, and return what it printed."""
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


class Cli:
    """run.py, started in an empty folder."""

    def __init__(self, folder):
        self.folder = folder
        self.results = folder / "results"

    def __call__(self, *arguments, status=0, **environment):
        done = launching.run(command(*arguments), self.folder, os.environ | environment)
        assert status in (None, done.returncode), done.stdout + done.stderr
        assert "Traceback" not in done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self(*arguments, "format=json", **options).stdout)

    def start(self, *arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command(*arguments), cwd=self.folder, **pipes | options)

    def records(self):
        paths = self.results.glob("runs/[!.]*/record.json")
        return sorted((json.loads(path.read_text()) for path in paths), key=lambda r: r["created"])


def read_csv(record, name):
    with Path(record["run_dir"], name).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def need(available, what):
    """Skip where an optional tool is missing; in .ci/run, which installs them all, fail."""
    if not available:
        (pytest.fail if os.environ.get("ELDBENCH_ALL_TOOLS") else pytest.skip)(f"needs {what}")


def solve_and_store(*overrides, **options):
    """One run in this process, as the command line would make it."""
    config = compose(*overrides)
    with Study(config.results, **options) as study:
        return experiments.solve(study, config)

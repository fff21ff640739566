"""Running a script in a process of its own, without waiting for its libraries to be imported.

The tests start run.py hundreds of times. Where it is safe, the process is forked from a server
that has imported the libraries, and none of eldbench.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

LIBRARIES = ["hydra", "jinja2", "matplotlib.figure", "numba", "pandas", "piqp", "rich.table", "eld"]
SERVERS_ENVIRONMENT = dict(os.environ)


def run(command, folder, environment):
    """As subprocess.run, for a Python command with its output captured as text."""
    # A library may read any other variable as it is imported, and launchers start processes.
    changed = {name for name, _ in environment.items() ^ SERVERS_ENVIRONMENT.items()}
    is_plain = all(name.startswith(("ELDBENCH_", "PYTEST_")) for name in changed)
    if sys.platform != "linux" or not is_plain or "launcher" in " ".join(command):
        return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)

    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(LIBRARIES)
    with tempfile.TemporaryDirectory() as scratch:
        outputs = [Path(scratch, name) for name in ("stdout", "stderr")]
        process = context.Process(target=as_main, args=(command[1:], folder, environment, outputs))
        process.start()
        process.join()
        return subprocess.CompletedProcess(command, process.exitcode, *map(Path.read_text, outputs))


def as_main(arguments, folder, environment, outputs):
    for descriptor, path in enumerate(outputs, start=1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_APPEND), descriptor)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    sys.argv = arguments
    runpy.run_path(arguments[0], run_name="__main__")

"""Each commit's wheel in a folder of its own, so that several share asv's libraries at once."""

import contextlib
import functools
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eldbench.config.paths import import_environment
from eldbench.host.revision import without_repository
from eldbench.measure.worker import Worker, WorkerFailed, WorkerHung
from eldbench.nightly import suites
from eldbench.nightly.errors import BrokenCommit, CannotMeasure
from eldbench.nightly.project import Project
from eldbench.nightly.repository import fetch_files, git, tracked_files
from eldbench.store.files import appearing_whole
from eldbench.store.series import TIME, series_name

# Kernels are cached by their source, so all commits share a folder, and most compile nothing.
_BUILDS, _KERNELS = Path(".asv", "builds"), Path(".asv", "kernels")
_KEPT = 100  # folders in each of the two
_PATIENCE = 3600  # seconds, after which a process is taken to hang
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGHUP")

Ask = Callable[..., Any]


@dataclass(frozen=True)
class Catalog:
    """What can be measured on a build, and with which versions of the libraries and suites."""

    series: list[str]
    versions: dict[str, str]


class Build:
    def __init__(self, project: Project, commit: str) -> None:
        self.commit, self._project = commit, project
        self._site = (_BUILDS / commit).resolve()

    def install(self) -> None:
        """Build and install without the package index, so that a failure is the commit's."""
        if not self._site.exists():
            fetch_files(self.commit)
            with tempfile.TemporaryDirectory() as source, appearing_whole(self._site) as draft:
                git("clone", "--quiet", "--shared", "--no-checkout", ".", source)
                git("-C", source, "checkout", "--quiet", self.commit)
                options = ["--no-deps", "--no-index", "--no-build-isolation", f"--target={draft}"]
                self._pip("it does not build", "install", "--quiet", *options, source)
        os.utime(self._site)
        self._pip("it needs libraries that asv.conf.json does not list", "check")

    @functools.cached_property
    def _description(self) -> Any:
        return self.answer("describe")

    def catalog(self) -> Catalog:
        """Raises BrokenCommit if the suites cannot even be imported."""
        benchmarks = self._description["benchmarks"]
        paired = [series_name(TIME, name) for name in self._description["paired"]]
        versions = {each["name"].rpartition(".")[0]: each["version"] for each in benchmarks}
        return Catalog(
            paired + [name for each in benchmarks for name in suites.series_of(each)],
            self._description["libraries"] | versions,
        )

    def measure(self, series: list[str], keep: bool) -> dict[str, float | str]:
        """Run asv's benchmarks, and give each series' value or the cause of its failure.

        A series that skips this commit is left out. With `keep`, asv's history gets the results.
        """
        project, header = self._project, self._project.result_header(self.commit)
        stored = project.results / suites.result_path(header)
        ours = {"ASV_PYTHONPATH": str(self._site), "PYTHONPATH": ""} | import_environment()
        service = [f"{suites.__name__}:Suites"]
        with tempfile.TemporaryDirectory() as folder:
            draft = Path(folder, suites.result_path(header))
            draft.parent.mkdir()
            if stored.exists() and _is_json(stored):
                shutil.copy(stored, draft)
            request = project.config_for(folder), str(project.python)
            with self._serving(service, Path(sys.executable), ours) as ask:
                try:
                    found, statuses = ask(
                        "run", *request, self._description["benchmarks"], series, header
                    )
                except BrokenCommit as error:  # no code of the commit's runs in that process
                    raise CannotMeasure(f"asv failed on {self.commit[:8]}: {error}") from None
            if killed := {_signal_name(status) for status in statuses} & set(_FROM_OUTSIDE):
                raise CannotMeasure(f"a process for {self.commit[:8]} was stopped: {min(killed)}")
            # A change to a tracked file would stop the next pull.
            if keep and stored not in tracked_files(project.results):
                project.keep_result(stored, draft.read_text("utf-8"))
        return dict(found)

    def answer(self, *request: Any) -> Any:
        with self.worker() as ask:
            return ask(*request)

    def worker(self) -> contextlib.AbstractContextManager[Ask]:
        """Give a function that calls a method of benchmarks/service.py, on this commit's wheel."""
        folder = self._project.benchmarks
        service = [f"{folder.name}.service:Service", str(folder.parent)]
        return self._serving(service, self._project.python, {})

    @contextlib.contextmanager
    def _serving(self, service: list[str], python: Path, more: dict[str, str]) -> Iterator[Ask]:
        with tempfile.TemporaryFile() as errors, tempfile.TemporaryDirectory() as folder:
            environment = self._environment() | more
            worker = Worker(service, environment, python, False, stderr=errors, cwd=folder)

            def ask(*request: Any) -> Any:
                try:
                    return worker.ask(*request, patience=_PATIENCE)
                except WorkerHung:
                    cause = f"it hangs for {_PATIENCE // 60} minutes"
                    raise BrokenCommit(self.commit, cause) from None
                except WorkerFailed as failure:
                    errors.seek(0)
                    output = errors.read() if failure.trace is None else failure.trace.encode()
                    raise self._failure("it does not run", failure.status or 0, output) from None

            with contextlib.closing(worker):
                yield ask

    def _pip(self, fault: str, *arguments: str) -> None:
        done = subprocess.run(
            [self._project.python, "-P", "-m", "pip", "--disable-pip-version-check", *arguments],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=self._environment() | {"PIP_USER": "false"},
        )
        if done.returncode:
            raise self._failure(fault, done.returncode, done.stdout)

    def _failure(self, fault: str, status: int, output: bytes) -> BaseException:
        lines = [line.strip() for line in output.decode(errors="replace").splitlines()]
        causes = [line for line in lines if "Error: " in line] or list(filter(None, lines))
        cause = causes[-1] if causes else f"status {status}"
        name = _signal_name(status)
        if name == "SIGINT":
            return KeyboardInterrupt()
        if name in _FROM_OUTSIDE or "No space left on device" in cause:
            return CannotMeasure(f"a process for {self.commit[:8]} was stopped: {name or cause}")
        return BrokenCommit(self.commit, f"{fault}: {name or cause}")

    def _environment(self) -> dict[str, str]:
        own = {"PYTHONPATH": str(self._site), "NUMBA_CACHE_DIR": str(_KERNELS.resolve())}
        return without_repository(os.environ) | own


def prune() -> None:
    """Keep the builds and the kernels that were used last."""
    for parent in (_BUILDS, _KERNELS):
        for folder in sorted(parent.glob("*"), key=os.path.getmtime)[:-_KEPT]:
            shutil.rmtree(folder)


def _signal_name(status: int) -> str:
    return next((each.name for each in signal.Signals if each == -status), "")


def _is_json(path: Path) -> bool:
    with contextlib.suppress(ValueError):
        return bool(json.loads(path.read_bytes()))
    return False

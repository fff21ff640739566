"""Each commit's wheel in a folder of its own, so that several share asv's libraries at once."""

import contextlib
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from eldbench.host.revision import without_repository
from eldbench.measure.worker import Worker, WorkerFailed, WorkerHung
from eldbench.nightly.branch import fetch_files, git
from eldbench.nightly.errors import BrokenCommit, CannotMeasure
from eldbench.store.files import appearing_whole

_KEPT = 16
_PATIENCE = 1800  # seconds, after which a process is taken to hang
_FROM_OUTSIDE = ("SIGKILL", "SIGTERM", "SIGHUP")

Ask = Callable[..., Any]


class Build:
    def __init__(self, python: Path, benchmarks: Path, commit: str) -> None:
        self.commit = commit
        self._python, self._benchmarks = python, benchmarks
        self._folder = _builds(python) / commit
        self._site = self._folder / "site"

    def install(self) -> None:
        """Without the package index, so that a failure here is the commit's."""
        fetch_files(self.commit)
        self._folder.mkdir(parents=True, exist_ok=True)
        os.utime(self._folder)
        if not self._site.exists():
            with tempfile.TemporaryDirectory() as source, appearing_whole(self._site) as draft:
                git("clone", "--quiet", "--shared", "--no-checkout", ".", source)
                git("-C", source, "checkout", "--quiet", self.commit)
                options = ["--no-deps", "--no-index", "--no-build-isolation", f"--target={draft}"]
                self._pip("it does not build", "install", "--quiet", *options, source)
        self._pip("it needs libraries that asv.conf.json does not list", "check")

    def answer(self, *request: Any) -> Any:
        with self.worker() as ask:
            return ask(*request)

    @contextlib.contextmanager
    def worker(self) -> Iterator[Ask]:
        """A function that calls a method of benchmarks/service.py, on this commit's wheel."""
        service = [f"{self._benchmarks.name}.service:Service", str(self._benchmarks.parent)]
        with tempfile.TemporaryFile() as errors, tempfile.TemporaryDirectory() as folder:
            worker = Worker(
                service, self._environment(), self._python, False, stderr=errors, cwd=folder
            )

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
            [self._python, "-P", "-m", "pip", "--disable-pip-version-check", *arguments],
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
        name = signal.Signals(-status).name if status < 0 else None
        if name == "SIGINT":
            return KeyboardInterrupt()
        if name in _FROM_OUTSIDE or "No space left on device" in cause:
            return CannotMeasure(f"a process for {self.commit[:8]} was stopped: {name or cause}")
        return BrokenCommit(self.commit, f"{fault}: {name or cause}")

    def _environment(self) -> dict[str, str]:
        own = {"PYTHONPATH": str(self._site), "NUMBA_CACHE_DIR": str(self._folder / "kernels")}
        return without_repository(os.environ) | own


def prune(python: Path) -> None:
    """Keep the builds that were used last."""
    for folder in sorted(_builds(python).glob("*"), key=os.path.getmtime)[:-_KEPT]:
        shutil.rmtree(folder)


def _builds(python: Path) -> Path:
    return python.parent.parent / "builds"  # inside the environment, and gone with it

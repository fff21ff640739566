"""The checkout in the current folder, as asv sees it.

asv rewrites benchmarks.json whenever it runs, so it only ever works on a copy of the results.
"""

import contextlib
import functools
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eldbench.config.exits import UsageError
from eldbench.config.paths import import_environment
from eldbench.host import provenance
from eldbench.host.revision import without_repository
from eldbench.nightly.branch import tracked_files
from eldbench.nightly.errors import CannotMeasure
from eldbench.output import terminal
from eldbench.store.files import write_text
from eldbench.store.history import Row, all_history

_CONFIG = Path("asv.conf.json")
_ASV = (sys.executable, "-m", "asv")
_SOME_FAILED = 2  # asv's status when it ran, and a benchmark failed
_NOT_FOR_THE_EYE = "track_fingerprint"


class Project:
    def __init__(self) -> None:
        if not _CONFIG.exists():
            raise UsageError(f"There is no {_CONFIG} here: run this from the top of a checkout.")
        self._config = json.loads(_CONFIG.read_text())
        # They have no wheels of later Numbas, and asv's own rules cannot tell them from other Macs.
        if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
            self._config["matrix"]["req"] |= self._config.get("req_on_intel_macs", {})
        self.branch: str = self._config["branches"][0]
        self.benchmarks = Path(self._config["benchmark_dir"]).resolve()
        self.results = Path(self._config["results_dir"])
        self.pages = Path(self._config["html_dir"])
        self.machine = provenance.host_name()

    @functools.cached_property
    def environment(self) -> Any:
        """asv's own, with the pinned libraries. It may not exist yet."""
        from asv.config import Config
        from asv.environment import get_environments

        return next(iter(get_environments(Config.from_json(self._config), None)))

    def python(self) -> Path:
        """The environment's. Making it is the only step that needs the package index."""
        if not self.environment.check_presence():
            terminal.note("Creating asv's environment.")
            # Even on success, `asv setup` exits with 1 and prints a list of objects as its error.
            with self._copy("*/machine.json") as (config, _):
                done = subprocess.run(
                    [*_ASV, "setup", f"--config={config}"],
                    stdin=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                    env=without_repository(os.environ) | {"PATH": _path_with_this_python()},
                )
            if not self.environment.check_presence():
                terminal.note(errors := done.stderr.decode(errors="replace").strip())
                raise CannotMeasure(_why_no_environment(errors))
        return Path(self.environment.find_executable("python"))

    def register_machine(self) -> None:
        """Describe this computer to asv, which would otherwise ask at a terminal.

        Other hardware under a known name gets a longer name, and so series of its own.
        """
        from asv.machine import Machine, MachineCollection

        here = Machine.get_defaults()
        cores, cpu = f"{here['num_cpu']}core", re.sub(r"[^\w.-]+", "-", here["cpu"]).strip(".-")
        for name in (self.machine, f"{self.machine}-{cores}", f"{self.machine}-{cpu}-{cores}"):
            stored = self.results / name / "machine.json"
            known = json.loads(stored.read_text()) if stored.exists() else here
            if all(known.get(key) == here[key] for key in ("cpu", "num_cpu")):
                break
        if name != self.machine:
            terminal.warn(f"{self.machine} was other hardware, so this computer is called {name}")
        self.machine = name
        description = {key: known.get(key, value) for key, value in here.items()}
        MachineCollection.save(name, description | {"machine": name})

    def measure(self, commit: str, patterns: list[str], counts: Any) -> list[Row]:
        """Add the commit to the history. `counts` spares asv a second run of Valgrind."""
        options = ["--no-pull", "--record-samples", "--show-stderr", "--no-interleave-rounds"]
        options += [f"--bench={pattern}" for pattern in patterns]
        if sys.platform == "linux":  # saves minutes of imports
            options.append("--launch-method=forkserver")
        with self._copy(f"{self.machine}/{commit[:8]}-*.json") as (config, results):
            (counted := config.with_name("counts")).write_text(json.dumps(counts))
            arguments = [f"--config={config}", f"--machine={self.machine}", *options, f"{commit}^!"]
            status = _asv("run", *arguments, ELDBENCH_COUNTS=str(counted) if counts else "")
            # With patterns, 1 may only mean that they select paired timings alone.
            if status not in (0, _SOME_FAILED) and not (patterns and status == 1):
                raise CannotMeasure(f"asv run ended with status {status} on {commit[:8]}")
            rows = [r for r in all_history(results) if r["environment"] == self.environment.name]
            if rows and not patterns and all(row["value"] is None for row in rows):
                raise CannotMeasure(f"asv could run nothing on {commit[:8]}, although it builds")
            for path in results.glob("*/*.json"):
                self.keep(self.results / path.relative_to(results), path.read_text("utf-8"))
        return rows

    def keep(self, path: Path, text: str) -> None:
        """A change to a tracked file would stop the next pull."""
        if path not in tracked_files(self.results):
            write_text(path, text)

    def publish(self) -> None:
        """asv's graphs, for the benchmarks as they are today."""
        with self._copy("*/*.json") as (config, results):
            ours = {f"ASV_{name}": value for name, value in import_environment().items()}
            discover = ["--python=same", "--bench=just-discover", f"--machine={self.machine}"]
            if _asv("run", f"--config={config}", *discover, **ours):
                raise CannotMeasure("asv could not list the benchmarks")
            listing = results / "benchmarks.json"
            found = json.loads(listing.read_text())
            shown = {name: found[name] for name in found if not name.endswith(_NOT_FOR_THE_EYE)}
            listing.write_text(json.dumps(shown))
            if _asv("publish", f"--config={config}", "--no-pull"):
                raise CannotMeasure("asv publish failed")

    @contextlib.contextmanager
    def _copy(self, pattern: str) -> Iterator[tuple[Path, Path]]:
        """A config whose results are a copy of the files that match, and that folder."""
        with tempfile.TemporaryDirectory() as folder:
            results = Path(folder, "results")
            results.mkdir()
            for path in self.results.glob(pattern):
                (results / path.parent.name).mkdir(exist_ok=True)
                shutil.copy(path, results / path.parent.name)
            keys = ("repo", "benchmark_dir", "env_dir", "html_dir")
            paths = {key: str(Path(self._config[key]).resolve()) for key in keys}
            config = Path(folder, _CONFIG.name)
            config.write_text(json.dumps(self._config | paths | {"results_dir": str(results)}))
            yield config, results


def _path_with_this_python() -> str:
    """asv takes the first python3.N on PATH, which may be a stub of pyenv's."""
    return os.pathsep.join([os.path.dirname(sys.executable), *os.get_exec_path()])


def _why_no_environment(errors: str) -> str:
    """asv first installs wheel, which suits every computer, and then each library by itself."""
    if pin := re.search(r"pip install .*?(\S+==\S+)' returned", errors):
        here = f"Python {platform.python_version()} on {platform.system()} {platform.machine()}"
        return (
            f"asv could not install {pin[1]}, for the cause shown above. "
            f"If that release has no wheel for {here}, pin another in {_CONFIG}."
        )
    hint = " Is the package index within reach?" if "pip install" in errors else ""
    return f"asv could not create its environment, for the cause shown above.{hint}"


def _asv(*arguments: str, **environment: str) -> int:
    return subprocess.run(
        [*_ASV, *arguments],
        stdin=subprocess.DEVNULL,
        env=without_repository(os.environ) | environment,
    ).returncode

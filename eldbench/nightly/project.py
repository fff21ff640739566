"""The checkout in the current folder, as asv sees it.

asv's commands rewrite benchmarks.json, so they only ever work on a copy of the results.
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
from eldbench.nightly.errors import CannotMeasure
from eldbench.nightly.repository import git
from eldbench.output import terminal
from eldbench.store.files import to_json, write_text

_CONFIG = Path("asv.conf.json")
_ASV = (sys.executable, "-m", "asv")
_LISTING_FORMAT = 2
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
        self.releases: list[str] = self._config.get("releases", [])
        self.reference: str | None = self._config.get("reference_release")
        self.computer = provenance.environment().computer
        label = [provenance.host_name()] if os.environ.get("ELDBENCH_MACHINE") else []
        self.machine = "-".join([*label, self.computer.key])  # asv's name for the computer

    @functools.cached_property
    def environment(self) -> Any:
        """asv's own, with the pinned libraries. It may not exist yet."""
        from asv.config import Config
        from asv.environment import get_environments

        return next(iter(get_environments(Config.from_json(self._config), None)))

    @functools.cached_property
    def python(self) -> Path:
        """The environment's Python. Making it is the only step that needs the package index."""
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

    def config_for(self, results: str | Path) -> dict[str, Any]:
        """Give asv's config with another folder of results, for use from any folder."""
        keys = ("repo", "benchmark_dir", "env_dir", "html_dir")
        paths = {key: str(Path(self._config[key]).resolve()) for key in keys}
        return self._config | paths | {"results_dir": str(results)}

    def result_header(self, commit: str) -> dict[str, Any]:
        """Give what asv writes above a commit's results."""
        python, requirements = self.environment.python, self.environment.requirements
        return {
            "params": self._machine_params() | {"python": python} | requirements,
            "requirements": requirements,
            "commit_hash": commit,
            "date": 1000 * int(git("log", "-1", "--no-show-signature", "--format=%ct", commit)),
            "python": python,
            "env_name": self.environment.name,
            "env_vars": {},
        }

    def keep_result(self, path: Path, text: str) -> None:
        if not (described := path.with_name("machine.json")).exists():
            write_text(described, to_json(self._machine_params() | {"version": 1}))
        write_text(path, text)

    def _machine_params(self) -> dict[str, str]:
        """Leave out the system and the memory, since asv starts a new line when any changes."""
        here = self.computer
        cpu = {"cpu": here.name, "num_cpu": str(here.cores), "arch": platform.machine()}
        return {"machine": self.machine} | cpu

    def publish(self) -> None:
        """asv's graphs, for the benchmarks as they are today."""
        with self._copy("*/*.json") as (config, results):
            listing = results / "benchmarks.json"
            discover = ["-m", "asv.benchmark", "discover", str(self.benchmarks), str(listing)]
            ours = {f"ASV_{name}": value for name, value in import_environment().items()}
            if _run(sys.executable, *discover, **ours):
                raise CannotMeasure("asv could not list the benchmarks")
            found = {each["name"]: each for each in json.loads(listing.read_text())}
            shown = {name: found[name] for name in found if not name.endswith(_NOT_FOR_THE_EYE)}
            listing.write_text(json.dumps(shown | {"version": _LISTING_FORMAT}))
            if _run(*_ASV, "publish", f"--config={config}", "--no-pull"):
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
            config = Path(folder, _CONFIG.name)
            config.write_text(json.dumps(self.config_for(results)))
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


def _run(*command: str, **environment: str) -> int:
    return subprocess.run(
        command,
        stdin=subprocess.DEVNULL,
        env=without_repository(os.environ) | environment,
    ).returncode

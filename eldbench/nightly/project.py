"""The checkout in the current folder, as git and asv see it."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from eldbench.config.exits import UsageError
from eldbench.running import provenance
from eldbench.store.history import Row, all_history

_CONFIG = Path("asv.conf.json")


class Project:
    def __init__(self) -> None:
        if not _CONFIG.exists():
            raise UsageError(f"There is no {_CONFIG} here: run this from the top of a checkout.")
        self._config = json.loads(_CONFIG.read_text())
        self.results = Path(self._config["results_dir"])
        self.pages = Path(self._config["html_dir"])
        self.machine = provenance.host_name()

    def commits(self) -> list[str]:
        """The tracked branch, oldest first."""
        return git(
            "rev-list", "--first-parent", "--reverse", self._config["branches"][0], "--"
        ).split()

    def register_machine(self) -> None:
        """Describe this computer to asv, which would otherwise ask at a terminal."""
        from asv.machine import Machine, MachineCollection

        description = Machine.get_defaults() | {"machine": self.machine}
        stored = self.results / self.machine / "machine.json"
        if stored.exists():
            known = json.loads(stored.read_text())
            if any(known.get(key) != description[key] for key in ("cpu", "num_cpu")):
                raise UsageError(
                    f"{stored} describes other hardware than this. "
                    "Give this computer a name of its own in ELDBENCH_MACHINE."
                )
            description = {key: known.get(key, value) for key, value in description.items()}
        MachineCollection.save(self.machine, description)

    def measure(self, commit: str, benchmarks: list[str]) -> None:
        self._run(_CONFIG, commit, benchmarks)

    def measure_aside(self, commit: str, series: list[tuple[str, str]]) -> list[Row]:
        """Fresh results for some series, kept out of the history."""
        patterns = [
            rf"^{re.escape(name)}" + (rf"\('?{re.escape(params)}'?\)$" if params else "$")
            for name, params in series
        ]
        with tempfile.TemporaryDirectory() as folder:
            paths = {
                key: str(Path(self._config[key]).resolve())
                for key in ("repo", "benchmark_dir", "env_dir")
            }
            config = Path(folder, _CONFIG.name)
            config.write_text(
                json.dumps(self._config | paths | {"results_dir": f"{folder}/results"})
            )
            self._run(config, commit, patterns)
            return all_history(folder)

    def publish(self) -> bool:
        return _asv("publish", "--no-pull") == 0

    def _run(self, config: Path, commit: str, patterns: list[str]) -> None:
        """asv's status is of no use here: a failure shows in the results, or in their absence."""
        options = ["--no-pull", "--record-samples", "--show-stderr", "--no-interleave-rounds"]
        options += [f"--bench={pattern}" for pattern in patterns]
        _asv("run", f"--config={config}", f"--machine={self.machine}", *options, f"{commit}^!")


def git(*arguments: str) -> str:
    done = subprocess.run(["git", *arguments], capture_output=True, text=True)
    if done.returncode:
        raise UsageError(f"git {' '.join(arguments)}: {done.stderr.strip()}")
    return done.stdout.strip()


def _asv(*arguments: str) -> int:
    return subprocess.run(
        [sys.executable, "-m", "asv", *arguments], stdin=subprocess.DEVNULL
    ).returncode

"""Whole processes, each started in a folder of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from .support import Timed

_SOLVE = ("-m", "eldbench", "problem=n10")


class _Process(Timed):
    def setup(self, *params: int) -> None:
        self.folder = tempfile.TemporaryDirectory()

    def teardown(self, *params: int) -> None:
        self.folder.cleanup()

    def python(self, *arguments: str, **environment: str) -> bytes:
        command, folder = [sys.executable, *arguments], self.folder.name
        return subprocess.check_output(
            command, cwd=folder, env=os.environ | environment, stderr=subprocess.DEVNULL
        )


class Cold(_Process):
    version = "1"

    def time_compile(self) -> None:
        """A first run, with an empty cache. Nearly all of it is compilation."""
        self.python(*_SOLVE, NUMBA_CACHE_DIR=self.folder.name)


class Warm(_Process):
    version = "1"
    repeat = 3

    def time_startup(self) -> None:
        self.python(*_SOLVE)

    def time_imports(self) -> None:
        """The floor under time_startup."""
        self.python("-c", "import numba, hydra, piqp")


class Compare(_Process):
    version = "1"
    params = ([1000, 10_000],)
    param_names = ("records",)

    def setup(self, *params: int) -> None:
        """Copies of one real record, spread over four hosts and many cases."""
        super().setup()
        record = json.loads(self.python(*_SOLVE, "format=json"))
        for k in range(params[0]):
            record["environment"]["host"] = f"host{k % 4}"
            folder = Path(self.folder.name, "results", "runs", str(k))
            folder.mkdir()
            copy = record | {"id": str(k), "case_id": f"{k // 8:06x}"}
            (folder / "record.json").write_text(json.dumps(copy, indent=1))

    def time_compare(self, records: int) -> None:
        self.python("-m", "eldbench", "task=compare")

"""Whole processes of `eldbench problem=n10`."""

import os
import subprocess
import sys
import tempfile

from .support import Timed


class _Process(Timed):
    def setup(self) -> None:
        self.folder = tempfile.TemporaryDirectory()

    def teardown(self) -> None:
        self.folder.cleanup()

    def solve(self, **environment: str) -> None:
        command = [sys.executable, "-m", "eldbench", "problem=n10"]
        subprocess.run(
            command,
            cwd=self.folder.name,
            env=os.environ | environment,
            check=True,
            capture_output=True,
        )


class Cold(_Process):
    version = "1"
    repeat = 2

    def time_compile(self) -> None:
        """A first run, with an empty cache. Nearly all of it is compilation."""
        self.solve(NUMBA_CACHE_DIR=self.folder.name)


class Warm(_Process):
    version = "1"

    def setup(self) -> None:
        super().setup()
        self.solve()

    def time_startup(self) -> None:
        self.solve()

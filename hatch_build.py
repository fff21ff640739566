"""Writes the commit into the wheel, so that an installed eldbench can still record it."""

import json
import runpy
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class RevisionHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # reads the checkout's own files and commit as it runs
            return
        root = Path(self.root)
        revision = runpy.run_path(str(root / "eldbench/host/revision.py"))["git_revision"](root)
        self._scratch = tempfile.TemporaryDirectory()
        path = Path(self._scratch.name, "revision.json")
        path.write_text(json.dumps(revision))
        build_data["force_include"] |= {
            str(path): "eldbench/revision.json",
            "conf": "eldbench/conf",
            "results/published.csv": "eldbench/results/published.csv",
        }

"""The state of a checkout. The build runs this file too, so it needs the standard library only."""

import functools
import json
import subprocess
from pathlib import Path
from typing import Any


@functools.cache
def our_revision() -> dict[str, Any]:
    package = Path(__file__).resolve().parent.parent
    built = package / "revision.json"  # written into a wheel by hatch_build.py
    return json.loads(built.read_text()) if built.exists() else git_revision(package.parent)


def git_revision(root: Path) -> dict[str, Any]:
    """The commit, and whether anything outside results/ differs from it. None where unknown."""
    unknown = {"commit": None, "dirty": None}
    if not (root / ".git").exists():  # or git would answer for some folder further up
        return unknown
    command = "git --no-optional-locks status --porcelain=v2 --branch -- . :!results"
    try:
        status = subprocess.run(command.split(), cwd=root, capture_output=True, check=True)
    except (OSError, subprocess.CalledProcessError):
        return unknown
    lines = status.stdout.decode(errors="replace").splitlines()
    commit = lines[0].removeprefix("# branch.oid ")
    return {
        "commit": commit if commit.isalnum() else None,
        "dirty": any(not line.startswith("#") for line in lines),
    }

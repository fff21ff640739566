"""The state of a checkout. The build runs this file too, so it needs the standard library only."""

import functools
import json
import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

# Git sets these for a hook. They would turn every command on the user's own repository.
_REPOSITORY_VARIABLES = {
    *("GIT_DIR", "GIT_WORK_TREE", "GIT_IMPLICIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR"),
    *("GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH"),
    *("GIT_PREFIX", "GIT_SHALLOW_FILE", "GIT_GRAFT_FILE"),
}


def without_repository(environment: Mapping[str, str]) -> dict[str, str]:
    """An environment in which git finds its repository from the folder that it runs in."""
    return {name: value for name, value in environment.items() if name not in _REPOSITORY_VARIABLES}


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
        status = subprocess.run(
            command.split(),
            cwd=root,
            env=without_repository(os.environ),
            capture_output=True,
            check=True,
        )
    except (OSError, subprocess.CalledProcessError):
        return unknown
    lines = status.stdout.decode(errors="replace").splitlines()
    commit = lines[0].removeprefix("# branch.oid ")
    return {
        "commit": commit if commit.isalnum() else None,
        "dirty": any(not line.startswith("#") for line in lines),
    }

"""The files that a user's solver or problem is made of, so that an edit is noticed."""

import functools
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path

from eldbench.config.paths import ROOT

_OURS = ("ralg", "eld", "eldbench", "__main__")
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}


def file_hash(path: str) -> str | None:
    if not os.path.isfile(path):  # a record may name anything, a pipe or a device too
        return None
    try:
        with open(path, "rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()[:16]
    except OSError:
        return None


def are_unchanged(sources: dict[str, str]) -> bool:
    return all(file_hash(path) == known for path, known in sources.items())


def _package(target: str) -> str:
    return target.replace(":", ".").partition(".")[0]


def location(target: str, folders: Iterable[Path]) -> str | None:
    """Where the target's module or package would be found. It is not imported."""
    from importlib.machinery import PathFinder

    spec = PathFinder.find_spec(_package(target), [*map(str, folders), *sys.path])
    if spec is None:
        return None
    return spec.origin or next(iter(spec.submodule_search_locations or ()), None)


def hashes(target: str) -> dict[str, str]:
    found = {path: file_hash(path) for path in _loaded_files(target)}
    return {path: digest for path, digest in found.items() if digest}


def _loaded_files(target: str) -> list[str]:
    """Of the target's own package, and of each loaded module that is no installed library."""
    files = []
    for name, module in list(sys.modules.items()):
        path, package = getattr(module, "__dict__", {}).get("__file__"), _package(name)
        is_watched = isinstance(path, str) and (package == _package(target) or is_users(path))
        if is_watched and package not in _OURS:
            files.append(os.path.abspath(str(path)))
    return files


def is_users(path: str) -> bool:
    """Neither ours, nor Python's, nor an installed library's."""
    is_library = path.startswith(_not_users()) or _LIBRARY_FOLDERS & set(path.split(os.sep))
    return not (is_library or path.startswith("<"))


@functools.cache
def _not_users() -> tuple[str, ...]:
    standard = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
    return tuple(f"{folder}{os.sep}" for folder in (*standard, *(ROOT / name for name in _OURS)))

"""The files that a user's solver or problem is made of and reads, so that an edit is noticed."""

import functools
import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from eldbench.config.paths import ROOT

_OURS = ("ralg", "eld", "eldbench", "__main__")
_LIBRARY_FOLDERS = {"site-packages", "dist-packages"}
_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/etc/", "/usr/share/")
_CODE_AND_ITS_CACHES = (".py", ".pyc", ".nbi", ".nbc")

_was_written: dict[str, bool] = {}  # each opened file: whether it was first opened to be written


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


def installed_libraries() -> list[str]:
    """Their names with their versions, from their folders' names."""
    folders = (Path(each) for each in sys.path if os.path.basename(each) in _LIBRARY_FOLDERS)
    return sorted(path.name for folder in folders for path in folder.glob("*.dist-info"))


def code_hashes(target: str) -> dict[str, str]:
    """Of the target's own package, and of each loaded module that is no installed library."""
    files = []
    for name, module in list(sys.modules.items()):
        path, package = getattr(module, "__dict__", {}).get("__file__"), _package(name)
        is_watched = isinstance(path, str) and (package == _package(target) or is_users(path))
        if is_watched and package not in _OURS:
            files.append(os.path.abspath(str(path)))
    return _hashes(files)


@functools.cache
def watch_data_files() -> None:
    """From now on, note the files that Python opens. A C library's own reading goes unseen."""

    def note(event: str, details: tuple[Any, ...]) -> None:
        if event == "open" and not isinstance(details[0], int):
            path, _, flags = details
            _was_written.setdefault(os.path.abspath(os.fsdecode(path)), bool(flags & os.O_CREAT))

    sys.addaudithook(note)


def data_hashes() -> dict[str, str]:
    """Of the user's files that this process has read, and had not written itself."""
    read = [path for path, was_written in _was_written.items() if not was_written]
    data = (path for path in read if not path.endswith(_CODE_AND_ITS_CACHES))
    return _hashes(p for p in data if is_users(p) and not p.startswith(_SYSTEM_FOLDERS))


def _hashes(paths: Iterable[str]) -> dict[str, str]:
    return {path: known for path in paths if (known := _first_hash(path))}


@functools.cache
def _first_hash(path: str) -> str | None:
    """An edit after the file was first seen must not be taken for what ran."""
    return file_hash(path)


def is_users(path: str) -> bool:
    """Neither ours, nor Python's, nor an installed library's."""
    is_library = path.startswith(_not_users()) or _LIBRARY_FOLDERS & set(path.split(os.sep))
    return not (is_library or path.startswith("<"))


@functools.cache
def _not_users() -> tuple[str, ...]:
    standard = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib")]
    ours = [ROOT / name for name in (*_OURS, "conf")]
    return tuple(f"{folder}{os.sep}" for folder in (*standard, *ours))

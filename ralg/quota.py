"""What Linux's control groups allow this process, as in a container or a SLURM job."""

import contextlib
import functools
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float | None:
    """The tightest quota on this process's group or any above it, in cores; None without one."""
    return _tightest(root, "cpu", _quota_of)


def memory_limit(root: Path = Path("/")) -> float | None:
    """The same for memory, in bytes. Version 1 writes no limit as nearly 2**63."""
    return _tightest(root, "memory", _memory_of)


def _tightest(root: Path, controller: str, read: Callable[[Path], float | None]) -> float | None:
    try:
        limits = [read(folder) for folder in _group_folders(root, controller)]
    except (OSError, ValueError):  # not Linux, or a sandbox that hides or imitates /proc
        return None
    return min(filter(None, limits), default=None)


def _group_folders(root: Path, controller: str) -> Iterator[Path]:
    groups = {}
    for line in _lines(root / "proc/self/cgroup"):
        _, controllers, path = line.split(":", 2)
        if not controllers:
            groups["cgroup2"] = PurePosixPath(path)
        elif controller in controllers.split(","):
            groups["cgroup"] = PurePosixPath(path)

    for line in _lines(root / "proc/self/mountinfo"):
        mount, _, filesystem = line.partition(" - ")
        kind, _, options = filesystem.split(" ", 2)
        if kind not in groups or (kind == "cgroup" and controller not in options.split(",")):
            continue
        # A container sees only its own part of the tree, which starts at `top`.
        top, mount_point = map(_unescaped, mount.split(" ")[3:5])
        if groups[kind].is_relative_to(top) and ".." not in groups[kind].parts:
            own = groups[kind].relative_to(top)
            yield from (root / mount_point.lstrip("/") / group for group in (own, *own.parents))


def _quota_of(folder: Path) -> float | None:
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # version 2, then 1
        try:
            quota, period = " ".join(_lines(folder / name)[0] for name in names).split()
            return int(quota) / int(period) if int(quota) > 0 else None
        except (OSError, ValueError, IndexError):  # no such file at this level, or "max"
            continue
    return None


def _memory_of(folder: Path) -> int | None:
    for name in ("memory.max", "memory.limit_in_bytes"):
        with contextlib.suppress(OSError, ValueError):
            return int((folder / name).read_bytes())
    return None


def _lines(path: Path) -> list[str]:
    return [os.fsdecode(line) for line in path.read_bytes().splitlines()]


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)

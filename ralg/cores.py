"""Counting the cores that can each run a thread at full speed.

An operating system also lists SMT siblings, which share a core's vector units, and efficiency
cores, which are slower. A solve's threads wait for each other, so neither kind helps it.
"""

import ctypes
import functools
import os
import struct
import sys
from pathlib import Path

_DEVICES = Path("/sys/devices")
# ARM's kernel rates each core. Efficiency cores get less than this share of the best one's rating.
_EFFICIENCY_CAPACITY = 0.6


def available_cores() -> int:
    """Count the logical CPUs that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def real_cores() -> int:
    """Count the full cores among them. If the system does not tell, each is taken for one."""
    if hasattr(os, "sched_getaffinity"):
        return _on_linux(frozenset(os.sched_getaffinity(0)), _DEVICES)
    return _elsewhere() or available_cores()


def sysctl_number(name: str) -> int | None:
    """Ask macOS for a number. There is none on other systems."""
    if sys.platform != "darwin":
        return None
    value, size = ctypes.c_uint64(), ctypes.c_size_t(8)
    ask = ctypes.CDLL(None).sysctlbyname
    failed = ask(name.encode(), ctypes.byref(value), ctypes.byref(size), None, ctypes.c_size_t())
    return None if failed else value.value


@functools.cache
def _on_linux(allowed: frozenset[int], devices: Path) -> int:
    def told(cpu: int, name: str) -> str:
        return _text(devices / f"system/cpu/cpu{cpu}" / name)

    fast = allowed - _listed(_text(devices / "cpu_atom/cpus")) or allowed  # Intel's hybrid chips
    capacity = {cpu: int(told(cpu, "cpu_capacity") or 1) for cpu in fast}
    least = _EFFICIENCY_CAPACITY * max(capacity.values())
    full = (cpu for cpu in fast if capacity[cpu] >= least)
    return len({told(cpu, "topology/thread_siblings_list") or cpu for cpu in full})


@functools.cache
def _elsewhere() -> int | None:
    if sys.platform == "win32":
        ask, size = ctypes.windll.kernel32.GetLogicalProcessorInformationEx, ctypes.c_ulong()
        ask(0, None, ctypes.byref(size))  # 0 asks for a record of each core
        records = ctypes.create_string_buffer(size.value)
        return _fastest_class(records.raw) if ask(0, records, ctypes.byref(size)) else None
    return sysctl_number("hw.perflevel0.physicalcpu") or sysctl_number("hw.physicalcpu")


def _fastest_class(records: bytes) -> int:
    """Count the cores of the highest efficiency class, which is Windows's fastest."""
    classes, at = [], 0
    while at < len(records):
        _, size, _, efficiency_class = struct.unpack_from("<IIBB", records, at)
        classes.append(efficiency_class)
        at += size
    return classes.count(max(classes, default=0))


def _listed(cpus: str) -> set[int]:
    """Expand a list such as "0-3,8"."""
    spans = (span.split("-") for span in cpus.split(",") if span)
    return {cpu for ends in spans for cpu in range(int(ends[0]), int(ends[-1]) + 1)}


def _text(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""

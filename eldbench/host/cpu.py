"""What this computer is, on Linux, macOS and Windows."""

import contextlib
import functools
import os
import platform
import re
import subprocess
import sys
from pathlib import Path

from llvmlite import binding

from ralg.cores import sysctl_number
from ralg.kernels.jit import target

_CPUINFO = Path("/proc/cpuinfo")
_CACHES = Path("/sys/devices/system/cpu/cpu0/cache")
_ARCHITECTURES = {"x86_64": "x86-64", "aarch64": "arm64"}
# LLVM's flag for each set, the widest first.
_VECTOR_SETS = {
    "x86-64": {"avx512f": "avx512", "avx2": "avx2", "avx": "avx", "sse3": "sse3", "sse2": "sse2"},
    "arm64": {"sve2": "sve2", "sve": "sve"},
}
_BASELINES = {"x86-64": "sse2", "arm64": "neon"}


def architecture() -> str:
    """x86-64, arm64 or LLVM's name for another. Of this process, which may be emulated."""
    name = binding.get_process_triple().split("-")[0]
    return _ARCHITECTURES.get(name, name)


def vector_set() -> str:
    """The widest set of vector instructions that this process compiles for."""
    model, features = target()
    for flag, name in _VECTOR_SETS.get(architecture(), {}).items():
        if f"+{flag}" in features.split(","):
            return name
    return _BASELINES.get(architecture(), model)


@functools.cache
def cpu_name() -> str:
    """The maker's name for the CPU, such as "AMD EPYC", "ARM Neoverse-N1" or "Apple M2"."""
    ask = {"darwin": _macos_name, "win32": _windows_name}.get(sys.platform, _linux_name)
    return ask().strip() or microarchitecture() or platform.processor() or architecture()


def microarchitecture() -> str:
    """Give LLVM's name for the CPU, such as "znver3", or nothing for one that it does not know."""
    name = binding.get_host_cpu_name()
    return "" if name == "generic" else name


@functools.cache
def family_and_model() -> tuple[int | None, int | None]:
    """Give the two numbers by which CPUID names an x86 CPU."""
    # Linux's words, and then Windows's.
    told = _cpuinfo() or os.environ.get("PROCESSOR_IDENTIFIER", "")
    if found := re.search(r"family[\s:]+(\d+)\s+model[\s:]+(\d+)", told, re.IGNORECASE):
        return int(found[1]), int(found[2])
    return sysctl_number("machdep.cpu.family"), sysctl_number("machdep.cpu.model")


@functools.cache
def caches() -> dict[str, int]:
    """Give the bytes of the first core's data caches, by level. Windows is not asked."""
    sizes = {level: sysctl_number(f"hw.{level.lower()}cachesize") for level in ("L1d", "L2", "L3")}
    for folder in sorted(_CACHES.glob("index*")):
        with contextlib.suppress(OSError, ValueError):  # ARM's kernel may know no size
            level, kind, size = ((folder / name).read_text() for name in ("level", "type", "size"))
            if kind.strip() != "Instruction":
                name = f"L{int(level)}{'d' * (kind.strip() == 'Data')}"
                sizes[name] = 1024 * int(size.strip().removesuffix("K"))
    return {level: size for level, size in sizes.items() if size}


def _linux_name() -> str:
    cpuinfo = _cpuinfo()
    makers, parts = _values("CPU implementer", cpuinfo), _values("CPU part", cpuinfo)
    if not (makers and parts):
        return next(iter(_values("model name", cpuinfo)), "")

    # ARM's kernel gives only numbers, and lscpu knows their names. A chip may mix kinds of core.
    listing = _output("lscpu")
    if models := _values("Model name", listing):
        return " ".join([*_values("Vendor ID", listing)[:1], " + ".join(models)])
    return microarchitecture() or f"ARM implementer {makers[0]} part {' + '.join(parts)}"


def _macos_name() -> str:
    return _output("/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string")


def _windows_name() -> str:
    if sys.platform == "win32":
        import winreg

        path = r"HARDWARE\DESCRIPTION\System\CentralProcessor\0"
        try:
            with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
                return str(winreg.QueryValueEx(key, "ProcessorNameString")[0])
        except OSError:
            pass
    return ""


@functools.cache
def _cpuinfo() -> str:
    try:
        return _CPUINFO.read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""


def _values(key: str, listing: str) -> list[str]:
    """The distinct values of the lines "key: value". lscpu writes "-" for one that it lacks."""
    found = re.findall(rf"^[ \t]*{key}[ \t]*:[ \t]*(.*\S)", listing, re.MULTILINE)
    return [value for value in dict.fromkeys(found) if value != "-"]


def _output(*command: str) -> str:
    try:
        done = subprocess.run(
            command, capture_output=True, check=True, timeout=10, env=os.environ | {"LC_ALL": "C"}
        )
    except (OSError, subprocess.SubprocessError):
        return ""
    return done.stdout.decode(errors="replace")

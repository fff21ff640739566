"""What a result came from: the code, the libraries and the computer."""

import functools
import hashlib
import json
import os
import platform
import re
import sys
from pathlib import Path
from typing import Any

from eldbench.config.paths import PACKAGE, ROOT
from eldbench.config.schema import Config
from eldbench.running.revision import git_revision
from ralg.kernels.jit import target
from ralg.threads import available_cores

_LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "piqp", "hydra")
_ISA_FLAGS = {"avx512f": "avx512", "avx2": "avx2", "avx": "avx", "sse3": "sse3", "sse2": "sse2"}


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def case_id(config: Config, data_sha256: str) -> str:
    """Names all that decides the answer, but for the code. Only equal cases are compared."""
    settings = [config.method, vars(config.solver), config.eps_x, config.start]
    return digest([data_sha256, *settings])[:12]


@functools.cache
def source_id() -> str:
    """Names the code of the solvers."""
    files = sorted(path for package in ("eld", "ralg") for path in (ROOT / package).rglob("*.py"))
    code = b"".join(path.read_bytes().replace(b"\r\n", b"\n") for path in files)
    return hashlib.sha256(code).hexdigest()[:12]


@functools.cache
def cpu_name() -> str:
    try:
        found = re.search(
            r"^model name\s*:\s*(.+)", Path("/proc/cpuinfo").read_text(), re.MULTILINE
        )
    except OSError:
        found = None
    return found[1].strip() if found else platform.processor() or platform.machine()


def host_name() -> str:
    """ELDBENCH_MACHINE, in which {cpu} stands for the CPU's name, or else the host's own."""
    name = os.environ.get("ELDBENCH_MACHINE") or platform.node()
    return re.sub(r"[^\w.-]+", "-", name.replace("{cpu}", cpu_name())).strip(".-") or "unnamed"


def environment() -> dict[str, Any]:
    model, features = target()
    flags = features.split(",")
    return {
        "host": host_name(),
        "cpu": cpu_name(),
        "cores": available_cores(),
        "os": f"{platform.system()} {platform.release()}",
        "isa": next((isa for flag, isa in _ISA_FLAGS.items() if f"+{flag}" in flags), model),
        "compiled_for": model,
        **_revision(),
        "source_id": source_id(),
        "versions": _versions(),
    }


def _versions() -> dict[str, str]:
    loaded = {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    return {"python": platform.python_version(), **loaded}


@functools.cache
def _revision() -> dict[str, Any]:
    built = PACKAGE / "revision.json"  # written into a wheel by hatch_build.py
    if built.exists():
        return dict(json.loads(built.read_text()))
    return git_revision(ROOT)

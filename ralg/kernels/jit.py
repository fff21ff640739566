"""How kernels are compiled, and where the machine code is cached.

Numba's own cache misses edits to a callee in another file and several compiler switches.
Here the cache folder is named after all of those and the CPU, so a stale or foreign entry is
never looked up.
"""

import functools
import hashlib
import inspect
import os
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from llvmlite import binding
from numba.extending import register_jitable

try:
    from ralg.kernels.cache import KernelCache
except ImportError:  # this Numba's internals differ: use its public cache
    KernelCache = None  # type: ignore[assignment,misc]

_HERE = Path(__file__).parent
_OPTIONS = {"nogil": True, "fastmath": False, "error_model": "numpy", "_nrt": False}
_COMPILER_SWITCHES = ("OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")

# As `kernel`, for code that only kernels call. A way in from Python, which has to unpack every
# array of a tuple, can take longer to compile than the code itself.
subroutine = register_jitable(fastmath=False, error_model="numpy", _nrt=False)


def kernel(function: Callable[..., Any]) -> Any:
    """Compile lazily, with strict IEEE arithmetic and without the GIL.

    Kernels cannot allocate: without Numba's runtime, threads share arrays free of
    reference counting.
    """
    dispatcher = numba.njit(**_OPTIONS)(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is None:
        return dispatcher
    if KernelCache is not None and KernelCache.fits(dispatcher):
        dispatcher._cache = KernelCache(function, folder)
        return dispatcher

    users_setting = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(folder)
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    finally:
        numba.config.CACHE_DIR = users_setting


@functools.cache
def target() -> tuple[str, str]:
    """The CPU model and the feature list that this process compiles for."""
    try:
        from numba.core.registry import cpu_target

        _, model, features = cpu_target.target_context.codegen().magic_tuple()
    except (ImportError, AttributeError, ValueError):  # other internals: follow Numba's manual
        model = numba.config.CPU_NAME or binding.get_host_cpu_name()
        features = numba.config.CPU_FEATURES
        if features is None:
            features = ",".join(f"+{name}" for name in sorted(host_features()) if _allowed(name))
    return model, features


def host_features() -> set[str]:
    """LLVM's names for what this computer's CPU can do."""
    try:
        return {name for name, present in binding.get_host_cpu_features().items() if present}
    except RuntimeError:  # LLVM cannot list them on every system
        return set()


def _allowed(feature: str) -> bool:
    return bool(numba.config.ENABLE_AVX) or not feature.startswith("avx")


@functools.cache
def _cache_folder(sources: Path) -> Path | None:
    """The first writable cache folder for the kernels in `sources`; None if there is none."""
    versions = [sys.implementation.cache_tag, *(m.__version__ for m in (numba, llvmlite, np))]
    switches = [repr(getattr(numba.config, name, None)) for name in _COMPILER_SWITCHES]
    identity = (binding.get_process_triple(), target(), versions, switches)
    digest = hashlib.sha256(repr(identity).encode())
    for path in sorted(sources.glob("*.py")) + sorted(_HERE.glob("*.py")):
        digest.update(path.read_bytes())
    model = re.sub(r"[^\w.-]", "_", target()[0])

    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = (os.environ.get("NUMBA_CACHE_DIR"), f"{sources}/__pycache__", f"{user_cache}/ralg")
    for root in filter(None, roots):
        folder = Path(root, f"kernels-{model}-{digest.hexdigest()[:16]}")
        if _is_writable(folder):
            return folder
    return None


def _is_writable(folder: Path) -> bool:
    # Not tempfile: where a Windows ACL refuses, it tries two billion other names.
    probe = folder / f"{uuid.uuid4().hex}.partial"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        probe.touch()
        probe.unlink()
    except OSError:
        return False
    return True

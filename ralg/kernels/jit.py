"""How kernels are compiled, and where the machine code is cached.

Numba's own cache misses edits to a callee in another file and several compiler switches.
Here the cache folder is named after all of those, so a stale entry is never looked up.
"""

import functools
import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import llvmlite
import numba
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys

_HERE = Path(__file__).parent
_COMPILER_SWITCHES = (
    "CPU_NAME",
    "CPU_FEATURES",
    "ENABLE_AVX",
    "OPT",
    "LOOP_VECTORIZE",
    "SLP_VECTORIZE",
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
)


class _QuickCache(FunctionCache):
    """Loads without importing Numba's whole compiler first: a quarter of a small run's time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except Exception:  # a damaged entry, say: start this kernel's cache afresh
            self.flush()
            return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile lazily, with strict IEEE arithmetic and without the GIL.

    Kernels cannot allocate: without Numba's runtime, threads share arrays free of
    reference counting.
    """
    dispatcher = numba.njit(nogil=True, fastmath=False, error_model="numpy", _nrt=False)(function)
    folder = _cache_folder(Path(inspect.getfile(function)).parent)
    if folder is not None:
        users_setting = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            dispatcher._cache = _QuickCache(function)
        finally:
            numba.config.CACHE_DIR = users_setting
    return dispatcher


def target() -> tuple[str, str]:
    """The CPU model and the feature list that this process compiles for."""
    _, model, features = cpu_target.target_context.codegen().magic_tuple()
    return model, features


@functools.cache
def _cache_folder(sources: Path) -> Path | None:
    """The first writable cache folder for the kernels in `sources`; None if there is none."""
    switches = [repr(getattr(numba.config, name, None)) for name in _COMPILER_SWITCHES]
    digest = hashlib.sha256(repr((numba.__version__, llvmlite.__version__, switches)).encode())
    for path in sorted(sources.glob("*.py")) + sorted(_HERE.glob("*.py")):
        digest.update(path.read_bytes())

    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = (os.environ.get("NUMBA_CACHE_DIR"), f"{sources}/__pycache__", f"{user_cache}/ralg")
    for root in filter(None, roots):
        folder = Path(root, f"kernels-{digest.hexdigest()[:16]}")
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None

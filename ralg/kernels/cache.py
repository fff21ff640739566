"""A cache of machine code that any number of processes can fill at once.

Numba numbers a function's data files through an index, so two first runs can pick the same
number, and one's entry then leads to the other's code for good. Here an entry is one file, named
after its key, checksummed, and put in place by one rename.

All that the cache needs of Numba's internals is in this file.
"""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import NullCache
from numba.core.codegen import CodeLibrary, CPUCodegen
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class KernelCache(NullCache):
    def __init__(self, function: Callable[..., Any], folder: Path) -> None:
        self._function = function
        self._folder = folder

    @staticmethod
    def fits(dispatcher: Any) -> bool:
        """Whether this dispatcher would use the cache in the way that is expected here."""
        return _internals_fit() and isinstance(getattr(dispatcher, "_cache", None), NullCache)

    @property
    def cache_path(self) -> str:
        return str(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # Numba would import its whole compiler first: a quarter of a small run's time.
        rtsys.initialize(context)
        try:
            content = self._path(signature, context).read_bytes()
            checksum, entry = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum != hashlib.sha256(entry).digest():
                return None
            saved_for, parts = pickle.loads(entry)
            return CompileResult._rebuild(context, *parts) if saved_for == signature else None
        except Exception:  # missing or unusable: compiling replaces it
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # addresses that hold in this process only
            return
        entry = dumps((signature, result._reduce()))
        partial = self._folder / f"{uuid.uuid4().hex}.partial"
        try:
            partial.write_bytes(hashlib.sha256(entry).digest() + entry)
            os.replace(partial, self._path(signature, result.target_context))
        except OSError:  # a full disk, or on Windows an equal entry that is being read
            with contextlib.suppress(OSError):
                partial.unlink()

    def _path(self, signature: Any, context: Any) -> Path:
        function = self._function
        origin = (function.__module__, function.__qualname__, function.__code__.co_firstlineno)
        captured = dumps([cell.cell_contents for cell in function.__closure__ or ()])
        key = repr((origin, captured, signature, context.codegen().magic_tuple()))
        name = function.__name__.strip("<>")
        return self._folder / f"{name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}.nbc"


@functools.cache
def _internals_fit() -> bool:
    try:
        argument_counts = {
            NullCache.load_overload: 3,
            NullCache.save_overload: 3,
            CompileResult._reduce: 1,
            rtsys.initialize: 1,
        }
        needed = (CompileResult._rebuild, CodeLibrary.has_dynamic_globals, CPUCodegen.magic_tuple)
    except AttributeError:
        return False
    return all(needed) and all(
        len(inspect.signature(method).parameters) == count
        for method, count in argument_counts.items()
    )

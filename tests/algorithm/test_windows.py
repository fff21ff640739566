"""What the kernels do on Windows, against imitations of its answers."""

import ctypes
import os
import sys
from ctypes import c_int32, c_int64, c_void_p

import numba
import pytest
from llvmlite import binding

from ralg.kernels import atomics, jit

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it would replace the real ones")

KERNEL32 = {
    "CreateWaitableTimerExW": (c_void_p, c_void_p, c_void_p, c_int32, c_int32),
    "SetWaitableTimer": (c_int32, c_void_p, ctypes.POINTER(c_int64), c_int32),
    "WaitForSingleObject": (c_int32, c_void_p, c_int32),
    "CloseHandle": (c_int32, c_void_p),
    "Sleep": (c_int32, c_int32),
}


def test_a_nap_takes_a_high_resolution_timer_if_there_is_one(monkeypatch):
    calls, answer = [], 77

    def imitation(name):
        def called(*arguments):
            calls.append((name, *(a[0] if hasattr(a, "contents") else a for a in arguments)))
            return answer

        return ctypes.CFUNCTYPE(*KERNEL32[name])(called)

    functions = {name: imitation(name) for name in KERNEL32}
    for name, function in functions.items():
        binding.add_symbol(name, ctypes.cast(function, c_void_p).value)
    monkeypatch.setattr(atomics, "_WINDOWS", True)
    nap = numba.njit(lambda: atomics.nap())
    create = ("CreateWaitableTimerExW", None, None, 2, 0x1F0003)

    nap()
    assert calls == [
        create,
        ("SetWaitableTimer", 77, -10_000, 0),
        ("WaitForSingleObject", 77, 16),
        ("CloseHandle", 77),
    ]
    calls, answer = [], 0
    nap()
    assert calls == [create, ("Sleep", 1)]


def test_a_folder_that_only_looks_writable_is_tried_once(tmp_path, monkeypatch):
    """os.access knows nothing of ACLs, so tempfile takes the refusal for a name in use."""
    tried = []

    def refuse(path, *_):
        assert not tried, "it tries again"
        tried.append(path)
        raise PermissionError(path)

    with monkeypatch.context() as windows:
        windows.setattr(os, "open", refuse)
        windows.setattr("tempfile._os", type("os", (), vars(os) | {"name": "nt"}))
        assert not jit._is_writable(tmp_path)
    assert jit._is_writable(tmp_path) and not any(tmp_path.iterdir())

"""One cache folder, shared by first runs that overlap, by unlike CPUs and by other Numbas."""

import errno
import json
import os
import sys

import pytest
from support import ROOT, python

from ralg.kernels.jit import kernel, target

# Compiling freezes TAG, so an answer tells which process made the machine code.
MODULE = """
import os
from ralg.kernels.jit import kernel
TAG = int(os.environ["TAG"])
@kernel
def tagged(x):
    return x + TAG
"""
CALL = "from tiny import tagged; print(tagged({}), len(tagged.stats.cache_hits))"
# Leaves each rename to the test, which can then order them as a slow shared disk might.
HOLD_RENAMES = """
import atexit, json, os, shutil
held = []
def hold(source, target):
    held.append([shutil.move(source, f"{source}.held"), str(target)])
os.replace = hold
atexit.register(lambda: print(json.dumps(held)))
"""
# Another computer, with the same settings as this one.
PLAIN_CPU = """
from llvmlite import binding
binding.get_host_cpu_name = lambda: "generic"
binding.get_host_cpu_features = binding.FeatureMap
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "tiny.py").write_text(MODULE)
    shared = {"PYTHONPATH": str(ROOT), "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    return lambda code, tag: python(code, tmp_path, TAG=str(tag), **shared).strip()


@pytest.mark.parametrize(
    ("other", "expected"),
    [(PLAIN_CPU + CALL.format(0), "2 1"), (CALL.format(0.5), "2.5 1")],
    ids=["another CPU", "another signature"],
)
def test_overlapping_first_runs_keep_their_own_code(run, other, expected):
    first = json.loads(run(HOLD_RENAMES + CALL.format(0), 1).splitlines()[-1])
    second = json.loads(run(HOLD_RENAMES + other, 2).splitlines()[-1])
    for source, destination in [*first[:-1], *second, first[-1]]:
        os.replace(source, destination)
    assert run(other, 3) == expected


def test_the_folder_names_the_cpu(run, tmp_path):
    run(PLAIN_CPU + "import tiny", 1)
    assert {path.name.split("-")[1] for path in (tmp_path / "cache").iterdir()} == {"generic"}


@pytest.mark.parametrize(
    "change",
    [
        "kept = caching.NullCache; del caching.NullCache; import tiny; caching.NullCache = kept",
        "caching.NullCache.save_overload = lambda self, signature, result, new: None",
    ],
    ids=["a class is gone", "a method has changed"],
)
def test_other_internals_mean_the_public_cache(run, tmp_path, change):
    code = f"from numba.core import caching\n{change}\n{CALL.format(0)}"
    assert [run(code, 1), run(code, 2)] == ["1 0", "1 1"]
    assert list(tmp_path.glob("cache/kernels-*/*/*.nbi"))  # only Numba's own cache has an index


def test_the_target_is_found_without_numbas_internals(monkeypatch):
    model, features = target()
    monkeypatch.setitem(sys.modules, "numba.core.registry", None)
    found_model, found_features = target.__wrapped__()
    assert found_model == model
    assert set(found_features.split(",")) == {f for f in features.split(",") if f[:1] != "-"}


@pytest.fixture
def times(tmp_path, monkeypatch):
    """Multiplies five by a factor in a new kernel, and says whether its code was in the cache."""
    monkeypatch.setattr("ralg.kernels.jit._cache_folder", lambda _: tmp_path)

    def call(factor):
        made = kernel(lambda x: factor * x)
        return made(5), bool(made.stats.cache_hits)

    return call


def test_kernels_from_one_factory_stay_apart(times):
    assert [times(2), times(3), times(2)] == [(10, False), (15, False), (10, True)]


@pytest.mark.parametrize(
    "damage", [lambda b: b[:50], lambda b: b[:999] + bytes([b[999] ^ 1]) + b[1000:]]
)
def test_a_damaged_entry_is_rebuilt(times, tmp_path, damage):
    times(2)
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [times(2), times(2)] == [(10, False), (10, True)]


def test_a_full_disk_costs_only_the_cache(times, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, "No space left")

    monkeypatch.setattr(os, "replace", fail)
    assert times(2) == (10, False)
    assert list(tmp_path.iterdir()) == []

"""Compiled code is reused, and never stale."""

import shutil

import pytest
from support import ROOT, python

SOLVE = """
from numba.core import event
import eld
with event.install_recorder("numba:compile") as compiles:
    for solver in ("ralgb5", "tuned", "dual"):
        assert eld.solve(eld.bundled("n10"), solver).verified
    eld.solve(eld.bundled("n40"), eld.Ralgb5(max_iterations=2), threads=2)
print(len(compiles.buffer))
"""
# The penalty lives in eld/, and its sum in ralg/: the case that Numba's own cache gets wrong.
PENALTY = """
import eld, numpy as np
from eld.penalty import evaluate
system = eld.System(a=0, b=2, p_min=0, p_max=9, demand=3)
print(evaluate(eld.Ralgb5().oracle(system), np.array([3.0]))[0])
"""
# The tests may run as root, for whom no folder is read-only.
READ_ONLY = """
import pathlib
mkdir = pathlib.Path.mkdir
def refuse(path, *args, **kwargs):
    if any(word in str(path) for word in {}):
        raise PermissionError(path)
    mkdir(path, *args, **kwargs)
pathlib.Path.mkdir = refuse
"""


@pytest.fixture
def copy(tmp_path):
    for package in ("ralg", "eld"):
        shutil.copytree(
            ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("__pycache__")
        )
    return tmp_path


def test_a_second_process_compiles_nothing():
    python(SOLVE)
    assert python(SOLVE) == "0\n"


def test_an_edit_to_a_callee_in_another_package_takes_effect(copy):
    assert python(PENALTY, copy, NUMBA_CACHE_DIR="") == "6.0\n"
    assert list(copy.glob("eld/kernels/__pycache__/**/*.nbc"))
    source = copy / "ralg" / "kernels" / "vectors.py"
    source.write_text(source.read_text().replace("return total(sums)", "return 10 * total(sums)"))
    assert python(PENALTY, copy, NUMBA_CACHE_DIR="") == "60.0\n"


@pytest.mark.parametrize("locked", [["__pycache__"], ["__pycache__", "user-cache"]])
def test_a_read_only_install_uses_the_users_cache_or_none(copy, locked):
    environment = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(copy / "user-cache")}
    assert python(READ_ONLY.format(locked) + PENALTY, copy, **environment) == "6.0\n"
    used = {path.relative_to(copy).parts[0] for path in copy.rglob("*.nbc")}
    assert used == {"user-cache"} - set(locked)


@pytest.mark.parametrize(
    "solver", ["Ralgb5(max_iterations=9)", "Tuned(max_iterations=99)", "Dual()"]
)
def test_warming_up_leaves_nothing_to_compile_or_load_in_a_timing(solver):
    code = f"""
import eld
from numba.core.dispatcher import Dispatcher
from eld.solvers.base import Controls
from eld.solving import warm_up
from eld.synthetic import scaled_fleet
solver = eld.{solver}
warm_up(solver)
Dispatcher.compile = None
for system in (eld.bundled("n40"), eld.bundled("wood3"), scaled_fleet(30, linear_share=0.5)):
    print(solver.run(system, Controls(threads=2)).calls > 0)
"""
    assert python(code).split() == ["True"] * 3

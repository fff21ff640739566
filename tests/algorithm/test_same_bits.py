"""Nothing about the machine, or about how the work is cut up, may change a bit."""

import json
import threading

import numpy as np
import pytest
from support import python

import eld
import ralg
from eld.penalty import evaluate
from eld.solvers.ralgb5 import midpoint
from eld.synthetic import scaled_fleet
from eldbench.config.machines import Machine, host_features
from eldbench.host.fingerprints import fingerprints, main, minimized, pinned
from eldbench.host.pinned_functions import PROBLEMS


@pytest.fixture(scope="module")
def on_the_host():
    return fingerprints(threads=1)


@pytest.mark.parametrize("isa", ["sse2", "avx2", "host"])
def test_instruction_sets_and_threads(isa, on_the_host):
    if isa != "host" and isa not in host_features():
        pytest.skip(f"this CPU lacks {isa}")
    code = (
        "import json; from eldbench.host import fingerprints;"
        "from ralg.kernels.jit import target;"
        "print(json.dumps([fingerprints.fingerprints(threads=3), target()[1]]))"
    )
    environment = Machine("test", isa=isa).compiler_environment()
    found, features = json.loads(python(code, **environment))
    assert found == on_the_host
    if isa != "host":
        assert ("+avx2" in features, "+avx512f" in features) == (isa == "avx2", False)


def test_the_pinned_bits(on_the_host):
    """Not an outside value: a pin that every CPU must hit. CONTRIBUTING.md says how to move it."""
    assert on_the_host == pinned()


@pytest.mark.parametrize(("found", "status"), [(pinned()["tuned n12"], 0), ([1, 1, "0"], 1)])
def test_the_check_fails_on_other_bits(monkeypatch, found, status):
    monkeypatch.setattr("eldbench.host.fingerprints.CASES", {"tuned n12": lambda _: found})
    assert main(["--check"]) == status
    with pytest.raises(SystemExit, match="2"):
        main(["--check", "--expect=another"])


@pytest.mark.parametrize(("threads", "batch_size"), [(2, 1), (3, 7), (4, 1000)])
def test_threads_and_batches(threads, batch_size):
    system, paper = scaled_fleet(35, periods=23), eld.Ralgb5(max_iterations=150)
    before = threading.active_count()
    one, many = (
        ralg.minimize(paper.oracle(system), midpoint(system), **paper.ralg_settings(), **options)
        for options in ({"threads": 1}, {"threads": threads, "batch_size": batch_size})
    )
    assert (one.threads, many.threads) == (1, threads)
    assert one.x.tobytes() == many.x.tobytes()
    assert one.trace.tobytes() == many.trace.tobytes()
    assert threading.active_count() == before


@pytest.mark.parametrize(("threads", "batch_size"), [(2, 7), (4, 1000)])
def test_threads_and_batches_of_the_automatic_search(threads, batch_size):
    for name in PROBLEMS:
        assert minimized(name, threads, batch_size) == pinned()[f"auto {name}"]


def shifted(array, offset):
    moved = np.empty(array.size + offset)[offset:].reshape(array.shape)
    moved[...] = array
    return moved


def test_alignment(monkeypatch):
    system, paper = eld.bundled("n10"), eld.Ralgb5(max_iterations=200)
    aligned, answers = paper.oracle(system), set()
    for offset in range(8):
        monkeypatch.setattr(
            "ralg.kernels.state.aligned_zeros", lambda *shape, k=offset: shifted(np.zeros(shape), k)
        )
        oracle = ralg.CompiledOracle(aligned.kernel, shifted(aligned.data, offset))
        result = ralg.minimize(oracle, midpoint(system), **paper.ralg_settings())
        answers.add((result.x.tobytes(), evaluate(oracle, shifted(result.x, offset))[0]))
    assert len(answers) == 1


def test_small_problems_stay_on_one_thread():
    assert (
        ralg.minimize(lambda x: (x @ x, 2 * x), np.ones(240), threads=8, max_iterations=1).threads
        == 1
    )

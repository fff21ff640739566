"""search="auto" hits the same bits on every instruction set, with any threads and batches.

Not outside values, but pins. To move them:
`PYTHONPATH=. python tests/algorithm/auto_bits.py > tests/algorithm/auto_bits.json`
"""

import json
from pathlib import Path

import pytest
from auto_bits import fingerprints
from support import python

from eldbench.config.machines import Machine, host_features

HERE = Path(__file__).parent
PINNED = json.loads((HERE / "auto_bits.json").read_text())


@pytest.mark.parametrize(("threads", "batch_size"), [(1, 1), (2, 7), (4, 1000)])
def test_threads_and_batches(threads, batch_size):
    assert fingerprints(threads, batch_size) == PINNED


@pytest.mark.parametrize("isa", ["sse2", "avx2"])
def test_instruction_sets(isa):
    if isa not in host_features():
        pytest.skip(f"this CPU lacks {isa}")
    code = "import auto_bits, json; print(json.dumps(auto_bits.fingerprints(3, 50)))"
    environment = Machine("test", isa=isa).compiler_environment()
    assert json.loads(python(code, PYTHONPATH=str(HERE), **environment)) == PINNED

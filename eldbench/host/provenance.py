"""What a result came from: the code, the libraries and the computer."""

import functools
import hashlib
import os
import platform
import re
import sys
from dataclasses import dataclass, field, replace

from eld.model import Array
from eldbench.config.paths import ROOT
from eldbench.config.schema import Config
from eldbench.host import cpu
from eldbench.host.revision import our_revision
from eldbench.store.record import ID_DIGITS, Environment, digest
from ralg.cores import available_cores, real_cores
from ralg.kernels.jit import target
from ralg.quota import cpu_quota

_LIBRARIES = ("numpy", "numba", "llvmlite", "scipy", "piqp", "hydra")


@dataclass(frozen=True)
class Loaded:
    """What only the process that solves can tell."""

    isa: str
    compiled_for: str
    versions: dict[str, str]
    uses_eps_x: bool
    sources: dict[str, str] = field(default_factory=dict)
    seconds: float = 0.0  # of importing, compiling and warming up


def library_versions() -> dict[str, str]:
    return {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}


def answer_hash(dispatch: Array) -> str:
    return hashlib.sha256(dispatch.astype("<f8").tobytes()).hexdigest()


def case_id(config: Config, data_sha256: str) -> str:
    """Names all that decides the answer, but for the code. Only equal cases are compared."""
    settings = [config.method, config.solver.parameters(), config.eps_x, config.start]
    settings += [config.max_calls] if config.max_calls else []
    return digest([data_sha256, *settings])[:ID_DIGITS]


def source_id() -> str:
    """Names the code of the solvers and of the bundled problems."""
    return code_hash("eld", "ralg", "eldbench/problems")


@functools.cache
def code_hash(*folders: str) -> str:
    code = hashlib.sha256()
    for place, inner, names in (each for folder in folders for each in os.walk(ROOT / folder)):
        inner[:] = sorted(name for name in inner if name != "__pycache__")
        for name in sorted(name for name in names if name.endswith((".py", ".m"))):
            with open(os.path.join(place, name), "rb") as file:
                code.update(file.read().replace(b"\r\n", b"\n"))
    return code.hexdigest()[:ID_DIGITS]


def host_name() -> str:
    """ELDBENCH_MACHINE, in which {cpu} stands for the CPU's name, or else the host's own."""
    name = os.environ.get("ELDBENCH_MACHINE") or platform.node()
    return safe_name(name.replace("{cpu}", cpu.cpu_name()))


def safe_name(name: str) -> str:
    return re.sub(r"[^\w.-]+", "-", name).strip(".-") or "unnamed"


def environment(loaded: Loaded | None = None) -> Environment:
    """This process's, with what the process that solved has to add."""
    family, model = cpu.family_and_model()
    here = Environment(
        host=host_name(),
        cpu=cpu.cpu_name(),
        microarchitecture=cpu.microarchitecture(),
        cpu_family=family,
        cpu_model=model,
        caches=cpu.caches(),
        cores=available_cores(),
        real_cores=real_cores(),
        cpu_quota=cpu_quota(),
        os=f"{platform.system()} {platform.release()}",
        architecture=cpu.architecture(),
        isa=cpu.vector_set(),
        compiled_for=target()[0],
        **our_revision(),
        source_id=source_id(),
        versions={"python": platform.python_version(), **library_versions()},
    )
    if loaded is None:
        return here
    versions = here.versions | loaded.versions
    return replace(here, isa=loaded.isa, compiled_for=loaded.compiled_for, versions=versions)

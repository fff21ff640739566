"""The one identity of a computer. Results are pooled or reused only where it is equal."""

import re
from dataclasses import dataclass

# LLVM's names, where capitals alone do not give the one that people know.
_KNOWN_AS = {
    "amdfam10": "K10",
    "k8-sse3": "K8",
    "bdver1": "Bulldozer",
    "bdver2": "Piledriver",
    "bdver3": "Steamroller",
    "bdver4": "Excavator",
    "skylake": "Skylake",
    "skylake-avx512": "Skylake-SP",
    "icelake-client": "Ice Lake",
    "icelake-server": "Ice Lake-SP",
}


@dataclass(frozen=True, order=True, kw_only=True)
class Computer:
    """What decides how fast a program runs. The host's name is no part of it."""

    cpu: str  # the maker's name, which in a cloud may be no more than "AMD EPYC"
    microarchitecture: str  # LLVM's name, such as "znver3"; empty if unknown
    isa: str  # the vector set that is compiled for
    cores: int  # real ones; 0 if unknown
    quota: float = 0.0  # a container's, in cores; 0 without one

    @property
    def name(self) -> str:
        """The CPU's model as people know it, such as "AMD EPYC (Zen 3)"."""
        maker = re.sub(r"\((R|TM)\)|\bCPU\b|@.*|(\d+-Core )?Processor", "", self.cpu, flags=re.I)
        maker, design = " ".join(maker.split()), _known_as(self.microarchitecture)
        return maker if _slug(design) in _slug(maker) else f"{maker} ({design})"

    @property
    def description(self) -> str:
        """The name and all else that tells two computers apart."""
        cores = f", {self.cores} core{'s' * (self.cores > 1)}" if self.cores else ""
        quota = f", a quota of {self.quota:g}" if self.quota else ""
        return f"{self.name}{self.isa and ', '}{self.isa}{cores}{quota}"

    @property
    def key(self) -> str:
        """A name for files, such as "amd-epyc-znver3-avx2-2core". It never changes."""
        quota = f"quota{self.quota:g}" if self.quota else ""
        return _slug(f"{self.cpu} {self.microarchitecture} {self.isa} {self.cores}core {quota}")

    def same_model(self, other: "Computer") -> bool:
        """Tell whether both have one kind of CPU, however much of it each may use."""
        return (self.cpu, self.microarchitecture) == (other.cpu, other.microarchitecture)


def _known_as(microarchitecture: str) -> str:
    if microarchitecture in _KNOWN_AS:
        return _KNOWN_AS[microarchitecture]
    words = re.sub(r"(?<=\w)(lake|rapids|bridge|forest)", r" \1", microarchitecture)
    return words.replace("znver", "zen ").replace("-", " ").title()


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", text.lower()).strip("-")

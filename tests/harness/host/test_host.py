"""Naming computers that are not here, from what their systems would answer."""

import contextlib
import sys
from types import SimpleNamespace

import pytest

from eldbench.config.machines import Machine
from eldbench.host import cpu

GRAVITON = "processor\t: 0\nCPU implementer\t: 0x41\nCPU architecture: 8\nCPU part\t: 0xd0c\n"
XEON = "model\t\t: 85\nmodel name\t: Intel(R) Xeon(R) Gold 6148 CPU @ 2.40GHz\n" * 2
MIXED = "Vendor ID:  ARM\n  BIOS Model name: X\n  Model name:  Cortex-A55\n  Model name: Cortex-A76"


@pytest.fixture
def name_on(monkeypatch, tmp_path):
    def name(system, cpuinfo="", output="", llvm="generic"):
        (tmp_path / "cpuinfo").write_text(cpuinfo)
        monkeypatch.setattr(cpu, "_CPUINFO", tmp_path / "cpuinfo")
        monkeypatch.setattr(cpu, "_output", lambda *_: output)
        monkeypatch.setattr(cpu, "sys", SimpleNamespace(platform=system))
        monkeypatch.setattr(cpu.binding, "get_host_cpu_name", lambda: llvm)
        return cpu.cpu_name.__wrapped__()

    return name


@pytest.mark.parametrize(
    ("system", "answers", "expected"),
    [
        ("linux", [XEON], "Intel(R) Xeon(R) Gold 6148 CPU @ 2.40GHz"),
        ("linux", [GRAVITON, "Vendor ID: ARM\nModel name: Neoverse-N1\n"], "ARM Neoverse-N1"),
        ("linux", [GRAVITON + "model name: ARMv8", MIXED], "ARM Cortex-A55 + Cortex-A76"),
        ("linux", [GRAVITON, "Vendor ID: ARM\nModel name: -\n", "neoverse-n1"], "neoverse-n1"),
        ("linux", [GRAVITON], "ARM implementer 0x41 part 0xd0c"),
        ("darwin", ["", "Apple M2 Pro\n"], "Apple M2 Pro"),
        ("darwin", ["", "", "apple-m1"], "apple-m1"),
    ],
)
def test_the_cpus_name(name_on, system, answers, expected):
    assert name_on(system, *answers) == expected


def test_the_cpus_name_on_windows(name_on, monkeypatch):
    key = r"HKLM\HARDWARE\DESCRIPTION\System\CentralProcessor\0"
    values = {(key, "ProcessorNameString"): ("AMD Ryzen 7 5800X 8-Core Processor    ", 1)}
    registry = SimpleNamespace(
        HKEY_LOCAL_MACHINE="HKLM",
        OpenKey=lambda *parts: contextlib.nullcontext("\\".join(parts)),
        QueryValueEx=lambda *where: values[where],
    )
    monkeypatch.setitem(sys.modules, "winreg", registry)
    assert name_on("win32") == "AMD Ryzen 7 5800X 8-Core Processor"


def test_a_missing_program_gives_no_name():
    assert cpu._output("no-such-program") == ""


@pytest.mark.parametrize(
    ("triple", "features", "expected"),
    [
        ("x86_64-pc-windows-msvc", "+avx,+avx2,-avx512f,+sse2,+sse3", ("x86-64", "avx2")),
        ("x86_64-unknown-linux-gnu", "+sse2,+sse3", ("x86-64", "sse3")),
        ("arm64-apple-darwin23.1.0", "", ("arm64", "neon")),
        ("aarch64-unknown-linux-gnu", "+neon,+sve,-sve2", ("arm64", "sve")),
        ("powerpc64le-unknown-linux-gnu", "", ("powerpc64le", "its-model")),
    ],
)
def test_the_architecture_and_its_vector_set(monkeypatch, triple, features, expected):
    monkeypatch.setattr(cpu.binding, "get_process_triple", lambda: triple)
    monkeypatch.setattr(cpu, "target", lambda: ("its-model", features))
    assert (cpu.architecture(), cpu.vector_set()) == expected


def test_a_quota_caps_even_the_threads_that_were_asked_for(monkeypatch):
    monkeypatch.setattr("ralg.threads.available_cores", lambda: 64)
    monkeypatch.setattr("ralg.threads.real_cores", lambda: 32)
    monkeypatch.setattr("ralg.threads.cpu_quota", lambda: 3.5)
    assert [Machine("m").allowed_threads(asked) for asked in (None, 2, 16)] == [3, 2, 3]

"""Naming computers that are not here, from what their systems would answer."""

import contextlib
import os
import subprocess
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest
from support import ROOT

from eldbench.config.machines import Machine
from eldbench.host import cpu
from eldbench.store.reading import all_records
from eldbench.store.record import Environment

GRAVITON = "processor\t: 0\nCPU implementer\t: 0x41\nCPU architecture: 8\nCPU part\t: 0xd0c\n"
XEON = (
    "cpu family\t: 6\nmodel\t\t: 85\nmodel name\t: Intel(R) Xeon(R) Gold 6148 CPU @ 2.40GHz\n" * 2
)
MIXED = "Vendor ID:  ARM\n  BIOS Model name: X\n  Model name:  Cortex-A55\n  Model name: Cortex-A76"


@pytest.fixture
def name_on(monkeypatch):
    def name(system, cpuinfo="", output="", llvm="generic"):
        monkeypatch.setattr(cpu, "_cpuinfo", lambda: cpuinfo)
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


@pytest.mark.parametrize(
    ("cpuinfo", "windows", "expected"),
    [
        (XEON, "", (6, 85)),
        ("", "AMD64 Family 25 Model 33 Stepping 0, AuthenticAMD", (25, 33)),
        (GRAVITON, "", (None, None)),
    ],
)
def test_the_family_and_the_model(monkeypatch, cpuinfo, windows, expected):
    monkeypatch.setattr(cpu, "_cpuinfo", lambda: cpuinfo)
    monkeypatch.setattr(cpu, "sysctl_number", lambda _: None)
    monkeypatch.setenv("PROCESSOR_IDENTIFIER", windows)
    assert cpu.family_and_model.__wrapped__() == expected


def test_the_data_caches(monkeypatch, tmp_path):
    shown = ["1 Data 48K", "1 Instruction 32K", "2 Unified 2048K", "3 Unified"]
    for index, values in enumerate(shown):
        (tmp_path / f"index{index}").mkdir()
        for name, value in zip(("level", "type", "size"), values.split(), strict=False):
            (tmp_path / f"index{index}" / name).write_text(f"{value}\n")
    monkeypatch.setattr(cpu, "_CACHES", tmp_path)
    monkeypatch.setattr(cpu, "sysctl_number", lambda _: None)
    assert cpu.caches.__wrapped__() == {"L1d": 49152, "L2": 2097152}


ZEN_3 = Environment(
    host="a", cpu="AMD EPYC", compiled_for="znver3", isa="avx2", cores=2, commit=None, source_id=""
)


@pytest.mark.parametrize(
    ("maker", "llvm", "name"),
    [
        ("AMD EPYC", "znver3", "AMD EPYC (Zen 3)"),
        ("AMD EPYC 7763 64-Core Processor", "znver3", "AMD EPYC 7763 (Zen 3)"),
        ("Intel(R) Xeon(R) CPU @ 2.80GHz", "cascadelake", "Intel Xeon (Cascade Lake)"),
        ("INTEL(R) XEON(R) 8573C", "emeraldrapids", "INTEL XEON 8573C (Emerald Rapids)"),
        ("Intel(R) Core(TM) i7-6700K CPU", "skylake", "Intel Core i7-6700K (Skylake)"),
        ("ARM Neoverse-N1", "neoverse-n1", "ARM Neoverse-N1"),
        ("Apple M2 Pro", "apple-m2", "Apple M2 Pro"),
        ("AMD EPYC", "x86-64", "AMD EPYC"),
    ],
)
def test_a_computer_has_a_name_that_people_know(maker, llvm, name):
    assert replace(ZEN_3, cpu=maker, compiled_for=llvm).computer.name == name


@pytest.mark.parametrize(
    ("other", "same_computer", "same_model"),
    [
        ({"host": "b", "os": "Linux 9", "versions": {"numpy": "3"}}, True, True),
        ({"cores": 4, "real_cores": 2}, True, True),
        ({"cores": 4}, False, True),
        ({"cpu_quota": 1.5}, False, True),
        ({"compiled_for": "x86-64", "microarchitecture": "znver3", "isa": "sse3"}, False, True),
        ({"compiled_for": "znver4"}, False, False),
        ({"compiled_for": "generic", "cpu_family": 27, "cpu_model": 2}, False, False),
    ],
)
def test_what_tells_computers_apart(other, same_computer, same_model):
    ours, theirs = ZEN_3.computer, replace(ZEN_3, **other).computer
    assert ours.key == "amd-epyc-znver3-avx2-2core"
    assert (ours == theirs, ours.key == theirs.key) == (same_computer, same_computer)
    assert (ours.description == theirs.description) == same_computer
    assert ours.same_model(theirs) == same_model


@pytest.mark.parametrize("schema", [1, 2, 3])
def test_older_records_name_their_computer(schema):
    records = all_records(ROOT / "tests" / "stored" / f"schema-{schema}")
    assert {record.environment.computer.name for record in records} == {"AMD EPYC (Zen 4)"}


@pytest.mark.skipif(cpu.architecture() != "x86-64", reason="names an x86 CPU")
def test_numbas_cpu_name_makes_another_computer():
    code = "from eldbench.host.provenance import environment; print(environment().computer.name)"
    told = subprocess.check_output(
        [sys.executable, "-c", code], env=os.environ | {"NUMBA_CPU_NAME": "znver5"}, cwd=ROOT
    )
    assert told.strip().endswith(b"(Zen 5)")

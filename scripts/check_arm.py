"""Check the pinned bits on an emulated ARM64 CPU. Needs Debian's apt, and no root.

Debian's Python for arm64, and qemu-user if it is not installed, are unpacked into .arm/.
The libraries are this environment's versions, so that only the architecture differs.
"""

import argparse
import os
import shutil
import subprocess
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_LIBRARIES = ("numba", "llvmlite", "numpy", "scipy")
_PLATFORMS = ["manylinux2014", *(f"manylinux_2_{minor}" for minor in range(17, 37))]
_CPU = "neoverse-n1"
# LLVM reads this to choose its instructions, and qemu would show it the host's.
_CPUINFO = """processor\t: 0
Features\t: fp asimd aes pmull sha1 sha2 crc32 atomics fphp asimdhp asimdrdm lrcpc dcpop asimddp
CPU implementer\t: 0x41
CPU architecture: 8
CPU part\t: 0xd0c
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path, default=ROOT, help="where .arm/ goes")
    folder = parser.parse_args().cache.resolve() / ".arm"
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        sys.exit("error: this check gets its ARM64 Python through apt, so it needs Debian")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / ".gitignore").write_text("*\n")
    try:
        qemu = shutil.which("qemu-aarch64") or _own_qemu(folder)
        system = _once(folder / "system", _unpack_system)
        python = next(system.glob("usr/bin/python3.[0-9][0-9]"))
        wanted = [f"{name}=={version(name)}" for name in _LIBRARIES]
        site = folder / "-".join(["site", *map(version, _LIBRARIES)])
        _once(site, lambda draft: _install(draft, wanted, python.name.removeprefix("python")))
    except subprocess.CalledProcessError as error:
        sys.exit(f"error: {error.cmd[0]} could not fetch the ARM64 system. Its message is above")

    print("Compiling and solving under emulation takes some minutes.", flush=True)
    check = ["-S", "-m", "eldbench.host.fingerprints", "--check", "--expect=arm64"]
    environment = {
        "PYTHONPATH": os.pathsep.join([str(ROOT), str(site)]),
        "PYTHONPYCACHEPREFIX": str(folder / "bytecode"),
        "NUMBA_CACHE_DIR": str(folder / "kernels"),
    }
    command = [qemu, "-cpu", _CPU, "-L", str(system), str(python), *check]
    return subprocess.run(command, env=environment, check=False).returncode


def _once(target: Path, fill: Callable[[Path], None]) -> Path:
    """The folder appears whole, so an interrupted set-up starts again."""
    if not target.exists():
        draft = target.with_name(f"{target.name}.partial")
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(parents=True)
        fill(draft)
        draft.rename(target)
    return target


def _own_qemu(folder: Path) -> str:
    unpacked = _once(folder / "qemu", lambda draft: _unpack(draft, ["qemu-user-static"]))
    return str(min(unpacked.glob("usr/bin/qemu-aarch64*"), key=lambda path: len(path.name)))


def _unpack_system(root: Path) -> None:
    architecture = ["APT::Architecture=arm64", "APT::Architectures=arm64"]
    _unpack(root, ["python3", "libstdc++6", "libgomp1"], *architecture)
    if not (root / "lib").exists():
        (root / "lib").symlink_to("usr/lib")
    (root / "proc").mkdir(exist_ok=True)
    (root / "proc/cpuinfo").write_text(_CPUINFO)


def _unpack(root: Path, packages: list[str], *settings: str) -> None:
    """With a state of its own, apt takes nothing as installed and changes nothing on the host."""
    print(f"Fetching {', '.join(packages)}.", flush=True)
    state = root / "apt"
    for name in ("lists", "archives"):
        (state / name / "partial").mkdir(parents=True)
    (state / "status").touch()
    private = [f"Dir::State={state}", f"Dir::State::status={state}/status", f"Dir::Cache={state}"]
    apt = ["apt-get", "-qq", *(f"-o={setting}" for setting in (*private, *settings))]
    subprocess.run([*apt, "update"], check=True)
    fetch = ["install", "--download-only", "--no-install-recommends", *packages]
    subprocess.run([*apt, *fetch], check=True)
    for package in sorted(state.glob("archives/*.deb")):
        subprocess.run(["dpkg-deb", "--extract", package, root], check=True)
    shutil.rmtree(state)


def _install(site: Path, wanted: list[str], python_version: str) -> None:
    print(f"Fetching {', '.join(wanted)}.", flush=True)
    options = ["--quiet", "--no-compile", "--only-binary=:all:", f"--target={site}"]
    options += [f"--python-version={python_version}"]
    options += [f"--platform={name}_aarch64" for name in _PLATFORMS]
    subprocess.run([sys.executable, "-m", "pip", "install", *options, *wanted], check=True)


if __name__ == "__main__":
    raise SystemExit(main())

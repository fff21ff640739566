"""Set up a virtual environment with eldbench in it. The Makefile does so through this script.

Any Python from 3.6 on can start it, and hands over to one that eldbench supports.
"""

import argparse
import os
import platform
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

SCRIPT = Path(__file__).resolve()
ROOT = SCRIPT.parent.parent
DEFAULT_FOLDER = ROOT / ".venv"
PYPROJECT = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
WINDOWS = sys.platform == "win32"
# The last Python 3 with wheels of Numba 0.62, where Intel Macs stop, and of Numba 0.60.
LAST_ON_INTEL_MACS, LAST_WITH_OLDEST = 13, 12


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extras", nargs="*", help="from pyproject.toml: test, sweeps, peers...")
    parser.add_argument("--venv", type=Path, default=DEFAULT_FOLDER, help="by default .venv")
    parser.add_argument("--oldest", action="store_true", help="the oldest libraries allowed")
    parser.add_argument("--quiet", action="store_true", help="say nothing on success")
    parser.add_argument("--check", action="store_true", help="only say whether this Python suits")
    options = parser.parse_args()
    folder = options.venv.absolute()

    fault = fault_of_this_python(options.oldest)
    if options.check:
        print(fault or "This Python suits.")
        return 1 if fault else 0
    if fault:
        for python in other_pythons(folder, options.oldest):
            if suits(python, options.oldest):
                return subprocess.call([*python, str(SCRIPT), *sys.argv[1:]])
        sys.exit(f"error: {fault}")

    wanted = requirements(parser, options.extras, options.oldest)
    try:
        prepare(folder, options.oldest)
        # No compiler is needed if pip takes the newest release that has a wheel for this computer.
        pip = [python_in(folder), "-m", "pip", "install", "--quiet", "--prefer-binary"]
        subprocess.run([*pip, "--editable", *wanted], cwd=ROOT, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: could not set up {folder}: {error}")
    if not options.quiet:
        activate = f"{'' if WINDOWS else '. '}{Path(python_in(folder)).with_name('activate')}"
        print(f"Ready. Activate it, then try `python run.py`:\n  {activate}")
    return 0


def supported_minors(oldest: bool) -> range:
    bounds = re.search(r'requires-python = ">=3\.(\d+),<3\.(\d+)"', PYPROJECT)
    assert bounds is not None
    last = int(bounds[2]) - 1
    if (platform.system(), platform.machine()) == ("Darwin", "x86_64"):
        last = min(last, LAST_ON_INTEL_MACS)
    return range(int(bounds[1]), 1 + (min(last, LAST_WITH_OLDEST) if oldest else last))


def fault_of_this_python(oldest: bool) -> str:
    """One line that says what to install. Empty if nothing is wrong."""
    minors, minor = supported_minors(oldest), sys.version_info[1]
    if minor not in minors:
        return (
            f"eldbench needs Python 3.{minors[0]} to 3.{minors[-1]} here, not 3.{minor}. "
            f"Install Python 3.{minors[-1]}, from python.org say, and put it on PATH."
        )
    in_environment = sys.prefix != sys.base_prefix
    if not (find_spec("ensurepip") or (in_environment and find_spec("pip"))):
        return (
            f"Python 3.{minor} cannot make a virtual environment. "
            f"On Debian or Ubuntu: sudo apt install python3.{minor}-venv"
        )
    return ""


def other_pythons(folder: Path, oldest: bool) -> "list[list[str]]":
    """The environment's own, then those on PATH, newest first."""
    versions = [f"3.{minor}" for minor in reversed(supported_minors(oldest))]
    names = [f"python{version}" for version in [*versions, "3", ""]]
    # Every folder, since the first match may be a stub of pyenv's or of the Microsoft Store's.
    found = [shutil.which(name, path=place) for name in names for place in os.get_exec_path()]
    launched = [["py", f"-{version}"] for version in versions if WINDOWS]
    return [[python_in(folder)], *([path] for path in found if path), *launched]


def suits(python: "list[str]", oldest: bool) -> bool:
    return succeeds([*python, str(SCRIPT), "--check"] + ["--oldest"] * oldest)


def succeeds(command: "list[str]") -> bool:
    nowhere = subprocess.DEVNULL
    try:
        return subprocess.call(command, stdin=nowhere, stdout=nowhere, stderr=nowhere) == 0
    except OSError:
        return False


def python_in(folder: Path) -> str:
    return str(folder / ("Scripts/python.exe" if WINDOWS else "bin/python"))


def prepare(folder: Path, oldest: bool) -> None:
    """Leave an environment in the folder, with a Python that suits and with pip."""
    python = python_in(folder)
    if (folder / "pyvenv.cfg").exists():
        if suits([python], oldest):
            if not succeeds([python, "-c", "import pip"]):
                subprocess.run([python, "-m", "ensurepip"], stdout=subprocess.DEVNULL, check=True)
            return
        if folder.resolve() != DEFAULT_FOLDER:  # it may hold another project's libraries
            sys.exit(f"error: the Python in {folder} does not suit. Delete that environment first.")
        print(f"Replacing {folder}, whose Python is unsupported or gone.", flush=True)
    elif folder.is_dir() and any(folder.iterdir()):
        sys.exit(f"error: {folder} holds other files. Move them, or give --venv a new folder.")
    print(f"Making {folder} with Python {platform.python_version()}.", flush=True)
    subprocess.run([sys.executable, "-m", "venv", "--clear", str(folder.resolve())], check=True)


def requirements(parser: argparse.ArgumentParser, extras: "list[str]", oldest: bool) -> "list[str]":
    import tomllib  # late: the Python that started the script may lack it

    project = tomllib.loads(PYPROJECT)["project"]
    known = project["optional-dependencies"]
    for name in extras:
        if name not in known:
            parser.error(f"no extra is called {name}; there are {', '.join(known)}")
    pins = map(oldest_series, project["dependencies"] if oldest else [])
    return [f".[{','.join(extras)}]" if extras else ".", *pins]


def oldest_series(requirement: str) -> str:
    """numba>=0.60 becomes numba==0.60.*"""
    return re.sub(r">=([\d.]+)[^;]*", r"==\1.*", requirement)


if __name__ == "__main__":
    raise SystemExit(main())

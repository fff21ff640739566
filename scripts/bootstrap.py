"""Set up a virtual environment with eldbench in it. Needs Python and nothing else."""

import argparse
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WINDOWS = sys.platform == "win32"


def main() -> int:
    text = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    check_python(text)
    import tomllib  # late: an older Python lacks it, and is owed a clear refusal

    project = tomllib.loads(text)["project"]
    known = list(project["optional-dependencies"])
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("extras", nargs="*", help=f"any of {', '.join(known)}")
    parser.add_argument("--venv", type=Path, default=ROOT / ".venv", help="by default .venv")
    parser.add_argument("--oldest", action="store_true", help="the oldest libraries allowed")
    options = parser.parse_args()
    if unknown := [name for name in options.extras if name not in known]:
        parser.error(f"no extra is called {unknown[0]}; there are {', '.join(known)}")

    folder = options.venv.absolute()
    scripts = folder / ("Scripts" if WINDOWS else "bin")
    if not (folder / "pyvenv.cfg").exists() and folder.is_dir() and any(folder.iterdir()):
        parser.error(f"{folder} holds other files. Give --venv a new folder")
    wanted = [f".[{','.join(options.extras)}]" if options.extras else "."]
    if options.oldest:
        wanted += map(oldest_series, project["dependencies"])
    try:
        if not any(scripts.glob("pip*")):
            venv.create(folder, with_pip=True, symlinks=not WINDOWS)
        # No compiler is needed if pip takes the newest release that has a wheel for this computer.
        pip = [str(scripts / "python"), "-m", "pip", "install", "--quiet", "--prefer-binary"]
        subprocess.run([*pip, "--editable", *wanted], cwd=ROOT, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: could not set up {folder}: {error}")
    activate = scripts / "activate"
    print(f"Ready. Activate it, then try `python run.py`:\n  {'' if WINDOWS else '. '}{activate}")
    return 0


def check_python(pyproject: str) -> None:
    bounds = re.search(r'requires-python = ">=3\.(\d+),<3\.(\d+)"', pyproject)
    assert bounds is not None
    first, last = int(bounds[1]), int(bounds[2]) - 1
    if not (3, first) <= sys.version_info[:2] <= (3, last):
        sys.exit(
            f"error: eldbench needs Python 3.{first} to 3.{last}, not {sys.version.split()[0]}"
        )


def oldest_series(requirement: str) -> str:
    """numba>=0.60 becomes numba==0.60.*"""
    return re.sub(r">=([\d.]+)[^;]*", r"==\1.*", requirement)


if __name__ == "__main__":
    raise SystemExit(main())

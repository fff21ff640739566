"""Set-up, by make and by the script. Other Pythons are this one under another version number."""

import os
import shutil
import subprocess
import sys
import venv

import pytest
from support import ROOT, need

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")

DISGUISE = """
import importlib.util, platform, runpy, sys
{}
sys.argv.pop(0)
runpy.run_path(sys.argv[0], run_name="__main__")
"""
TOO_OLD = "sys.version_info = 3, 9"
INTEL_MAC = "platform.system, platform.machine = (lambda: 'Darwin'), (lambda: 'x86_64')"
# Found before the real ones, which would take seconds and the package index.
STAND_INS = {
    "pip.py": "import sys\nif __name__ == '__main__': print('pip', *sys.argv[4:])",
    "venv.py": "import sys\nsys.path.remove(sys.path[1])\nimport venv\n"
    "venv.main([*sys.argv[1:], '--without-pip'])",
}


class Checkout:
    def __init__(self, root):
        self.root, self.venv = root, root / ".venv"
        for name in ("scripts", "bin", "modules"):
            (root / name).mkdir()
        for name in ("Makefile", "pyproject.toml", "scripts/bootstrap.py"):
            shutil.copy(ROOT / name, root / name)
        for name, text in STAND_INS.items():
            (root / "modules" / name).write_text(text)
        for program in filter(None, map(shutil.which, ("make", "touch"))):
            (root / "bin" / os.path.basename(program)).symlink_to(program)

    def add_python(self, path, disguise=None):
        (self.root / "modules" / f"{path.replace('/', '-')}.py").write_text(
            DISGUISE.format(disguise)
        )
        through = f"'{self.root}/modules/{path.replace('/', '-')}.py'" if disguise else ""
        (program := self.root / path).unlink(missing_ok=True)
        program.write_text(f"#!/bin/sh\nexec '{sys.executable}' {through} \"$@\"")
        program.chmod(0o755)

    def run(self, *command):
        environment = {"PATH": f"{self.root}/bin", "PYTHONPATH": f"{self.root}/modules"}
        return subprocess.run(
            command, cwd=self.root, env=environment, capture_output=True, text=True
        )

    def bootstrap(self, *arguments):
        return self.run("python3", "scripts/bootstrap.py", *arguments)


@pytest.fixture
def checkout(tmp_path):
    return Checkout(tmp_path.resolve())


@pytest.mark.parametrize(
    ("disguise", "flags", "advice"),
    [
        (TOO_OLD, [], "3.11 to 3.14 here, not 3.9. Install Python 3.14"),
        ("sys.version_info = 3, 15", [], "not 3.15. Install Python 3.14"),
        (f"sys.version_info = 3, 14; {INTEL_MAC}", [], "not 3.14. Install Python 3.13"),
        ("sys.version_info = 3, 13", ["--oldest"], "not 3.13. Install Python 3.12"),
        ("importlib.util.find_spec = lambda _: None", [], "apt install python3."),
    ],
)
def test_without_a_python_that_suits_one_line_says_what_to_install(
    checkout, disguise, flags, advice
):
    checkout.add_python("bin/python3", disguise)
    done = checkout.bootstrap(*flags)
    (line,) = done.stderr.splitlines()
    assert done.returncode == 1 and advice in line and not checkout.venv.exists()


def test_make_finds_a_python_and_replaces_a_wrong_environment_once(checkout):
    need(shutil.which("make"), "make")
    venv.create(checkout.venv)
    checkout.add_python(".venv/bin/python", TOO_OLD)
    checkout.add_python("bin/python3", TOO_OLD)
    checkout.add_python("bin/python3.13", "sys.exit('pyenv: python3.13: command not found')")
    checkout.add_python("bin/python3.11")

    said = checkout.run("make", ".venv/has-peers").stdout
    assert said.count("Replacing") == 1 and "pip --editable .[peers]" in said
    assert checkout.run(".venv/bin/python", "scripts/bootstrap.py", "--check").returncode == 0
    assert checkout.run("make", "--question", ".venv/has-peers").returncode == 0

    (checkout.venv / "bin/python").unlink()  # as after an upgrade of the system
    said = checkout.run("make", ".venv/has-peers").stdout
    assert "Replacing" in said and "pip --editable .[peers]" in said


def test_a_good_environment_serves_whichever_python_starts_the_script(checkout):
    venv.create(checkout.venv, symlinks=True)
    (mine := checkout.venv / "mine").touch()
    checkout.add_python("bin/python3", TOO_OLD)
    assert "pip --editable .[test]" in checkout.bootstrap("test").stdout and mine.exists()


@pytest.mark.parametrize(
    ("name", "refusal"), [("notes.txt", "holds other files"), ("pyvenv.cfg", "does not suit")]
)
def test_a_folder_of_the_users_is_never_emptied(checkout, name, refusal):
    (checkout.root / "thesis").mkdir()
    (mine := checkout.root / "thesis" / name).touch()
    checkout.add_python("bin/python3")
    assert refusal in checkout.bootstrap("--venv", "thesis").stderr and mine.exists()

"""The tutorial's commands, and what it says that they print."""

import os
import re
import shlex
import subprocess

import pytest
from support import ROOT

from eldbench.config.machines import host_features

PAGE = (ROOT / "docs" / "tutorial.md").read_text()
# What belongs to one computer: a time, a ratio and its verdict, a gap's last digit.
VARYING = r"\d+\.?\d*(?= s\b| us\b| +- +\de)|\S+ \+- \S+ slower|\d\.?\d*e-\d\d(?= +(to|\d{6}))"


def steps(language):
    return re.findall(rf"```{language}\n([^`]*)```\n\n```text\n([^`]*)```", PAGE)


def assert_shows(printed, shown):
    text = " ".join(printed.split())
    for line in set(shown.splitlines()) - {"..."}:
        parts = re.sub(VARYING, "...", line).split("...")
        assert re.search(".*".join(re.escape(" ".join(part.split())) for part in parts), text), line


@pytest.mark.skipif("sse3" not in host_features(), reason="needs x86")
def test_the_commands_print_what_is_shown(cli):
    for name, text in re.findall(r"```\w+\n# (mine/\S+)\n(.*?)```", PAGE, re.DOTALL):
        (cli.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (cli.folder / name).write_text(text)
    assert len(steps("sh")) == 4
    for commands, shown in steps("sh"):
        printed = [
            cli(*shlex.split(line)[1:], "threads=1", ELDBENCH_MACHINE="a")
            for line in commands.splitlines()
        ]
        assert_shows(printed[-1].stdout, shown)


@pytest.mark.skipif(not os.environ.get("ELDBENCH_SLOW_TESTS"), reason="builds two commits: minutes")
def test_the_regression_is_caught(tmp_path):
    subprocess.run(["git", "clone", "--quiet", ROOT, tmp_path], check=True)
    (tmp_path / "tutorial").mkdir()
    ((commands, shown),) = steps("bash")
    who = {f"GIT_{role}_NAME": "test" for role in ("AUTHOR", "COMMITTER")}
    who |= {f"GIT_{role}_EMAIL": "test@example.invalid" for role in ("AUTHOR", "COMMITTER")}
    options = {"env": os.environ | who, "capture_output": True, "text": True}
    done = subprocess.run(["bash", "-ec", commands], cwd=tmp_path / "tutorial", **options)
    assert done.returncode, done.stdout
    assert_shows(done.stdout, shown)

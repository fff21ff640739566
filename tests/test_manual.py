"""The commands of the tutorial and the how-to pages, and what they are said to print."""

import os
import re
import shlex
import subprocess

import pytest
from support import ROOT

from eldbench.config.machines import host_features

TUTORIAL = ROOT / "docs" / "tutorial.md"
HOW_TO = [page for page in sorted(ROOT.glob("docs/how-to/*.md")) if "```sh" in page.read_text()]
# What belongs to one computer: a time, a ratio and its verdict, a gap's last digit.
VARYING = r"\d+\.?\d*(?= s\b| us\b| +- +\de)|\S+ \+- \S+ slower|\d\.?\d*e-\d\d(?= +(to|\d{6}))"


def steps(page, language):
    text = page.read_text().replace("\\\n", "")
    found = re.findall(rf"```{language}\n([^`]*)```\n\n```text\n([^`]*)```", text)
    assert len(found) == text.count(f"```{language}\n") > 0
    return found


def files(page):
    """Code is named by its first line, and a table by the sentence before it."""
    code = re.findall(r"```\w+\n# (mine/\S+)\n([^`]*)```", page.read_text())
    return code + re.findall(r"`(\w+\.csv)`[^`]*:\n\n```text\n([^`]*)```", page.read_text())


def assert_shows(printed, shown):
    text = " ".join(printed.split())
    for line in set(shown.splitlines()) - {"..."}:
        parts = re.sub(VARYING, "...", line).split("...")
        assert re.search(".*".join(re.escape(" ".join(part.split())) for part in parts), text), line


@pytest.mark.parametrize("page", [TUTORIAL, *HOW_TO], ids=lambda page: page.stem)
def test_the_commands_print_what_is_shown(cli, page):
    if page == TUTORIAL and "sse3" not in host_features():
        pytest.skip("needs x86")
    for name, text in files(page):
        (cli.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (cli.folder / name).write_text(text)
    for commands, shown in steps(page, "sh"):
        printed = [
            cli(*shlex.split(line)[1:], "threads=1", "repeats=1", ELDBENCH_MACHINE="a")
            for line in commands.splitlines()
        ]
        assert_shows(printed[-1].stdout, shown)


@pytest.mark.skipif(not os.environ.get("ELDBENCH_SLOW_TESTS"), reason="builds two commits: minutes")
def test_the_regression_is_caught(tmp_path):
    subprocess.run(["git", "clone", "--quiet", ROOT, tmp_path], check=True)
    (tmp_path / "tutorial").mkdir()
    ((commands, shown),) = steps(TUTORIAL, "bash")
    who = {f"GIT_{role}_NAME": "test" for role in ("AUTHOR", "COMMITTER")}
    who |= {f"GIT_{role}_EMAIL": "test@example.invalid" for role in ("AUTHOR", "COMMITTER")}
    options = {"env": os.environ | who, "capture_output": True, "text": True}
    done = subprocess.run(["bash", "-ec", commands], cwd=tmp_path / "tutorial", **options)
    assert done.returncode, done.stdout
    assert_shows(done.stdout, shown)

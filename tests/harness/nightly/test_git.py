"""Checkouts that are not plain clones."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from eldbench.host.revision import git_revision
from eldbench.nightly.builds import Build
from eldbench.nightly.errors import CannotMeasure
from eldbench.nightly.repository import git


@pytest.fixture
def origin(tmp_path, monkeypatch):
    """A repository of two commits, whose file says which it is."""
    git("init", "--quiet", str(tmp_path / "origin"))
    monkeypatch.chdir(tmp_path / "origin")
    git("config", "uploadpack.allowFilter", "true")
    for text in ("old", "new"):
        Path("code.txt").write_text(text)
        git("add", "code.txt")
        git("-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", text)
    return tmp_path / "origin"


@pytest.fixture
def built_from(monkeypatch):
    """What pip would find in the folder that a commit is built from."""

    def pip(build, fault, *arguments):
        if arguments[0] == "install":
            shutil.copytree(arguments[-1], arguments[-2].removeprefix("--target="))

    def install(name):
        commit = git("rev-parse", name)
        Build(None, commit).install()
        return Path(".asv/builds", commit, "code.txt").read_text()

    monkeypatch.setattr(Build, "_pip", pip)
    return install


def test_under_a_hook_in_a_linked_worktree_the_users_head_stays(origin, built_from, monkeypatch):
    git("worktree", "add", "--quiet", "-b", "topic", "../linked")
    monkeypatch.chdir("../linked")
    monkeypatch.setenv("GIT_DIR", str(origin / ".git/worktrees/linked"))
    monkeypatch.setenv("GIT_INDEX_FILE", str(origin / ".git/worktrees/linked/index"))
    assert built_from("HEAD~1") == "old"
    state = subprocess.check_output(["git", "status", "-suno", "--branch"], text=True)
    assert state == "## topic\n"


def test_a_hooks_repository_is_not_taken_for_ours(origin, tmp_path, monkeypatch):
    head = git("rev-parse", "HEAD")
    git("init", "--quiet", str(tmp_path / "other"))
    monkeypatch.setenv("GIT_DIR", str(tmp_path / "other/.git"))
    assert git_revision(origin) == {"commit": head, "dirty": False}


@pytest.mark.parametrize("omitted", ["blob:none", "tree:0"])
def test_a_partial_clone_fetches_what_a_build_needs(origin, built_from, monkeypatch, omitted):
    monkeypatch.delenv("GIT_NO_LAZY_FETCH", raising=False)
    git("clone", "--quiet", f"--filter={omitted}", origin.as_uri(), "../partial")
    monkeypatch.chdir("../partial")
    assert built_from("HEAD~1") == "old"


@pytest.mark.skipif(sys.platform == "win32", reason="git's files are read-only there")
def test_files_that_cannot_be_fetched_blame_no_commit(origin, built_from, monkeypatch):
    git("clone", "--quiet", "--filter=blob:none", origin.as_uri(), "../partial")
    monkeypatch.chdir("../partial")
    os.rename(origin, origin.with_name("gone"))
    with pytest.raises(CannotMeasure, match="partial clone lacks 1 files"):
        built_from("HEAD~1")

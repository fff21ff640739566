"""The branch as git sees it, and which of its commits were accepted."""

import contextlib
import os
import re
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path

from eldbench.config.exits import UsageError
from eldbench.host.revision import without_repository
from eldbench.nightly.errors import CannotMeasure
from eldbench.store.series import scopes_touched
from eldbench.store.verdicts import Commit

ACCEPTED = "benchmarks/accepted.txt"
_NAMES = ("--name-only", "--no-renames")


def first_parents(tip: str, releases: Sequence[str] = ()) -> list[Commit]:
    options = ["--first-parent", "--diff-merges=first-parent", "--reverse", "--root", *_NAMES]
    log = git("log", *options, "--no-show-signature", "--format=%x00%H %cI %s", tip, "--")
    commits = []
    for position, entry in enumerate(log.split("\0")[1:]):
        heading, *paths = entry.split("\n")
        name, date, subject = f"{heading} ".split(" ", 2)
        scopes, is_release = scopes_touched(paths), name.startswith(tuple(releases))
        commits.append(Commit(name, position, subject.strip(), date, scopes, is_release))
    for named, added_by, reason in _acceptances(tip):
        by_name = [commit for commit in commits if named and commit.hash.startswith(named)]
        (by_name or [commit for commit in commits if commit.hash == added_by])[0].accepted = reason
    return commits


def scopes_between(old: str, new: str) -> list[str]:
    return scopes_touched(git("diff", *_NAMES, old, new, "--").split("\n"))


def _acceptances(tip: str) -> Iterator[tuple[str, str, str]]:
    """Give each line's hash if it starts with one, the commit that added it, and its reason.

    Without a hash it accepts that commit. So it outlives a rebase, and a commit can accept itself.
    """
    if not git("ls-tree", "--name-only", tip, "--", ACCEPTED):
        return
    options = ["--first-parent", "--line-porcelain", "--ignore-revs-file="]
    blame = git("blame", *options, tip, "--", ACCEPTED) + "\n"
    entry = r"^([0-9a-f]{40,}) \d+ (\d+)[^\n]*\n(?:[^\t][^\n]*\n)*\t([^\n]*)"
    for added_by, number, text in re.findall(entry, blame, re.MULTILINE):
        line = text.strip("\ufeff \t\r")
        if not line or line.startswith("#"):
            continue
        named = re.match(r"([0-9a-f]{7,})(?:[:\s]+|$)", line)
        reason = line[named.end() :] if named else line
        if not reason:
            raise UsageError(f"{ACCEPTED}, line {number}: give a reason after the commit")
        yield named[1] if named else "", added_by, reason


def resolve(name: str) -> str:
    try:
        return git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
    except UsageError:
        git("rev-parse", "--git-dir")  # outside a checkout, that is the cause to name
        raise UsageError(f"{name!r} names no commit in this checkout") from None


def is_ancestor(older: str, newer: str) -> bool:
    return not git("rev-list", "-1", f"{newer}..{older}", "--")


def fetch_files(commit: str) -> None:
    """In a partial clone, get all the commit's files. Our clones of it cannot."""

    def missing() -> int:
        objects = git("rev-list", "--objects", "--missing=print", "--no-walk", commit, "--")
        return sum(line.startswith("?") for line in objects.splitlines())

    if missing():
        with contextlib.suppress(UsageError):  # a diff fetches what it needs in one go
            nothing = git("hash-object", "-t", "tree", "--stdin")
            git("diff-tree", "-r", "--shortstat", nothing, commit)
        if count := missing():
            raise CannotMeasure(
                f"this partial clone lacks {count} files of {commit[:8]}, and cannot fetch them"
            )


def tracked_files(folder: Path) -> set[Path]:
    try:
        return {Path(name) for name in git("ls-files", "-z", "--", str(folder)).split("\0") if name}
    except UsageError:  # the folder lies outside the checkout
        return set()


def git(*arguments: str) -> str:
    done = subprocess.run(
        ["git", "-c", "core.quotePath=false", *arguments],
        env=without_repository(os.environ),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise UsageError(f"git {' '.join(arguments)}: {done.stderr.strip()}")
    return done.stdout.strip()

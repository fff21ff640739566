"""The branch as git sees it, and which of its commits were accepted."""

import contextlib
import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

from eldbench.config.exits import UsageError
from eldbench.host.revision import without_repository
from eldbench.nightly.errors import CannotMeasure

ACCEPTED = "benchmarks/accepted.txt"


@dataclass(frozen=True)
class Acceptance:
    commit: str
    reason: str


class Branch:
    def __init__(self, name: str) -> None:
        self.tip = resolve(name)
        self.commits = git("rev-list", "--first-parent", "--reverse", self.tip, "--").split()
        self.position = {commit: k for k, commit in enumerate(self.commits)}
        self._acceptances = sorted(self._read_acceptances(), key=lambda a: self.position[a.commit])

    def last_accepted(self, commit: str) -> str | None:
        """This commit or the nearest before it that was accepted."""
        at = self.position[commit]
        earlier = [a.commit for a in self._acceptances if self.position[a.commit] <= at]
        return earlier[-1] if earlier else None

    def acceptance_of(self, commit: str) -> Acceptance | None:
        """To accept a commit is to accept all that came before it."""
        at = self.position[commit]
        return next((a for a in self._acceptances if self.position[a.commit] >= at), None)

    def _read_acceptances(self) -> list[Acceptance]:
        """A line accepts the commit that it starts with or, failing that, the one that added it.

        So a line outlives a rebase or a squash, and a commit can accept itself.
        """
        if not git("ls-tree", "--name-only", self.tip, "--", ACCEPTED):
            return []
        options = ["--first-parent", "--line-porcelain", "--ignore-revs-file="]
        blame = git("blame", *options, self.tip, "--", ACCEPTED) + "\n"
        found = []
        entry = r"^([0-9a-f]{40,}) \d+ (\d+)[^\n]*\n(?:[^\t][^\n]*\n)*\t([^\n]*)"
        for added_by, number, text in re.findall(entry, blame, re.MULTILINE):
            line = text.strip("\ufeff \t\r")
            if not line or line.startswith("#"):
                continue
            named = re.match(r"([0-9a-f]{7,})(?:[:\s]+|$)", line)
            reason = line[named.end() :] if named else line
            if not reason:
                raise UsageError(f"{ACCEPTED}, line {number}: give a reason after the commit")
            matches = (commit for commit in self.commits if named and commit.startswith(named[1]))
            found.append(Acceptance(next(matches, added_by), reason))
        return found


def resolve(name: str) -> str:
    try:
        return git("rev-parse", "--verify", "--end-of-options", f"{name}^{{commit}}")
    except UsageError:
        git("rev-parse", "--git-dir")  # outside a checkout, that is the cause to name
        raise UsageError(f"{name!r} names no commit in this checkout") from None


def subject(commit: str) -> str:
    return git("log", "-1", "--no-show-signature", "--format=%s", commit, "--")


def is_ancestor(older: str, newer: str) -> bool:
    return not git("rev-list", "-1", f"{newer}..{older}", "--")


def fetch_files(commit: str) -> None:
    """In a partial clone, get all the commit's files. Our clones of it, and asv's, cannot."""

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
        ["git", *arguments],
        env=without_repository(os.environ),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise UsageError(f"git {' '.join(arguments)}: {done.stderr.strip()}")
    return done.stdout.strip()

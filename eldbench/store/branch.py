"""A branch's commits in order: which of them change what, and which are accepted."""

import bisect
import itertools

from eldbench.store.series import SCOPES, WHEEL
from eldbench.store.verdicts import Commit


class Branch:
    """Commits in a row, oldest first. `hashes` and `position` lead from one to the other."""

    def __init__(self, commits: list[Commit]) -> None:
        self.commits, self.tip = commits, commits[-1].hash if commits else ""
        self.hashes = [commit.hash for commit in commits]
        self.position = {commit.hash: k for k, commit in enumerate(commits)}
        self.states = {scope: _numbered(commits, scope) for scope in SCOPES}

    def state(self, commit: str, scope: str = WHEEL) -> int:
        """Give a number that the commits with the same files in the scope share."""
        return self.states[scope][self.position[commit]]

    def changing(self, after: str, last: str, scope: str = WHEEL) -> list[str]:
        """List the commits between the two, `last` included, that change the scope's files."""
        between = self.commits[self.position[after] + 1 : self.position[last] + 1]
        return [commit.hash for commit in between if scope in commit.scopes]

    def alike(self, commit: str, scope: str) -> list[str]:
        """List the commits whose files in the scope are this one's."""
        numbers, own = self.states[scope], self.state(commit, scope)
        return self.hashes[bisect.bisect_left(numbers, own) : bisect.bisect_right(numbers, own)]

    def origin(self, commit: str) -> str:
        """Find the commit that made this one's wheel what it is."""
        return self.alike(commit, WHEEL)[0]

    def parent(self, commit: str) -> str:
        return self.hashes[max(0, self.position[commit] - 1)]

    def excuse(self, commit: str) -> str | None:
        """Give the reason why the commit is accepted. To accept one is to accept all before it."""
        later = self.commits[self.position.get(commit, len(self.commits)) :]
        return next((each.accepted for each in later if each.accepted), None)


def _numbered(commits: list[Commit], scope: str) -> list[int]:
    """Number the commits so that those with the same files in the scope get the same number."""
    changes = (
        scope in commit.scopes or commit.position != parent.position + 1  # a gap may hide one
        for parent, commit in itertools.pairwise(commits)
    )
    return list(itertools.accumulate(changes, initial=0))

"""`make check`: HEAD against another commit, as a night on which HEAD is the one new commit."""

from pathlib import Path

from msgspec.structs import replace

from eldbench.config import exits
from eldbench.nightly.comparing import Comparer
from eldbench.nightly.errors import CannotMeasure
from eldbench.nightly.night import Tracker, next_night
from eldbench.nightly.project import Project
from eldbench.nightly.repository import first_parents, git, is_ancestor, scopes_between
from eldbench.output import terminal, verdicts
from eldbench.store.branch import Branch
from eldbench.store.files import write_text
from eldbench.store.timeline import Timeline
from eldbench.store.verdicts import Night

SUMMARY = Path(".asv", "check.md")
_CHECKS, _KEPT = Path(".asv", "checks"), 20  # their counts spare the next check its baseline's


def check(project: Project, base: str, patterns: list[str]) -> int:
    SUMMARY.unlink(missing_ok=True)
    night, branch = compare(project, base, patterns)
    lines, table = verdicts.conclusions(night, branch.excuse), verdicts.table(night)
    write_text(SUMMARY, verdicts.markdown(table, lines))
    table.show()
    terminal.say("\n".join([f"The summary is in {SUMMARY}.", *lines]))
    return exits.NOT_VERIFIED if verdicts.has_regression(night, branch.excuse) else exits.OK


def compare(project: Project, base: str, patterns: list[str]) -> tuple[Night, Branch]:
    branch = _from_base_to_head(base)
    night = next_night(project, branch, [])
    night.first = night.last = base
    earlier = [*Timeline(project.results).nights, *Timeline(_CHECKS).nights]
    comparer = Comparer(project, branch, night, earlier, keep=False)
    if fault := comparer.fault(base):
        raise CannotMeasure(f"There is nothing to compare with: on {base[:8]} {fault}")
    tracker = Tracker(night, branch, comparer, patterns or [r"^(counts|paired)\."], "")
    tracker.begin()
    night.spans = [span for span in night.spans if span.series in tracker.series]
    due = {span.series for span in night.spans}
    comparer.prepare(base, branch.tip, [name for name in tracker.series if name in due])
    for work in tracker.urgent():
        work()
    night.write(_CHECKS)
    for old in sorted(_CHECKS.glob("*/*"), key=lambda path: path.name)[:-_KEPT]:
        old.unlink()
    night.spans = []  # improvements, whose commit is no question here
    night.unchecked = tracker.unchecked()
    if git("status", "--porcelain", "--untracked-files=no"):
        night.unchecked.append("The changes that are not committed.")
    if not is_ancestor(base, branch.tip):
        remark = f"Whose a change is: {base[:8]} has commits that HEAD lacks. Rebase first."
        night.unchecked.append(remark)
    return night, branch


def _from_base_to_head(base: str) -> Branch:
    """Put a commit that is accepted since the base in between: only what follows it counts."""
    commits = first_parents("HEAD")
    accepted = [c for c in commits[:-1] if c.accepted and not is_ancestor(c.hash, base)][-1:]
    row = first_parents(base)
    for commit in (each for each in [*accepted, commits[-1]] if each.hash != base):
        scopes = scopes_between(row[-1].hash, commit.hash)
        # A span ends at a release, so each step is compared by itself.
        row.append(replace(commit, position=len(row), scopes=scopes, is_release=True))
    return Branch(row)

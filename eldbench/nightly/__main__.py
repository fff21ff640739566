import argparse
import re
import time
import traceback
from pathlib import Path

from filelock import FileLock, Timeout

from eldbench.analysis.regressions import is_bad
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.nightly import builds, check, dashboard
from eldbench.nightly.comparing import Comparer
from eldbench.nightly.errors import NOT_MEASURED, CannotMeasure
from eldbench.nightly.filling import Filler
from eldbench.nightly.night import Tracker, next_night
from eldbench.nightly.project import Project
from eldbench.nightly.repository import first_parents, resolve
from eldbench.output import terminal, verdicts
from eldbench.store.branch import Branch
from eldbench.store.timeline import Timeline

_LOCK = Path(".asv", "nightly.lock")


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m eldbench.nightly",
        description="Give the new commits their verdicts, and publish the dashboard.",
        epilog="Exit status: 1 for a regression, 2 for bad input, 3 if measuring itself failed.",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--since", metavar="COMMIT", help="also go through the earlier commits from here"
    )
    mode.add_argument(
        "--against", metavar="BASE", help="only compare HEAD with this commit, and store nothing"
    )
    parser.add_argument(
        "--bench", metavar="REGEX", action="append", default=[], help="only these benchmarks"
    )
    parser.add_argument(
        "--budget", metavar="MINUTES", type=float, default=60, help="start no work after this long"
    )
    arguments = parser.parse_args(words)
    if not arguments.budget >= 0:
        return terminal.refuse(f"--budget must be 0 or more minutes, not {arguments.budget:g}")
    try:
        for pattern in arguments.bench:
            re.compile(pattern)
        project = Project()
        _LOCK.parent.mkdir(exist_ok=True)
        if arguments.against is not None:
            return _check(project, arguments.against, arguments.bench)
        with FileLock(_LOCK, timeout=0):
            return _night(project, arguments.since, arguments.bench, arguments.budget)
    except Timeout:
        terminal.say("Another nightly run is at work in this checkout; leaving it to that one.")
        return exits.OK
    except re.error as error:
        return terminal.refuse(f"--bench {error.pattern!r} is no regular expression: {error}")
    except UsageError as error:
        return terminal.refuse(error)
    except (CannotMeasure, OSError) as error:
        terminal.note(verdicts.failure_line(str(error)))
        return NOT_MEASURED
    except KeyboardInterrupt:
        return exits.INTERRUPTED


def _check(project: Project, base: str, patterns: list[str]) -> int:
    base, lock = resolve(base), FileLock(_LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        terminal.note("Waiting for the run that is at work in this checkout.")
        lock.acquire()
    try:
        builds.prune()
        return check.check(project, base, patterns)
    finally:
        lock.release()


def _night(project: Project, since: str | None, patterns: list[str], minutes: float) -> int:
    deadline = time.monotonic() + 60 * minutes
    branch = Branch(first_parents(resolve(project.branch), project.releases))
    since = "" if since is None else resolve(since)
    if since and since not in branch.position:
        raise UsageError(f"{since[:8]} is not among the first parents of the branch's tip")
    builds.prune()
    timeline = Timeline(project.results)
    for damage in timeline.damaged:
        terminal.warn(damage)
    night = next_night(project, branch, timeline.nights)
    stored = {commit.hash: commit for commit in timeline.branch.commits}
    night.commits = [c for c in branch.commits if stored.get(c.hash) != c or c.hash == branch.tip]
    comparer = Comparer(project, branch, night, timeline.nights, keep=True)
    tracker = Tracker(night, branch, comparer, patterns, since)
    filler = Filler(night, branch, comparer, timeline, tracker, project.reference)
    try:
        tracker.begin()
        for work in filler.with_verdicts_first():
            if time.monotonic() >= deadline:
                terminal.note("The budget is spent. The next night goes on from here.")
                break
            work()
            night.unchecked = tracker.unchecked()
            night.write(project.results)
    except CannotMeasure as error:
        night.failures.append(str(error))
    night.unchecked = tracker.unchecked()
    filler.compare_computers()
    night.write(project.results)

    try:
        night.failures += dashboard.publish(project)
    except Exception as error:  # the verdicts must be told all the same
        terminal.note(traceback.format_exc())
        night.failures.append(f"the dashboard could not be built: {error!r}")
    if night.changes:
        verdicts.table(night).show()
    lines = verdicts.conclusions(night, branch.excuse)
    terminal.say("\n".join([f"The dashboard is in {project.pages}.", *lines]))
    is_news = any(is_bad(step.verdict) and not branch.excuse(step.commit) for step in night.steps)
    if night.failures and not is_news:
        return NOT_MEASURED
    return exits.NOT_VERIFIED if verdicts.has_regression(night, branch.excuse) else exits.OK


if __name__ == "__main__":
    raise SystemExit(main())

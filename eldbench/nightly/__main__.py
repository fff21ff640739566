import argparse
import re
from pathlib import Path

from filelock import FileLock, Timeout

from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.nightly import check, dashboard
from eldbench.nightly.ab_run import ABRun
from eldbench.nightly.branch import Branch, resolve
from eldbench.nightly.errors import NOT_MEASURED, CannotMeasure
from eldbench.nightly.night import Night, starting_point
from eldbench.nightly.project import Project
from eldbench.output import terminal, verdicts
from eldbench.output.front_page import BranchState
from eldbench.store.judgements import Judgement

_LOCK = Path(".asv", "nightly.lock")


def main(words: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m eldbench.nightly",
        description="Judge the commits not yet judged, and publish the dashboard.",
        epilog="Exit status: 1 for a regression, 2 for bad input, 3 if measuring itself failed.",
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--since", metavar="COMMIT", help="start here; by default, at this machine's oldest result"
    )
    mode.add_argument(
        "--against", metavar="BASE", help="only judge HEAD against this commit, and store nothing"
    )
    parser.add_argument(
        "--bench", metavar="REGEX", action="append", default=[], help="only these benchmarks"
    )
    arguments = parser.parse_args(words)
    try:
        for pattern in arguments.bench:
            re.compile(pattern)
        project = Project()
        _LOCK.parent.mkdir(exist_ok=True)
        if arguments.against is not None:
            return _check(project, arguments.against, arguments.bench)
        with FileLock(_LOCK, timeout=0):
            return _night(project, arguments.since, arguments.bench)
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
    branch, base, lock = Branch("HEAD"), resolve(base), FileLock(_LOCK)
    try:
        lock.acquire(timeout=0)
    except Timeout:
        terminal.note("Waiting for the run that is at work in this checkout.")
        lock.acquire()
    try:
        check.SUMMARY.unlink(missing_ok=True)
        ab_run = ABRun(project.python(), project.benchmarks, patterns)
        return check.check(ab_run, project.machine, branch, base)
    finally:
        lock.release()


def _night(project: Project, since: str | None, patterns: list[str]) -> int:
    branch = Branch(project.branch)
    start = starting_point(branch, resolve(since)) if since is not None else None
    project.register_machine()
    night = Night(project, branch, patterns)
    tonight: list[Judgement] = []
    failures = []
    try:
        for judgement in night.run(
            start, lambda: ABRun(project.python(), project.benchmarks, patterns)
        ):
            verdicts.table(judgement).show()
            tonight.append(judgement)
    except CannotMeasure as error:
        failures.append(str(error))

    judgements = night.judgements()
    acceptances = {j.commit: branch.acceptance_of(j.commit) for j in judgements}
    reasons = {commit: found.reason for commit, found in acceptances.items() if found}
    outcome = BranchState(
        branch.commits, judgements, tonight, night.open_regressions(), reasons, failures
    )
    failures += dashboard.publish(project, outcome)
    terminal.say("\n".join([f"The dashboard is in {project.pages}.", *outcome.lines()]))
    if failures and not outcome.new:
        return NOT_MEASURED
    return exits.NOT_VERIFIED if outcome.has_regression else exits.OK


if __name__ == "__main__":
    raise SystemExit(main())

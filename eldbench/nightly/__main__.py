import argparse
import fcntl
from pathlib import Path

from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.nightly import night
from eldbench.nightly.project import Project, git
from eldbench.running import terminal

_LOCK = Path(".asv", "nightly.lock")


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m eldbench.nightly",
        description="Measure the commits not yet measured, publish, and exit 1 on a regression.",
    )
    parser.add_argument(
        "--since", metavar="COMMIT", help="start here; by default, at this machine's oldest result"
    )
    parser.add_argument(
        "--bench", metavar="REGEX", action="append", default=[], help="only these benchmarks"
    )
    arguments = parser.parse_args()
    try:
        return _run(arguments.since, arguments.bench)
    except UsageError as error:
        return terminal.refuse(error)
    except KeyboardInterrupt:
        return exits.INTERRUPTED


def _run(since: str | None, benchmarks: list[str]) -> int:
    project = Project()
    if since is not None:
        since = git("rev-parse", "--verify", "--end-of-options", f"{since}^{{commit}}")
        if since not in project.commits():
            raise UsageError(f"{since[:8]} is not on the branch that asv.conf.json names")
    _LOCK.parent.mkdir(exist_ok=True)
    with _LOCK.open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            terminal.say("Another nightly run is at work in this checkout; leaving it to that one.")
            return exits.OK
        project.register_machine()
        problems = night.measure_new_commits(project, since, benchmarks) + night.publish(project)
    terminal.say(
        "\n".join([f"The dashboard is in {project.pages}.", *(problems or ["No regression."])])
    )
    return exits.NOT_VERIFIED if problems else exits.OK


if __name__ == "__main__":
    raise SystemExit(main())

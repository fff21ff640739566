"""The command line: hands it to Hydra, and turns whatever comes back into an exit status."""

import gc
import os
import secrets
import sys

from eldbench.config import exits
from eldbench.config.arguments import for_hydra
from eldbench.output import terminal
from eldbench.store.files import to_json


def main() -> int:
    gc.set_threshold(200_000)  # importing Numba would set off hundreds of fruitless collections
    try:
        return _version() if "--version" in sys.argv[1:] else _run()
    except KeyboardInterrupt:
        terminal.note("Interrupted.")
        return exits.INTERRUPTED
    finally:
        gc.freeze()  # spares the exit a search through Numba's many objects


def _version() -> int:
    from eldbench import __version__
    from eldbench.host.revision import our_revision

    found = our_revision()
    changes = ", with local changes" if found["dirty"] else ""
    commit = f" (commit {found['commit'][:8]}{changes})" if found["commit"] else ""
    terminal.say(f"eldbench {__version__}{commit}")
    return exits.OK


def _run() -> int:
    import hydra

    from eldbench.config.composing import HYDRA_ERRORS, LAUNCH_VARIABLE, explain, plain_run
    from eldbench.config.hydra_versions import VERSION_BASE, allow_lazy_help
    from eldbench.config.paths import CONF
    from eldbench.studies import sweeps
    from eldbench.tasks import run_job

    os.environ["HYDRA_FULL_ERROR"] = "1"  # makes Hydra raise, where it would print and exit with 1
    os.environ[LAUNCH_VARIABLE] = secrets.token_hex(4)  # part of a sweep folder's name
    sys.argv[1:] = for_hydra(sys.argv[1:])
    try:
        if (composed := plain_run(sys.argv[1:])) is not None:
            run_job(composed, sys.argv[1:])
        else:
            allow_lazy_help()
            hydra.main(str(CONF), "config", **VERSION_BASE)(run_job)()
    except SystemExit as done:
        return int(done.code or exits.OK)
    except HYDRA_ERRORS as error:
        return terminal.refuse(explain(error))
    except (exits.UsageError, OSError) as error:  # from setting a sweep up
        return terminal.refuse(error)
    except Exception as error:
        if sweeps.SweepWatcher.folder is None:
            raise
        terminal.note(f"error: the launcher lost a job. {error}")
        return max(exits.NOT_VERIFIED, _sum_up_the_sweep())
    return _sum_up_the_sweep()


def _sum_up_the_sweep() -> int:
    """The status is the worst of its jobs'."""
    from eldbench.studies.sweeps import SweepWatcher, endings

    if SweepWatcher.folder is None:
        return exits.OK
    jobs = endings(SweepWatcher.folder)
    records = [job.record for job in jobs if job.record]
    for understood in dict.fromkeys(tuple(record["understood"] or ()) for record in records):
        terminal.understood(understood)
    bad = [job for job in jobs if job.status != exits.OK]
    tally = f"{len(jobs) - len(bad)} of {len(jobs)} jobs succeeded."
    if reused := sum(bool(record.get("reused")) for record in records):
        tally += f" {reused} were stored earlier; resume=false measures afresh."
    if SweepWatcher.format == "json":
        print("".join(to_json(record, indent=None) for record in records), end="")
    tell = terminal.note if SweepWatcher.format == "json" else terminal.say
    tell("\n".join([tally, *(job.line for job in bad)]))
    return max((job.status for job in jobs), default=exits.NOT_VERIFIED)

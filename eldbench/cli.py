"""The command line: hands it to Hydra, and turns whatever comes back into an exit status."""

import gc
import os
import secrets
import sys

from eldbench.config import exits
from eldbench.running import terminal


def main() -> int:
    gc.set_threshold(200_000)  # importing Numba would set off hundreds of fruitless collections
    try:
        return _run()
    except KeyboardInterrupt:
        terminal.note("Interrupted.")
        return exits.INTERRUPTED
    finally:
        gc.freeze()  # spares the exit a search through Numba's many objects


def _run() -> int:
    import hydra

    from eldbench.config.composing import HYDRA_ERRORS, SWEEP_FLAGS, explain, quote_paths
    from eldbench.config.paths import CONF
    from eldbench.jobs import run_job
    from eldbench.running import sweeps

    os.environ["HYDRA_FULL_ERROR"] = "1"  # makes Hydra raise, where it would print and exit with 1
    os.environ["ELDBENCH_LAUNCH"] = secrets.token_hex(4)  # part of a sweep folder's name
    # Hydra's parser refuses overrides on both sides of a flag, so -m goes first.
    sys.argv[1:] = sorted(quote_paths(sys.argv[1:]), key=lambda word: word not in SWEEP_FLAGS)
    try:
        hydra.main(str(CONF), "config", version_base="1.3")(run_job)()
    except SystemExit as done:
        return int(done.code or exits.OK)
    except HYDRA_ERRORS as error:
        return terminal.refuse(explain(error))
    except (exits.UsageError, OSError) as error:  # from setting a sweep up
        return terminal.refuse(error)
    except Exception as error:
        if sweeps.SweepWatcher.folder is None:
            raise
        terminal.note(f"error: the launcher lost a job; the same command resumes. {error}")
        return max(exits.NOT_VERIFIED, sweeps.conclude(sweeps.SweepWatcher.folder))
    folder = sweeps.SweepWatcher.folder
    return exits.OK if folder is None else sweeps.conclude(folder)

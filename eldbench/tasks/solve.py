"""Solve, verify, print, store."""

from eld.solvers.base import Controls
from eldbench import running, terminal
from eldbench.config import Config
from eldbench.records import exit_status
from eldbench.storage import to_json
from eldbench.summary import summary


def run(config: Config) -> int:
    if not config.solver.uses_eps_x and config.eps_x != Controls.eps_x:
        terminal.warn(
            f"eps_x has no effect on solver={config.solver_name}, which has its own stop test"
        )
    record = running.run(config)
    if config.format == "json":
        terminal.note(summary(record))
        print(to_json(record), end="")
    else:
        terminal.say(summary(record))
    return exit_status(record)

"""Solve, verify, print, store."""

from eld.solvers.base import Controls
from eldbench.config.schema import Config
from eldbench.output.summary import summary
from eldbench.running import single as running
from eldbench.running import terminal
from eldbench.store.files import to_json
from eldbench.store.record import exit_status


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

"""Solve, verify, print, store."""

from eld.solvers.base import Controls
from eldbench.config.schema import Config
from eldbench.output import terminal
from eldbench.output.summary import present_record, summary
from eldbench.store.record import Run
from eldbench.studies import single


def run(config: Config) -> int:
    record = single.run(config)
    unused = isinstance(record, Run) and not record.solver_info.uses_eps_x
    if unused and config.eps_x != Controls.eps_x:
        terminal.warn(
            f"eps_x has no effect on solver={config.solver_name}, which has its own stop test"
        )
    present_record(config.format, record.to_dict(), summary(record))
    return record.exit_status

"""Who takes part in a contest, and with which settings."""

from dataclasses import replace

from eld.solvers.function import FunctionSolver
from eldbench.config.composing import compose
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.config.solvers import parse_solver

EVERY_PEER = (
    *("ralgb5", "ralgb5_serial", "floor", "tuned", "dual"),
    *("blas", "numpy", "intvalpy", "octave", "piqp", "clarabel", "osqp", "highs"),
)


def entrants(config: Config, usual: list[str] | None) -> list[Config]:
    """Those of peers.only; else the usual ones, and a function that `solver=` chose."""
    names = config.peers.only or [*(usual or EVERY_PEER)]
    if not config.peers.only and isinstance(config.solver, FunctionSolver):
        names.append(config.solver_name)
    limits = replace(
        config,
        time_limit=config.peers.time_limit,
        verify=replace(config.verify, max_gap=config.peers.max_gap),
    )
    found = [_with_solver(limits, name) for name in dict.fromkeys(names)]
    for k, entrant in enumerate(found):
        if any(other.solver_name == entrant.solver_name for other in found[:k]):
            raise UsageError(
                f"Two solvers are named {entrant.solver_name!r}: give each its own `name`."
            )
    return found


def _with_solver(config: Config, name: str) -> Config:
    if name == config.solver_name:
        return config
    section = compose(f"solver={name}").solver_section()
    if section.get("method") == config.method == "ralgb5":  # all its ports get the same settings
        section |= {k: v for k, v in config.solver_settings.items() if k in section}
    return replace(config, **vars(parse_solver(section)))

"""Other solvers on the same problem, in the same run."""

from dataclasses import replace
from datetime import UTC, datetime

from eld import Dual, Ralgb5
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config, did_you_mean
from eldbench.peers import stored
from eldbench.peers.base import Request
from eldbench.peers.contest import Referee, run_contest
from eldbench.peers.roster import PEERS
from eldbench.running import provenance, terminal
from eldbench.running import single as running
from eldbench.store.files import ensure_folder, to_json, unique_name, write_text
from eldbench.store.record import SCHEMA
from eldbench.tasks import present

_ROUNDS = 3
_OURS = ("ralgb5", "ralgb5_serial", "tuned", "dual")


def run(config: Config) -> int:
    names = list(dict.fromkeys(config.peers.only or PEERS))
    for name in names:
        if name not in PEERS:
            raise UsageError(f"There is no peer named {name!r}. {did_you_mean(name, list(PEERS))}")
    config.machine.check_host()
    if config.machine.compiler_environment():
        raise UsageError(
            f"task=peers cannot hold other solvers to machine.isa={config.machine.isa}"
        )
    ensure_folder(config.results)

    system, _ = running.load(replace(config, solver=Dual()))  # the widest limit on size
    paper = config.solver if isinstance(config.solver, Ralgb5) else Ralgb5()
    threads, rounds = config.machine.allowed_threads(config.threads), config.repeats or _ROUNDS
    request = Request(system, paper, config.eps_x, threads, config.peers.time_limit)
    referee = Referee(request, replace(config.verify, max_gap=config.peers.max_gap))
    with config.machine.pinned():
        results = run_contest([PEERS[name] for name in names], request, referee, rounds)

    linear = int((system.a == 0).sum())
    size = f"{system.units} units" + (f" ({linear} linear)" if linear else "")
    contest = {
        "schema": SCHEMA,
        "created": datetime.now(UTC).isoformat(timespec="microseconds"),
        "title": f"{config.problem.name}: {size} x {system.periods} periods",
        "note": config.problem.note,
        "units": system.units,
        "periods": system.periods,
        "n": system.n,
        "data_sha256": system.sha256(),
        "optimum": referee.optimum,
        "verified_by": referee.standard,
        "threads": threads,
        "rounds": rounds,
        "results": results,
        "config": config.to_dict(),
        "environment": provenance.environment(),
    }
    path = (
        config.results / "peers" / (unique_name(config.problem.name, str(system.n)) + stored.SUFFIX)
    )
    write_text(path, to_json(contest))
    tables = map(stored.table, stored.newest_contests(config.results))
    write_text(config.results / "peers.md", "\n".join(table.markdown() for table in tables))
    present(config, contest, [stored.table(contest)])
    terminal.note(f"Stored in {path}")
    ours_wrong = any(r["peer"] in _OURS and r["outcome"] == "NOT VERIFIED" for r in results)
    return exits.NOT_VERIFIED if ours_wrong else exits.OK

"""Solvers side by side, on one problem or on a set."""

import dataclasses

from eldbench.analysis.call_profiles import CallStandings
from eldbench.analysis.profiles import Standings
from eldbench.config import exits
from eldbench.config.schema import Config
from eldbench.config.sets import load_set
from eldbench.output import benchmark_figures, benchmark_tables, terminal
from eldbench.output.tables import present
from eldbench.store.files import write_text
from eldbench.store.instances import instance_of, newest_instances
from eldbench.store.reading import all_records
from eldbench.store.record import PROBLEM_FAULT, TIME_LIMIT, Record, Run
from eldbench.studies.benchmark import run_benchmark

_PLOT = "peers.svg"


def run(config: Config) -> int:
    name = config.peers.set
    problems, usual = load_set(name) if name else ([config.problem], None)
    instances, status = [], exits.OK
    for records in run_benchmark(config, problems, usual):
        instances.append(instance_of(records))
        if name:
            origin = " (stored earlier)" if records[0].reused else ""
            origin += f" is refused: {instances[-1].refusal}" if instances[-1].refusal else ""
            terminal.note(f"{len(instances)} of {len(problems)}: {instances[-1].title}{origin}")
        ours: list[Record] = [
            r for r in records if isinstance(r, Run) and r.method and r.status != TIME_LIMIT
        ]
        ours += [r for r in records if instances[-1].refusal or r.status == PROBLEM_FAULT]
        status = max([status, *(record.exit_status for record in ours)])

    stored = newest_instances(all_records(config.results), config.results)
    write_text(config.results / "peers.md", benchmark_tables.markdown(stored))
    if name:
        standings = Standings(name, instances, len(problems))
        data = {"set": name, "standings": standings.rows()}
        counted = CallStandings(standings)
        data |= {"calls": counted.rows()} if counted.solvers else {}
        data |= {"problems": [dataclasses.asdict(instance) for instance in instances]}
        present(config.format, data, benchmark_tables.of_set(standings))
        plot = benchmark_figures.of_set(standings)
    else:
        present(
            config.format,
            dataclasses.asdict(instances[0]),
            [benchmark_tables.of_instance(instances[0])],
        )
        plot = benchmark_figures.convergence(instances[0])
    (config.results / _PLOT).unlink(missing_ok=True)
    if plot:
        write_text(config.results / _PLOT, plot)
    terminal.note(f"Stored in {config.results}: runs/, {f'{_PLOT}, ' * bool(plot)}peers.md.")
    return status

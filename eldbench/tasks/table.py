"""Regenerate the paper's table."""

from dataclasses import replace

from eldbench.config import exits
from eldbench.config.schema import Config
from eldbench.output import paper_table
from eldbench.output.summary import one_line
from eldbench.running import single as running
from eldbench.running import terminal
from eldbench.store.files import dicts_to_csv, write_text
from eldbench.store.record import FAILED, Record, exit_status
from eldbench.tasks import present


def run(config: Config) -> int:
    config.machine.check_host()
    groups = [
        [measure_row(row)]
        + [
            measure_row(replace(row, start=row.start + k, repeats=1))
            for k in range(1, config.starts)
        ]
        for row in list(paper_table.row_configs(config))
    ]
    records = [group[0] for group in groups]
    outputs = {"table": (paper_table.data_rows(records), paper_table.table(records))}
    solved = [[record for record in group if record["status"] != FAILED] for group in groups]
    if config.starts > 1 and (solved := [group for group in solved if group]):
        outputs["spread"] = paper_table.spread_rows(solved), paper_table.spread_table(solved)

    for name, (rows, table) in outputs.items():
        write_text(config.results / f"{name}.csv", dicts_to_csv(rows))
        write_text(config.results / f"{name}.md", table.markdown())
        write_text(config.results / f"{name}.tex", table.latex())
    present(
        config,
        {name: rows for name, (rows, _) in outputs.items()},
        [t for _, t in outputs.values()],
    )
    terminal.note(f"Written to {config.results}: {' and '.join(outputs)} as .csv, .md and .tex.")
    if any(record.get("reused") for group in groups for record in group):
        terminal.note("Runs that were stored earlier were reused; resume=false measures afresh.")
    return max(exit_status(record) for group in groups for record in group)


def measure_row(config: Config) -> Record:
    try:
        record = running.run(config, resume=config.resume)
    except Exception as error:  # the other rows go on
        record = running.store_failure(config.to_dict(), error) | {"eps_x": config.eps_x}
    terminal.note(
        f"{config.problem.name} eps_x={config.eps_x:g} start={config.start}: {one_line(record)}"
    )
    if exit_status(record) == exits.INTERRUPTED:
        raise KeyboardInterrupt
    return record

"""Regenerate the paper's table."""

from eldbench.config.schema import Config
from eldbench.output import paper_table, terminal
from eldbench.output.summary import row_line
from eldbench.output.tables import present
from eldbench.store.files import write_text
from eldbench.studies.table import measure_rows, other_starts, row_configs


def run(config: Config) -> int:
    rows = row_configs(config)
    with terminal.steps("The table") as advance:
        records = measure_rows(rows, advance)
    groups = []
    for row, record in zip(rows, records, strict=True):
        terminal.note(row_line(record))
        groups.append([record])
        for other in other_starts(row, range(row.start + 1, row.start + config.starts)):
            terminal.note(row_line(other))
            groups[-1].append(other)

    outputs = paper_table.outputs(groups)
    for name, text in paper_table.files(groups).items():
        write_text(config.results / name, text)
    present(
        config.format,
        {name: data for name, (data, _) in outputs.items()},
        [table for _, table in outputs.values()],
    )
    terminal.note(f"Written to {config.results}: {' and '.join(outputs)} as .csv, .md and .tex.")
    if any(record.reused for group in groups for record in group):
        terminal.note("Runs that were stored earlier were reused; resume=false measures afresh.")
    return max(record.exit_status for group in groups for record in group)

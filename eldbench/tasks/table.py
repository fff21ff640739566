"""Regenerate the paper's table."""

from eldbench.analysis.frames import frame_of
from eldbench.config.schema import Config
from eldbench.output import paper_table, terminal
from eldbench.output.summary import row_line, understood
from eldbench.output.tables import present
from eldbench.store.files import write_text
from eldbench.studies import experiments
from eldbench.studies.planning import row_configs
from eldbench.studies.schedules import Interleaved
from eldbench.tasks import study_for


def run(config: Config) -> int:
    with study_for(config, resumes=True) as study:
        rows = experiments.table_cases(study, row_configs(config))
        records = experiments.table(study, rows, Interleaved(config))
        terminal.understood(understood(records))
        terminal.note("\n".join(map(row_line, records)))
        starts = range(config.start + 1, config.start + config.starts)
        for record in experiments.from_other_starts(study, rows, starts):
            terminal.note(row_line(record))
            records.append(record)

    outputs = paper_table.outputs(frame_of(records))
    for name, text in paper_table.files(outputs).items():
        write_text(config.results / name, text)
    present(
        config.format,
        {name: data for name, (data, _) in outputs.items()},
        [table for _, table in outputs.values()],
    )
    terminal.note(f"Written to {config.results}: {' and '.join(outputs)} as .csv, .md and .tex.")
    if any(record.reused for record in records):
        terminal.note("Runs that were stored earlier were reused; resume=false measures afresh.")
    return max(record.exit_status for record in records)

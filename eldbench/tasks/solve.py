"""Solve, verify, print, store."""

from typing import Any

from eldbench.config.schema import Config
from eldbench.output import terminal
from eldbench.output.summary import summary
from eldbench.store.files import to_json
from eldbench.studies import experiments
from eldbench.tasks import study_for


def run(config: Config) -> int:
    with study_for(config, resumes=False) as study:
        try:
            record = experiments.solve(study, config)
        except KeyboardInterrupt:
            if not study.records:
                raise
            (record,) = study.records  # with its best point
    if record.solver != config.solver_name:
        terminal.note(f"solver={record.solver} has the settings for this kind of problem.")
    present_record(config.format, record.to_dict(), summary(record))
    return record.exit_status


def present_record(style: str, data: dict[str, Any], text: str) -> None:
    """As JSON, the record has standard output to itself."""
    if style == "json":
        terminal.note(text)
        print(to_json(data), end="")
    else:
        terminal.say(text)

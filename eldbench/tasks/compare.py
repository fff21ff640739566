"""Machines side by side, from everything that is stored below results_dir."""

from eldbench.analysis.comparison import Comparison
from eldbench.analysis.measurements import from_history, from_records
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.running import terminal
from eldbench.store.files import dicts_to_csv, write_text
from eldbench.store.history import all_history
from eldbench.store.record import all_records
from eldbench.tasks import present


def run(config: Config) -> int:
    records, history = all_records(config.results), all_history(config.results)
    runs = list(from_records(records))
    comparison = Comparison([*runs, *from_history(history)])
    if not comparison.cases:
        raise UsageError(f"No verified run is stored below {config.results}. Run task=table first.")
    rows, tables = comparison.rows(), comparison.tables()
    write_text(config.results / "compare.csv", dicts_to_csv(rows))
    write_text(config.results / "compare.md", "\n".join(table.markdown() for table in tables))
    present(config, rows, tables)
    if len(runs) < len(records):
        terminal.note(f"{len(records) - len(runs)} unverified or unfinished runs are left out.")
    terminal.note(f"Written to {config.results}: compare.csv and compare.md.")
    return exits.OK

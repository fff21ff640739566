"""Machines side by side, from everything that is stored below results_dir."""

from eldbench.analysis.comparison import Comparison
from eldbench.analysis.measurements import from_history, from_runs
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.config.unused_keys import check_keys
from eldbench.output import comparison_tables, roofline_tables, terminal
from eldbench.output.tables import present
from eldbench.store.files import dicts_to_csv, write_text
from eldbench.store.history import all_history
from eldbench.store.machine_file import all_machines, with_rows
from eldbench.store.reading import all_records, finished_runs


def run(config: Config) -> int:
    check_keys(config, resumes=False)
    machines, history = all_machines(config.results), all_history(config.results)
    records = with_rows(all_records(config.results), machines)
    runs = list(from_runs(finished_runs(records)))
    comparison = Comparison([*runs, *from_history(history)])
    if not comparison.cases:
        raise UsageError(f"No verified run is stored below {config.results}. Run task=table first.")
    rows, tables = (
        comparison.rows(),
        comparison_tables.tables(comparison) + roofline_tables.tables(machines),
    )
    texts = {
        "compare.csv": dicts_to_csv(rows),
        "compare.md": "\n".join(table.markdown() for table in tables),
    }
    if machines:
        texts["compare.limits.csv"] = dicts_to_csv(roofline_tables.data_rows(machines))
    if comparison.overall():
        from eldbench.output.machine_figures import ratio_chart

        texts["compare.svg"] = ratio_chart(comparison)
    for outdated in {"compare.svg", "compare.limits.csv"} - texts.keys():
        (config.results / outdated).unlink(missing_ok=True)
    for name, text in texts.items():
        write_text(config.results / name, text)
    present(config.format, rows, tables)
    for line in roofline_tables.warnings(machines):
        terminal.warn(line)
    if len(runs) < len(records):
        terminal.note(f"{len(records) - len(runs)} unverified or unfinished runs are left out.")
    terminal.note(f"Written to {config.results}: {', '.join(texts)}.")
    return exits.OK

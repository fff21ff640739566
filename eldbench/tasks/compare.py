"""Computers side by side, from everything that is stored below results_dir."""

from eldbench.analysis.comparison import Comparison
from eldbench.analysis.frames import frame_of
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.config.unused_keys import check_keys
from eldbench.output import comparison_tables, machine_tables, terminal
from eldbench.output.tables import present
from eldbench.store.files import dicts_to_csv, write_text
from eldbench.store.history import all_history
from eldbench.store.machine_file import all_machines, with_rows
from eldbench.store.reading import all_records


def run(config: Config) -> int:
    check_keys(config, resumes=False)
    machines = all_machines(config.results)
    frame = frame_of(with_rows(all_records(config.results), machines))
    comparison = Comparison(frame, all_history(config.results))
    if not comparison.cases:
        raise UsageError(f"No verified run is stored below {config.results}. Run task=table first.")
    rows, lead = comparison.rows(), comparison_tables.by_computer(comparison)
    tables = [lead, *machine_tables.tables(machines), comparison_tables.whole_solves(comparison)]
    texts = {
        "compare.md": "\n".join(table.markdown() for table in tables),
        "compare.table.csv": dicts_to_csv(comparison_tables.data_rows(comparison)),
        "compare.table.tex": lead.latex(),
        "compare.csv": dicts_to_csv(rows),
    }
    if machines:
        texts["compare.limits.csv"] = dicts_to_csv(machine_tables.data_rows(machines))
    if comparison.overall():
        from eldbench.output.machine_figures import ratio_chart

        texts["compare.svg"] = ratio_chart(comparison)
    for outdated in {"compare.svg", "compare.limits.csv"} - texts.keys():
        (config.results / outdated).unlink(missing_ok=True)
    for name, text in texts.items():
        write_text(config.results / name, text)
    present(config.format, rows, tables)
    for line in machine_tables.warnings(machines):
        terminal.warn(line)
    if comparison.unverified:
        terminal.note(f"{comparison.unverified} unverified or unfinished runs are left out.")
    terminal.note(f"Written to {config.results}: {', '.join(texts)}.")
    return exits.OK

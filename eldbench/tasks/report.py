"""Write the HTML report. Rows that are not stored, or all with resume=false, are measured first."""

from dataclasses import replace

from eldbench.analysis.claims import Groups
from eldbench.config import exits
from eldbench.config.schema import Config
from eldbench.output import paper_table
from eldbench.output.report import render
from eldbench.running import provenance, terminal
from eldbench.running import single as running
from eldbench.store.files import write_text
from eldbench.store.record import Record, all_records, ran_to_its_end
from eldbench.tasks import present


def run(config: Config) -> int:
    records = all_records(config.results)
    groups: Groups = {}
    for row in paper_table.row_configs(config):
        group = _stored_starts(records, row)
        if not (group and config.resume):
            terminal.note(f"Measuring {row.problem.name} at eps_x={row.eps_x:g}.")
            records.append(running.run(row))
            if records[-1]["status"] == "interrupted":
                return exits.INTERRUPTED
            group = _stored_starts(records, row) or records[-1:]
        groups[row.problem.name, row.eps_x] = group

    path = config.results / "report.html"
    write_text(path, render(groups, records, config.results))
    present(config, {"report": str(path)}, [])
    terminal.note(f"Written to {path}")
    return (
        exits.OK if all(group[0]["verified"] for group in groups.values()) else exits.NOT_VERIFIED
    )


def _stored_starts(records: list[Record], row: Config) -> list[Record]:
    """The row's newest serial run, this computer's if any, and its runs from other starts."""
    data = running.load(row)[0].sha256()
    matching = [
        record
        for record in records
        if ran_to_its_end(record)
        and record["eps_x"] == row.eps_x
        and record["problem"] == row.problem.name
        and record["case_id"]
        == provenance.case_id(replace(row, start=record["config"]["start"]), data)
    ]
    timed = [
        record
        for record in matching
        if record["config"]["start"] == row.start
        and record["machine"] == row.machine.name
        and not record["concurrent"]
    ]
    if not timed:
        return []
    host = provenance.host_name()
    first = max(
        timed, key=lambda record: (record["environment"]["host"] == host, record["created"])
    )
    others = {
        record["config"]["start"]: record
        for record in matching
        if record["environment"]["source_id"] == first["environment"]["source_id"]
        and record["config"]["start"] != row.start
    }
    return [first, *others.values()]

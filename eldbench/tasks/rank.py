"""Rank solver settings by their iterations, against the paper's method on the same data."""

from eldbench.analysis.frames import frame_of
from eldbench.analysis.ranking import ranking
from eldbench.config import exits
from eldbench.config.exits import UsageError
from eldbench.config.schema import Config
from eldbench.config.unused_keys import check_keys
from eldbench.config.wording import counted
from eldbench.host import provenance
from eldbench.output.tables import Table, number, present
from eldbench.store.reading import all_records, finished_runs

_STYLES = {"settings": "", "runs": "d", "verified": "d", "worst_gap": ".1e", "paired": "d"}
_STYLES |= {"ratio": ".3f", "median_ratio": ".3f", "worst_ratio": ".2f"}
_NOTE = (
    "Runs are paired where ralgb5 at eps_x = 1e-6 stopped by itself, verified, on the same "
    "data and start. The ratio is the geometric mean of (iterations + 1) over ralgb5's."
)


def run(config: Config) -> int:
    check_keys(config, resumes=False)
    runs = frame_of(finished_runs(all_records(config.results)))
    current = runs[runs["environment.source_id"] == provenance.source_id()]
    rows = ranking(current)
    if not rows:
        raise UsageError(f"No run of the present code is stored below {config.results}.")
    cells = [[number(row[key], style) for key, style in _STYLES.items()] for row in rows]
    header = [key.replace("_", " ") for key in _STYLES]
    notes, left_out = [_NOTE], len(runs) - len(current)
    if left_out:
        notes.append(f"Left out: {counted(left_out, 'run')} from other versions of the solvers.")
    table = Table("Iterations against the paper's method", header, cells, notes)
    present(config.format, rows, [table])
    return exits.OK

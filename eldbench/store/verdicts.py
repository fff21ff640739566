"""What one night measured and found. docs/reference/nightly.md describes the file.

A night writes one new file and changes no other, so histories merge by copying their files.
"""

import json
from pathlib import Path

import msgspec
from msgspec.structs import replace

from eldbench.store.computer import Computer
from eldbench.store.files import write_text

SUFFIX = ".verdicts"  # asv would take a .json file for one of its own
FORMAT = 2
SKIPPED = "skipped"  # in place of a value, where a commit or a computer lacks what a series needs

Value = float | str  # a number, or why there is none


class _Stored(msgspec.Struct, omit_defaults=True):
    pass


class Commit(_Stored):
    hash: str
    position: int  # among the branch's first parents, from 0
    subject: str = ""
    date: str = ""
    scopes: list[str] = []  # those of store/series.py whose files it changes
    is_release: bool = False
    accepted: str = ""  # the reason, if benchmarks/accepted.txt accepts this very commit


class Change(_Stored):
    """One series at `commit` against `base`, on one computer. The ratio is new over old."""

    series: str
    base: str
    verdict: str
    ratio: float | None = None
    low: float | None = None  # with `high`, a timing's interval
    high: float | None = None
    note: str = ""
    commit: str = ""


class Regression(_Stored):
    since: str  # the commit that is blamed
    change: Change  # the latest comparison that showed it


class Span(_Stored):
    """The commits after `base` up to `end`, for which a series still awaits its verdict."""

    series: str
    base: str
    end: str
    # Once the ends are known to differ, bisection looks after `good` and up to `bad`.
    moved: Change | None = None
    good: str = ""
    bad: str = ""
    skipped: list[str] = []  # commits on which the series cannot be measured


class Night(_Stored, kw_only=True):
    format: int
    created: str
    machine: str  # asv's name for the computer, and the file's folder
    computer: Computer
    versions: dict[str, str] = {}  # of the libraries and the suites
    tip: str
    commits: list[Commit] = []  # the tip, and those that no earlier night has stored

    values: dict[str, dict[str, Value]] = {}  # by commit, and then by series
    to_reference: list[Change] = []  # paired timings against the fixed release
    changes: list[Change] = []  # verdicts, without those of asv's series that did not move
    steps: list[Change] = []  # the moves that were traced to a commit
    unchecked: list[str] = []  # what got no verdict, and why
    failures: list[str] = []  # of measuring itself

    # Where the next night goes on. After `first` and up to `last`, only the spans lack verdicts.
    first: str
    last: str
    open: list[Regression] = []
    spans: list[Span] = []
    drift: dict[str, Change] = {}  # by series, the product of its ratios since it last moved

    def write(self, results: Path) -> None:
        stamp = "".join(filter(str.isdigit, self.created))
        path = results / self.machine / f"{stamp[:8]}T{stamp[8:20]}-{self.tip[:8]}{SUFFIX}"
        write_text(path, msgspec.json.encode(self).decode() + "\n")


class _Header(msgspec.Struct):
    format: int


class _Format1(msgspec.Struct):
    """One commit's verdicts, as releases up to 761716c stored them."""

    commit: str
    subject: str
    machine: str
    created: str
    parent: str | None
    only: list[str]
    changes: list[Change]
    open: list[Regression]
    unchecked: list[str]


def read_night(path: Path) -> Night:
    """Raises OSError, or ValueError for a file that is damaged or from a newer release."""
    content = path.read_bytes()
    try:
        version = msgspec.json.decode(content, type=_Header).format
        if version == 1:
            return _from_format_1(msgspec.json.decode(content, type=_Format1), path.parent)
        if version != FORMAT:
            raise ValueError(f"format {version} is not known")
        return msgspec.json.decode(content, type=Night)
    except msgspec.DecodeError as error:
        raise ValueError(str(error)) from None


def computer_of(folder: Path) -> Computer:
    """Read what asv's machine.json tells, which is neither microarchitecture nor vector set."""
    try:
        told = json.loads((folder / "machine.json").read_bytes())
        cpu, cores = str(told["cpu"]), int(told["num_cpu"])
    except (OSError, ValueError, LookupError, TypeError):
        cpu, cores = "", 0
    return Computer(cpu=cpu or folder.name, microarchitecture="", isa="", cores=cores)


def _from_format_1(old: _Format1, folder: Path) -> Night:
    for change in old.changes:
        change.commit = old.commit
    parent = old.parent or old.commit
    return Night(
        format=FORMAT,
        created=old.created,
        machine=old.machine,
        computer=computer_of(folder),
        tip=old.commit,
        commits=[Commit(old.commit, -1, old.subject, old.created)],  # its place is not known
        changes=old.changes,
        steps=[replace(r.change, commit=r.since) for r in old.open if r.since == old.commit],
        unchecked=old.unchecked,
        first=parent,
        last=parent if old.only else old.commit,
        open=old.open,
    )

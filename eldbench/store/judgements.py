"""What the nightly found for a commit. It is kept beside asv's results, as JSON."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from eldbench.store.files import to_json
from eldbench.store.reading import skip

SUFFIX = ".verdicts"  # asv would take a .json file for one of its own
_FORMAT = 1


@dataclass(frozen=True)
class Change:
    """One series of a commit against a baseline. The ratio is new over old."""

    series: str
    base: str  # a commit; empty for a failure
    verdict: str
    ratio: float | None = None
    low: float | None = None  # with `high`, a timing's interval
    high: float | None = None
    note: str = ""


@dataclass(frozen=True)
class Regression:
    since: str  # the commit at which it was first seen
    change: Change  # the latest measurement that showed it


@dataclass(frozen=True)
class Judgement:
    commit: str
    subject: str
    machine: str
    created: str
    parent: str | None = None  # the nearest earlier commit that builds, or `make check`'s BASE
    accepted: str | None = None
    only: list[str] = field(default_factory=list)  # the patterns of --bench
    changes: list[Change] = field(default_factory=list)
    open: list[Regression] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)

    @property
    def new(self) -> list[Regression]:
        return [regression for regression in self.open if regression.since == self.commit]

    def path(self, results: Path) -> Path:
        return results / self.machine / f"{self.commit[:8]}{SUFFIX}"

    def to_json(self) -> str:
        return to_json({"format": _FORMAT} | asdict(self))


def all_judgements(results: Path) -> list[Judgement]:
    """Oldest first. A damaged file is skipped, so that its commit is judged again."""
    found = []
    for path in sorted(results.glob(f"*/*{SUFFIX}")):
        try:
            found.append(_read(path))
        except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
            skip(f"{path} is damaged: {error!r}")
    return sorted(found, key=lambda judgement: judgement.created)


def _read(path: Path) -> Judgement:
    values = json.loads(path.read_text(encoding="utf-8"))
    if (version := values.pop("format")) != _FORMAT:
        raise ValueError(f"format {version} is not known")
    values["changes"] = [Change(**change) for change in values["changes"]]
    values["open"] = [Regression(r["since"], Change(**r["change"])) for r in values["open"]]
    return Judgement(**values)

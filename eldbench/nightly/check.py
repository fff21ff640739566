"""`make check`: HEAD against another commit, without touching the history."""

from dataclasses import replace
from pathlib import Path

from eldbench.config import exits
from eldbench.nightly.ab_run import ABRun
from eldbench.nightly.branch import Branch, git, is_ancestor
from eldbench.nightly.errors import CannotMeasure
from eldbench.nightly.judging import Baselines, History, judge
from eldbench.output import terminal, verdicts
from eldbench.store.files import write_text

SUMMARY = Path(".asv", "check.md")


def check(ab_run: ABRun, machine: str, branch: Branch, base: str) -> int:
    head, accepted = branch.tip, branch.last_accepted(branch.tip)
    judgement = judge(ab_run, machine, head, Baselines([base], accepted), History())
    if judgement.parent is None and not judgement.changes:
        raise CannotMeasure(f"There is nothing to compare with: on {base[:8]} {ab_run.fault(base)}")
    remarks = []
    if git("status", "--porcelain", "--untracked-files=no"):
        remarks.append("The changes that are not committed.")
    if not is_ancestor(base, head):
        remarks.append(f"Whose a change is: {base[:8]} has commits that HEAD lacks. Rebase first.")
    judgement = replace(judgement, unchecked=judgement.unchecked + remarks)

    excuse = None
    if accepted and not is_ancestor(accepted, base) and (found := branch.acceptance_of(accepted)):
        excuse = found.reason  # accepted since the base: only what came after that still counts
    lines, failed = [], False
    for regression in judgement.open:
        change = regression.change
        later = (c for c in judgement.changes if (c.series, c.base) == (change.series, accepted))
        since_accepted = next(later, change) if excuse else change
        if excuse and change.base and (accepted == head or since_accepted.verdict != "slower"):
            lines.append(verdicts.accepted_line(regression, excuse))
        else:
            lines.append(verdicts.new_line(replace(regression, change=since_accepted)))
            failed = True
    lines += verdicts.closing_lines([judgement], failed)

    write_text(SUMMARY, verdicts.markdown(judgement, lines))
    verdicts.table(judgement).show()
    terminal.say("\n".join([f"The summary is in {SUMMARY}.", *lines]))
    return exits.NOT_VERIFIED if failed else exits.OK

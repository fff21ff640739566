"""One night's work."""

import subprocess
import sys
from collections import defaultdict

from eldbench.analysis.regressions import (
    Finding,
    Results,
    Series,
    find_regressions,
    is_exact,
    is_slower,
)
from eldbench.nightly import dashboard
from eldbench.nightly.project import Project
from eldbench.running import terminal
from eldbench.store.history import all_history

_RECHECKS = 2


def measure_new_commits(project: Project, since: str | None, benchmarks: list[str]) -> list[str]:
    """Measure, oldest first, and return a line for each regression."""
    commits = project.commits()
    done = {row["commit"] for row in all_history(project.results) if row["host"] == project.machine}
    # A new machine starts at the tip, not at the beginning of time.
    first = since or next((commit for commit in commits if commit in done), commits[-1])
    problems = []
    for index in range(commits.index(first), len(commits)):
        commit = commits[index]
        if commit not in done:
            project.measure(commit, benchmarks)
            found = [
                f"REGRESSION in {commit[:8]}: {text}"
                for text in _judge(project, commits[: index + 1])
            ]
            terminal.note("\n".join(found) or f"No regression in {commit[:8]}.")
            problems += found
    return problems


def _judge(project: Project, commits: list[str]) -> list[str]:
    """What is wrong with the last of these commits."""
    position = {commit: k for k, commit in enumerate(commits)}
    rows = [row for row in all_history(project.results) if row["commit"] in position]
    rows.sort(key=lambda row: (position[row["commit"]], row["host"] == project.machine))
    before: Results = {}
    after: Results = {}
    for row in rows:
        series, here = (row["benchmark"], row["params"]), row["host"] == project.machine
        if row["commit"] == commits[-1]:
            if here:
                after[series] = row
        elif row["value"] is not None and (here or is_exact(series)):  # counts hold on any machine
            before[series] = row
    if all(row["value"] is None for row in after.values()):
        return ["it does not build, or no benchmark runs"]

    findings = find_regressions(before, after)
    suspects = [finding for finding in findings if finding.is_timing]
    confirmed = _recheck(project, commits[-1], suspects, before)
    return [str(finding) for finding in findings if not finding.is_timing or finding in confirmed]


def _recheck(
    project: Project, commit: str, suspects: list[Finding], before: Results
) -> list[Finding]:
    """The machine's speed drifts between nights, so time both commits again, back to back."""
    by_baseline: dict[str, list[Series]] = defaultdict(list)
    for finding in suspects:
        by_baseline[before[finding.series]["commit"]].append(finding.series)

    confirmed = []
    for baseline, slower in by_baseline.items():
        pooled: dict[tuple[str, Series], list[float]] = defaultdict(list)
        order = [commit, baseline]
        for _ in range(_RECHECKS):
            for each in order if slower else ():
                for row in project.measure_aside(each, slower):
                    pooled[each, (row["benchmark"], row["params"])] += row["samples"]
            pairs = {s: (pooled[baseline, s], pooled[commit, s]) for s in slower}
            slower = [
                s for s, (old, new) in pairs.items() if not (old and new) or is_slower(old, new)
            ]
            order.reverse()
        confirmed += slower
    return [finding for finding in suspects if finding.series in confirmed]


def publish(project: Project) -> list[str]:
    """Build the dashboard with the report in it, and return a line for each step that failed."""
    problems = []
    report = project.results.parent / "report.html"
    report.unlink(missing_ok=True)
    command = [sys.executable, "-m", "eldbench", "task=report", f"results_dir={report.parent}"]
    if subprocess.run([*command, "resume=false"], stdin=subprocess.DEVNULL).returncode:
        problems.append("task=report failed, or its table is not verified")
    if project.publish():
        dashboard.finish(project.pages, report, project.pages.with_name("scripts"))
    else:
        problems.append("asv publish failed")
    return problems

"""The dashboard, in headless Chromium."""

import functools
import http.server
import json
import re
import shutil
import threading
from pathlib import Path

import pytest
from selenium.webdriver.common.by import By
from support import ROOT, need, wait_until

from eldbench.analysis.levels import levels
from eldbench.nightly import dashboard
from eldbench.nightly.project import Project
from eldbench.output.drift_chart import drift_chart
from eldbench.output.front_page import BranchState, render
from eldbench.store.judgements import Change, Judgement, Regression

A, B, C = (letter * 40 for letter in "abc")
SLOWER = Change("time(dual)", B, "slower", 1.1, 1.08, 1.12)
OPEN = Regression(C, SLOWER)
JUDGED = [
    Judgement(B, "Tidy", "here", "", A, A, changes=[Change("time(dual)", A, "unclear", 1.02)]),
    Judgement(C, "<i>Slow</i>", "here", "", B, A, changes=[SLOWER], open=[OPEN]),
]


@pytest.fixture
def pages(tmp_path, monkeypatch):
    """The release's history beside a benchmarks.json of other versions, published and served."""
    need(shutil.which("npm"), "npm")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    config = json.loads((ROOT / "asv.conf.json").read_text())
    config |= {key: str(ROOT / config[key]) for key in ("repo", "benchmark_dir")}
    Path("asv.conf.json").write_text(json.dumps(config))
    shutil.copytree(ROOT / "tests/stored/schema-1/asv", "results/asv")
    stale = (ROOT / "results/asv/benchmarks.json").read_text().replace('": "1"', '": "0"')
    Path("results/asv/benchmarks.json").write_text(stale)
    project = Project()
    project.register_machine()
    project.publish()
    assert Path("results/asv/benchmarks.json").read_text() == stale
    monkeypatch.undo()

    (tmp_path / "report.html").write_text('<link rel="icon" href="data:,">the report')
    shutil.copy(ROOT / "results/table.md", tmp_path)
    folder, outcome = (
        tmp_path / project.pages,
        BranchState([A, B, C], JUDGED, JUDGED, [OPEN], {}, []),
    )
    dashboard.finish(folder, outcome, tmp_path, ROOT / ".asv" / "scripts")
    assert 'src="http' not in (folder / "graphs.html").read_text()
    assert "track_fingerprint" not in (folder / "index.json").read_text()

    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


def test_the_dashboard(browser, pages):
    browser.get(f"{pages}#solves.Tracked.track_iterations")
    points = "return $('#main-graph').data('plot')?.getData().flatMap(s => s.data.map(p => p[1]))"
    wait_until(lambda: browser.execute_script(f"if (window.$) {points}"), 30)
    assert max(browser.execute_script(points)) > 10_000

    browser.find_element(By.LINK_TEXT, "Last night").click()
    answer = "Yes: 1 regression in 2 new commits. Unclear: 1 timing. Open: 1 regression."
    assert browser.find_element(By.ID, "answer").text == answer
    assert browser.find_element(By.ID, "open").text.splitlines() == [
        "time(dual) is slower than in bbbbbbbb: +10.0% (+8.0% to +12.0%)",
        "Since cccccccc <i>Slow</i>",
    ]
    assert browser.find_element(By.TAG_NAME, "img").get_property("naturalWidth") > 0
    assert "420540" in browser.find_elements(By.TAG_NAME, "table")[-1].text  # the paper's cost
    browser.find_element(By.LINK_TEXT, "Report").click()
    assert browser.find_element(By.TAG_NAME, "body").text == "the report"


def test_levels_come_from_the_accepted_commit_where_they_can():
    def values(judgements):
        return [level.value for level in levels(judgements, "time(dual)").values()]

    assert values(JUDGED) == pytest.approx([1, 1.02, 1.02 * 1.1])
    direct = [SLOWER, Change("time(dual)", A, "slower", 1.09)]
    assert values([JUDGED[0], Judgement(C, "", "", "", B, A, changes=direct)]) == [1, 1.02, 1.09]


def test_no_line_joins_commits_that_were_never_compared():
    def lines(judgements, commits):
        paths = re.findall(
            r'<path d="([^"]*)"[^>]*stroke: #1f66b3', drift_chart(judgements, commits)
        )
        return paths[0].count("M"), paths[0].count("L")

    d = "d" * 40
    apart = Judgement(d, "", "", "", C, C, changes=[Change("time(dual)", C, "no change", 1.01)])
    assert lines(JUDGED, [A, B, C]) == (1, 2)
    assert lines([JUDGED[0], apart], [A, B, C, d]) == (2, 2)


def test_the_banner_counts_the_unclear_timings_of_every_baseline():
    changes = [Change("time(dual)", base, "unclear", 1.02) for base in (A, B)]
    night = [Judgement(C, "Tidy", "here", "", B, A, changes=changes)]
    page = render(BranchState([A, B, C], night, night, [], {}, []), None, [])
    assert "Unclear: 2 timings." in page and "2 unclear" in page

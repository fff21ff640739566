"""The dashboard, in headless Chromium."""

import functools
import http.server
import json
import shutil
import threading
from pathlib import Path

import pytest
from selenium.webdriver.common.by import By
from support import ROOT, need, wait_until

from eldbench.nightly import dashboard
from eldbench.nightly.project import Project
from eldbench.store.timeline import Timeline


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
    project.publish()
    assert Path("results/asv/benchmarks.json").read_text() == stale
    monkeypatch.undo()

    (tmp_path / "report.html").write_text('<link rel="icon" href="data:,">the report')
    shutil.copy(ROOT / "results/table.md", tmp_path)
    folder, timeline = tmp_path / project.pages, Timeline(ROOT / "tests/stored/schema-2/asv")
    dashboard.finish(folder, timeline, tmp_path, ROOT / ".asv" / "scripts")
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
    assert "REGRESSION in 190651e7" in browser.find_element(By.ID, "answer").text
    assert "420540" in browser.find_elements(By.TAG_NAME, "table")[-1].text  # the paper's cost
    browser.find_element(By.LINK_TEXT, "Report").click()
    assert browser.find_element(By.TAG_NAME, "body").text == "the report"

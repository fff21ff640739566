"""The dashboard, opened from disk in headless Chromium with the network off."""

import json
import shutil
from dataclasses import replace
from pathlib import Path
from urllib.parse import urlencode

import pytest
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from support import ROOT, need, wait_until

from eldbench.analysis.comparison import ONE_THREAD, Comparison, named
from eldbench.analysis.frames import frame_of
from eldbench.analysis.intervals import Interval
from eldbench.analysis.regressions import margins, verdict_on
from eldbench.nightly import dashboard as command
from eldbench.output import dashboard
from eldbench.store.computer import Computer
from eldbench.store.machine_file import all_machines
from eldbench.store.series import SCOPES
from eldbench.store.verdicts import FORMAT, Change, Commit, Night, Regression, Span
from scripts import chromium, made_up_history

PAGES = ("index", "history", "compare", "machines", "commit")
HTML = "</script><img src=x onerror=alert(1)><b>"
ZEN3 = Computer(cpu="AMD EPYC", microarchitecture="znver3", isa="avx2", cores=2)
OTHER = replace(ZEN3, cpu=HTML, microarchitecture="znver4")
ROW = "n40 ralgb5 1e-06"
ITERATIONS, TIME = f"solves.Tracked.track_iterations({ROW})", "time(iteration 960)"
SECONDS, CALLS = f"solves.Seconds.time_solve({ROW})", "search.Classical.track_calls(Maxquad)"
A, B, C, D, E = (letter * 40 for letter in "abcde")


def night(computer, day, tip, **found):
    commits = [
        Commit(name, k, f"{HTML} {k}", "2026-01-02", [] if name == B else [*SCOPES], name == A)
        for k, name in enumerate([A, B, C, D, E])
    ]
    return Night(
        format=FORMAT,
        created=f"2026-01-{day:02}T02:00:00+00:00",
        machine=computer.key,
        computer=computer,
        tip=tip,
        commits=commits,
        first=A,
        last=tip,
        **found,
    )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A is the release, B changes docs, C is never measured, D is faster and E is worse."""
    folder = tmp_path_factory.mktemp("site")
    history = folder / "results" / "asv"
    values = {D: {ITERATIONS: 1000, CALLS: 300, SECONDS: 1.25}}
    night(OTHER, 3, D, values=values).write(history)
    rise = Change(ITERATIONS, D, "slower", 1.1, note=HTML, commit=E)
    night(
        ZEN3,
        4,
        E,
        values={
            A: {ITERATIONS: 1000, CALLS: 200, "instructions(dual)": 5000},
            D: {ITERATIONS: 1000, "instructions(dual)": 5010},
            E: {ITERATIONS: 1100, SECONDS: 2.5, "instructions(dual)": "it crashed"},
        },
        to_reference=[
            Change(TIME, A, "no change", 1, 1, 1, commit=A),
            Change(TIME, A, "faster", 0.8, 0.78, 0.82, commit=D),
            Change(TIME, A, "faster", 0.8, 0.78, 0.82, commit=E),
        ],
        changes=[rise, Change(TIME, B, "faster", 0.75, 0.7, 0.8, commit=D)],
        steps=[rise],
        open=[Regression(E, rise)],
        spans=[Span(CALLS, A, D, moved=Change(CALLS, A, "slower", 1.5, commit=D))],
    ).write(history)
    assert dashboard.write(folder / "html", history) == []
    return (folder / "html").as_uri()


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(each => each.innerText)"
    return [" ".join(text.split()) for text in browser.execute_script(script, selector)]


def shows(browser, selector, *words):
    """Wait for it, since a page draws again some time after its URL has changed."""
    wait_until(lambda: all(word in " ".join(texts(browser, selector)) for word in words), 20)


def point_at(browser, chart, share):
    """Move to a share of the way from the first commit shown to the last."""
    area = browser.find_elements(By.CSS_SELECTOR, ".nsewdrag")[chart]
    offset = round((share - 0.5) * area.size["width"] * 4 / 5)  # half a commit is left at each end
    return ActionChains(browser, duration=50).move_to_element_with_offset(area, offset, 0)


def look_at_every_page(browser, site):
    chromium.resize(browser, 390, 900)
    for page in PAGES:
        browser.get(f"{site}/{page}.html")
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
        assert not browser.find_elements(By.CSS_SELECTOR, "img[src=x]")
        yield page, texts(browser, "main")[0]


def test_now_has_the_answer_and_the_table(browser, site):
    browser.get(f"{site}/index.html")
    assert texts(browser, "#answer h2") == ["1 open regression"]
    assert texts(browser, "#answer .subject") == [f"{HTML} 4"]
    shows(browser, "#open", "40 units, eps_x = 1e-6 iterations", "since eeeeeee", "+10.0%", HTML)
    shows(browser, "#open li:last-child", "Maxquad", "between aaaaaaa and ddddddd", "+50.0%")
    assert texts(browser, "#table tbody tr")[6].startswith("40 units 1e-6 1,100 – 1.25 2.50 13,437")
    assert texts(browser, "#table th:has(.older)") == [f"{HTML} (Zen 4) ddddddd"]
    assert "AMD EPYC (Zen 3) eeeeeee" in texts(browser, "#table th")
    assert texts(browser, ".chart b") == ["1,100", "0.880×"]  # 0.8 an iteration, and 10% more
    chart = browser.find_element(By.CSS_SELECTOR, ".sketch")
    ActionChains(browser).scroll_to_element(chart).move_to_element_with_offset(
        chart, 15, 0
    ).perform()
    shows(browser, "#tip", "ccccccc", "not measured")


def test_history_has_hover_zoom_and_a_way_to_the_verdicts(browser, site):
    browser.get(f"{site}/history.html")
    assert texts(browser, "#legend span") == [f"{HTML} (Zen 4)", "AMD EPYC (Zen 3)"]
    assert browser.find_element(By.CSS_SELECTOR, ".annotation").text == "aaaaaaa"  # the release
    for share, words in {0.25: "1,000 carried from aaaaaaa", 0.5: "(Zen 3) not measured"}.items():
        point_at(browser, 0, share).perform()
        shows(browser, "#tip", f"{HTML} {round(4 * share)}", words)
    point_at(browser, 1, 0.75).perform()
    shows(browser, "#tip", "ddddddd", "0.800×", "0.780 to 0.820, measured")

    point_at(browser, 0, 0.5).click_and_hold().perform()
    point_at(browser, 0, 1).release().perform()
    ranges = "return [...document.querySelectorAll('.plot')].map(plot => plot.layout.xaxis.range)"
    wait_until(lambda: browser.execute_script(ranges) == [[1.5, 4.5]] * 2, 20)
    assert browser.current_url.endswith("#from=cccccccccc")

    browser.find_element(By.PARTIAL_LINK_TEXT, "Zen 4").click()
    wait_until(lambda: texts(browser, ".chart b") == ["1,000"], 20)  # it has no times

    point_at(browser, 0, 0.9).pause(0.2).click().perform()
    wait_until(lambda: "commit.html" in browser.current_url, 20)
    shows(browser, "#bad", "iterations", "against ddddddd", "+10.0%")
    assert texts(browser, "h1") == [f"{HTML} 4"]
    browser.get(f"{site}/commit.html#commit=bbb")
    shows(browser, "#commit", "carries the results of aaaaaaa")
    browser.get(f"{site}/commit.html#commit=ccc")
    shows(browser, "#commit", "no verdict of its own", "bbbbbbb to ddddddd")


def test_two_commits_are_compared_by_url(browser, site):
    browser.get(f"{site}/compare.html#from=aaaa&to=eeee")
    assert texts(browser, "#changes h2")[:2] == ["Regressions", "Improvements"]
    failure, rise = texts(browser, "#bad li")
    assert failure.startswith("fails dual instructions")
    assert rise.endswith("from 1,000 to 1,100 +10.0%")
    assert texts(browser, "#good .size b") == ["−20.0%", "−12.0%"]

    # Calls differ between CPUs, so one's are never held against another's.
    Select(browser.find_elements(By.TAG_NAME, "select")[1]).select_by_value(D[:10])
    shows(browser, "#good", "the night's own verdict", "−25.0%")
    assert browser.current_url.endswith("#from=aaaaaaaaaa&to=dddddddddd")
    assert texts(browser, "#bad li") == []
    assert "Maxquad" in browser.find_element(By.ID, "missing").get_property("textContent")

    browser.get(f"{site}/compare.html#from=<b>&to=eeee")
    shows(browser, "#changes", 'starts with "<b>"')


def test_real_cpus_are_shown_and_compared_by_url(browser, tmp_path):
    (folder := tmp_path / "results" / "machines").mkdir(parents=True)
    for name, cpu in {"published-zen3.json": "AMD EPYC", "published-zen4.json": HTML}.items():
        text = (ROOT / "results" / "machines" / name).read_text()
        (folder / name).write_text(text.replace("AMD EPYC", cpu))
    dashboard.write(tmp_path / "html", folder.parent / "asv")
    site, files = (tmp_path / "html").as_uri(), all_machines(folder)

    pages = dict(look_at_every_page(browser, site))
    assert all(name in pages[page] for name in named(files) for page in ("index", "machines"))
    assert "Cores 2 Vector set AVX-512" in pages["machines"]
    browser.get(f"{site}/machines.html")
    rooflines = browser.find_elements(By.CSS_SELECTOR, ".machine img")
    assert [each.get_property("naturalWidth") > 500 for each in rooflines] == [True, True]

    comparison = Comparison(frame_of([run for file in files for run in file.rows]))
    (found,) = (each for each in comparison.overall() if each.cores == ONE_THREAD)
    base, other = comparison.columns[found.base], comparison.columns[found.setup]
    browser.get(f"{site}/compare.html#{urlencode({'of': 'cpus', 'from': base, 'to': other})}")
    shows(browser, "#ratios .card:first-child", "On one thread", f"{found.interval.ratio:.2f}×")
    shows(browser, "#ratios li", "10 units, eps_x = 1e-6", "the same bits")
    browser.find_element(By.CSS_SELECTOR, "#cpus .swap").click()
    shows(browser, "#ratios .card:first-child", f"{1 / found.interval.ratio:.2f}×")


def test_the_page_gives_the_verdicts_of_the_nightly(browser, site):
    browser.get(f"{site}/compare.html")
    bounds = [0.8, 0.9, 0.95, 0.97, 0.99, 0.995, 1, 1.005, 1.01, 1.015, 1.03, 1.05, 1.1, 1.2]
    kinds = (ITERATIONS, TIME, "instructions(dual)", "fleets.Fleet.peakmem_dual(400)")
    cases = [(s, low, high) for s in kinds for low in bounds for high in bounds if low <= high]
    found = browser.execute_script(
        "return arguments[0].map(([low, high, margins]) => verdictOn({low, high}, margins))",
        [(low, high, margins(series)) for series, low, high in cases],
    )
    assert found == [verdict_on(s, Interval(low, low, high)) for s, low, high in cases]


def test_every_page_fits_a_phone_and_keeps_text_as_text(browser, site):
    for page, text in look_at_every_page(browser, site):
        assert HTML in text or page == "commit"


def test_one_commit_on_one_machine_beside_damaged_files(browser, tmp_path):
    history = tmp_path / "results" / "asv"
    made_up_history.write(history, [A], computers=1)
    damaged = [history / ZEN3.key / "cut.verdicts", history.parent / "machines" / "empty.json"]
    for path in damaged:
        path.parent.mkdir(exist_ok=True)
        path.write_text('{"format": 2, "cre')
    dashboard.write(tmp_path / "html", history)
    for page, text in look_at_every_page(browser, (tmp_path / "html").as_uri()):
        assert all(f"{path.name} is damaged" in text for path in damaged)
        assert "AMD EPYC (Zen 3)" in text or page == "commit"


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    config = json.loads((ROOT / "asv.conf.json").read_text())
    config |= {key: str(ROOT / config[key]) for key in ("repo", "benchmark_dir")}
    Path("asv.conf.json").write_text(json.dumps(config))
    return (tmp_path / config["html_dir"]).as_uri()


def test_no_history_at_all(browser, checkout):
    assert command.main() == 0
    for page, text in look_at_every_page(browser, checkout):
        assert "No history is stored yet" in text or page in ("machines", "commit")
    assert texts(browser, ".elsewhere a") == []


def test_our_pages_are_built_when_asv_fails(checkout, capfd):
    made_up_history.write(Path("results/asv"), [A], computers=1)
    Path("results/asv", ZEN3.key, "0-cut.json").write_text("{")
    config = json.loads(Path("asv.conf.json").read_text())
    Path("asv.conf.json").write_text(json.dumps(config | {"benchmark_dir": "missing"}))
    assert command.main() == 0
    assert "asv's graphs are left out" in capfd.readouterr().err
    assert "4,800" in Path(".asv/html/index.html").read_text()


def test_a_released_history_with_asvs_graphs(browser, checkout):
    need(shutil.which("npm"), "npm")
    for schema in ("schema-1", "schema-2"):
        shutil.copytree(ROOT / "tests/stored" / schema / "asv", "results/asv", dirs_exist_ok=True)
    stale = (ROOT / "results/asv/benchmarks.json").read_text().replace('": "1"', '": "0"')
    Path("results/asv/benchmarks.json").write_text(stale)
    Path("results/report.html").write_text('<link rel="icon" href="data:,">the report')
    (kept := ROOT / ".asv" / "scripts").mkdir(parents=True, exist_ok=True)
    Path(".asv").mkdir()
    Path(".asv/scripts").symlink_to(kept)
    assert command.main() == 0
    assert Path("results/asv/benchmarks.json").read_text() == stale
    assert "track_fingerprint" not in Path(".asv/html/index.json").read_text()

    browser.get(f"{checkout}/index.html#solves.Tracked.track_iterations")  # a bookmark of asv's
    points = "return $('#main-graph').data('plot')?.getData().flatMap(s => s.data.map(p => p[1]))"
    wait_until(lambda: browser.execute_script(f"if (window.$) {points}"), 30)
    assert max(browser.execute_script(points)) > 10_000

    browser.find_element(By.LINK_TEXT, "Dashboard").click()
    shows(browser, "#open", "since 190651e")
    shows(browser, "#table", "14,187")
    browser.find_element(By.LINK_TEXT, "Report").click()
    assert texts(browser, "body") == ["the report"]

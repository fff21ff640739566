"""The docs' examples, and the direction of imports."""

import ast
import doctest
import inspect
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec

import pytest
import released
from support import ROOT, need

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("page", [p for p in PAGES if ">>>" in p.read_text()], ids=lambda p: p.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "eld" / "data" / "wood3", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    text = page.read_text().replace("```", "")
    examples = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    assert doctest.DocTestRunner().run(examples).failed == 0


PUBLIC = {name: found for name, found in released.public_objects() if ".cases." not in name}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "Examples\n--------" in inspect.getdoc(PUBLIC[name])
    need(name != "eld.from_pypsa" or find_spec("pypsa"), "pypsa")
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for examples in doctest.DocTestFinder().find(PUBLIC[name], name):
        runner.run(examples)
    assert runner.tries and not runner.failures


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or anchor in anchors_of(path), f"{target}#{anchor}"


def test_the_pages_that_the_code_cites_exist():
    sources = [*ROOT.glob("[a-z]*/**/*.py"), *ROOT.glob("conf/**/*.yaml")]
    cited = {name for path in sources for name in re.findall(r"docs/[\w/-]+\.md", path.read_text())}
    assert cited
    assert [name for name in cited if not (ROOT / name).exists()] == []


def imports_of(paths):
    nodes = [node for path in paths for node in ast.walk(ast.parse(path.read_text()))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    return {name.split(".")[0] for name in names} - sys.stdlib_module_names


def test_ralg_needs_numpy_and_numba_only():
    """`make lint` checks the direction of all other imports, with import-linter."""
    algorithm = [path for path in (ROOT / "ralg").rglob("*.py") if path.name != "scipy_adapter.py"]
    assert imports_of(algorithm) == {"ralg", "numpy", "numba", "llvmlite"}


def test_the_citation_fits_its_schema():
    check = ["-m", "check_jsonschema", "--builtin-schema", "vendor.citation-file-format"]
    done = subprocess.run([sys.executable, *check, ROOT / "CITATION.cff"], capture_output=True)
    assert done.returncode == 0, done.stdout

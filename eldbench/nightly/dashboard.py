"""The pages: our first one, the report, and asv's graphs with scripts that need no internet."""

import re
import shutil
import subprocess
from pathlib import Path

from eldbench.nightly.errors import CannotMeasure
from eldbench.nightly.project import Project
from eldbench.output import terminal
from eldbench.output.front_page import GRAPHS, MANUAL, REPORT, render
from eldbench.store.files import write_text
from eldbench.store.timeline import Timeline

# The npm package of each file that asv's index page loads from elsewhere, and its place there.
_PACKAGES = (
    "jquery@3.3.1",
    "flot@0.8.3",
    "flot-orderbars@1.0.0",
    "stupid-table-plugin@1.1.3",
    "blueimp-md5@2.19.0",
    "bootstrap@3.1.1",
)
_FILES = {
    "jquery-3.3.1.min.js": "jquery/dist/jquery.min.js",
    "jquery.flot.min.js": "flot/jquery.flot.js",
    "jquery.flot.time.min.js": "flot/jquery.flot.time.js",
    "jquery.flot.selection.min.js": "flot/jquery.flot.selection.js",
    "jquery.flot.categories.min.js": "flot/jquery.flot.categories.js",
    "jquery.flot.orderBars.js": "flot-orderbars/js/jquery.flot.orderBars.js",
    "stupidtable.min.js": "stupid-table-plugin/stupidtable.min.js",
    "md5.min.js": "blueimp-md5/js/md5.min.js",
    "bootstrap.min.js": "bootstrap/dist/js/bootstrap.min.js",
    "bootstrap.min.css": "bootstrap/dist/css/bootstrap.min.css",
}
_FONTS = "bootstrap/dist/fonts"
_REMOTE_FILE = re.compile(
    r'(src|href)="https://[^"]+/([^"/]+)" integrity="[^"]+" crossorigin="\w+"'
)
_MANUAL = Path("build", "manual")  # where `make docs` puts it
_LAST_TAB = '<li id="nav-li-graphdisplay">'


def publish(project: Project) -> list[str]:
    """Build all the pages from what is stored, and return the cause of each step that failed."""
    failures = []
    try:
        project.publish()
    except CannotMeasure as error:
        failures.append(str(error))
    timeline = Timeline(project.results)
    finish(project.pages, timeline, project.results.parent, project.pages.with_name("scripts"))
    return failures


def finish(pages: Path, timeline: Timeline, results: Path, cache: Path) -> None:
    """Put the first page in front of asv's. `results` has the table and the report."""
    index, graphs, table = pages / "index.html", pages / GRAPHS, results / "table.md"
    pages.mkdir(parents=True, exist_ok=True)
    tabs = '<li><a href="index.html">Last night</a></li>'
    if (results / REPORT).exists():
        shutil.copyfile(results / REPORT, pages / REPORT)
        tabs += f'<li><a href="{REPORT}">Report</a></li>'
    if index.exists() and _LAST_TAB in (text := index.read_text(encoding="utf-8")):
        if _fetch(cache):
            text = _with_local_files(text, cache / "node_modules", pages)
        else:
            terminal.warn("npm is missing or failed, so the graphs need the internet for scripts")
        write_text(graphs, text.replace(_LAST_TAB, tabs + _LAST_TAB))
    if _MANUAL.is_dir():
        shutil.copytree(_MANUAL, (pages / MANUAL).parent, dirs_exist_ok=True)
    links = [name for name in (GRAPHS, REPORT, MANUAL) if (pages / name).exists()]
    markdown = table.read_text(encoding="utf-8") if table.exists() else None
    write_text(index, render(timeline, markdown, links))


def _fetch(cache: Path) -> bool:
    def complete() -> bool:
        return all((cache / "node_modules" / path).exists() for path in _FILES.values())

    if not complete() and (npm := shutil.which("npm")):
        cache.mkdir(parents=True, exist_ok=True)
        options = ["--no-save", "--ignore-scripts", "--no-audit", "--silent", f"--prefix={cache}"]
        subprocess.run([npm, "install", *options, *_PACKAGES], stdin=subprocess.DEVNULL)
    return complete()


def _with_local_files(index: str, modules: Path, pages: Path) -> str:
    vendor = pages / "vendor"
    shutil.copytree(modules / _FONTS, vendor / _FONTS, dirs_exist_ok=True)

    def localise(link: re.Match[str]) -> str:
        path = _FILES.get(link[2])
        if path is None:
            return link[0]
        (vendor / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(modules / path, vendor / path)
        return f'{link[1]}="vendor/{path}"'

    return _REMOTE_FILE.sub(localise, index)

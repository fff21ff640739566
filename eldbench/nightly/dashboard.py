"""`make dashboard`: our pages in front of asv's, with the report and the manual beside them."""

import json
import re
import shutil
import subprocess
from pathlib import Path

from eldbench.config import exits
from eldbench.nightly.errors import CannotMeasure
from eldbench.nightly.project import Project
from eldbench.output import dashboard, page, terminal
from eldbench.store.files import write_text

# The npm packages of the files that asv's first page loads from elsewhere, and each file's place.
_SCRIPTS = json.loads(Path(__file__).with_name("asv_scripts.json").read_bytes())
_PACKAGES, _FILES = _SCRIPTS["packages"], _SCRIPTS["files"]
_FONTS = "bootstrap/dist/fonts"
_REMOTE_FILE = re.compile(
    r'(src|href)="https://[^"]+/([^"/]+)" integrity="[^"]+" crossorigin="\w+"'
)
_MANUAL = Path("build", "manual")  # where `make docs` puts it
_LAST_TAB = '<li id="nav-li-graphdisplay">'


def main() -> int:
    try:
        project = Project()
        failures = publish(project)
    except (exits.UsageError, OSError) as error:
        return terminal.refuse(error)
    for cause in failures:
        terminal.warn(f"asv's graphs are left out: {cause}")
    terminal.say(f"Open {project.pages / 'index.html'}")
    return exits.OK


def publish(project: Project) -> list[str]:
    """Build all the pages from what is stored, and return the cause of each step that failed."""
    pages, failures = project.pages, []
    shutil.rmtree(pages, ignore_errors=True)
    try:
        if any(project.results.glob("*/*-*.json")):
            project.publish()
            _adopt_graphs(pages, cache=pages.with_name("scripts"))
    except CannotMeasure as error:
        failures.append(str(error))
    pages.mkdir(parents=True, exist_ok=True)
    if (report := project.results.parent / "report.html").exists():
        shutil.copy(report, pages)
    if _MANUAL.is_dir():
        shutil.copytree(_MANUAL, pages / "manual")
    for damage in dashboard.write(pages, project.results):
        terminal.warn(damage)
    return failures


def _adopt_graphs(pages: Path, cache: Path) -> None:
    """Move asv's first page to graphs.html, and let it work from disk and with no network."""
    text = (pages / "index.html").read_text(encoding="utf-8")
    if _fetch(cache):
        text = _with_local_files(text, cache / "node_modules", pages)
    else:
        terminal.warn("npm is missing or failed, so asv's graphs need the internet for scripts")
    found = pages.rglob("*.json")
    files = {path.relative_to(pages).as_posix(): path.read_text(encoding="utf-8") for path in found}
    write_text(pages / "data" / "asv.js", f"const ASV_FILES = {json.dumps(files)};\n")
    text = text.replace(_LAST_TAB, page.render("dashboard/asv_tab.html") + _LAST_TAB)
    write_text(pages / "graphs.html", text)


def _fetch(cache: Path) -> bool:
    def complete() -> bool:
        return all((cache / "node_modules" / path).exists() for path in _FILES.values())

    if not complete() and (npm := shutil.which("npm")):
        cache.mkdir(parents=True, exist_ok=True)
        options = ["--no-save", "--ignore-scripts", "--no-audit", "--silent", f"--prefix={cache}"]
        options += ["--fetch-retries=0", "--fetch-timeout=20000"]  # or it waits minutes offline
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


if __name__ == "__main__":
    raise SystemExit(main())

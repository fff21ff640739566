"""Finishing asv's pages: a link to the report, and scripts that load without the internet."""

import re
import shutil
import subprocess
from pathlib import Path

from eldbench.running import terminal
from eldbench.store.files import write_text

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
_LAST_TAB = '<li id="nav-li-graphdisplay">'


def finish(pages: Path, report: Path, cache: Path) -> None:
    index = pages / "index.html"
    text = index.read_text(encoding="utf-8")
    if report.exists():
        shutil.copyfile(report, pages / "report.html")
        text = text.replace(_LAST_TAB, f'<li><a href="report.html">Report</a></li>{_LAST_TAB}')
    if _fetch(cache):
        text = _with_local_files(text, cache / "node_modules", pages)
    else:
        terminal.warn(
            "npm is missing or failed, so the dashboard needs the internet for its scripts"
        )
    write_text(index, text)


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

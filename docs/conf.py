"""Sphinx's settings for `make docs`. The site is the checkout's own Markdown."""

import re
import shutil
from pathlib import Path
from typing import Any

import eldbench

project, release = "eldbench", eldbench.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
extensions += ["sphinx.ext.mathjax", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["*.md", "docs/**.md", "docs/**.rst", "results/*.md", "eld/data/README.md"]
suppress_warnings = ["myst.header"]  # the pages in results/ are tables under small headings

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
default_role = "code"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True

html_theme = "furo"
html_title = project
html_show_copyright = html_copy_source = False


def _add_contents(app: Any, name: str, source: list[str]) -> None:
    """The sidebar follows the README's table of pages, so that there is one list to keep."""
    if name == root_doc:
        for caption, links in re.findall(
            r"^\| \*\*(.+?)\*\* \|(.*)", source[0].partition("## Documentation")[2], re.M
        ):
            pages = "\n".join(re.findall(r"\]\(([^)#]+)\.(?:md|rst)\)", links))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n{pages}\n```\n"
    elif not name.startswith(("docs/", "CONTRIBUTING")):
        source[0] = f"---\norphan: true\n---\n{source[0]}"


def _copy_front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_contents)
    app.connect("build-finished", _copy_front_page)

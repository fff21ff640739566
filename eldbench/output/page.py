"""Self-contained HTML pages, from the Jinja2 templates in templates/. All text is escaped."""

import base64
import functools
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2


@dataclass(frozen=True)
class Note:
    text: str
    is_caveat: bool = False


@dataclass(frozen=True)
class Picture:
    svg: str
    caption: str

    @property
    def source(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg.encode()).decode()


@dataclass(frozen=True)
class Folded:
    """Pictures that are shown on a click."""

    summary: str
    pictures: list[Picture]


def render(template: str, **values: Any) -> str:
    return _templates().get_template(template).render(values)


def render_part(part: object) -> str:
    """One table, note or picture, by the macro of its class's name in parts.html."""
    return str(getattr(_templates().get_template("parts.html").module, type(part).__name__)(part))


@functools.cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.filters["anchor"] = lambda heading: "-".join(re.findall(r"\w+", heading.lower()))
    return templates

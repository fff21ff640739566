"""The parts of a self-contained HTML page. All text is escaped."""

import base64
import re
from html import escape

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff;
       max-width: 70rem; margin: 2rem auto; padding: 0 1rem; }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccd3dc; }
h3 { margin-bottom: .4rem; }
/* A shadow at the right edge shows that there is more, until the white that scrolls covers it. */
.scroll { overflow-x: auto;
          background: linear-gradient(#fff, #fff) right / 1rem 100% no-repeat local,
                      linear-gradient(to left, #aab2bd, #fff0) right / .7rem 100% no-repeat; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .6rem; border-bottom: 1px solid #e3e7ec; text-align: left; }
th { vertical-align: bottom; }
.number { text-align: right; }
td.number, .verdict { white-space: nowrap; }
.note, figcaption { color: #505b6b; font-size: .9rem; margin: .4rem 0; }
.caveat { background: #fff6dd; border-left: 4px solid #d9a400; padding: .6rem 1rem; }
.verdict { font-weight: 600; }
.holds { color: #15692f; }
.differs-on-stand-in-data, .cannot-tell { color: #7a5b00; }
.does-not-hold { color: #b3261e; }
#contents { columns: 16rem; }
figure { margin: 1.5rem 0; }
img { max-width: 100%; }
@media (max-width: 40rem) {
  td.text:not(:last-child) { white-space: nowrap; }
  #claims th { display: none; }
  #claims td { display: block; border: 0; padding: .1rem 0; }
  #claims td:first-child { font-weight: 600; padding-top: .9rem; }
}
"""


def page(title: str, opening: str, sections: dict[str, list[str]]) -> str:
    """`opening` and the sections' parts are HTML. A section without parts is left out."""
    body = "".join(
        f'<h2 id="{_anchor(name)}">{escape(name)}</h2>\n{"".join(parts)}\n'
        for name, parts in sections.items()
        if parts
    )
    return f"""<!doctype html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,"><title>eldbench: {escape(title)}</title>
<style>{_CSS}</style></head>
<body><h1>{escape(title)}</h1>
{opening}
{body}</body></html>
"""


def contents(sections: dict[str, list[str]]) -> str:
    names = (name for name, parts in sections.items() if parts)
    links = "".join(f'<li><a href="#{_anchor(name)}">{escape(name)}</a></li>' for name in names)
    return f'<h2>Contents</h2><ol id="contents">{links}</ol>'


def _anchor(heading: str) -> str:
    return "-".join(re.findall(r"\w+", heading.lower()))


def bullets(lines: list[str], name: str) -> str:
    return f'<ul id="{name}">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>'


def note(text: str, kind: str = "note") -> str:
    return f'<p class="{kind}">{escape(text)}</p>'


def figure(svg: str, caption: str) -> str:
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    text = escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'

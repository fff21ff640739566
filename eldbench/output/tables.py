"""One table, as terminal text, Markdown, LaTeX or HTML. Every cell is escaped."""

import io
import re
import shutil
import sys
import textwrap
from dataclasses import dataclass, field
from typing import Any

from eldbench.output.terminal import printable, say, writable
from eldbench.store.files import to_json

_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
_LATEX |= {character: f"\\{character}" for character in "&%$#_{}"}


def present(style: str, data: Any, tables: list["Table"]) -> None:
    """Put a task's result on standard output, in the format that was asked for."""
    if style == "json":
        print(to_json(data), end="")
    else:
        for table in tables:
            table.show()


def number(value: float | None, style: str) -> str:
    return "-" if value is None else format(value, style)


def significant(value: float | None) -> str:
    """Three digits or the whole number, never an exponent for a large one."""
    return number(value, ",.0f" if value and value >= 100 else ".3g")


@dataclass(frozen=True)
class Table:
    title: str
    header: list[str]
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)
    text_columns: int = 1  # how many columns, from the left, hold words

    def show(self) -> None:
        say(self.text())

    def text(self) -> str:
        from rich import box
        from rich.console import Console
        from rich.table import Table as RichTable
        from rich.text import Text

        is_unicode = (sys.stdout.encoding or "utf").lower().startswith("utf")
        rule = box.SIMPLE_HEAD if is_unicode else box.ASCII2
        table = RichTable(box=rule, show_edge=False, pad_edge=False, collapse_padding=True)
        for k, heading in enumerate(self.header):
            # Headings break at spaces, so that a column is only as wide as its figures.
            words = Text(writable(heading).replace(" ", "\n"))
            table.add_column(words, justify="left" if k < self.text_columns else "right")
        for row in self.rows:
            table.add_row(*(Text(writable(cell)) for cell in row))
        grid = io.StringIO()  # wide, since a narrow window must not cut digits
        Console(file=grid, width=1000, color_system=None, force_jupyter=False).print(table)
        width = shutil.get_terminal_size((100, 24)).columns
        notes = (textwrap.fill(note, width) for note in self.notes)
        return "\n".join([f"{self.title}\n", grid.getvalue(), *notes, ""])

    def markdown(self) -> str:
        def line(cells: list[str]) -> str:
            return f"| {' | '.join(map(_markdown, cells))} |"

        rules = ["---" if k < self.text_columns else "---:" for k in range(len(self.header))]
        grid = "\n".join([line(self.header), line(rules), *map(line, self.rows)])
        return (
            "\n\n".join([f"### {_markdown(self.title)}", grid, *map(_markdown, self.notes)]) + "\n"
        )

    def latex(self) -> str:
        def line(cells: list[str]) -> str:
            return " & ".join(cells) + r" \\"

        stacks = [r"\\".join(map(_latex, heading.split())) for heading in self.header]
        columns = "l" * self.text_columns + "r" * (len(self.header) - self.text_columns)
        lines = [
            r"\begin{table}\centering\scriptsize\setlength{\tabcolsep}{1.7pt}",
            rf"\caption{{{_latex(self.title)}}}\smallskip",
            r"\makebox[\linewidth]{%",  # a table that is too wide takes from both margins
            rf"\begin{{tabular}}{{{columns}}}\hline\noalign{{\smallskip}}",
            line([rf"\shortstack{{{stack}}}" for stack in stacks]) + r" \hline\noalign{\smallskip}",
            *(line(list(map(_latex, row))) for row in self.rows),
            r"\hline\end{tabular}}",
            *(rf"\par\smallskip\raggedright {_latex(note)}" for note in self.notes),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"

    def html(self) -> str:
        from eldbench.output.page import render_part  # late: a plain solve needs no Jinja2

        return render_part(self)


def _markdown(text: str) -> str:
    return re.sub(
        r"[\\`*\[\]<>|&~$]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", " ".join(printable(text).split())
    )


def _latex(text: str) -> str:
    escaped = (_LATEX.get(character, character) for character in " ".join(printable(text).split()))
    return "".join(escaped).replace(" +- ", r"$\,\pm\,$")

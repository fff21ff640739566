"""Talking to the person at the terminal. Progress and warnings go to standard error."""

import contextlib
import sys
import time
import unicodedata
from collections.abc import Callable, Iterator
from typing import TextIO

from eldbench.config import exits

_REDRAW_SECONDS = 0.1


def printable(text: str) -> str:
    """Users' text, with control characters spelt out so that it cannot drive the terminal."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs") else c
        for c in text
    )


def say(text: str, stream: TextIO | None = None) -> None:
    stream = stream or sys.stdout
    encoding = stream.encoding or "utf-8"
    print(
        printable(text).encode(encoding, "backslashreplace").decode(encoding),
        file=stream,
        flush=True,
    )


def note(text: str) -> None:
    say(text, sys.stderr)


def warn(text: object) -> None:
    note(f"warning: {text}")


def refuse(cause: object) -> int:
    """Name the cause, and give the exit status for bad input."""
    note(f"error: {cause}")
    return exits.BAD_INPUT


@contextlib.contextmanager
def waiting(label: str) -> Iterator[None]:
    """Show a word on a terminal for as long as the block runs."""
    shown = sys.stderr.isatty()
    if shown:
        print(f"{label}...", end="\r", file=sys.stderr, flush=True)
    try:
        yield
    finally:
        if shown:
            print(" " * (len(label) + 3), end="\r", file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress(label: str) -> Iterator[Callable[[int, float], None]]:
    """A bar on a terminal. The solver's own calls redraw it, so no thread competes for a core."""
    if not sys.stderr.isatty():
        yield lambda iterations, best: None
        return

    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TextColumn("{task.fields[state]}"),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False
    ) as bar:
        task = bar.add_task(printable(label), total=None, state="")
        next_redraw = time.monotonic() + _REDRAW_SECONDS

        def show(iterations: int, best: float) -> None:
            nonlocal next_redraw
            if time.monotonic() >= next_redraw:
                bar.update(task, state=f"iteration {iterations:,}  best {best:.10g}", refresh=True)
                next_redraw = time.monotonic() + _REDRAW_SECONDS

        yield show

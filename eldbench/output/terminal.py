"""Talking to the person at the terminal. Progress and warnings go to standard error."""

import contextlib
import sys
import time
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, TextIO

from eldbench.config import exits

if TYPE_CHECKING:
    from rich.progress import Progress

_REDRAW_SECONDS = 0.1


def printable(text: str) -> str:
    """Users' text, with control characters spelt out so that it cannot drive the terminal."""
    return "".join(
        ascii(c)[1:-1] if c != "\n" and unicodedata.category(c) in ("Cc", "Cf", "Cs") else c
        for c in text
    )


def writable(text: str, stream: TextIO | None = None) -> str:
    """Printable, and with whatever the stream's encoding lacks spelt out too."""
    encoding = (stream or sys.stdout).encoding or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def say(text: str, stream: TextIO | None = None) -> None:
    print(writable(text, stream), file=stream or sys.stdout, flush=True)


def note(text: str) -> None:
    say(text, sys.stderr)


def warn(text: object) -> None:
    note(f"warning: {text}")


def understood(lines: Iterable[str]) -> None:
    """What the readers made of the user's files."""
    for line in lines:
        note(f"read: {line}")


def refuse(cause: object) -> int:
    """Name the cause, and give the exit status for bad input."""
    for line in getattr(cause, "__notes__", ()):
        note(line)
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
    """A solve's bar. The solver's own calls redraw it, so no thread competes for a core."""
    with _bar(label) as redraw:

        def show(iterations: int, best: float) -> None:
            state = f"iteration {iterations:,}  best {best:.10g}" if iterations else ""
            redraw(state=state)

        yield show


@contextlib.contextmanager
def steps(label: str) -> Iterator[Callable[[int, int], None]]:
    """A bar for a known number of steps. It gets the steps done, and their total."""
    with _bar(label) as redraw:
        yield lambda done, total: redraw(completed=done, total=total, state=f"{done} of {total}")


_bars: list["Progress"] = []  # rich draws one display at a time, so inner bars join the outer one


@contextlib.contextmanager
def _bar(label: str) -> Iterator[Callable[..., None]]:
    if not sys.stderr.isatty():
        yield lambda **fields: None
        return

    with contextlib.ExitStack() as cleanup:
        if not _bars:
            _bars.append(cleanup.enter_context(_new_display()))
            cleanup.callback(_bars.clear)
        bar = _bars[0]
        task = bar.add_task(printable(label), total=None, state="")
        cleanup.callback(bar.remove_task, task)
        next_redraw = time.monotonic() + _REDRAW_SECONDS

        def redraw(**fields: Any) -> None:
            nonlocal next_redraw
            if time.monotonic() >= next_redraw:
                bar.update(task, refresh=True, **fields)
                next_redraw = time.monotonic() + _REDRAW_SECONDS

        yield redraw


def _new_display() -> "Progress":
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TextColumn("{task.fields[state]}"),
        TimeElapsedColumn(),
    )
    return Progress(*columns, console=Console(stderr=True), transient=True, auto_refresh=False)

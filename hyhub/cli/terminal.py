"""Tables and progress in the terminal. Nothing that is printed here is read as markup."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import takewhile
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console, JustifyMethod
from rich.table import Table
from rich.text import Text

from hyhub.cases.notes import as_note
from hyhub.errors import UnsavedError
from hyhub.solvers.watch import Progress

_SECONDS_BETWEEN_LINES = 3.0
_POLL_SECONDS = 0.5
_GAP = 2
"""The spaces between two columns of a table."""


def console(*, stderr: bool = False) -> Console:
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=160 if piped else None)


@contextmanager
def shown_if_unsaved(show: Callable[[Any], None]) -> Iterator[None]:
    """Work whose folder can't be written still reaches the terminal."""
    try:
        yield
    except UnsavedError as error:
        show(error.result)
        raise


def say(text: str = "", style: str | None = None) -> None:
    """Wrapped between words in a terminal, and left on one line for a file or a pipe."""
    console().print(text, style=style, soft_wrap=not sys.stdout.isatty())


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        say(note, "yellow" if as_note(note).severity == "warning" else None)


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], *, left: Sequence[int] = (0,)
) -> None:
    """A titled table. Columns other than those in `left` are aligned right.

    A number is never wrapped. Columns that don't fit continue in a table below, with the row labels repeated.
    """
    if not (cells := list(rows)):
        return
    screen, columns = console(), list(zip(header, *cells, strict=True))
    full = [max(map(cell_len, column)) for column in columns]
    least = [min(_least_width(column, n in left), screen.width // 2 - 2) for n, column in enumerate(columns)]
    say(f"\n{title}", "bold")
    for number, block in enumerate(_blocks(least, left, screen.width)):
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        spare = screen.width - _width(least[n] for n in block)
        for n in block:
            extra = max(min(full[n] - least[n], spare), 0)
            spare -= extra
            justify: JustifyMethod = "left" if n in left else "right"
            table.add_column(Text(header[n]), justify=justify, overflow="fold", max_width=least[n] + extra)
        for row in cells:
            table.add_row(*(Text(row[n]) for n in block))
        if number:
            screen.print()
        screen.print(table)


def _least_width(column: Sequence[str], is_text: bool) -> int:
    """A header or a text may wrap between its words."""
    pieces = " ".join(column).split() if is_text else [*column[0].split(), *column[1:]]
    return max(map(cell_len, pieces), default=0)


def _width(columns: Iterable[int]) -> int:
    return sum(width + _GAP for width in columns) - _GAP


def _blocks(widths: Sequence[int], left: Sequence[int], room: int) -> list[list[int]]:
    """Split the columns into groups that fit the screen. Each group repeats the leading text columns."""
    labels = list(takewhile(lambda n: n in left, range(len(widths))))
    while len(labels) > 1 and _width(widths[n] for n in labels) > room * 2 / 3:
        labels.pop()
    blocks = [list(labels)]
    for n in range(len(labels), len(widths)):
        if len(blocks[-1]) > len(labels) and _width(widths[k] for k in (*blocks[-1], n)) > room:
            blocks.append(list(labels))
        blocks[-1].append(n)
    return blocks


@contextmanager
def showing_progress(*, live: bool = True) -> Iterator[Callable[[Progress], None]]:
    """A listener that keeps one line up to date in a terminal, and writes a line now and then to a log."""
    screen = console(stderr=True)
    if live and screen.is_terminal:
        with screen.status(_Ticker()) as status:
            yield lambda progress: status.update(_Ticker(progress))
        return
    ticker, last_written, done = _Ticker(), -_SECONDS_BETWEEN_LINES, threading.Event()

    def write_if_due(progress: Progress, seconds: float) -> None:
        nonlocal last_written
        has_news = progress.best is not None or progress.bound is not None or seconds > _SECONDS_BETWEEN_LINES
        if has_news and seconds - last_written >= _SECONDS_BETWEEN_LINES:
            last_written = seconds
            screen.print(_line(progress, seconds), soft_wrap=True)

    def listen(progress: Progress) -> None:
        nonlocal ticker
        ticker = _Ticker(progress)
        write_if_due(progress, progress.seconds)

    def keep_writing() -> None:
        """Keep writing while a solver reports no progress, so that it does not seem to hang."""
        while not done.wait(_POLL_SECONDS):
            write_if_due(ticker.progress, ticker.seconds)

    writer = threading.Thread(target=keep_writing, daemon=True)
    writer.start()
    try:
        yield listen
    finally:
        done.set()
        writer.join()


class _Ticker:
    """A progress line whose clock runs on between reports."""

    def __init__(self, progress: Progress | None = None) -> None:
        self.progress, self.made = progress or Progress("starting", None, None, 0.0), time.perf_counter()

    @property
    def seconds(self) -> float:
        return self.progress.seconds + time.perf_counter() - self.made

    def __rich__(self) -> Text:
        return Text(_line(self.progress, self.seconds))


def _line(progress: Progress, seconds: float) -> str:
    best, bound = progress.best, progress.bound
    parts = [f"{label} {value:,.2f}" for label, value in (("best", best), ("bound", bound)) if value is not None]
    if best and bound is not None:
        parts.append(f"gap {max(best - bound, 0) / abs(best):.3%}")
    return "  ".join([f"{seconds:5.1f} s", progress.stage, *parts])

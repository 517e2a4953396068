"""Tables and progress in the terminal. Nothing that is printed here is read as markup."""

import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from hyhub.solvers.watch import Progress

_SECONDS_BETWEEN_LINES = 3.0


def console(*, stderr: bool = False) -> Console:
    piped = not (sys.stderr if stderr else sys.stdout).isatty()
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=160 if piped else None)


def say(text: str = "", style: str | None = None) -> None:
    console().print(text, style=style, soft_wrap=True)


def print_table(
    title: str, header: Sequence[str], rows: Iterable[Sequence[str]], *, left: Sequence[int] = (0,)
) -> None:
    """A titled table. Columns other than those in `left` are aligned right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for position, name in enumerate(header):
        table.add_column(Text(name), justify="left" if position in left else "right", overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    if table.row_count:
        say(f"\n{title}", "bold")
        console().print(table)


@contextmanager
def showing_progress(*, live: bool = True) -> Iterator[Callable[[Progress], None]]:
    """A listener that keeps one line up to date in a terminal, and writes a line now and then to a log."""
    screen = console(stderr=True)
    if live and screen.is_terminal:
        with screen.status(_Ticker()) as status:
            yield lambda progress: status.update(_Ticker(progress))
        return
    last_written = -_SECONDS_BETWEEN_LINES

    def write_line(progress: Progress) -> None:
        nonlocal last_written
        has_news = progress.best is not None or progress.bound is not None or progress.seconds > _SECONDS_BETWEEN_LINES
        if has_news and progress.seconds - last_written >= _SECONDS_BETWEEN_LINES:
            last_written = progress.seconds
            screen.print(_line(progress, progress.seconds), soft_wrap=True)

    yield write_line


class _Ticker:
    """A progress line whose clock runs on between reports."""

    def __init__(self, progress: Progress | None = None) -> None:
        self.progress, self.made = progress or Progress("starting", None, None, 0.0), time.perf_counter()

    def __rich__(self) -> Text:
        return Text(_line(self.progress, self.progress.seconds + time.perf_counter() - self.made))


def _line(progress: Progress, seconds: float) -> str:
    best, bound = progress.best, progress.bound
    parts = [f"{label} {value:,.2f}" for label, value in (("best", best), ("bound", bound)) if value is not None]
    if best and bound is not None:
        parts.append(f"gap {max(best - bound, 0) / abs(best):.3%}")
    return "  ".join([f"{seconds:5.1f} s", progress.stage, *parts])

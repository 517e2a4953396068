"""`hyhub compare`."""

import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.options import AllOptions

if TYPE_CHECKING:
    from hyhub.studies.compare.folder import Comparison

_PROSE_WIDTH = 80

Strategies = Annotated[str, typer.Option(metavar="A,B", help="The strategies to compare, in the order to run them.")]


@o.with_flags(
    AllOptions,
    solver="Goes to milp and moo if it suits them, and otherwise to rca.",
    time_limit="The time that each strategy may take.",
)
def compare(case: o.CaseArgument, strategies: Strategies = "milp,rca,moo", **keywords: Any) -> None:
    """Solve a site by several strategies, side by side."""
    from hyhub.cli.terminal import say, showing_progress

    with showing_progress(live=not keywords.get("verbose")) as progress:
        comparison = hyhub.compare(case, strategies=strategies, progress=progress, **keywords)
    _print(comparison)
    if out := keywords.get("out"):
        say(f"\nWritten to {out}; open {out / 'report.html'} for the figures.")


def _print(comparison: "Comparison") -> None:
    from hyhub.cli.terminal import console, print_table, say
    from hyhub.reporting.page import Paragraph, Table
    from hyhub.studies.compare.text import headline, sections

    def say_wrapped(text: str) -> None:
        for line in text.splitlines():
            say(textwrap.fill(line, min(console().width, _PROSE_WIDTH), break_on_hyphens=False))

    say(comparison.case.name, "bold")
    say_wrapped(headline(comparison))
    for section in sections(comparison):
        for part in section.parts:
            if isinstance(part, Table):
                print_table(part.caption or section.title, part.header, part.rows, left=part.left)
            elif isinstance(part, Paragraph):
                say_wrapped(part.text)

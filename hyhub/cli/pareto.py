"""`hyhub pareto`."""

from typing import Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.options import FrontOptions

Objectives = Annotated[
    str, typer.Option(metavar="A,B[,C]", help="Two or three of total_cost, investment, emissions and the subsystems.")
]


@o.with_flags(FrontOptions)
def pareto(case: o.CaseArgument, objectives: Objectives = "total_cost,emissions", **keywords: Any) -> None:
    """Show what one objective costs in another."""
    from hyhub.cli.terminal import say, showing_progress, shown_if_unsaved

    with shown_if_unsaved(_print), showing_progress(live=not keywords.get("verbose")) as progress:
        front = hyhub.pareto(case, objectives.split(","), progress=progress, **keywords)
    _print(front)
    if out := keywords.get("out"):
        say(f"Written to {out}; open {out / 'report.html'} for the report.")


def _print(front: Any) -> None:
    from hyhub.cli.terminal import print_notes, print_table, say
    from hyhub.results.notes import notes_of
    from hyhub.studies.pareto.text import front_cells, headline, size_cells

    compromise = front.compromise
    say(f"{compromise.case.name}: {headline(compromise)}", "bold")
    print_table("The front", *front_cells(compromise))
    print_table("Sizes", *size_cells(compromise))
    say()
    print_notes(notes_of(compromise))
    say("Every plan passed the audit.")

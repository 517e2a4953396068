"""`hyhub pareto`."""

from typing import Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.options import FrontOptions

Objectives = Annotated[
    str,
    typer.Option(
        metavar="A,B[,C]", help="Two or three of total_cost, investment, emissions, subsystems and linear expressions."
    ),
]
Searches = Annotated[
    str | None, typer.Option(metavar="A,B", help="Also find the front by these searches, such as nsga2.")
]
Evaluations = Annotated[int | None, typer.Option(help="The budget of each search. [default: 1000]")]


@o.with_flags(FrontOptions)
def pareto(
    case: o.CaseArgument,
    objectives: Objectives = "total_cost,emissions",
    strategy: Searches = None,
    seeds: o.Seeds = None,
    evaluations: Evaluations = None,
    **keywords: Any,
) -> None:
    """Show what one objective costs in another."""
    from hyhub.cli.terminal import say, showing_progress, shown_if_unsaved

    with shown_if_unsaved(_print), showing_progress(live=not keywords.get("verbose")) as progress:
        front = hyhub.pareto(
            case, objectives, strategy=strategy, seeds=seeds, evaluations=evaluations, progress=progress, **keywords
        )
    _print(front)
    if out := keywords.get("out"):
        say(f"Written to {out}; open {out / 'report.html'} for the report.")


def _print(front: Any) -> None:
    from hyhub.cli.terminal import print_notes, print_table, say
    from hyhub.results.notes import notes_of
    from hyhub.studies.pareto.searches_report import search_remarks, search_tables
    from hyhub.studies.pareto.text import front_cells, headline, size_cells

    compromise = front.compromise
    say(f"{compromise.case.name}: {headline(compromise)}", "bold")
    print_table("The front", *front_cells(compromise))
    print_table("Sizes", *size_cells(compromise))
    for table in search_tables(compromise).values():
        print_table(table.caption, table.header, table.rows, left=table.left)
    say()
    print_notes(remark.text for remark in search_remarks(compromise))
    print_notes(notes_of(compromise))
    say("Every plan passed the audit.")

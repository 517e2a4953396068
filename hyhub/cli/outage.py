"""`hyhub outage`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.options import SharedOptions


@o.with_flags(SharedOptions, "out", "time_limit", "threads", time_limit="Stop with the starts tried by then.")
def outage(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A result folder.")],
    market: Annotated[
        list[str], typer.Option("--market", "--link", metavar="NAME", help="What is lost. May be repeated.")
    ],
    hours: Annotated[float, typer.Option(help="The longest outage to try.")] = 72,
    critical: Annotated[str, typer.Option(metavar="SHARE", help="The share of the demand to serve.")] = "100 %",
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="By default the likeliest.")] = None,
    stage: Annotated[int | None, typer.Option(metavar="YEAR", help="By default the first.")] = None,
    **keywords: Any,
) -> None:
    """Show for how long a plan survives an outage that starts at any step."""
    from hyhub.cli.terminal import say, showing_progress, shown_if_unsaved

    with shown_if_unsaved(_print), showing_progress() as progress:
        found = hyhub.outage(
            result,
            market=market,
            hours=hours,
            critical=critical,
            scenario=scenario,
            stage=stage,
            progress=progress,
            **keywords,
        )
    _print(found)
    if out := keywords.get("out"):
        say(f"Written to {out}; open {out / 'report.html'} for the map by hour and month.")


def _print(found: Any) -> None:
    from hyhub.cli.terminal import print_notes, print_table, say
    from hyhub.studies.outage.result import audit_sentence, duration_cells, headline

    say(f"{found.name}: {headline(found)}", "bold")
    if found.cause:
        say(found.cause)
    print_table("By duration", *duration_cells(found), left=())
    say()
    say(audit_sentence(found))
    print_notes(found.notes)

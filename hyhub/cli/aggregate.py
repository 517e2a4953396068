"""`hyhub aggregate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o


@o.with_set
def aggregate(
    case: o.CaseArgument,
    days: Annotated[int, typer.Option(metavar="N", help="How many typical days.")] = 12,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the case of typical days here.")] = None,
    **keywords: Any,
) -> None:
    """Reduce a full horizon to a case of typical days, and show how well they fit."""
    from hyhub.cli.terminal import print_table, say
    from hyhub.results.display import typical_cells
    from hyhub.studies.aggregate.text import ADVICE, ERRORS, fit_cells, headline

    found = hyhub.aggregate(case, days=days, out=out, **keywords)
    say(f"{found.case.name}: {headline(found.case)}", "bold")
    print_table("The days", *typical_cells(found.case.time), left=(0, 1))
    print_table(ERRORS, *fit_cells(found.fit))
    say(f"\n{ADVICE}")
    say(f"Written to {out}; its case is {out / 'case.yaml'}." if out else "With --out DIR, the case is written.")

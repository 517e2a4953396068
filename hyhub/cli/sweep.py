"""`hyhub sweep`."""

from textwrap import shorten
from typing import Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.errors import NoPlanError, StoppedError
from hyhub.options import AllOptions

_MOST_ROWS = 60

Vary = Annotated[
    list[str] | None, typer.Option(metavar="PATH=A,B,C", help="The values to try for a key. May be repeated.")
]
Sensitivity = Annotated[bool, typer.Option("--sensitivity", help="Move each cost and price down and up, in turn.")]
Swing = Annotated[float | None, typer.Option(help="The share by which --sensitivity moves them. [default: 0.2]")]


@o.with_flags(AllOptions, time_limit="The time limit of each point.")
def sweep(
    case: o.CaseArgument,
    vary: Vary = None,
    sensitivity: Sensitivity = False,
    swing: Swing = None,
    scheduler: o.Scheduler = None,
    strategy: o.Strategy = "milp",
    **keywords: Any,
) -> None:
    """Solve a case for every combination of some values."""
    from hyhub.cli.terminal import say, showing_progress, shown_if_unsaved

    with shown_if_unsaved(_print), showing_progress(live=not keywords.get("verbose")) as progress:
        table = hyhub.sweep(
            case,
            vary or (),
            sensitivity=sensitivity,
            swing=swing,
            scheduler=scheduler,
            strategy=strategy,
            progress=progress,
            **keywords,
        )
    _print(table)
    if out := keywords.get("out"):
        say(f"Written to {out}; open {out / 'report.html'} for the report.")
    statuses = set(table["status"])
    if "not run" in statuses:
        raise StoppedError("Stopped by Ctrl-C." + (" The same command resumes the sweep." if out else ""))
    if table["total_cost"].isna().all():
        error = NoPlanError if statuses <= {"infeasible", "unbounded", "invalid"} else StoppedError
        raise error("No point has a plan.")


def _print(table: Any) -> None:
    from hyhub.cli.terminal import print_notes, print_table, say
    from hyhub.studies.sweep.text import SweepView

    view = SweepView(table, table.attrs)
    say(f"{view.about['name']}: {view.headline()}", "bold")
    header, rows = view.cells([column for column in view.sizes if view.grid[column].round(6).nunique() > 1])
    print_table("The points, and the sizes that differ", header, rows[:_MOST_ROWS], left=range(len(view.paths) + 1))
    if view.base is not None:
        print_table("The strongest inputs", *view.drivers(), left=(0, 2))
    failures = [(point, status, shorten(why, 240)) for point, status, why in view.failures() if status != "not run"]
    print_table("Points with no plan", ("Point", "Status", "Why"), failures[:_MOST_ROWS], left=(0, 1, 2))
    say()
    if max(len(rows), len(failures)) > _MOST_ROWS:
        say(f"The tables stop at {_MOST_ROWS} rows. With --out, sweep.csv has them all.")
    print_notes(view.cautions())
    if reused := view.about["reused"]:
        say(f"{reused:,} of {len(table):,} points had been solved before with the same inputs, and were reused.")

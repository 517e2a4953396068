"""`hyhub pareto`."""

from typing import Annotated

import typer

import hyhub
from hyhub.cli import options as o

Objectives = Annotated[
    str, typer.Option(metavar="A,B[,C]", help="Two or three of total_cost, investment, emissions and the subsystems.")
]
Points = Annotated[
    int | None, typer.Option(help="The caps on each objective but the first. [default: 9; with three objectives, 5]")
]


def pareto(
    case: o.CaseArgument,
    objectives: Objectives = "total_cost,emissions",
    points: Points = None,
    out: o.Out = None,
    solver: o.Solver = None,
    gap: o.Gap = None,
    time_limit: o.TimeLimit = None,
    threads: o.Threads = None,
    seed: o.Seed = None,
    overrides: o.Set = None,
    sizes_from: o.SizesFrom = None,
    solver_option: o.SolverOption = None,
    verbose: o.Verbose = False,
    method: o.Method = None,
    segments: o.Segments = None,
) -> None:
    """Show what one objective costs in another."""
    from hyhub.cli.terminal import print_table, say, showing_progress
    from hyhub.studies.pareto.text import front_cells, headline, size_cells

    with showing_progress(live=not verbose) as progress:
        compromise = hyhub.pareto(
            case,
            objectives.split(","),
            points=points,
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            solver_options=o.solver_options(solver_option),
            verbose=verbose,
            overrides=overrides or (),
            sizes_from=sizes_from,
            out=out,
            progress=progress,
            **o.given(method=method, segments=segments),
        ).compromise
    say(f"{compromise.case.name}: {headline(compromise)}", "bold")
    print_table("The front", *front_cells(compromise))
    print_table("Sizes", *size_cells(compromise))
    say()
    for note in compromise.notes:
        say(note)
    say("Every plan passed the audit.")
    if out is not None:
        say(f"Written to {out}; open {out / 'report.html'} for the report.")

"""`hyhub compare`."""

import textwrap
from typing import TYPE_CHECKING, Annotated

import typer

import hyhub
from hyhub.cli import options as o

if TYPE_CHECKING:
    from hyhub.studies.compare.result import Comparison

_PROSE_WIDTH = 80

Strategies = Annotated[str, typer.Option(metavar="A,B", help="The strategies to compare, in the order to run them.")]
Solver = Annotated[
    str | None, typer.Option(metavar="NAME", help="Goes to milp and moo if it suits them, and otherwise to rca.")
]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="The time that each strategy may take.")]


def compare(
    case: o.CaseArgument,
    out: o.Out = None,
    strategies: Strategies = "milp,rca,moo",
    solver: Solver = None,
    gap: o.Gap = None,
    time_limit: TimeLimit = None,
    threads: o.Threads = None,
    seed: o.Seed = None,
    overrides: o.Set = None,
    sizes_from: o.SizesFrom = None,
    solver_option: o.SolverOption = None,
    verbose: o.Verbose = False,
    method: o.Method = None,
    segments: o.Segments = None,
    points: o.Points = None,
    pool: o.Pool = None,
    elite: o.Elite = None,
    update_every: o.UpdateEvery = None,
    samples: o.Samples = None,
) -> None:
    """Solve a site by several strategies, side by side."""
    from hyhub.cli.terminal import say, showing_progress

    with showing_progress(live=not verbose) as progress:
        comparison = hyhub.compare(
            case,
            strategies=strategies,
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
            **o.given(method=method, segments=segments, points=points),
            **o.given(pool=pool, elite=elite, update_every=update_every, samples=samples),
        )
    _print(comparison)
    if out is not None:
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

"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from hyhub.cases.errors import InputError

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled case.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results to this folder.")]
Set = Annotated[
    list[str] | None, typer.Option("--set", metavar="PATH=VALUE", help="Override a key of the case. May be repeated.")
]
Strategy = Annotated[str, typer.Option(metavar="NAME", help="milp, rca, moo, or the priority rules ftl and fel.")]
Solver = Annotated[
    str | None, typer.Option(metavar="NAME", help="See `hyhub solvers`. By default highs; for rca, ipopt.")
]
Gap = Annotated[float | None, typer.Option(help="Stop once proven within this share of the optimum. [default: 0.005]")]
TimeLimit = Annotated[float | None, typer.Option(metavar="SECONDS", help="Stop with the best plan found by then.")]
Threads = Annotated[int | None, typer.Option(help="The most cores to use.")]
Seed = Annotated[int | None, typer.Option(help="Seeds the solver and the sampling.")]
SolverOption = Annotated[
    list[str] | None, typer.Option(metavar="KEY=VALUE", help="Pass an option to the solver. May be repeated.")
]
Verbose = Annotated[bool, typer.Option("--verbose", help="Show the solver's log.")]
SizesFrom = Annotated[Path | None, typer.Option(metavar="DIR", help="Hold the sizes at those of an earlier result.")]
Method = Annotated[str | None, typer.Option(metavar="NAME", help="milp, moo: auto, plain, or cuts (on the sizes).")]
Segments = Annotated[int | None, typer.Option(help="milp, moo: the pieces of each part-load curve. [default: 6]")]
Points = Annotated[int | None, typer.Option(help="moo: the points of the front along each constrained objective.")]
Pool = Annotated[int | None, typer.Option(help="rca: the samples that the pool holds.")]
Elite = Annotated[int | None, typer.Option(help="rca: the best samples that the region shrinks around.")]
UpdateEvery = Annotated[int | None, typer.Option(help="rca: the samples between two contractions.")]
Samples = Annotated[int | None, typer.Option(help="rca: the most samples for each level.")]


def solver_options(pairs: list[str] | None) -> dict[str, str]:
    options = {}
    for pair in pairs or []:
        key, equals, value = pair.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"--solver-option takes KEY=VALUE, not '{pair}'.")
        options[key.strip()] = value.strip()
    return options


def given(**options: Any) -> dict[str, Any]:
    """The options that the user stated."""
    return {name: value for name, value in options.items() if value is not None}

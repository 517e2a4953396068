"""`hyhub solve`."""

from typing import Annotated

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.cli.startup import load_libraries


def solve(
    case: o.CaseArgument,
    out: o.Out = None,
    strategy: o.Strategy = "milp",
    solver: o.Solver = None,
    gap: o.Gap = None,
    time_limit: o.TimeLimit = None,
    threads: o.Threads = None,
    seed: o.Seed = None,
    overrides: o.Set = None,
    sizes_from: o.SizesFrom = None,
    baseline: Annotated[
        str | None, typer.Option(metavar="CASE", help="Business as usual: a case to solve, or a result folder.")
    ] = None,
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
    """Size and schedule a site."""
    load_libraries()
    from hyhub.cli.plan import print_result
    from hyhub.cli.terminal import say, showing_progress

    with showing_progress(live=not verbose) as progress:
        result = hyhub.solve(
            case,
            strategy=strategy,
            solver=solver,
            gap=gap,
            time_limit=time_limit,
            threads=threads,
            seed=seed,
            solver_options=o.solver_options(solver_option),
            verbose=verbose,
            overrides=overrides or (),
            sizes_from=sizes_from,
            baseline=baseline,
            out=out,
            progress=progress,
            **o.given(method=method, segments=segments, points=points),
            **o.given(pool=pool, elite=elite, update_every=update_every, samples=samples),
        )
    print_result(result)
    if out is not None:
        say(f"Written to {out}; open {out / 'report.html'} for the report.")

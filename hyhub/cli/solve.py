"""`hyhub solve`."""

import importlib
import itertools
import threading
from collections.abc import Callable
from typing import Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.cli.startup import load_libraries
from hyhub.options import AllOptions
from hyhub.solvers.watch import Progress

Baseline = Annotated[
    str | None, typer.Option(metavar="CASE", help="Business as usual: a case to solve, or a result folder.")
]

Information = Annotated[
    bool, typer.Option("--value-of-information", help="Also solve each scenario alone, and compare the costs.")
]
Cooperation = Annotated[
    bool, typer.Option("--value-of-cooperation", help="Also solve each group of sites alone, and share the cost.")
]
Stage = Annotated[
    int | None,
    typer.Option(metavar="YEAR", help="Run this stage alone, with its sizes from --sizes-from or the pathway."),
]
TypicalDays = Annotated[
    int | None, typer.Option(metavar="N", help="Choose the sizes on N typical days, and run them on the full horizon.")
]


@o.with_flags(AllOptions)
def solve(
    case: o.CaseArgument,
    strategy: o.Strategy = "milp",
    baseline: Baseline = None,
    value_of_information: Information = False,
    value_of_cooperation: Cooperation = False,
    typical_days: TypicalDays = None,
    myopic: Annotated[bool, typer.Option("--myopic", help="Plan each stage in turn, as if it lasted.")] = False,
    stage: Stage = None,
    **keywords: Any,
) -> None:
    """Size and schedule a site."""
    load_libraries()
    from hyhub.cli.plan import print_result
    from hyhub.cli.terminal import say, showing_progress, shown_if_unsaved

    with shown_if_unsaved(print_result), showing_progress(live=not keywords.get("verbose")) as progress:
        listener = _preloading_matplotlib(progress) if "out" in keywords and strategy == "milp" else progress
        result = hyhub.solve(
            case,
            strategy=strategy,
            baseline=baseline,
            value_of_information=value_of_information,
            value_of_cooperation=value_of_cooperation,
            typical_days=typical_days,
            myopic=myopic,
            stage=stage,
            progress=listener,
            **keywords,
        )
    print_result(result)
    if out := keywords.get("out"):
        say(f"Written to {out}; open {out / 'report.html'} for the report.")


def _preloading_matplotlib(listener: Callable[[Progress], None]) -> Callable[[Progress], None]:
    """Import matplotlib in a thread while HiGHS solves, since Python is idle then."""
    reports = itertools.count(1)

    def listen(progress: Progress) -> None:
        if next(reports) == 2:  # the first comes before the model is built
            threading.Thread(target=importlib.import_module, args=["hyhub.reporting.result_page"]).start()
        listener(progress)

    return listen

"""The options of a run, declared once for every function and command that solves.

Each key is a keyword in Python, and with its `Flag` an option of the command line. One that strategies read is also a
field of `solvers.options.Options`. Nothing heavy may be imported here, since `--help` reads it.
"""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict, TypeVar, get_args

from hyhub.solvers.options import DEFAULT_GAP, Options
from hyhub.solvers.watch import Progress

if TYPE_CHECKING:
    from hyhub.cases.loading.variants import Overrides
    from hyhub.results.record import Record

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Flag:
    cli_type: Any
    """The type that the command line reads: `dict` is KEY=VALUE, repeated. None is for Python only."""
    help: str
    metavar: str | None = None
    name: str | None = None
    """The name on the command line, if that is not the keyword with hyphens."""
    default: Any = None


class SharedOptions(TypedDict, total=False):
    out: Annotated[str | Path | None, Flag(Path, "Write the results to this folder.", "DIR")]
    solver: Annotated[str | None, Flag(str, "See `hyhub solvers`. By default highs; for rca, ipopt.", "NAME")]
    gap: Annotated[
        float | None, Flag(float, f"Stop once proven within this share of the optimum. [default: {DEFAULT_GAP}]")
    ]
    time_limit: Annotated[float | None, Flag(float, "Stop with the best plan found by then.", "SECONDS")]
    threads: Annotated[int | None, Flag(int, "The most cores to use.")]
    seed: Annotated[int | None, Flag(int, "Seeds the solver and the sampling.")]
    overrides: Annotated["Overrides", Flag(list[str], "Override a key of the case.", "PATH=VALUE", "--set", ())]
    variant: Annotated[str | None, Flag(str, "Take this one of the case's `variants`.", "NAME")]
    sizes_from: Annotated["Record | str | Path | None", Flag(Path, "Fix the sizes at an earlier result's.", "DIR")]
    solver_options: Annotated[
        Mapping[str, Any] | None, Flag(dict, "Pass an option to the solver.", "KEY=VALUE", "--solver-option")
    ]
    options: Annotated[
        Mapping[str, Any] | None, Flag(dict, "Pass an option to the strategy NAME.", "NAME.KEY=VALUE", "--option")
    ]
    verbose: Annotated[bool, Flag(bool, "Show the solver's log.", default=False)]
    progress: Annotated[Callable[[Progress], None] | None, Flag(None, "Is called with each report of progress.")]


class MilpOptions(SharedOptions, total=False):
    """With the keyword-only arguments of `milp`."""

    method: Annotated[
        str, Flag(str, "milp, moo: auto, plain, or interior (for long horizons).", "NAME", default="auto")
    ]
    segments: Annotated[int | None, Flag(int, "milp, moo: the linear segments of each part-load curve. [default: 6]")]


class FrontOptions(MilpOptions, total=False):
    """With those of `moo`."""

    points: Annotated[
        int | None, Flag(int, "moo: the caps on each objective but the first. [default: 9; with three objectives, 5]")
    ]
    weights: Annotated[
        str | Sequence[float] | Mapping[str, float] | None,
        Flag(str, "moo: what each objective counts for in choosing the compromise. [default: equal]", "NAME=W,..."),
    ]
    pick: Annotated[
        str, Flag(str, "moo: how the compromise is chosen: nearest, topsis or entropy.", "NAME", default="nearest")
    ]


class AllOptions(FrontOptions, total=False):
    """With those of every other built-in strategy."""

    pool: Annotated[int, Flag(int, "rca: the samples that the pool holds.", default=8)]
    elite: Annotated[int, Flag(int, "rca: the best samples that the region shrinks around.", default=4)]
    update_every: Annotated[int, Flag(int, "rca: the samples between two contractions.", default=4)]
    samples: Annotated[int | None, Flag(int, "rca: the most samples for each level. [default: 200]")]
    evaluations: Annotated[
        int | None, Flag(int, "rca, searches: the budget, in sets of sizes tried. [default for a search: 1000]")
    ]
    window: Annotated[str | float, Flag(str, "rolling: how far each window looks ahead.", "DURATION", default="48h")]
    every: Annotated[
        str | float | None, Flag(str, "rolling: the part of each window that is kept. [default: 24h]", "DURATION")
    ]
    forecast: Annotated[
        str, Flag(str, "rolling: perfect or yesterday, for the part that is not kept.", "NAME", default="perfect")
    ]
    end_value: Annotated[
        str, Flag(str, "rolling: plan (stores follow the whole-horizon plan) or none.", "NAME", default="plan")
    ]


def flags_of(declared: type) -> dict[str, Flag]:
    return {name: get_args(annotation)[1] for name, annotation in declared.__annotations__.items()}


def solver_settings(keywords: Mapping[str, Any]) -> Options:
    """The checked options that every strategy gets."""
    stated = (field.name for field in fields(Options) if keywords.get(field.name) is not None)
    return Options(**{name: keywords[name] for name in stated})


def own_options(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords that are not shared options. They go to the strategy."""
    return {name: value for name, value in keywords.items() if name not in SharedOptions.__annotations__}


def documented(declared: type, *, open_ended: bool = True) -> Callable[[Function], Function]:
    """Add the declared options to a function's signature and docstring, for `help()`. Editors use its `Unpack`."""

    def add_options(function: Function) -> Function:
        signature, flags = inspect.signature(function), flags_of(declared)
        *named, rest = signature.parameters.values()
        for name, flag in flags.items():
            named.append(inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=flag.default))
        others = [inspect.Parameter("strategy_options", rest.kind)] if open_ended else []
        vars(function)["__signature__"] = signature.replace(parameters=named + others)
        lines = (f"{name}: {flag.help}" for name, flag in flags.items())
        function.__doc__ = "\n".join([inspect.getdoc(function) or "", "", *lines])
        return function

    return add_options

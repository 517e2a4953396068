"""Give each strategy of a comparison the options that it takes. An option that none takes is an error."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from hyhub.errors import InputError, did_you_mean
from hyhub.solvers.backends import find_backend, is_lp_solver
from hyhub.solvers.strategies import find_strategy, options_of, traits_of

MAX_SEEDS = 100


@dataclass(frozen=True)
class RunSpec:
    """A strategy on one solver. It is run once for each seed."""

    label: str
    strategy: str
    keywords: dict[str, Any]
    seeds: list[int | None]


def run_specs(
    strategies: str | Sequence[str],
    solvers: str | Sequence[str] | None,
    seeds: str | Iterable[int] | None,
    given: Mapping[str, Any],
    own: Mapping[str, Any],
) -> list[RunSpec]:
    names = _names("strategies", strategies, "milp,rca")
    for one, several in (("solver", solvers), ("seed", seeds)):
        if one in given and several is not None:
            raise InputError(f"give --{one} or --{one}s, not both.")
    choices = [{"solver": name} for name in _names("solvers", solvers, "highs,scip")] if solvers is not None else [{}]
    if len(choices) > 1 and "solver_options" in given:
        raise InputError("each solver has options of its own, so --solver-option takes a single solver.")
    numbers = [given.get("seed")] if seeds is None else _seeds(seeds)
    shared = [
        split_options(names, {**given, **choice, **({} if seeds is None else {"seed": 0})}, own) for choice in choices
    ]
    found = []
    for name in names:
        runs = [one[name] for one in shared if "solver" in one[name]] or [shared[0][name]]
        for keywords in runs:
            label = name if len(runs) == 1 else f"{name} on {keywords['solver']}"
            found.append(RunSpec(label, name, keywords, numbers if "seed" in keywords else [None]))
    return found


def _names(what: str, given: str | Sequence[str], example: str) -> list[str]:
    names = [str(name).strip() for name in (given.split(",") if isinstance(given, str) else given)]
    if not names or not all(names):
        raise InputError(f"{what} is a list of names, such as {example}; got {given!r}.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"{what}: '{twice[0]}' is named twice.")
    return names


def _seeds(given: str | Iterable[int]) -> list[int | None]:
    seeds: list[int] = []
    if isinstance(given, str):
        listed: Iterable[object] = given.split(",")
    else:
        listed = islice(given, MAX_SEEDS + 1) if isinstance(given, Iterable) else [""]
    for item in listed:
        if not (ends := re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", str(item).strip())):
            raise InputError(f"seeds is a list of whole numbers or ranges, such as 1,2,3 or 1-10; got {given!r}.")
        seeds += range(int(ends[1]), int(ends[2] or ends[1]) + 1)[: MAX_SEEDS + 1]
    if not 1 <= len(seeds) <= MAX_SEEDS or len(set(seeds)) < len(seeds):
        raise InputError(f"seeds takes 1 to {MAX_SEEDS} different numbers; got {given!r}.")
    return list(seeds)


def split_options(names: Sequence[str], given: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """For each strategy, the keywords of its `solve`. `given` are the general options, `own` the strategies' own."""
    taken = {name: options_of(find_strategy(name, {})) for name in names}
    optimisers = [name for name in names if not traits_of(name).simulated]
    takers = {option: list(names) if option in ("time_limit", "sizes_from") else optimisers for option in given}
    takers |= {option: [name for name in names if option in taken[name]] for option in own}
    if "solver" in given and optimisers:
        takers["solver"] = _strategies_for(given["solver"], optimisers)
    if "solver_options" in given:
        takers["solver_options"] = users = takers.get("solver", optimisers)
        if len({traits_of(name).solver == "NLP" for name in users}) > 1:
            raise InputError("the strategies run on different solvers: name with --solver whose options these are.")

    known = [option for options in taken.values() for option in options]
    if faults := [
        f"none of the strategies {', '.join(names)} takes the option '{option}'.{did_you_mean(option, known)}"
        for option, users in takers.items()
        if not users
    ]:
        raise InputError(*faults)
    values = {**given, **own}
    return {name: {option: values[option] for option, users in takers.items() if name in users} for name in names}


def _strategies_for(solver: str, names: Sequence[str]) -> list[str]:
    """The strategies that get `solver`: the linear ones if it can solve their programs, or else the nonlinear ones."""
    from hyhub.solvers.backends.nlp import find_nlp_backend

    errors = []
    for nonlinear in (False, True):
        if users := [name for name in names if (traits_of(name).solver == "NLP") == nonlinear]:
            try:
                if nonlinear and not is_lp_solver(solver):
                    find_nlp_backend(solver)
                else:
                    find_backend(solver, "LP", "MILP")
            except InputError as error:
                errors.append(error)
            else:
                return users
    raise errors[0]

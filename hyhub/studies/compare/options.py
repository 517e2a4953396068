"""Give each strategy of a comparison the options that it takes. An option that none takes is an error."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hyhub.errors import InputError, did_you_mean
from hyhub.options import SharedOptions
from hyhub.solvers.backends import find_backend, is_lp_solver
from hyhub.solvers.options import Options
from hyhub.solvers.strategies import by_strategy, defaults_of, find_strategy, traits_of
from hyhub.solvers.strategies.rca.evaluator import check_budget
from hyhub.solvers.strategies.search.problem import DEFAULT_EVALUATIONS
from hyhub.studies.lists import read_names, read_seeds

_ALSO_BY_NAME = ("solver", "gap", "time_limit")
"""Shared options that `--option NAME.KEY=VALUE` can give to one strategy alone."""


@dataclass(frozen=True)
class RunSpec:
    """A strategy on one solver. It is run once for each seed."""

    label: str
    strategy: str
    keywords: dict[str, Any]
    seeds: list[int | None]
    has_stated_budget: bool = False


def run_specs(
    strategies: str | Sequence[str],
    solvers: str | Sequence[str] | None,
    seeds: str | Iterable[int] | None,
    given: Mapping[str, Any],
    own: Mapping[str, Any],
    addressed: Mapping[str, Any] | None = None,
) -> list[RunSpec]:
    names, is_stated = read_names("strategies", strategies, "milp,rca"), own.get("evaluations") is not None
    for name in names:
        find_strategy(name, {})
    if any(traits_of(name).searches for name in names) and not is_stated:
        own = {**own, "evaluations": DEFAULT_EVALUATIONS}
    by_name = by_strategy(names, addressed)
    for one, several in (("solver", solvers), ("seed", seeds)):
        if one in given and several is not None:
            raise InputError(f"give --{one} or --{one}s, not both.")
    choices = (
        [{"solver": name} for name in read_names("solvers", solvers, "highs,scip")] if solvers is not None else [{}]
    )
    if len(choices) > 1 and "solver_options" in given:
        raise InputError("each solver has options of its own, so --solver-option takes a single solver.")
    numbers = [given.get("seed")] if seeds is None else read_seeds(seeds)
    shared = [
        split_options(names, {**given, **choice, **({} if seeds is None else {"seed": 0})}, own) for choice in choices
    ]
    found = []
    for name in names:
        runs = [one[name] for one in shared if "solver" in one[name]] or [shared[0][name]]
        if len(runs) > 1 and "solver" in by_name[name]:
            raise InputError(f"give --solvers or --option {name}.solver, not both.")
        for keywords in (_share_of(name, by_name[name], one) for one in runs):
            label = name if len(runs) == 1 else f"{name} on {keywords['solver']}"
            has_budget = (is_stated and "evaluations" in keywords) or "evaluations" in by_name[name]
            found.append(RunSpec(label, name, keywords, numbers if "seed" in keywords else [None], has_budget))
    return found


def _share_of(name: str, addressed: dict[str, Any], keywords: dict[str, Any]) -> dict[str, Any]:
    """A strategy's keywords once its own `--option`s have taken the place of those for all."""
    shared = {key: addressed[key] for key in _ALSO_BY_NAME if key in addressed and key not in defaults_of(name)}
    own = {key: value for key, value in addressed.items() if key not in shared}
    if shared and traits_of(name).simulated:
        raise InputError(f"--option {name}.{next(iter(shared))}: {name} runs no solver.")
    Options(**shared)
    if "solver" in shared:
        _strategies_for(shared["solver"], [name])
    find_strategy(name, own)
    kept = {key: value for key, value in keywords.items() if key not in own or key in SharedOptions.__annotations__}
    return kept | shared | ({"options": {f"{name}.{key}": value for key, value in own.items()}} if own else {})


def split_options(names: Sequence[str], given: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """For each strategy, the keywords of its `solve`. `given` are the general options, `own` the strategies' own."""
    taken = {name: defaults_of(name) for name in names}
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
    if "evaluations" in own:
        check_budget(own["evaluations"])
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

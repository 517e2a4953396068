"""Which of a comparison's options goes to which strategy. One that would reach none is an error."""

from collections.abc import Mapping, Sequence
from typing import Any

from hyhub.cases.errors import InputError, did_you_mean
from hyhub.solvers.backends import find_backend
from hyhub.solvers.strategies import find_strategy, options_of, traits_of


def strategy_names(strategies: str | Sequence[str]) -> list[str]:
    names = [name.strip() for name in (strategies.split(",") if isinstance(strategies, str) else strategies)]
    if not names or not all(names):
        raise InputError(f"strategies is a list of names, such as milp,rca; got {strategies!r}.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"the strategy '{twice[0]}' is named twice.")
    return names


def shared_out(names: Sequence[str], given: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """For each strategy, the keywords of its `solve`. `given` are the general options, `own` the strategies' own."""
    taken = {name: options_of(find_strategy(name, {})) for name in names}
    optimisers = [name for name in names if not traits_of(name).simulated]
    takers = {option: list(names) if option in ("time_limit", "sizes_from") else optimisers for option in given}
    takers |= {option: [name for name in names if option in taken[name]] for option in own}
    if "solver" in given and optimisers:
        takers["solver"] = _users_of(given["solver"], optimisers)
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


def _users_of(solver: str, names: Sequence[str]) -> list[str]:
    """The linear strategies if the solver suits them; failing that, the nonlinear ones."""
    from hyhub.solvers.backends.nlp import find_nlp_backend

    refusals = []
    for nonlinear in (False, True):
        if users := [name for name in names if (traits_of(name).solver == "NLP") == nonlinear]:
            try:
                find_nlp_backend(solver) if nonlinear else find_backend(solver, "LP", "MILP")
            except InputError as refusal:
                refusals.append(refusal)
            else:
                return users
    raise refusals[0]

"""The strategies, by name.

A strategy is a function `(program, options, watch, *, its own options) -> Solution`. It raises a bare
`InfeasibleError` or `UnboundedError` for the caller to explain, and `StoppedError` if time ran out before a plan.
"""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from typing import Any

from hyhub.cases.errors import InputError, did_you_mean
from hyhub.solvers.solution import Solution

Strategy = Callable[..., Solution]

# The built-in ones are named, not imported, so that a run loads only the libraries that it needs.
STRATEGIES: dict[str, Strategy | str] = {
    "milp": "hyhub.solvers.strategies.milp:solve_milp",
    "rca": "hyhub.solvers.strategies.rca:solve_rca",
    "moo": "hyhub.solvers.strategies.moo:solve_moo",
    "ftl": "hyhub.solvers.strategies.priority:follow_heat",
    "fel": "hyhub.solvers.strategies.priority:follow_electricity",
}


def find_strategy(name: str, own_options: Mapping[str, Any]) -> Strategy:
    """The strategy of that name, once it is known to take all the options given for it."""
    if name not in STRATEGIES:
        hint = did_you_mean(name, STRATEGIES) or f" Choose from {', '.join(STRATEGIES)}."
        raise InputError(f"unknown strategy '{name}'.{hint}")
    entry = STRATEGIES[name]
    strategy: Strategy = pkgutil.resolve_name(entry) if isinstance(entry, str) else entry
    taken = options_of(strategy)
    if unknown := [option for option in own_options if option not in taken]:
        offer = f" Its own options are {', '.join(taken)}." if taken else ""
        raise InputError(
            *(f"the strategy '{name}' has no option '{one}'.{did_you_mean(one, taken) or offer}" for one in unknown)
        )
    return strategy


def options_of(strategy: Strategy) -> list[str]:
    parameters = inspect.signature(strategy).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]

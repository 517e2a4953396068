"""The strategies, by name.

A strategy is a function `(program, options, watch, *, its own options) -> Solution`. It raises a bare
`InfeasibleError` or `UnboundedError` for the caller to explain, and `StoppedError` if time ran out before a plan.
"""

import copy
import inspect
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from hyhub.cases.extensions import load_extensions
from hyhub.errors import InputError, did_you_mean
from hyhub.models.matrix.program import Program
from hyhub.solvers.options import Options
from hyhub.solvers.proof import proof_of
from hyhub.solvers.solution import Solution, route_entry
from hyhub.solvers.watch import Watch

Strategy = Callable[..., Solution]


@dataclass(frozen=True)
class Traits:
    """What commands and studies need to know of a strategy. The defaults are for one that was registered."""

    function: str = ""
    """Named, not imported, so that a run loads only the libraries that it needs."""
    solver: Literal["MILP", "NLP", "none", "unknown"] = "unknown"
    """What its solver must be able to solve."""
    minimises: bool = False
    """Its plan is the best that it finds for the case's own objective."""
    finds_front: bool = False
    solves_many_times: bool = False
    needs_calendar: bool = False
    """It goes through the steps in order, so typical periods are written out for it."""
    operates_baseline: str = ""
    """A function that runs business as usual with as little foresight as the strategy's own plan has."""

    @property
    def simulated(self) -> bool:
        return self.solver == "none"


BUILT_IN = {
    "milp": Traits("hyhub.solvers.strategies.milp:solve_milp", "MILP", minimises=True),
    "rca": Traits("hyhub.solvers.strategies.rca:solve_rca", "NLP", minimises=True, solves_many_times=True),
    "moo": Traits("hyhub.solvers.strategies.moo:solve_moo", "MILP", finds_front=True, solves_many_times=True),
    "rolling": Traits(
        "hyhub.solvers.strategies.rolling:solve_rolling",
        "MILP",
        needs_calendar=True,
        operates_baseline="hyhub.solvers.strategies.rolling:operate_alike",
    ),
    "ftl": Traits("hyhub.solvers.strategies.priority:follow_heat", "none", needs_calendar=True),
    "fel": Traits("hyhub.solvers.strategies.priority:follow_electricity", "none", needs_calendar=True),
}
STRATEGIES: dict[str, Strategy | str] = {name: traits.function for name, traits in BUILT_IN.items()}


def traits_of(name: str) -> Traits:
    return BUILT_IN.get(name, Traits())


def find_strategy(name: str, own_options: Mapping[str, Any]) -> Strategy:
    """The strategy of that name, once it is known to take all the options given for it."""
    broken = () if name in STRATEGIES else load_extensions()
    if name not in STRATEGIES:
        hint = did_you_mean(name, STRATEGIES) or f" Choose from {', '.join(STRATEGIES)}."
        raise InputError(f"unknown strategy '{name}'.{hint}", *broken)
    entry = STRATEGIES[name]
    strategy: Strategy = pkgutil.resolve_name(entry) if isinstance(entry, str) else entry
    taken = options_of(strategy)
    if unknown := [option for option in own_options if option not in taken]:
        offer = f" Its own options are {', '.join(taken)}." if taken else ""
        raise InputError(
            *(f"the strategy '{name}' has no option '{one}'.{did_you_mean(one, taken) or offer}" for one in unknown)
        )
    return strategy


def strategy_options(name: str, own: Mapping[str, Any], addressed: Mapping[str, Any] | None) -> dict[str, Any]:
    """A strategy's checked options: those given as keywords, and those given as `--option NAME.KEY=VALUE`."""
    merged = {**own, **by_strategy([name], addressed)[name]}
    find_strategy(name, merged)
    return merged


def by_strategy(names: Sequence[str], addressed: Mapping[str, Any] | None) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = {name: {} for name in names}
    for path, value in (addressed or {}).items():
        name, _, key = str(path).rpartition(".")
        if name not in found:
            raise InputError(f"--option {path}: write NAME.KEY=VALUE, where NAME is {' or '.join(names)}.")
        found[name][key] = value
    return found


def run_strategy(name: str, program: Program, options: Options, watch: Watch, own: Mapping[str, Any]) -> Solution:
    """Its solution, with a route. A registered one counts as one step, since what it solved on the way is its own."""
    strategy, began = find_strategy(name, own), watch.seconds
    if name in BUILT_IN:
        solution = strategy(program, options, watch, **own)
        if "route" in solution.details:
            return solution
    else:
        # Bounds that it changes in place must not become those that its proof is held against.
        solution = strategy(replace(program, lp=copy.deepcopy(program.lp)), options, watch, **own)
    goal, levels = program.goals[0], proof_of(program, solution, options.wanted_gap).levels
    bound = levels[0].bound if levels and levels[0].name == goal else None
    step = route_entry(name, goal, solution.solver, watch.seconds - began, program.measures[goal](solution.x), bound)
    return replace(solution, details=solution.details | {"route": [step]})


def options_of(strategy: Strategy) -> list[str]:
    parameters = inspect.signature(strategy).parameters.values()
    return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]

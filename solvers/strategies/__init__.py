"""The strategies, by name.

A strategy is a function `(program, options, watch, *, its own options) -> Solution`. It raises a bare
`InfeasibleError` or `UnboundedError` for the caller to explain, and `StoppedError` if time ran out before a plan.
A search is a function `(problem, *, its own options)` that only proposes sizes: see `search/`.
"""

import inspect
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, get_args

from hyhub.cases.extensions import load_extensions
from hyhub.errors import InputError, did_you_mean
from hyhub.models.matrix.program import Program
from hyhub.solvers.options import Options
from hyhub.solvers.proof import proof_of
from hyhub.solvers.solution import Solution, route_entry
from hyhub.solvers.watch import Watch

Strategy = Callable[..., Solution]
SolverKind = Literal["MILP", "NLP", "none", "unknown"]
Objectives = Literal["one", "several", "any"]


@dataclass(frozen=True)
class Traits:
    """What commands and studies need to know of a strategy."""

    function: str = ""
    """Named, not imported, so that a run loads only the libraries that it needs."""
    solver: SolverKind = "unknown"
    """What its solver must be able to solve."""
    minimises: bool = False
    """Its plan is the best that it finds for the case's own objective."""
    finds_front: bool = False
    solves_many_times: bool = False
    needs_calendar: bool = False
    """It goes through the steps in order, so typical periods are written out for it."""
    operates_baseline: str = ""
    """A function that runs business as usual with as little foresight as the strategy's own plan has."""
    searches: Objectives | None = None
    """If it is a search, how many objectives it can take."""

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
STRATEGIES: dict[str, Callable[..., Any] | str] = {name: traits.function for name, traits in BUILT_IN.items()}
_TRAITS = dict(BUILT_IN)


def register_strategy(
    name: str,
    strategy: Strategy,
    *,
    solver: SolverKind = "unknown",
    minimises: bool = False,
    finds_front: bool = False,
    solves_many_times: bool = False,
    needs_calendar: bool = False,
) -> None:
    """Make `strategy(program, options, watch, *, its own options) -> Solution` available as `strategy=name`.

    The keywords are its traits.
    """
    if not callable(strategy):
        raise InputError("register_strategy takes a name and a function.")
    if solver not in get_args(SolverKind):
        raise InputError(f"register_strategy: solver is one of {', '.join(get_args(SolverKind))}, not {solver!r}.")
    _register(name, strategy, Traits("", solver, minimises, finds_front, solves_many_times, needs_calendar))


def register_search(name: str, search: Callable[..., object] | str, *, objectives: Objectives = "any") -> None:
    """Make `search(problem, *, its own options)`, which proposes sizes, available as `strategy=name`.

    A "module:function" is imported on first use. `objectives` says whether it takes "one", "several" or "any" number.
    """
    if not (callable(search) or (isinstance(search, str) and ":" in search)):
        raise InputError("register_search takes a name and a function.")
    if objectives not in get_args(Objectives):
        raise InputError(f"register_search: objectives is one, several or any, not {objectives!r}.")
    _register(name, search, Traits(solver="NLP", minimises=True, solves_many_times=True, searches=objectives))


def _register(name: str, function: Callable[..., Any] | str, traits: Traits) -> None:
    if name in BUILT_IN:
        raise InputError(f"'{name}' is a built-in strategy. Give yours another name.")
    if not (isinstance(name, str) and name.strip()):
        raise InputError(f"a strategy's name is text, not {name!r}.")
    STRATEGIES[name], _TRAITS[name] = function, traits


register_search("pso", "hyhub.solvers.strategies.search.rivals:pso", objectives="one")
register_search("ga", "hyhub.solvers.strategies.search.rivals:ga", objectives="one")
register_search("de", "hyhub.solvers.strategies.search.rivals:de", objectives="one")
register_search("nsga2", "hyhub.solvers.strategies.search.rivals:nsga2", objectives="several")
RIVALS = {name: function for name, function in STRATEGIES.items() if name not in BUILT_IN}
"""Their names are not reserved: a user's own `pso` takes the place of this one."""


def traits_of(name: str) -> Traits:
    return _TRAITS.get(name, Traits()) if name in STRATEGIES else Traits()


def is_plug_in(name: str) -> bool:
    return name not in BUILT_IN and STRATEGIES[name] != RIVALS.get(name)


def find_strategy(name: str, own_options: Mapping[str, Any], *, for_front: bool = False) -> Callable[..., Any]:
    """The function of that name, once it is known to take all the options given for it."""
    broken = () if name in STRATEGIES and (name in BUILT_IN or is_plug_in(name)) else load_extensions()
    if name not in STRATEGIES:
        hint = did_you_mean(name, STRATEGIES) or f" Choose from {', '.join(STRATEGIES)}."
        raise InputError(f"unknown strategy '{name}'.{hint}", *broken)
    _check_objectives(name, for_front)
    strategy, taken = function_of(name), defaults_of(name)
    is_open = any(one.kind is one.VAR_KEYWORD for one in inspect.signature(strategy).parameters.values())
    if unknown := [option for option in own_options if option not in taken and not is_open]:
        offer = f" Its own options are {', '.join(taken)}." if taken else ""
        raise InputError(
            *(f"the strategy '{name}' has no option '{one}'.{did_you_mean(one, taken) or offer}" for one in unknown)
        )
    if "evaluations" in own_options and (name in BUILT_IN or traits_of(name).searches):
        from hyhub.solvers.strategies.rca.evaluator import check_budget

        check_budget(own_options["evaluations"])
    return strategy


def _check_objectives(name: str, for_front: bool) -> None:
    takes = traits_of(name).searches
    if for_front and takes in (None, "one"):
        able = ", ".join(one for one in STRATEGIES if traits_of(one).searches in ("several", "any"))
        raise InputError(f"--strategy: '{name}' is no search for several objectives. Choose from {able}.")
    if not for_front and takes == "several":
        raise InputError(f"'{name}' searches for a front. Use it as `hyhub pareto CASE --strategy {name}`.")


def function_of(name: str) -> Callable[..., Any]:
    entry = STRATEGIES[name]
    try:
        return pkgutil.resolve_name(entry) if isinstance(entry, str) else entry
    except (ImportError, AttributeError, ValueError) as error:
        if name in BUILT_IN:
            raise
        remedy = "" if is_plug_in(name) else " It needs the extra `search`: pip install 'hyhub[search]'"
        raise InputError(f"the strategy '{name}' can't be loaded: {error}.{remedy}") from None


def options_of(strategy: Callable[..., Any], given: int = 3) -> list[str]:
    """Its parameters, after the `given` number that hyhub passes."""
    parameters = enumerate(inspect.signature(strategy).parameters.values())
    return [
        one.name
        for place, one in parameters
        if one.kind is one.KEYWORD_ONLY or (one.kind is one.POSITIONAL_OR_KEYWORD and place >= given)
    ]


def defaults_of(name: str) -> dict[str, Any]:
    """The options of a strategy that was found. Each search also takes a budget of `evaluations`."""
    function, is_search = function_of(name), traits_of(name).searches is not None
    parameters = inspect.signature(function).parameters
    own = {option: parameters[option].default for option in options_of(function, 1 if is_search else 3)}
    return own | ({"evaluations": None} if is_search else {})


def strategy_options(name: str, own: Mapping[str, Any], addressed: Mapping[str, Any] | None) -> dict[str, Any]:
    """A strategy's checked options: those given as keywords, and those given as `--option NAME.KEY=VALUE`."""
    find_strategy(name, own)
    more = by_strategy([name], addressed)[name]
    if twice := [option for option in more if option in own]:
        raise InputError(f"--option {name}.{twice[0]}: '{twice[0]}' is given twice.")
    find_strategy(name, more)
    return {**own, **more}


def by_strategy(names: Sequence[str], addressed: Mapping[str, Any] | None) -> dict[str, dict[str, Any]]:
    """Each of the strategies' share of the options NAME.KEY."""
    found: dict[str, dict[str, Any]] = {name: {} for name in names}
    for path, value in (addressed or {}).items():
        name, _, key = str(path).rpartition(".")
        if name not in found:
            raise InputError(f"--option {path}: write NAME.KEY=VALUE, where NAME is {' or '.join(names)}.")
        found[name][key] = _typed(value, defaults_of(name).get(key), f"--option {path}")
    return found


def _typed(value: object, default: object, where: str) -> Any:
    """Text is read as YAML, unless the option is text itself. A number or a flag must stay one."""
    from hyhub.cases.loading.document import Place, parse

    if not isinstance(value, str) or isinstance(default, str):
        return value
    typed = parse(value, Place(Path(), where), [])
    if isinstance(default, bool) and not isinstance(typed, bool):
        raise InputError(f"{where}: must be true or false, not {value!r}.")
    if type(default) in (int, float) and (isinstance(typed, bool) or not isinstance(typed, int | float | None)):
        raise InputError(f"{where}: must be a number, not {value!r}.")
    return typed


def run_strategy(name: str, program: Program, options: Options, watch: Watch, own: Mapping[str, Any]) -> Solution:
    """Its solution, with a route. A registered one counts as one step, since what it solved on the way is its own."""
    strategy, began, goal = find_strategy(name, own), watch.seconds, program.goals[0]
    if traits_of(name).searches:
        from hyhub.solvers.strategies.search import solve_by_search

        solution = solve_by_search(name, strategy, program, options, watch, own)
    elif name in BUILT_IN:
        solution = strategy(program, options, watch, **own)
    else:
        from hyhub.solvers.strategies.plug_in import solve_by_plug_in

        solution = solve_by_plug_in(name, strategy, program, options, watch, own)
    details, value = dict(solution.details), program.measures[goal](solution.x)
    if goal == "objective":
        details["objective_value"] = value
    if "route" not in details or not (name in BUILT_IN or traits_of(name).searches):
        levels = proof_of(program, solution, options.wanted_gap).levels
        bound = levels[0].bound if levels and levels[0].name == goal else None
        details["route"] = [route_entry(name, goal, solution.solver, watch.seconds - began, value, bound)]
    return replace(solution, details=details)

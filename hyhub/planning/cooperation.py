"""`--value-of-cooperation`: what each group of sites would pay by itself, and fair shares of the joint cost."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import combinations
from math import comb
from threading import Lock
from typing import Any

import numpy as np

from hyhub.cases.names import unscoped
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Case
from hyhub.errors import HyhubError, InfeasibleError, InputError, StoppedError, UnboundedError
from hyhub.planning.appraisal import result_of
from hyhub.planning.building import prepared
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.threads import thread_count
from hyhub.solvers.watch import Watch

MOST_FOR_SHAPLEY = 6
"""Six sites form 62 smaller groups."""
Group = tuple[str, ...]


def check_cooperation(case: Case, is_extended: bool) -> None:
    if len(case.sites) < 2:
        raise InputError("--value-of-cooperation compares sites, and the case has fewer than two.")
    if case.objective != "total_cost":
        raise InputError("--value-of-cooperation is in money, so it needs 'objective: total_cost'.")
    if is_extended:
        others = "a built model, --sizes-from, --typical-days or --myopic"
        raise InputError(f"--value-of-cooperation sizes each group of sites anew, so it can't go with {others}.")


def cooperation_figures(options: Options, watch: Watch, result: Record) -> dict[str, Any]:
    """Each cost is the objective's value, risk included. A figure that was not found is None; `missing` says why."""
    sites, joint = tuple(result.case.sites), _objective(result)
    counts = range(1, len(sites) if len(sites) <= MOST_FOR_SHAPLEY else 2)
    groups = [group for count in counts for group in combinations(sites, count)]
    watch.report(f"solving {len(groups)} groups of sites")
    solver = _GroupSolver(result.case, replace(options, threads=1), watch)
    with ThreadPoolExecutor(thread_count(options)) as pool:
        costs = dict(zip(groups, pool.map(solver.cost_of, groups), strict=True))
    alone = {site: costs[site,] for site in sites}
    found: dict[str, Any] = {"alone": alone, "saving": None, "shares": None, "equal_shares": None}
    found["groups"] = [{"sites": list(group), "cost": cost} for group, cost in costs.items()]
    if len(known := {site: cost for site, cost in alone.items() if cost is not None}) == len(sites):
        found["saving"] = saving = sum(known.values()) - joint
        found["equal_shares"] = {site: cost - saving / len(sites) for site, cost in known.items()}
    missing = [
        solver.faults[group]
        for group in groups
        if group in solver.faults and (len(group) == 1 or found["equal_shares"])
    ]
    if len(sites) > MOST_FOR_SHAPLEY:
        missing.append(f"Shapley's shares are worked out for up to {MOST_FOR_SHAPLEY} sites.")
    elif not solver.faults:
        found["shares"] = shapley(
            sites, {(): 0.0, sites: joint} | {group: cost or 0.0 for group, cost in costs.items()}
        )
    return found | {
        "missing": list(dict.fromkeys(missing)),
        "within": max([(result.gap or 0) * abs(joint), *solver.gaps]),
    }


def shapley(sites: Group, costs: dict[Group, float]) -> dict[str, float]:
    """What each site adds to the cost of those before it, as a mean over all orders."""
    return {
        site: sum(
            (cost - costs[tuple(one for one in group if one != site)])
            / (len(sites) * comb(len(sites) - 1, len(group) - 1))
            for group, cost in costs.items()
            if site in group
        )
        for site in sites
    }


def _objective(result: Record) -> float:
    return result.summary.get("risk", {}).get(RISK_GOAL, result.total_cost)


class _GroupSolver:
    def __init__(self, case: Case, options: Options, watch: Watch) -> None:
        self.case, self.options, self.watch = case, options, watch
        self.faults: dict[Group, str] = {}
        self.gaps: list[float] = []
        self._in_python = Lock()
        """Only the solvers run side by side, since Pyomo is not safe in threads."""

    def cost_of(self, group: Group) -> float | None:
        who = " and ".join(group)
        try:
            return self._solved(self.case.changed(lambda case: only(case, group)))
        except InfeasibleError as error:
            self.faults[group] = f"{who} can't stand alone: {error or 'no plan meets the demands and rules'}."
        except UnboundedError:
            self.faults[group] = f"Alone, {who} could earn without end."
        except StoppedError:
            self.faults[group] = f"Stopped by {self.watch.cause} before each group was solved."
        except HyhubError as error:
            self.faults[group] = f"{who} can't be solved alone. {error}"
        return None

    def _solved(self, case: Case) -> float:
        if self.watch.expired:
            raise StoppedError
        for own in (own for stage in case.stage_cases for own in stage.scenario_cases):
            supplied = {carrier for spec in own.components.values() for carrier in spec.supplies()}
            for name, carrier in own.carriers.items():
                if name not in supplied and carrier.unserved_cost is None and np.any(own.fixed_demand(name)):
                    raise InfeasibleError(f"nothing supplies {name}")
        if not case.components:
            return 0.0
        with self._in_python:
            model, program = prepared(case)
        watch = self.watch.within(self.watch.remaining)
        solution = minimise_in_turn(program, self.options, watch)
        if watch.expired and solution.status != "optimal":
            raise StoppedError
        with self._in_python:
            plan = result_of(Readout(model, program), program, solution, "milp", watch, self.options.wanted_gap)
        self.gaps.append((plan.gap or 0.0) * abs(_objective(plan)))
        return _objective(plan)


def only(case: Case, group: Group) -> Case:
    """The case with these sites, and with the links, rules and costs that name no other."""
    links = [name for name, link in case.site_links().items() if not set(link.ends) <= set(group)]
    gone = [*(site for site in case.sites if site not in group), *links]

    def stays(name: str, *formulas: str) -> bool:
        named = [name, *(one for text in formulas for one in names_in(parse(text)))]
        return not any(one == other or unscoped(other, one) for one in named for other in gone)

    kept: dict[str, Any] = {
        section: {name: one for name, one in getattr(case, section).items() if stays(name)}
        for section in ("components", "carriers", "series", "variables", "sites")
    }
    kept["rules"] = {name: rule for name, rule in case.rules.items() if stays(name, *rule.formulas)}
    kept["costs"] = {name: cost for name, cost in case.costs.items() if stays(name, cost.amount)}
    rules = {f"rules.{name}" for name in case.rules if name not in kept["rules"]}
    return case.model_copy(update=kept | {"drop": [name for name in case.drop if stays(name) and name not in rules]})

"""A plan's model with a market cut off, run on past the end of the horizon."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hyhub.cases.rules.language import MEASURES, has_total, names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.scenarios import with_series
from hyhub.cases.schema import Case, Rule
from hyhub.horizon import NO_STEP, Floats
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program, joined
from hyhub.models.site import SiteModel
from hyhub.results.record import Record

_GOAL = "energy moved"


@dataclass(frozen=True)
class Island:
    program: Program
    plan: Floats
    """What the site was doing in each step, had there been no outage."""
    lapsed: list[str]
    """The rules that don't hold in an outage."""


def island_of(result: Record, markets: list[str], steps: int, critical: float) -> Island:
    # The last step is never run. It holds what a cyclic store starts the horizon with.
    case, count = result.case, result.case.time.steps + steps
    lapsed = [name for name, rule in case.rules_in_force().items() if _lapses(case, rule, markets)]
    changes = {"time": replace(case.time, steps=count), "costs": {}, "objective": "total_cost", "risk": None}
    changes["drop"] = [*case.drop, *(f"rules.{name}" for name in lapsed)]
    model = build_model(with_series(case, partial(np.resize, new_shape=count)).model_copy(update=changes))
    program = compile_model(model)
    plan = _plan_in(model, program, result)
    lp, flows = program.lp, program.flows
    fixed = [column for name, column in program.sizes.items() if not _is_free_connection(case, name)]
    fixed += [group.first for group in program.column_groups if group.tag.role == "user" and group.keys == [None]]
    fixed += [count for size, count, _ in program.modular_sizes if size in fixed]
    lp = lp.held(np.array(fixed, dtype=np.intp), plan[fixed])
    lp = lp.held(joined(one.columns for one in flows if one.port.unit in markets or one.port.kind == "unserved"), 0.0)
    flexible = joined(one.columns for one in flows if one.port.kind == "demand")
    lp = lp.bounded(flexible, critical * plan[flexible], plan[flexible])
    lp = replace(lp, row_lower=np.where(program.is_balance, critical * lp.row_lower, lp.row_lower))
    # The least movement is the schedule that is likeliest to keep one direction in each store.
    moved = Linear.of_columns(joined(flow.columns for flow in flows))
    conditions = [rows for rows in program.conditions if program.steps_of_condition(rows)[0] != NO_STEP]
    program = replace(program, lp=lp, measures={_GOAL: moved}, goals=[_GOAL], conditions=conditions)
    return Island(program, plan, [name for name in lapsed if _is_on_operation(case, case.rules[name])])


def _is_free_connection(case: Case, name: str) -> bool:
    """A result gives such a size as the most that the plan used, which limits nothing."""
    return name in case.markets() and not case.markets()[name].size_has_cost


def _names(rule: Rule) -> set[str]:
    return {name for text in rule.formulas for name in names_in(parse(text))}


def _is_on_operation(case: Case, rule: Rule) -> bool:
    return not _names(rule) <= {"investment", *(f"{name}.size" for name in case.parts()), *case.sized()}


def _lapses(case: Case, rule: Rule, markets: list[str]) -> bool:
    """Budgets, soft rules, terms of the lost market and reserves, which are kept for just this case."""
    names = _names(rule)
    by_period = {name for name, variable in case.variables.items() if variable.period}
    traded = {f"{market}.{side}" for market in markets for side in ("buy", "sell")}
    is_budget = any(has_total(parse(text)) for text in rule.formulas) or not names.isdisjoint({*MEASURES, *by_period})
    beside_levels = {f"{name}.{word}" for name in case.parts() for word in ("level", "size")}
    beside_levels |= {*case.series, *(f"{name}.demand" for name in case.components)}
    is_reserve = names <= beside_levels
    return is_budget or is_reserve or rule.penalty is not None or not names.isdisjoint(traded)


def _plan_in(model: SiteModel, program: Program, result: Record) -> Floats:
    x, count = np.zeros(program.lp.width), program.snapshots.count
    groups = {id(group.component): group for group in program.column_groups}
    for name, quantity in model.ledger.quantities.items():
        if (group := groups.get(id(quantity))) and group.by_step and name in result.dispatch:
            values = result.dispatch[name].to_numpy()
            x[group.places] = np.append(np.resize(values, count - 1), values[-1])
        elif group and name in result.summary.get("variables", {}):
            x[group.places] = result.summary["variables"][name]
    for name, column in program.sizes.items():
        x[column] = result.summary["sizes"][name]
    for size, modules, module in program.modular_sizes:
        x[modules] = round((x[size] - program.odd_existing[size]) / module)
    for unit in (unit for unit in program.units if len(unit.starts)):
        on = x[unit.switches]
        x[unit.starts] = np.maximum(np.diff(on, prepend=on[0] * unit.spec.initially_on), 0)
    simulated = result.summary["details"].get("simulation", {}).get("stores", {})
    for store in (store for store in program.stores if store.name in simulated):
        x[store.level[-1]] = simulated[store.name]["start"]
    return x

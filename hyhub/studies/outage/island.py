"""A plan's model with a market cut off, run on past the end of the horizon."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from hyhub.cases.components import Component
from hyhub.cases.rules.language import lags_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.scenarios import with_series
from hyhub.cases.schema import Case
from hyhub.horizon import NO_STEP, Floats
from hyhub.models.build import build_model
from hyhub.models.commitment import size_on
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.linear import Linear, LinearProgram
from hyhub.models.matrix.program import FLOW_TOLERANCE, Program, joined
from hyhub.models.site import SiteModel
from hyhub.results.record import Record
from hyhub.studies.outage.rules import is_lifted, lifted_rules, without_reserves

_GOAL = "throughput"


@dataclass(frozen=True)
class Island:
    model: SiteModel
    program: Program
    plan: Floats
    """What the site was doing in each step, had there been no outage."""
    lifted: list[str]
    """The rules that don't hold in an outage."""


def island_of(result: Record, markets: list[str], steps: int, critical: float) -> Island:
    model = build_model(_outage_case(result, markets, steps))
    whole = _without_nonlinear_rules(compile_model(model))
    program = without_reserves(whole)
    lifted = lifted_rules(result.case, whole, program)
    plan = _plan_in(model, program, result)
    lp = _cut_off(program, plan, markets, critical)
    # A unit may trip at any time. Its min_down_time and changeover_time only delay a start, so they stay.
    lp = lp.without_rows(program.rows_where(lambda tag: tag.part and tag.word == "min_up_time"))
    # The schedule with the least throughput is the least likely to charge and discharge a store at once.
    throughput = Linear.of_columns(joined(flow.columns for flow in program.flows))
    conditions = [rows for rows in program.conditions if program.steps_of_condition(rows)[0] != NO_STEP]
    program = replace(program, lp=lp, measures={_GOAL: throughput}, goals=[_GOAL], conditions=conditions)
    return Island(model, program, plan, lifted)


def _outage_case(result: Record, markets: list[str], steps: int) -> Case:
    # The last steps are never run. They hold what a cyclic store or variable starts the horizon with.
    case, count = result.case, result.case.time.steps + steps + _cyclic_reach(result.case) - 1
    lifted = [f"rules.{name}" for name, rule in case.rules_in_force().items() if is_lifted(case, rule, markets)]
    changes = {
        "time": replace(case.time, steps=count),
        "components": {
            name: _without_standby(_as_served(result, name, spec)) for name, spec in case.components.items()
        },
        "drop": [*case.drop, *lifted],
        "costs": {},
        "objective": "total_cost",
        "risk": None,
    }
    return with_series(case.model_copy(update=changes), partial(np.resize, new_shape=count))


def _cyclic_reach(case: Case) -> int:
    """How far prev() looks back on a cyclic variable, and at least 1."""
    cyclic = {name for name, spec in case.variables.items() if spec.initial == "cyclic"}
    return max([1, *(lag for text in case.formulas() for name, lag in lags_in(parse(text)) if name in cyclic)])


def _as_served(result: Record, name: str, spec: Component) -> Component:
    """An outage comes without warning, so a demand stays as the plan has shifted and curtailed it."""
    if not getattr(spec, "responds", False):
        return spec
    served = result.dispatch[f"{name}.demand"].to_numpy()
    return spec.model_copy(update={"profile": served, "shiftable": None, "curtailable": None})


def _without_standby(spec: Component) -> Component:
    """The inputs stay, at 0, since rules and `drop` may name the flows and constraints that come with them."""
    inputs = getattr(spec, "standby_inputs", None)
    return spec.model_copy(update={"standby_inputs": with_series(inputs, np.zeros_like)}) if inputs else spec


def _without_nonlinear_rules(program: Program) -> Program:
    """An outage is solved on the matrix, which can't hold them."""
    names = {row.name for row in program.nonlinear if row.tag.rule}
    case = program.case.model_copy(update={"drop": [*program.case.drop, *sorted(names)]})
    return replace(program, case=case, lp=program.lp.without_rows(program.rows_where(lambda tag: tag.name in names)))


def _cut_off(program: Program, plan: Floats, markets: list[str], critical: float) -> LinearProgram:
    """Fix the plan's sizes, close the markets, and let each demand fall to its critical share."""
    flows = program.flows
    fixed = [column for name, column in program.sizes.items() if not _is_free_connection(program.case, name)]
    fixed += [group.first for group in program.column_groups if group.tag.role == "user" and group.keys == [None]]
    fixed += [count for size, count, _ in program.modular_sizes if size in fixed]
    lp = program.lp.held(np.array(fixed, dtype=np.intp), plan[fixed])
    lp = lp.held(joined(one.columns for one in flows if one.port.unit in markets or one.port.kind == "unserved"), 0.0)
    flexible = joined(one.columns for one in flows if one.port.kind == "demand")
    lp = lp.bounded(flexible, critical * plan[flexible], plan[flexible])
    return replace(lp, row_lower=np.where(program.is_balance, critical * lp.row_lower, lp.row_lower))


def _is_free_connection(case: Case, name: str) -> bool:
    """A result gives such a size as the most that the plan used, which is no limit."""
    return name in {**case.markets(), **case.site_links()} and not case.sized()[name].size_has_cost


def _plan_in(model: SiteModel, program: Program, result: Record) -> Floats:
    """The result's sizes and schedule as a point of the longer program."""
    x, count, reach = np.zeros(program.lp.width), program.snapshots.count, _cyclic_reach(result.case)
    groups = {id(group.component): group for group in program.column_groups}
    for name, quantity in model.ledger.quantities.items():
        if (group := groups.get(id(quantity))) and group.by_step and name in result.dispatch:
            values = result.dispatch[name].to_numpy()
            x[group.places] = np.append(np.resize(values, count - reach), values[np.arange(-reach, 0) % len(values)])
        elif group and name in result.summary.get("variables", {}):
            x[group.places] = result.summary["variables"][name]
    for name, column in program.sizes.items():
        x[column] = result.summary["sizes"][name]
    for size, modules, module in program.modular_sizes:
        x[modules] = round((x[size] - program.odd_existing[size]) / module)
    for unit in program.units:
        is_named = not model.names_in_rules.isdisjoint((f"{unit.name}.on", f"{unit.name}.started"))
        if len(unit.switches) and not (unit.spec.has_commitment or is_named):
            # A solver may leave such a mode on with no flow, which would delay a changeover for no reason.
            x[unit.switches] = x[unit.flows[unit.spec.rated]] > FLOW_TOLERANCE
        on = x[unit.switches]
        if len(unit.starts):
            x[unit.starts] = np.maximum(np.diff(on, prepend=on[0] * unit.spec.initially_on), 0)
        if group := groups.get(id(size_on(model, unit.name))):
            x[group.places] = on * unit.rating * x[unit.sizes]
    simulated = result.simulation.get("stores", {})
    for store in (store for store in program.stores if store.name in simulated):
        x[store.level[-1]] = simulated[store.name]["start"]
    return x

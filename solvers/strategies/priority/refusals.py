"""Refuse a case that the priority rules can't simulate, and name each cause."""

from collections.abc import Iterator

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.models.matrix.program import Program, joined


def check_simulable(program: Program) -> None:
    if program.case.is_stochastic:
        raise InputError(program.case.fault("the priority rules take no scenarios. Use milp, moo or rca.", "scenarios"))
    faults = [
        *_unsupported_rules(program),
        *(list(_refused_keys(program)) or _unknown_variables(program)),
        *_unfixed_sizes(program),
        *_dropped_physics(program),
    ]
    if not program.lp.width:
        faults.append(Fault("the case has nothing for the priority rules to schedule."))
    if faults:
        raise InputError(*dict.fromkeys(faults))


def _unsupported_rules(program: Program) -> Iterator[Fault]:
    for name, rule in program.case.rules_in_force().items():
        for key in ("if", "exclusive", "penalty"):
            if getattr(rule, key):
                yield program.case.fault(f"the priority rules can't keep a rule with `{key}`. Use milp.", "rules", name)


def _refused_keys(program: Program) -> Iterator[Fault]:
    case = program.case
    for name, spec in case.parts().items():
        for key in spec.needs_optimiser():
            remedy = "Write 'switched: together', or use milp." if key == "switched" else "Use milp."
            yield case.fault(f"the priority rules can't follow '{key}'. {remedy}", *case.part(name).path, key)
    for unit in program.units:
        if unit.spec.switched_module and len(unit.switches) and not unit.spec.has_commitment:
            cause = "the priority rules can't count the modules that are on. Write 'switched: together', or use milp."
            yield case.fault(cause, *unit.part.path, "switched")


def _unknown_variables(program: Program) -> Iterator[Fault]:
    """The variables that the rules neither set, nor can derive from what they set."""
    case, known = program.case, np.zeros(program.lp.width, dtype=bool)
    in_stores = {store.name for store in program.stores}
    for flow in program.flows:
        is_carriers_own = flow.port.unit in case.carriers and flow.port.kind in ("curtailment", "unserved")
        known[flow.columns] = flow.in_merit_order or is_carriers_own or flow.port.unit in in_stores
    for unit in program.units:
        known[joined([*unit.flows.values(), unit.load, unit.switches])] = True
    known[joined(store.level for store in program.stores)] = True
    known[joined([*program.epigraph_variables, program.size_columns])] = True
    known[list(program.modules.values())] = True
    for group in program.column_groups:
        if known[group.places].all() or group.tag.rule or group.tag.accounting:
            continue
        if group.tag.role == "user" or group.tag.part is None:
            yield Fault(f"the priority rules can't choose a value for {group.name}, a variable of your own. Use milp.")
        else:
            name = group.tag.part.component
            cause = f"the priority rules have no place for a '{case.components[name].type}' with {group.name}."
            yield case.fault(f"{cause} Use milp.", "components", name)


def _unfixed_sizes(program: Program) -> Iterator[Fault]:
    """Sizes that are not fixed. One that has no cost and doesn't affect the schedule is just an upper limit."""
    shaping = {store.name for store in program.stores}
    shaping |= {flow.port.unit for flow in program.flows if flow.port.kind == "generation"}
    shaping |= {unit.owner for unit in program.units if unit.spec.min_load}
    for name, spec in program.case.sized().items():
        column = program.sizes.get(name)
        if (
            column is not None
            and program.lp.lower[column] < program.lp.upper[column]
            and (spec.size_has_cost or spec.size.min_if_built or name in shaping)
        ):
            cause = f"the priority rules choose no sizes. Give {name} a fixed size, or use --sizes-from DIR."
            yield program.case.fault(cause, *program.case.part(name).path, "size")


def _dropped_physics(program: Program) -> Iterator[Fault]:
    needed = [f"{carrier}.balance" for carrier in program.case.carriers]
    needed += [f"{store.name}.continuity" for store in program.stores]
    needed += [f"{unit.name}.curve" for unit in program.units]
    needed += [f"{flow.port.unit}.capacity" for flow in program.flows if flow.port.kind == "generation"]
    for name in program.case.drop:
        if name in needed:
            yield program.case.fault(f"the priority rules can't do without '{name}'.", "drop")

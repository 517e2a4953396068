"""What a simulated schedule misses: energy left over, stores that drift, and constraints that it breaks."""

from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.core.expr import identify_variables

from hyhub.cases.notes import warning
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.models.matrix.program import Program

_SLIGHT = 5e-7
"""A breach below this is rounding. The audit lets twice as much pass."""


def energy_left_over(program: Program, left_over: dict[str, Floats]) -> dict[str, dict[str, float]]:
    """Each carrier's surplus and shortfall, in kWh."""
    energy = program.snapshots.energy
    return {
        word: {name: energy(np.maximum(sign * kw, 0)) + 0.0 for name, kw in left_over.items()}
        for word, sign in (("surplus", 1), ("shortfall", -1))
    }


def in_units(case: Case, amounts: dict[str, float], sign: str = "") -> str:
    """By carrier or store."""
    carriers = {name: spec.size_carrier for name, spec in case.sized().items() if name not in case.carriers}
    return ", ".join(
        f"{name} {kwh:{sign},.{1 if abs(kwh) >= 1 else 6}f} {case.bare_unit('kWh', carriers.get(name, name))}"
        for name, kwh in amounts.items()
        if abs(kwh) > 1e-6
    )


def notes_on_misses(case: Case, report: dict[str, Any]) -> list[str]:
    notes = list[str]()
    if text := in_units(case, report["shortfall"]):
        notes.append(warning("shortfall", f"Demand that was not met, and is not in the cost: {text}."))
    if text := in_units(case, report["surplus"]):
        notes.append(warning("surplus", f"Surplus that the case gives no place to go: {text}."))
    if text := in_units(case, {name: store["drift"] for name, store in report["stores"].items()}, "+"):
        drifted = "Stores ended away from their start, and the cost puts no price on that"
        notes.append(warning("drift", f"{drifted}: {text}."))
    if broken := report["broken"]:
        notes.append(warning("broken", f"Broken by this schedule: {', '.join(broken)}."))
    return notes


def broken_rules(program: Program, x: Floats) -> dict[str, dict[str, Any]]:
    """For each constraint that is broken: how often, and by how much at worst, in its own terms.

    Balances and the stores' ends are left out, since the surplus, the shortfall and the drift tell of those.
    """
    lp, case = program.lp, program.case
    activity = lp.matrix @ x
    excess = np.maximum(lp.row_lower - activity, activity - lp.row_upper) * (lp.row_excess(x) > 1e-10)
    told = {f"{name}.balance" for name in case.carriers}
    told |= {f"{name}.{word}" for name in case.components for word in ("cyclic", "continuity")}
    found: dict[str, list[float]] = {}

    def note(name: str, amounts: Floats) -> None:
        if name not in told and np.any(amounts > _SLIGHT):
            found.setdefault(name, []).extend(amounts[amounts > _SLIGHT].tolist())

    for group in program.row_groups:
        note(f"rules.{group.tag.rule}" if group.tag.rule else group.name, excess[group.places])
    outside = np.maximum(lp.lower - x, x - lp.upper)
    for group in program.column_groups:
        note(f"the bounds of {group.name}", outside[group.places])
    if users := [row for row in program.nonlinear if not row.of_curve]:
        value_of = dict(zip(map(id, program.variables), x.tolist(), strict=True))
        for row in users:
            note(row.name, np.array([_excess(row.constraint, value_of)]))
    return {name: {"times": len(amounts), "worst": max(amounts)} for name, amounts in found.items()}


def _excess(constraint: Any, value_of: dict[int, float]) -> float:
    """A constraint that has no value at the point, as with a division by zero, counts as off by 1."""
    for variable in identify_variables(constraint.body):
        variable.set_value(value_of[id(variable)], skip_validation=True)
    try:
        value = float(pyo.value(constraint.body, exception=False))
    except (ArithmeticError, TypeError):
        return 1.0
    lower, upper = constraint.lb, constraint.ub
    return float(max(0.0 if lower is None else lower - value, 0.0 if upper is None else value - upper))

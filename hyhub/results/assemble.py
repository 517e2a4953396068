"""Turn a strategy's solution into a plan's figures and tables."""

from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any, cast

import numpy as np
import pandas as pd

from hyhub.cases.calendar import written_out
from hyhub.cases.checks import remarks
from hyhub.cases.kinds import FlowKind
from hyhub.cases.loading.typed import typed_inputs
from hyhub.cases.notes import Note, in_scenario
from hyhub.cases.rules.specs import PENALTY, Minimise
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.index.flows import Flows, Side, StatedFlow
from hyhub.models.matrix.compile import as_rows
from hyhub.models.matrix.program import Program
from hyhub.results.bills import bills_of
from hyhub.results.binding import SHADOW_PRICES, Margins
from hyhub.results.display import money
from hyhub.results.marginal_prices import marginal_prices
from hyhub.results.notes import note_codes
from hyhub.results.readout import Readout
from hyhub.results.record import CALENDAR_LEVELS, NOT_AUDITED, TOLERANCE, Record
from hyhub.results.resale import resales
from hyhub.results.scenarios import cost_table, expected_items, laid_out, split
from hyhub.results.summary import FORMAT, CostItem, Level, ScenarioFigures, Summary
from hyhub.results.unit_costs import Traced, traced, unit_costs
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import DEFAULT_GAP
from hyhub.solvers.proof import proof_of
from hyhub.solvers.solution import Solution

_MOST_NAMES = 10
_LEFT_OVER: list[tuple[str, Side, FlowKind, int]] = [
    ("surplus", "take", "curtailment", 1),
    ("shortfall", "supply", "unserved", -1),
]


def assemble(
    readout: Readout, program: Program, solution: Solution, strategy: str, wanted_gap: float = DEFAULT_GAP
) -> Record:
    """The plan of a solution, not yet audited."""
    model, case = readout.model, program.case
    if solution.status != "simulated":
        solution = replace(solution, x=at_least_values(program, solution.x))
    x = solution.x + 0.0
    dispatch = readout.dispatch(x)
    costs, flows = readout.costs(x, dispatch), [cast(StatedFlow, asdict(port)) for port in model.ledger.ports]
    for carrier, left_over in solution.left_over.items():
        for word, role, kind, sign in _LEFT_OVER:
            dispatch[f"{carrier}.{word}"] = np.maximum(sign * left_over, 0) + 0.0
            flows.append({"name": f"{carrier}.{word}", "unit": carrier, "carrier": carrier, "role": role, "kind": kind})
    schedules, table = split(case, dispatch), cost_table(expected_items(case, costs.items))
    levels = readout.calendar_levels(x, dispatch)
    each, traces = zip(
        *(
            _scenario_figures(readout, x, n, flows, *own, costs.items[n])
            for n, own in enumerate(zip(schedules, split(case, levels), strict=True))
        ),
        strict=True,
    )
    scenarios = dict(zip(case.scenarios, each, strict=False))
    risk, added = _risk(case, scenarios), costs.added
    if RISK_GOAL in program.measures:
        added[RISK_GOAL] = risk[RISK_GOAL] - program.measures[RISK_GOAL](x)
    measures = {name: measure(x) + added.get(name, 0.0) for name, measure in program.measures.items()}
    margins = Margins(program, solution)
    constraints, proof = margins.python_constraints(), proof_of(program, solution, wanted_gap, added)
    notes = [*remarks(case), *solution.notes, *proof.notes, *_resales(case, schedules)]
    notes += [*_added_in_python(constraints), *_penalties(case, table)]
    priced, duals = (
        unit_costs(case, Flows.of(case, flows, dispatch), table, Traced.expected(case, list(traces))),
        solution.duals,
    )
    summary: Summary = {
        "format": FORMAT if case.time.is_typical else 2 if case.is_stochastic else 1,
        "status": proof.status,
        "strategy": strategy,
        "solver": solution.solver,
        "name": case.name,
        "currency": case.currency,
        "hours": case.time.hours,
        "total_cost": measures["total_cost"],
        "emissions": measures["emissions"],
        "investment": measures["investment"],
        "objective": proof.objective,
        "lower_bound": proof.lower_bound,
        "gap": proof.reported_gap,
        "bound_checked": proof.is_checked,
        "bound_vouched_by": proof.vouched_by,
        "levels": [cast(Level, asdict(one)) for one in proof.levels if proof.objective == "levels" or proof.levels[1:]],
        "sizes": readout.sizes(x),
        "subsystem_costs": {name: measures[name] for name in model.subsystem_cost},
        **priced,  # type: ignore[typeddict-item]  # mypy wants every optional key in it
        "monthly_bills": expected_items(case, [own["monthly_bills"] for own in each]),
        "marginal_prices": {"objective": duals.goal, "sizes_held": duals.sizes_held} if duals else None,
        "rules": margins.rules(),
        "python_constraints": constraints,
        "limits": margins.limits(),
        "flows": flows,
        "notes": list(map(str, notes)),
        "note_codes": note_codes(notes),
        "typed_inputs": typed_inputs(case),
        "details": solution.details,
        "version": version("hyhub"),
        "audit": asdict(NOT_AUDITED),
        "seconds": 0.0,
    }
    _add_own_figures(summary, readout, x)
    if "blocks" in each[0] and not case.is_stochastic:
        summary["blocks"] = each[0]["blocks"]
    if scenarios:
        summary["scenarios"] = scenarios
    if risk:
        summary["risk"] = risk
    tables = solution.tables | ({} if (rows := margins.python_rows()) is None else {SHADOW_PRICES: rows})
    tables |= {} if levels is None else {CALENDAR_LEVELS: levels}
    return Record(case, summary, dispatch, table, marginal_prices(margins), NOT_AUDITED, tables, costs.dated)


def _scenario_figures(
    readout: Readout,
    x: Floats,
    n: int,
    stated: list[StatedFlow],
    dispatch: pd.DataFrame,
    levels: pd.DataFrame | None,
    items: list[CostItem],
) -> tuple[ScenarioFigures, Traced]:
    case, costs = readout.program.case.scenario_cases[n], cost_table(items)
    flows, by_subsystem = Flows.of(case, stated, dispatch), costs.groupby("subsystem")["cost"].sum()
    whole, on_calendar = written_out(case), laid_out(case, dispatch, levels)
    trace = traced(whole, flows if whole is case else Flows.of(whole, stated, on_calendar), on_calendar, costs)
    priced = unit_costs(case, flows, costs, trace)
    figures: ScenarioFigures = {
        "weight": readout.program.snapshots.probabilities[n],
        "total_cost": float(costs["cost"].sum()),
        "emissions": readout.emissions(x, n),
        "unserved": {name: own.energy for name in case.carriers if (own := flows.at(name, "unserved"))},
        "subsystem_costs": {name: float(by_subsystem.get(name, 0.0)) for name in readout.model.subsystem_cost},
        **priced,  # type: ignore[typeddict-item]
        "variables": readout.variables(x, n),
        "costs": items,
        "monthly_bills": bills_of(readout, x, n),
    }
    if blocks := readout.blocks(x, n):
        figures["blocks"] = blocks
    return figures, trace


def _risk(case: Case, scenarios: dict[str, ScenarioFigures]) -> dict[str, float]:
    if case.risk is None:
        return {}
    costs = np.array([scenario["total_cost"] for scenario in scenarios.values()])
    return {"cvar": case.risk.tail_mean(costs, case.weights), RISK_GOAL: case.risk.weighted(costs, case.weights)}


def _resales(case: Case, schedules: list[pd.DataFrame]) -> list[Note]:
    if not case.is_stochastic:
        return list(resales(case, schedules[0]))
    named = zip(case.scenarios, schedules, strict=True)
    return [in_scenario(name, note) for name, dispatch in named for note in resales(case, dispatch)]


def _add_own_figures(summary: Summary, readout: Readout, x: Floats) -> None:
    """The values of the case's own variables and objective, if it has any."""
    if (case := readout.model.case).variables:
        values = readout.variables(x).items()
        summary["variables"] = {
            name: one for name, one in values if not (case.is_stochastic and case.variables[name].per)
        }
    if isinstance(case.objective, Minimise):
        row, constant = as_rows(readout.program, {"own": [readout.model.ledger.objective]})["own"]
        summary["objective_value"] = float((row @ x[: row.shape[1]] + constant)[0])


def _penalties(case: Case, costs: pd.DataFrame) -> list[Note]:
    paid = costs[costs["kind"] == PENALTY.name].groupby("component")["cost"].sum()
    return [
        Note("rule_broken", f"The rule '{name}' is broken, for a penalty of {money(amount)} {case.currency}.")
        for name in case.rules
        if (amount := paid.get(f"rules.{name}", 0.0)) > TOLERANCE
    ]


def _added_in_python(constraints: list[dict[str, Any]]) -> list[Note]:
    if not constraints:
        return []
    names = [entry["name"] for entry in constraints]
    shown = ", ".join(names[:_MOST_NAMES]) + (f" and {len(names) - _MOST_NAMES:,} more" if names[_MOST_NAMES:] else "")
    return [Note("python_constraints", f"Constraints added in Python, which the stored case does not hold: {shown}.")]


def broken_python_rows(program: Program, solution: Solution) -> list[str]:
    """The audit knows the case alone, so constraints that were added in Python are checked on the matrix."""
    groups = [group for group in program.row_groups if group.tag.role == "user" and not group.tag.rule]
    if not groups or solution.status == "simulated":
        return []
    excess = program.lp.row_excess(at_least_values(program, solution.x))
    return [
        f"{group.name} is off by {excess[group.places].max():.3g} of its terms"
        for group in groups
        if np.any(excess[group.places] > 10 * TOLERANCE)
    ]

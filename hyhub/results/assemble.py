"""Turn a strategy's solution into an audited result."""

from collections.abc import Callable
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.checks import remarks
from hyhub.cases.notes import Note, in_scenario
from hyhub.cases.rules.specs import PENALTY, Minimise
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Case, Levels
from hyhub.errors import HyhubError
from hyhub.horizon import Floats
from hyhub.models.matrix.compile import as_rows
from hyhub.models.matrix.program import Program
from hyhub.results.binding import SHADOW_PRICES, Margins
from hyhub.results.display import money
from hyhub.results.marginal_prices import marginal_prices
from hyhub.results.notes import note_keys
from hyhub.results.readout import Readout
from hyhub.results.record import FORMAT, TOLERANCE, Audit, Record
from hyhub.results.resale import resales
from hyhub.results.scenarios import cost_table, expected_items, mean_schedule, split
from hyhub.results.unit_costs import per_kg, unit_costs
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import DEFAULT_GAP
from hyhub.solvers.proof import Proof, proof_of
from hyhub.solvers.solution import Solution

_MOST_NAMES = 10


def assemble(
    readout: Readout,
    program: Program,
    solution: Solution,
    strategy: str,
    audit_plan: Callable[..., Audit],
    wanted_gap: float = DEFAULT_GAP,
) -> Record:
    """The result of a solution. One that fails the audit is an error."""
    model, case, simulated = readout.model, program.case, solution.status == "simulated"
    if not simulated:
        solution = replace(solution, x=at_least_values(program, solution.x))
    x = solution.x + 0.0
    dispatch = readout.dispatch(x)
    items, added = readout.costs(x, dispatch)
    costs = cost_table(expected_items(case, items))
    flows = [asdict(port) for port in model.ledger.ports]
    for carrier, left_over in solution.left_over.items():
        for word, role, kind, sign in (("surplus", "take", "curtailment", 1), ("shortfall", "supply", "unserved", -1)):
            dispatch[f"{carrier}.{word}"] = np.maximum(sign * left_over, 0) + 0.0
            flows.append({"name": f"{carrier}.{word}", "unit": carrier, "carrier": carrier, "role": role, "kind": kind})
    schedules = split(case, dispatch)
    bills = [readout.bills(x, scenario) for scenario in range(len(schedules))]
    scenarios = {
        name: _scenario_figures(readout, x, n, flows, schedules[n], items[n]) | {"monthly_bills": bills[n]}
        for n, name in enumerate(case.scenarios)
    }
    risk = _risk(case, scenarios)
    if RISK_GOAL in program.measures:
        added[RISK_GOAL] = risk[RISK_GOAL] - program.measures[RISK_GOAL](x)
    measures = {name: measure(x) + added.get(name, 0.0) for name, measure in program.measures.items()}
    margins = Margins(program, solution)
    constraints = margins.python_constraints()
    proof = proof_of(program, solution, wanted_gap, added)
    notes = [*remarks(case), *solution.notes, *proof.notes, *_resales(case, schedules)]
    summary = {
        "format": FORMAT if case.is_stochastic else 1,
        "status": proof.status,
        "strategy": strategy,
        "solver": solution.solver,
        "name": case.name,
        "currency": case.currency,
        "hours": case.time.hours,
        **{name: measures[name] for name in ("total_cost", "emissions", "investment")},
        **_proof_keys(program, proof),
        "sizes": readout.sizes(x),
        **_own_figures(readout, x),
        "subsystem_costs": {name: measures[name] for name in model.subsystem_cost},
        **_unit_costs(case, flows, mean_schedule(case, dispatch), costs),
        "monthly_bills": expected_items(case, bills),
        **({"scenarios": scenarios} if scenarios else {}),
        **({"risk": risk} if risk else {}),
        "marginal_prices": solution.duals
        and {"objective": solution.duals.goal, "sizes_held": solution.duals.sizes_held},
        "rules": margins.rules(),
        "python_constraints": constraints,
        "limits": margins.limits(),
        "flows": flows,
        **note_keys([*notes, *_added_in_python(constraints), *_penalties(case, costs)]),
        "details": solution.details,
        "version": version("hyhub"),
    }
    audit = audit_plan(case, summary, dispatch, costs)
    if failures := audit.failures or ([] if simulated else _broken_rows(program, x)):
        raise HyhubError(
            f"The plan that {strategy} found with {solution.solver} failed the audit, so it is withheld:\n  "
            + "\n  ".join(failures[:10])
        )
    summary["audit"] = asdict(audit)
    tables = solution.tables | ({} if (rows := margins.python_rows()) is None else {SHADOW_PRICES: rows})
    return Record(case, summary, dispatch, costs, marginal_prices(margins), audit, tables)


def _unit_costs(case: Case, flows: list[Any], dispatch: pd.DataFrame, costs: pd.DataFrame) -> dict[str, Any]:
    priced = unit_costs(case, flows, dispatch, costs)
    return {
        "unit_costs": priced.by_method,
        "unit_costs_per_kg": per_kg(case, priced.by_method),
        "unit_cost_parts": priced.by_component(),
        "unallocated_cost": priced.unallocated,
    }


def _scenario_figures(
    readout: Readout, x: Floats, scenario: int, flows: list[Any], dispatch: pd.DataFrame, items: list[dict[str, Any]]
) -> dict[str, Any]:
    whole = readout.program.case
    case, costs, unserved = whole.scenario_cases[scenario], cost_table(items), dict[str, float]()
    for flow in (flow for flow in flows if flow["kind"] == "unserved"):
        kwh = float(dispatch[flow["name"]].sum()) * case.time.step_hours
        unserved[flow["carrier"]] = unserved.get(flow["carrier"], 0.0) + kwh
    by_subsystem = costs.groupby("subsystem")["cost"].sum()
    return {
        "weight": float(whole.weights[scenario]),
        "total_cost": float(costs["cost"].sum()),
        "emissions": readout.emissions(x, scenario),
        "unserved": unserved,
        "subsystem_costs": {name: float(by_subsystem.get(name, 0.0)) for name in readout.model.subsystem_cost},
        **_unit_costs(case, flows, dispatch, costs),
        "variables": readout.variables(x, scenario),
        "costs": items,
    }


def _risk(case: Case, scenarios: dict[str, dict[str, Any]]) -> dict[str, float]:
    if case.risk is None:
        return {}
    costs = np.array([scenario["total_cost"] for scenario in scenarios.values()])
    return {"cvar": case.risk.tail_mean(costs, case.weights), RISK_GOAL: case.risk.weighted(costs, case.weights)}


def _resales(case: Case, schedules: list[pd.DataFrame]) -> list[Note]:
    if not case.is_stochastic:
        return list(resales(case, schedules[0]))
    named = zip(case.scenarios, schedules, strict=True)
    return [in_scenario(name, note) for name, dispatch in named for note in resales(case, dispatch)]


def _own_figures(readout: Readout, x: Floats) -> dict[str, Any]:
    """The values of the case's own variables and objective, if it has any."""
    case = readout.model.case
    values = readout.variables(x).items()
    shared = {name: value for name, value in values if not (case.is_stochastic and case.variables[name].per)}
    figures: dict[str, Any] = {"variables": shared} if case.variables else {}
    if isinstance(case.objective, Minimise):
        row, constant = as_rows(readout.program, {"own": [readout.model.ledger.objective]})["own"]
        figures["objective_value"] = float((row @ x[: row.shape[1]] + constant)[0])
    return figures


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


def _proof_keys(program: Program, proof: Proof) -> dict[str, Any]:
    levels = [asdict(level) for level in proof.levels]
    by_level = isinstance(program.case.objective, Levels) and program.goals[0] != "objective"
    has_bound = bool(levels) and not by_level and levels[0]["name"] == program.goals[0]
    return {
        "objective": "levels" if by_level else program.goals[0],
        "lower_bound": levels[0]["bound"] if has_bound else None,
        # A goal that only breaks ties may not have been reached. The objective's own gap still stands.
        "gap": levels[0]["gap"] if has_bound and proof.gap is None else proof.gap,
        "bound_checked": proof.is_checked,
        "bound_vouched_by": proof.vouched_by,
        "levels": levels if by_level or len(levels) > 1 else [],
    }


def _broken_rows(program: Program, x: Floats) -> list[str]:
    """The audit knows the case alone, so constraints that were added in Python are checked on the matrix."""
    excess = program.lp.row_excess(x)
    return [
        f"{group.name} is off by {excess[group.places].max():.3g} of its terms"
        for group in program.row_groups
        if group.tag.role == "user" and not group.tag.rule and np.any(excess[group.places] > 10 * TOLERANCE)
    ]

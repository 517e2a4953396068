"""Turn a strategy's solution into a plan's figures and tables."""

from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any, cast

import numpy as np
import pandas as pd

from hyhub.cases.checks import remarks
from hyhub.cases.loading.typed import typed_inputs
from hyhub.cases.notes import Note, in_scenario
from hyhub.cases.rules.specs import PENALTY, Minimise
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Case
from hyhub.models.matrix.compile import as_rows
from hyhub.models.matrix.program import Program
from hyhub.results.binding import SHADOW_PRICES, Margins
from hyhub.results.display import money
from hyhub.results.marginal_prices import marginal_prices
from hyhub.results.notes import note_codes
from hyhub.results.operation import Operation, operation_of
from hyhub.results.pathway import pathway_of
from hyhub.results.readout import Readout
from hyhub.results.record import CALENDAR_LEVELS, NOT_AUDITED, TOLERANCE, Record
from hyhub.results.resale import resales
from hyhub.results.scenarios import cost_table, split
from hyhub.results.summary import FORMAT, Level, ScenarioFigures, Summary
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import DEFAULT_GAP
from hyhub.solvers.proof import proof_of
from hyhub.solvers.solution import Solution

_MOST_NAMES = 10


def assemble(
    readout: Readout, program: Program, solution: Solution, strategy: str, wanted_gap: float = DEFAULT_GAP
) -> Record:
    """The plan of a solution, not yet audited."""
    case = readout.case
    if solution.status != "simulated":
        solution = replace(solution, x=at_least_values(program, solution.x))
    x = solution.x + 0.0
    stages = [operation_of(own, x, solution.left_over) for own in readout.stages]
    sizes = [own.sizes(x) for own in readout.stages]
    run = pathway_of(case, stages, sizes) if case.has_stages else stages[0]
    figures, table = run.expected.values, cost_table(run.expected.costs)
    risk, added = _risk(case, figures.get("scenarios", {})), run.costs.added
    if RISK_GOAL in program.measures:
        added[RISK_GOAL] = risk[RISK_GOAL] - program.measures[RISK_GOAL](x)
    measures = {name: measure(x) + added.get(name, 0.0) for name, measure in program.measures.items()}
    margins = Margins(program, solution)
    constraints, proof = margins.python_constraints(), proof_of(program, solution, wanted_gap, added)
    notes = [
        *remarks(case),
        *solution.notes,
        *proof.notes,
        *dict.fromkeys(note for own in stages for note in _resales(own)),
    ]
    notes += [*_added_in_python(constraints), *_penalties(case, table)]
    duals = solution.duals
    summary: Summary = {
        "format": FORMAT if case.time.is_typical or case.has_stages or case.sites else 2 if case.is_stochastic else 1,
        "status": proof.status,
        "strategy": strategy,
        "solver": solution.solver,
        "name": case.name,
        "currency": case.currency,
        "hours": case.time.hours,
        **figures,  # type: ignore[typeddict-item]  # `Figures` are checked when a folder is read
        "total_cost": measures["total_cost"],
        "emissions": measures["emissions"],
        "investment": measures["investment"],
        "objective": proof.objective,
        "lower_bound": proof.lower_bound,
        "gap": proof.reported_gap,
        "bound_checked": proof.is_checked,
        "bound_vouched_by": proof.vouched_by,
        "levels": [cast(Level, asdict(one)) for one in proof.levels if proof.objective == "levels" or proof.levels[1:]],
        "sizes": sizes[0],
        "subsystem_costs": {name: measures[name] for name in readout.model.subsystem_cost},
        "marginal_prices": {"objective": duals.goal, "sizes_held": duals.sizes_held} if duals else None,
        "rules": margins.rules(),
        "python_constraints": constraints,
        "limits": margins.limits(),
        "flows": run.flows,
        "notes": list(map(str, notes)),
        "note_codes": note_codes(notes),
        "typed_inputs": typed_inputs(case),
        "details": solution.details,
        "version": version("hyhub"),
        "audit": asdict(NOT_AUDITED),
        "seconds": 0.0,
    }
    if isinstance(case.objective, Minimise):
        row, constant = as_rows(readout.program, {"own": [readout.model.ledger.objective]})["own"]
        summary["objective_value"] = float((row @ x[: row.shape[1]] + constant)[0])
    if risk:
        summary["risk"] = risk
    tables = solution.tables | ({} if (rows := margins.python_rows()) is None else {SHADOW_PRICES: rows})
    tables |= {} if run.levels is None else {CALENDAR_LEVELS: run.levels}
    return Record(case, summary, run.dispatch, table, marginal_prices(margins), NOT_AUDITED, tables, run.costs.dated)


def _risk(case: Case, scenarios: dict[str, ScenarioFigures]) -> dict[str, float]:
    if case.risk is None:
        return {}
    costs = np.array([scenario["total_cost"] for scenario in scenarios.values()])
    return {"cvar": case.risk.tail_mean(costs, case.weights), RISK_GOAL: case.risk.weighted(costs, case.weights)}


def _resales(run: Operation) -> list[Note]:
    case, schedules = run.case, split(run.case, run.dispatch)
    if not case.is_stochastic:
        return list(resales(case, schedules[0]))
    named = zip(case.scenarios, schedules, strict=True)
    return [in_scenario(name, note) for name, dispatch in named for note in resales(case, dispatch)]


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

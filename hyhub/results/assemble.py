"""Turn a strategy's solution into an audited result."""

from collections.abc import Callable
from dataclasses import asdict, replace
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from hyhub.cases.checks import remarks
from hyhub.cases.errors import HyhubError
from hyhub.cases.horizon import Floats
from hyhub.cases.schema import Levels
from hyhub.models.matrix.compile import evaluate
from hyhub.models.matrix.program import FLOW_TOLERANCE, Program
from hyhub.models.site import SiteModel
from hyhub.results.binding import binding_limits, binding_rules
from hyhub.results.notes import note_keys
from hyhub.results.record import FORMAT, TOLERANCE, Audit, Record
from hyhub.results.unit_costs import unit_costs
from hyhub.solvers.least import at_least_values
from hyhub.solvers.solution import Solution, relative_gap


def assemble(
    model: SiteModel, program: Program, solution: Solution, strategy: str, audit_plan: Callable[..., Audit]
) -> Record:
    """The result of a solution. One that fails the audit is an error."""
    case, simulated = program.case, solution.status == "simulated"
    if not simulated:
        solution = replace(solution, x=at_least_values(program, solution.x))
    x = solution.x + 0.0
    dispatch, costs = _dispatch(model, program, x), _costs(model, program, x)
    flows = [asdict(port) for port in model.ledger.ports]
    for carrier, left_over in solution.left_over.items():
        for word, role, kind, sign in (("surplus", "take", "curtailment", 1), ("shortfall", "supply", "unserved", -1)):
            dispatch[f"{carrier}.{word}"] = np.maximum(sign * left_over, 0) + 0.0
            flows.append({"name": f"{carrier}.{word}", "unit": carrier, "carrier": carrier, "role": role, "kind": kind})
    priced = unit_costs(case, flows, dispatch, costs)
    prices = _marginal_prices(program, solution)
    summary = {
        "format": FORMAT,
        "status": solution.status,
        "strategy": strategy,
        "solver": solution.solver,
        "name": case.name,
        "currency": case.currency,
        "hours": case.time.hours,
        **{name: program.measures[name](x) for name in ("total_cost", "emissions", "investment")},
        **_proof(program, solution),
        "sizes": {name: float(x[column]) for name, column in program.sizes.items()},
        "subsystem_costs": {name: program.measures[name](x) for name in model.subsystem_cost},
        "unit_costs": priced.by_method,
        "unallocated_cost": priced.unallocated,
        "marginal_prices": solution.duals
        and {"objective": solution.duals.goal, "sizes_held": solution.duals.sizes_held},
        "rules": binding_rules(program, solution),
        "limits": binding_limits(program, solution),
        "flows": flows,
        **note_keys([*remarks(case), *solution.notes]),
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
    return Record(case, summary, dispatch, costs, prices, audit, solution.tables)


def _dispatch(model: SiteModel, program: Program, x: Floats) -> pd.DataFrame:
    ledger = model.ledger
    by_step = {name: quantity.values() for name, quantity in ledger.quantities.items() if quantity.is_indexed()}
    unswitched = {
        f"{unit}.on": flow.values() for unit, flow in ledger.rated_flows.items() if f"{unit}.on" not in by_step
    }
    columns = evaluate(program, x, by_step | unswitched)
    for name, values in columns.items():
        values[abs(values) < 1e-10] = 0
        if name in unswitched:
            values[:] = values > FLOW_TOLERANCE
    # Each unit's columns stand together, in the order of the case.
    owners = ledger.owners | {f"{unit}.on": unit for unit in ledger.conversions}
    order = {name: n for n, name in enumerate(dict.fromkeys(owners[name] for name in by_step))}
    names = sorted(columns, key=lambda name: order[owners[name]])
    return pd.DataFrame({name: columns[name] for name in names}, index=program.case.time.stamps)


def _costs(model: SiteModel, program: Program, x: Floats) -> pd.DataFrame:
    items = model.ledger.costs
    amounts = evaluate(program, x, {"cost": [item.amount for item in items]})["cost"] + 0.0
    rows = [(item.owner, item.kind, item.subsystem, amount) for item, amount in zip(items, amounts, strict=True)]
    return pd.DataFrame(rows, columns=["component", "kind", "subsystem", "cost"]).astype({"cost": float})


def _marginal_prices(program: Program, solution: Solution) -> pd.DataFrame | None:
    if solution.duals is None:
        return None
    time, prices = program.case.time, {}
    for name, carrier in program.case.carriers.items():
        if len(rows := program.balances.get(name, ())) == time.steps:
            price = solution.duals.rows[rows] / time.step_hours + 0.0
            if carrier.unserved_cost is not None:
                # More demand may itself go unserved, which the balance's dual doesn't know where all of it already is.
                ceiling = program.measures[solution.duals.goal].padded(program.lp.width)
                if solution.duals.goal == "total_cost" and len(program.goals) == 1:
                    price = np.minimum(price, ceiling[program.columns(f"{name}.unserved")] / time.step_hours)
            prices[name] = price
    return pd.DataFrame(prices, index=time.stamps)


def _proof(program: Program, solution: Solution) -> dict[str, Any]:
    """The objective, its bound and the gap, from the values that the final plan has."""
    levels = []
    for level in solution.levels:
        cost = program.measures[level.goal](solution.x) if level.goal in program.measures else level.value
        bound = None if level.bound is None else min(level.bound, cost)
        # The gap is of what the level reached, before later ones used its tolerance.
        gap = None if bound is None else relative_gap(min(cost, level.value), bound)
        levels.append({"name": level.goal, "cost": cost, "bound": bound, "gap": gap})
    gaps = [level["gap"] for level in levels]
    by_level = isinstance(program.case.objective, Levels) and program.goals[0] != "objective"
    has_bound = bool(levels) and not by_level and levels[0]["name"] == program.goals[0]
    return {
        "objective": "levels" if by_level else program.goals[0],
        "lower_bound": levels[0]["bound"] if has_bound else None,
        "gap": max(gaps) if gaps and None not in gaps else None,  # type: ignore[type-var]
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

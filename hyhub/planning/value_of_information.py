"""The value of planning for all scenarios and not just the likeliest, and that of perfect information (EVPI)."""

from dataclasses import replace
from typing import Any

import numpy as np

from hyhub.cases.schema import Case
from hyhub.errors import HyhubError, InfeasibleError, InputError, StoppedError
from hyhub.horizon import Floats
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.design import design_columns
from hyhub.models.matrix.program import Program
from hyhub.planning.appraisal import result_of
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.solvers.options import Options
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.watch import Watch


def check_information(program: Program, is_extended: bool) -> None:
    case, faults = program.case, []
    if not case.is_stochastic:
        faults.append("--value-of-information compares scenarios, and the case has fewer than two.")
    elif case.objective != "total_cost":
        faults.append("--value-of-information is in money, so it needs 'objective: total_cost'.")
    elif shared := [name for name, rule in case.rules_in_force().items() if rule.over == "scenarios"]:
        faults.append(
            f"--value-of-information solves each scenario alone, but the rule '{shared[0]}' is over them all."
        )
    if is_extended:
        faults.append("--value-of-information solves the case again, so it takes no built model and no --sizes-from.")
    if faults:
        raise InputError(*faults)


def information_figures(readout: Readout, options: Options, watch: Watch, result: Record) -> dict[str, Any]:
    """Each cost is the objective's value, risk included. A figure that was not found is None; `missing` says why."""
    case, names = result.case, list(result.case.scenarios)
    likeliest, own_cost = int(np.argmax(case.weights)), _objective(result)
    found: dict[str, Any] = {"likeliest": names[likeliest], "missing": []}
    found |= dict.fromkeys(("sizes", "cost_with_its_sizes", "value_of_scenarios"))
    found |= dict.fromkeys(("cost_with_foresight", "value_of_foresight"))
    alone: dict[int, Record] = {}
    try:
        for n in dict.fromkeys([likeliest, *range(len(names))]):
            watch.report(f"sizing for scenario {names[n]} alone")
            model = build_model(case.scenario_cases[n])
            program = compile_model(model)
            solution = _solved(program, options, watch)
            alone[n] = result_of(Readout(model, program), program, solution, "milp", watch, options.wanted_gap)
            if n == likeliest:
                found["sizes"] = alone[n].summary["sizes"]
                found |= _with_design(readout, _design_of(program, solution), own_cost, options, watch)
    except StoppedError:
        found["missing"].append(f"Stopped by {watch.cause} before each scenario was solved alone.")
    except HyhubError as error:
        found["missing"].append(f"Scenario '{names[n]}' has no best plan by itself. {error}".strip())
    else:
        foresight = _weighted(case, np.array([alone[n].total_cost for n in range(len(names))]))
        found |= {"cost_with_foresight": foresight, "value_of_foresight": own_cost - foresight}
    gaps = [found.pop("gap", 0.0), *(own.gap or 0.0 for own in (result, *alone.values()))]
    return found | {"within": max(gaps) * abs(own_cost)}


def _weighted(case: Case, costs: Floats) -> float:
    return case.risk.weighted(costs, case.weights) if case.risk else float(case.weights @ costs)


def _objective(result: Record) -> float:
    return _weighted(result.case, np.array([own.total_cost for own in result.scenarios.values()]))


def _solved(program: Program, options: Options, watch: Watch) -> Solution:
    if watch.expired:
        raise StoppedError
    solution = minimise_in_turn(program, options, watch)
    if watch.expired and solution.status != "optimal":
        raise StoppedError
    return solution


def _design_of(program: Program, solution: Solution) -> dict[str, float]:
    return {name: float(solution.x[column]) for name, column in design_columns(program).items()}


def _with_design(
    readout: Readout, design: dict[str, float], own_cost: float, options: Options, watch: Watch
) -> dict[str, Any]:
    from hyhub.solvers.explain import explain_infeasible

    watch.report("running all scenarios with the likeliest one's sizes")
    program = readout.program
    shared = {column: design[name] for name, column in design_columns(program).items() if name in design}
    lp = program.lp.held(np.array(list(shared), dtype=np.intp), np.array(list(shared.values())))
    program = replace(program, lp=lp)
    try:
        run = result_of(readout, program, _solved(program, options, watch), "milp", watch, options.wanted_gap)
    except InfeasibleError:
        cause = explain_infeasible(program, options, watch).splitlines()[0].removesuffix(" The causes:")
        return {"missing": [f"The likeliest scenario's sizes don't serve the others. {cause}"]}
    cost = _objective(run)
    return {"cost_with_its_sizes": cost, "value_of_scenarios": cost - own_cost, "gap": run.gap or 0.0}

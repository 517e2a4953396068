"""The strategies `ftl` and `fel`: a plant of given sizes, run by priority rules that follow heat or electricity."""

from typing import Any

from hyhub.cases.notes import Note
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.horizon import Floats
from hyhub.models.matrix.program import Program
from hyhub.solvers.options import Options
from hyhub.solvers.simulated import broken_rules, energy_left_over, in_units, notes_on_misses
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies.priority.outcome import completed
from hyhub.solvers.strategies.priority.plant import Plant
from hyhub.solvers.strategies.priority.refusals import check_simulable
from hyhub.solvers.strategies.priority.roles import ELECTRICITY, HEAT, Roles
from hyhub.solvers.strategies.priority.simulation import Simulation
from hyhub.solvers.watch import Watch


def follow_heat(program: Program, options: Options, watch: Watch) -> Solution:
    """Units that make both heat and electricity follow the heat load."""
    return _simulate(program, options, watch, HEAT)


def follow_electricity(program: Program, options: Options, watch: Watch) -> Solution:
    """Units that make electricity follow the electric load."""
    return _simulate(program, options, watch, ELECTRICITY)


def _simulate(program: Program, options: Options, watch: Watch, lead: str) -> Solution:
    if program.case.sites or program.case.has_stages:
        raise InputError(
            "the priority rules run one site in one stage. Use milp, or --stage with no production_credit."
        )
    if lead not in program.case.carriers:
        known = ", ".join(program.case.carriers)
        raise InputError(f"this strategy follows the carrier named '{lead}', and the case has only {known}.")
    check_simulable(program)
    plant = Plant(program)
    simulation = Simulation(plant, Roles.of(plant, lead))
    watch.report(f"following {lead}")
    simulation.run(watch)
    x = completed(plant, simulation.x)
    report = _report(simulation, x)
    notes = _notes(program.case, report)
    unused = ("solver", "gap", "seed", "solver_options", "verbose")
    if idle := [name for name in unused if name in options.stated()]:
        text = f"The priority rules use no solver and no chance, so {', '.join(idle)} had no effect."
        notes.append(Note("unused_option", text))
    details = {"simulation": report}
    return Solution(x, "simulated", "no solver", notes=notes, details=details, left_over=simulation.left_over)


def _report(simulation: Simulation, x: Floats) -> dict[str, Any]:
    """The simulation's report: roles, drift of the stores, energy left over in kWh, and violated rules."""
    plant, stores = simulation.plant, {}
    for carrier, bus in plant.buses.items():
        for store in bus.stores:
            end = float(x[store.level[-1]])
            stores[store.name] = {"carrier": carrier, "start": store.start, "end": end, "drift": end - store.start}

    return {
        "follows": simulation.roles.lead,
        "followers": [unit.name for unit in simulation.roles.followers],
        "reserves": {name: kwh for name, kwh in simulation.roles.reserves.items() if kwh},
        "stores": stores,
        **energy_left_over(plant.program, simulation.left_over),
        "broken": broken_rules(plant.program, x),
    }


def _notes(case: Case, report: dict[str, Any]) -> list[str]:
    lead = report["follows"]
    if report["followers"]:
        text = f"Following {lead}: {', '.join(report['followers'])}."
    else:
        what = "both heat and electricity" if lead == HEAT else "electricity"
        text = f"No converter makes {what}, so none follows {lead}; the other priorities still apply."
    notes: list[str] = [Note("followers", text)]
    if reserves := in_units(case, report["reserves"]):
        kept = "Kept in store for a day's own demand, and converted only as a last resort"
        notes.append(Note("reserves", f"{kept}: {reserves}."))
    return notes + notes_on_misses(case, report)

"""Three scenarios of a month, with and without CVaR, against PyPSA's stochastic optimisation.

    python benchmarks/scenarios_vs_pypsa.py

Needs the `benchmark` extra. It fails if the optima differ by more than 1e-6.
"""

import logging
import sys

import numpy as np
import pandas as pd
import pypsa
from processes import print_header, print_row

import hyhub

STEPS, YEARS, EFFICIENCY, RATE = 720, 20, 0.95, 0.5
PV_CAPEX, BATTERY_CAPEX = 900, 350
SCENARIOS = {"usual": (0.6, 1.0, 1.0), "dull": (0.3, 0.6, 1.0), "expensive": (0.1, 0.8, 2.5)}
"""The weight, and the factors on the sun and on the price."""
BUILDING = hyhub.load("building").components
LOAD, SUN, PRICE = (
    series[3000 : 3000 + STEPS]
    for series in (BUILDING["office"].profile, BUILDING["pv"].availability, BUILDING["grid"].buy_price)
)


def by_hyhub(risk: dict[str, float] | None) -> tuple[float, float, float]:
    power, life = {"carrier": "electricity"}, {"lifetime": YEARS}
    battery = {"charge_efficiency": EFFICIENCY, "discharge_efficiency": EFFICIENCY, "max_rate": RATE}
    components = {
        "load": {"type": "demand", "profile": LOAD, **power},
        "grid": {"type": "market", "buy_price": PRICE, **power},
        "pv": {"type": "renewable", "availability": SUN, "capex": PV_CAPEX, **power, **life},
        "battery": {"type": "storage", "capex": BATTERY_CAPEX, "exclusive": False, **battery, **power, **life},
    }
    scenarios = {
        name: {
            "weight": weight,
            "set": {"components.pv.availability.scale": sun, "components.grid.buy_price.scale": up},
        }
        for name, (weight, sun, up) in SCENARIOS.items()
    }
    case = {"format": 2, "time": {"step": "1h"}, "components": components, "scenarios": scenarios, "risk": risk}
    result = hyhub.solve(case, gap=1e-8)
    objective = result.summary["risk"]["risk_weighted_cost"] if risk else result.total_cost
    return objective, result.sizes["pv"], result.sizes["battery"]


def by_pypsa(risk: dict[str, float] | None) -> tuple[float, float, float]:
    network, per_capex = pypsa.Network(snapshots=pd.RangeIndex(STEPS)), STEPS / 8760 / YEARS
    network.add("Bus", "site")
    network.add("Load", "load", bus="site", p_set=LOAD)
    network.add("Generator", "grid", bus="site", p_nom=1e5, marginal_cost=PRICE)
    network.add("Generator", "pv", bus="site", p_nom_extendable=True, p_max_pu=SUN, capital_cost=PV_CAPEX * per_capex)
    network.add(
        "StorageUnit",
        "battery",
        bus="site",
        p_nom_extendable=True,
        max_hours=1 / RATE,
        capital_cost=BATTERY_CAPEX * per_capex / RATE,
        efficiency_store=EFFICIENCY,
        efficiency_dispatch=EFFICIENCY,
        cyclic_state_of_charge=True,
    )
    network.set_scenarios({name: weight for name, (weight, _, _) in SCENARIOS.items()})
    for name, (_, sun, up) in SCENARIOS.items():
        network.generators_t.p_max_pu[name, "pv"] *= sun
        network.generators_t.marginal_cost[name, "grid"] *= up
    if risk:
        network.set_risk_preference(alpha=1 - risk["tail"], omega=risk["weight"])
    network.optimize(log_to_console=False, include_objective_constant=False)
    pv, battery = network.generators.p_nom_opt["usual", "pv"], network.storage_units.p_nom_opt["usual", "battery"]
    return network.objective, pv, battery / RATE


def main() -> None:
    logging.disable(logging.WARNING)
    print_header("Risk", "Tool", "Objective", "PV, kW", "Battery, kWh")
    for risk in (None, {"tail": 0.2, "weight": 0.5}):
        ours, theirs = by_hyhub(risk), by_pypsa(risk)
        for tool, figures in (("hyhub", ours), ("PyPSA", theirs)):
            print_row("CVaR" if risk else "none", tool, *(f"{figure:,.3f}" for figure in figures))
        if not np.isclose(ours[0], theirs[0], rtol=1e-6):
            sys.exit("The optima disagree.")


if __name__ == "__main__":
    main()

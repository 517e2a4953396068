"""Three stages against PyPSA's multi-period optimum, and a ring of three sites against its network.

    python benchmarks/larger_vs_pypsa.py [--step 4h] [--seconds 1800] [three_stages] [ring_of_sites]

Needs the `benchmark` extra. It fails if two optima differ by more than 1e-4. hyhub's time is that of its whole process,
with the report. PyPSA's is that of building and solving, by HiGHS's interior point method without crossover.
"""

import argparse
import json
import logging
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
from larger_cases import case
from processes import hyhub_solve, print_header, print_row
from pypsa_site import SETTINGS

import hyhub

CASES = {"three_stages": {"staged": True}, "ring_of_sites": {"sites": 3}}


def annuity(rate: float, years: float) -> float:
    return rate / (1 - (1 + rate) ** -years)


def network_of(whole: Any) -> tuple[Any, list[tuple[str, str]]]:
    """Each vintage is an asset. Also the pairs of one-way links that must be of one size."""
    stages = dict(zip(map(int, whole.stages or ["2025"]), whole.stage_cases, strict=True))
    network, first, rate = pypsa.Network(snapshots=range(whole.time.steps)), min(stages), whole.economics.discount_rate
    if whole.stages:
        network.investment_periods, years = list(stages), whole.economics.project_years
        edges = np.array([*stages, first + years]) - first
        network.investment_period_weightings["objective"] = -np.diff((1 + rate) ** -edges) / rate * annuity(rate, years)
    network.snapshot_weightings.loc[:, :] = whole.time.hours / whole.time.steps
    network.add("Bus", list(whole.carriers))

    def through_stages(series: Any) -> pd.Series:
        return pd.Series(np.concatenate([series(own) for own in stages.values()]), network.snapshots)

    pairs = []
    for name, spec in whole.components.items():
        if spec.type == "demand":
            profile = through_stages(lambda own, name=name: own.components[name].profile)
            network.add("Load", name, bus=spec.carrier, p_set=profile)
            continue
        for year, stage in stages.items():
            label, part = f"{name} {year}", stage.components[name]
            pairs += _add_asset(
                network, label, name, part, year, part.capex * annuity(rate, part.lifetime), through_stages
            )
    return network, pairs


def _add_asset(
    network: Any, label: str, name: str, part: Any, year: int, cost: float, through_stages: Any
) -> list[tuple[str, str]]:
    keys = {"p_nom_extendable": True, "build_year": year, "lifetime": part.lifetime, "capital_cost": cost}
    if part.type == "market":
        price = through_stages(lambda own: own.components[name].buy_price + own.economics.carbon_price * part.emissions)
        network.add("Generator", label, bus=part.carrier, marginal_cost=price, **keys)
    elif part.type == "renewable":
        network.add("Generator", label, bus=part.carrier, p_max_pu=through_stages(lambda _: part.availability), **keys)
    elif part.type == "converter":
        ((output, (ratio, *_)),) = part.outputs.items()
        keys["capital_cost"] = cost * (ratio if part.rated == output else 1)
        network.add("Link", label, bus0=part.input, bus1=output, efficiency=ratio, **keys)
    elif part.type == "storage":
        keys |= {"efficiency_store": part.charge_efficiency, "efficiency_dispatch": part.discharge_efficiency}
        keys |= {"cyclic_state_of_charge": True, "cyclic_state_of_charge_per_period": True}
        keys |= {"max_hours": 1 / part.max_rate, "capital_cost": cost / part.max_rate}
        network.add("StorageUnit", label, bus=part.carrier, **keys)
    else:
        here, there = (part.at(site) for site in part.ends)
        network.add("Link", label, bus0=here, bus1=there, efficiency=part.efficiency, **keys)
        network.add("Link", f"{label} back", bus0=there, bus1=here, efficiency=part.efficiency, p_nom_extendable=True)
        return [(label, f"{label} back")]
    return []


def by_pypsa(whole: Any, seconds: float) -> tuple[float, float | None]:
    began = time.perf_counter()
    network, pairs = network_of(whole)
    model = network.optimize.create_model(multi_investment_periods=bool(whole.stages), include_objective_constant=False)
    for one, other in pairs:
        model.add_constraints(model["Link-p_nom"].loc[one] == model["Link-p_nom"].loc[other], name=f"{one} both ways")
    settings = SETTINGS["ipm-loose"] | {"time_limit": seconds, "log_to_console": False}
    _, condition = model.solve(solver_name="highs", io_api="direct", **settings)
    cost = model.solver_model.getInfo().objective_function_value
    return time.perf_counter() - began, cost if condition == "optimal" else None


def main(names: list[str], step: str, seconds: float) -> None:
    logging.disable(logging.WARNING)
    print_header("Case", "Step", "hyhub, s", "PyPSA, s", "Ratio", "hyhub's optimum", "PyPSA's")
    for name in names:
        data = case(**CASES[name], step=step)
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, "case.yaml")).write_text(json.dumps(data), encoding="utf-8")
            ours, summary = hyhub_solve(file, "--gap", "1e-5")
        took, cost = by_pypsa(hyhub.load(data), seconds)
        times = f"{ours.seconds:.1f}", f"{took:.0f}", f"{took / ours.seconds:.1f}"
        print_row(name, step, *times, f"{summary['total_cost']:,.0f}", f"{cost:,.0f}" if cost else "none")
        if cost and not np.isclose(cost, summary["total_cost"], rtol=1e-4):
            sys.exit("The optima disagree.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", default=list(CASES))
    parser.add_argument("--step", default="1h")
    parser.add_argument("--seconds", type=float, default=1800, help="PyPSA's time limit")
    main(**vars(parser.parse_args()))

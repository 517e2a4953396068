"""Solve a site with PyPSA, as a process of its own: `pypsa_site.py SITE.pickle SETTING ANSWER.json`.

`year_vs_pypsa.py` writes the site as plain data, so this process pays nothing for hyhub. The network is the most
compact one that PyPSA offers for it: a StorageUnit for each store, and a Link for each converter or mode.
"""

import json
import pickle
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pypsa
import xarray as xr

SETTINGS: dict[str, dict[str, Any]] = {
    "ipm": {"solver": "ipm"},
    "ipm-no-crossover": {"solver": "ipm", "run_crossover": "off"},
    "ipm-loose": {"solver": "ipm", "run_crossover": "off", "ipm_optimality_tolerance": 1e-5},
    "default": {},
    "milp": {"mip_rel_gap": 0.01, "time_limit": 300},
}
Data = dict[str, Any]


def _sizing(part: Data, per_size: float = 1.0) -> Data:
    """PyPSA's keys for a size, where its p_nom is `per_size` times hyhub's."""
    most = np.inf if part["size"]["max"] is None else part["size"]["max"]
    return {
        "p_nom_extendable": True,
        "p_nom_min": part["size"]["min"] * per_size,
        "p_nom_max": most * per_size,
        "capital_cost": part["cost_per_size"] / per_size,
    }


def _add_link(network: Any, name: str, unit: Data, sizing: Data, rating: float = 1.0) -> np.ndarray:
    """Add a converter whose p_nom is in kW of its rated flow. Returns the rated flow per kW of input."""
    rated = unit["outputs"].get(unit["rated"], np.ones(len(network.snapshots)))
    ports: Data = {}
    for number, (carrier, ratio) in enumerate(unit["outputs"].items(), start=1):
        ports |= {f"bus{number}": carrier, f"efficiency{number if number > 1 else ''}": _compact(ratio)}
    most = _compact(rating * unit["availability"] / rated)
    network.add("Link", name, bus0=unit["input"], p_max_pu=most, **ports, **sizing)
    return np.asarray(rated)


def _add_committed_link(network: Any, name: str, unit: Data, step_hours: float) -> None:
    """PyPSA switches a link of free size with a big-M of its own. Its limits go by the input."""
    rated = float(unit["outputs"].get(unit["rated"], [1.0])[0])
    times = {key: int(np.ceil(unit[key] / step_hours)) for key in ("min_up_time", "min_down_time")}
    commitment = {"committable": True, "start_up_cost": unit["start_cost"], "up_time_before": 0, **times}
    commitment |= {"down_time_before": times["min_down_time"], "p_min_pu": unit["min_load"]}
    costs = {"marginal_cost": _compact(unit["variable_cost"] * rated)}
    _add_link(network, name, unit, _sizing(unit, 1 / rated) | commitment | costs, rating=rated)


def _monthly_matching(link: str, sources: list[str], months: list[str]) -> Any:
    def matched(model: Any) -> Any:
        excess = model["Link-p"].sel(name=link, drop=True) - model["Generator-p"].sel(name=sources).sum("name")
        return (
            excess.groupby(xr.DataArray(months, coords={"snapshot": excess.coords["snapshot"]}, name="month")).sum()
            <= 0
        )

    return matched


def _compact(series: np.ndarray) -> Any:
    return float(series[0]) if np.all(series == series[0]) else series


def build(site: Data) -> tuple[Any, list[Any]]:
    """The network, and the constraints that PyPSA has no attribute for, as functions of its linopy model."""
    network, extra, free = pypsa.Network(), [], {"p_nom_extendable": True}
    network.set_snapshots(range(site["steps"]))
    network.snapshot_weightings.loc[:, :] = site["step_hours"]
    for carrier, vent in site["vent"].items():
        network.add("Bus", carrier)
        if vent:
            network.add("Generator", f"{carrier} vent", bus=carrier, p_nom=1e9, p_min_pu=-1, p_max_pu=0)
    for name, part in site["components"].items():
        bus = part.get("carrier")
        if part["type"] == "demand":
            network.add("Load", name, bus=bus, p_set=part["profile"])
        elif part["type"] == "renewable":
            network.add("Generator", name, bus=bus, p_max_pu=part["availability"], **_sizing(part))
        elif part["type"] == "market":
            price = part["buy_price"] + site["carbon_price"] * part["emissions"]
            network.add("Carrier", f"from {name}", co2_emissions=part["emissions"][0])
            network.add("Generator", name, bus=bus, carrier=f"from {name}", marginal_cost=price, **_sizing(part))
            if part["demand_charge"] is not None:
                extra.append(_monthly_peaks(name, part["demand_charge"]["price"], site["months"]))
            if part["sell_price"] is not None:
                sale = {"marginal_cost": part["sell_price"], "p_min_pu": -1, "p_max_pu": 0}
                network.add("Generator", f"{name} sale", bus=bus, **sale, **free)
                extra.append(lambda m, n=name: m["Generator-p_nom"].loc[f"{n} sale"] == m["Generator-p_nom"].loc[n])
        elif part["type"] == "converter" and part["min_load"]:
            _add_committed_link(network, name, part, site["step_hours"])
        elif part["type"] == "converter":
            _add_link(network, name, part, _sizing(part))
        elif part["type"] == "reversible":
            extra += _add_stack(network, name, part)
        else:
            _add_store(network, name, part)
    for number, cap in enumerate(site["emission_caps"]):
        network.add("GlobalConstraint", f"cap {number}", carrier_attribute="co2_emissions", sense="<=", constant=cap)
    return network, extra + [_monthly_matching(*rule, site["months"]) for rule in site["matching"]]


def _monthly_peaks(market: str, price: float, months: list[str]) -> Any:
    def below_peak(model: Any) -> Any:
        bought = model["Generator-p"].sel(name=market, drop=True)
        peaks = model.add_variables(0, coords=[pd.Index(sorted(set(months)), name="month")], name=f"{market} peak")
        model.objective = model.objective.expression + price * peaks.sum()
        return bought - peaks.sel(month=xr.DataArray(months, coords=bought.coords)) <= 0

    return below_peak


def _add_stack(network: Any, name: str, part: Data) -> list[Any]:
    shares = {}
    for mode_name, mode in part["modes"].items():
        sizing = {"p_nom": 1e9} if shares else _sizing(part)
        rated = _add_link(network, f"{name} {mode_name}", mode, sizing, mode["rating"])
        shares[f"{name} {mode_name}"] = float(rated[0]) / mode["rating"]

    def one_stack(model: Any) -> Any:
        in_use = sum(share * model["Link-p"].sel(name=link, drop=True) for link, share in shares.items())
        return in_use - model["Link-p_nom"].sel(name=next(iter(shares)), drop=True) <= 0

    return [one_stack]


def _add_store(network: Any, name: str, part: Data) -> None:
    if part["max_rate"] is None or (part["min_level"] and part["loss_per_hour"]):
        sys.exit(f"{name}: a StorageUnit needs a max_rate, and can't have both a min_level and a standing loss.")
    network.add(
        "StorageUnit",
        name,
        bus=part["carrier"],
        max_hours=(1 - part["min_level"]) / part["max_rate"],
        efficiency_store=part["charge_efficiency"],
        efficiency_dispatch=part["discharge_efficiency"],
        standing_loss=part["loss_per_hour"],
        cyclic_state_of_charge=True,
        **_sizing(part, part["max_rate"]),
    )


def main(site_file: str, setting: str, answer_file: str) -> None:
    network, extra = build(pickle.loads(Path(site_file).read_bytes()))
    model = network.optimize.create_model(include_objective_constant=False)
    for number, constraint in enumerate(extra):
        model.add_constraints(constraint(model), name=f"extra-{number}")
    _, condition = network.optimize.solve_model(solver_name="highs", io_api="direct", solver_options=SETTINGS[setting])
    info = model.solver_model.getInfo()
    cost, bound = info.objective_function_value, info.mip_dual_bound
    Path(answer_file).write_text(json.dumps({"status": condition, "total_cost": cost, "bound": bound}))


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Calibrates the bundled case `paper` to the paper's Tables 2 and 3, and shows it before and after.

    python benchmarks/fit_paper.py

Four inputs are fitted, each to the one figure that it mainly steers. The search uses the MILP, because it is quick; the
rows that are reported come from RCA too. Nothing is written: the script fails if the bundled case holds other values.
"""

import argparse
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import hyhub
from hyhub.cases.bundled.make_paper import paper_csv

CASE = hyhub.load("paper")
assert CASE.published is not None
SIZES, FALLS = CASE.published.sizes, CASE.published.price_falls["rca"]
SIZE_AIM = 0.15
MAX_ROUNDS = 6


@dataclass(frozen=True)
class Input:
    """An unpublished input. `miss` is how far a result is from the figure that the input steers."""

    name: str
    first_guess: float
    low: float
    high: float
    step: float
    """Values are whole multiples of this: the paper doesn't support more digits."""
    miss: Callable[[hyhub.Result], float]


def fall(result: hyhub.Result, carrier: str) -> float:
    market_price = CASE.carriers[carrier].market_price
    assert market_price is not None
    return float(1 - result.unit_costs["paper"][carrier] / market_price.mean())


def size_miss(result: hyhub.Result, name: str) -> float:
    return float(result.sizes[name] / SIZES[name] - 1)


TARIFF = Input("grid price, CNY/kWh", 0.42, 0.25, 0.77, 0.005, lambda r: fall(r, "electricity") - FALLS["electricity"])
POWER = Input("scale of the power load", 1, 0.5, 2, 0.05, lambda r: size_miss(r, "battery"))
PV_PRICE = Input("PV capex, CNY/m2", 700, 250, 1000, 100, lambda r: size_miss(r, "pv"))
CLEAR_DAYS = Input("heat load of the clear days", 0.91, 0.7, 0.97, 0.01, lambda r: size_miss(r, "pv"))
INPUTS = (TARIFF, POWER, PV_PRICE, CLEAR_DAYS)
Values = dict[Input, float]


def case_with(values: Values) -> hyhub.Case:
    with tempfile.TemporaryDirectory() as folder:
        series = Path(folder, "series.csv")
        series.write_text(paper_csv(values[CLEAR_DAYS]), encoding="utf-8")
        overrides = {
            "components.grid.buy_price": values[TARIFF],
            "components.power_load.profile.scale": values[POWER],
            "components.pv.capex": values[PV_PRICE],
            "components.heat_load.profile.file": str(series),
        }
        return hyhub.load("paper", overrides)


def solved(values: Values) -> hyhub.Result:
    return _solved(tuple(values[one] for one in INPUTS))


@cache
def _solved(values: tuple[float, ...]) -> hyhub.Result:
    return hyhub.solve(case_with(dict(zip(INPUTS, values, strict=True))))


def secant_step(values: Values, one: Input) -> float:
    """The value at which a straight line through two solves meets the input's figure."""
    here = values[one]
    there = round(here - 2 * one.step if here - 2 * one.step >= one.low else here + 2 * one.step, 6)
    miss, other_miss = one.miss(solved(values)), one.miss(solved(values | {one: there}))
    if np.isclose(miss, other_miss):
        return here
    root = here - miss * (there - here) / (other_miss - miss)
    return round(float(np.clip(one.step * round(root / one.step), one.low, one.high)), 6)


def fit() -> Values:
    values = {one: one.first_guess for one in INPUTS}
    for _ in range(MAX_ROUNDS):
        before = dict(values)
        for one in (POWER, TARIFF):
            values[one] = secant_step(values, one)
        # PV's price decides only whether it is built. It then grows until a clear day needs the larger battery.
        while PV_PRICE.miss(solved(values)) < -0.5 and values[PV_PRICE] - PV_PRICE.step >= PV_PRICE.low:
            values[PV_PRICE] -= PV_PRICE.step
        values[CLEAR_DAYS] = secant_step(values, CLEAR_DAYS)
        if values == before:
            return values
    sys.exit(f"The fit did not settle in {MAX_ROUNDS} rounds.")


def is_bundled(values: Values) -> bool:
    fitted = case_with(values)
    keys = (("grid", "buy_price"), ("power_load", "profile"), ("pv", "capex"), ("heat_load", "profile"))
    return all(
        np.allclose(getattr(fitted.components[name], key), getattr(CASE.components[name], key)) for name, key in keys
    )


def print_comparison(results: dict[str, hyhub.Result]) -> None:
    falls = {label: {carrier: fall(result, carrier) for carrier in FALLS} for label, result in results.items()}
    print("\nFall in unit price, %")
    print((100 * pd.DataFrame({"paper's RCA": FALLS} | falls)).round(1).to_string())
    misses = pd.DataFrame({label: {name: size_miss(r, name) for name in SIZES} for label, r in results.items()})
    print("\nSizes against Table 2, %")
    print(((100 * misses).round(1) + 0.0).to_string())
    for label, column in misses.items():
        print(f"{label}: off by more than {SIZE_AIM:.0%}: {', '.join(column.index[column.abs() > SIZE_AIM]) or 'none'}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Calibrate the bundled case `paper`.")
    parser.add_argument("--milp-only", action="store_true", help="leave out the two RCA runs")
    milp_only = parser.parse_args().milp_only

    first_guess, fitted = {one: one.first_guess for one in INPUTS}, fit()
    print(f"Fitted in {_solved.cache_info().currsize} MILP solves")
    rows = {one.name: (one.low, one.high, one.first_guess, fitted[one]) for one in INPUTS}
    print(pd.DataFrame(rows, index=["from", "to", "first guess", "fitted"]).T.to_string())
    results = {}
    for label, values in (("before", first_guess), ("after", fitted)):
        results[f"milp {label}"] = solved(values)
        if not milp_only:
            results[f"rca {label}"] = hyhub.solve(case_with(values), strategy="rca")
    print_comparison(results)
    if not is_bundled(fitted):
        sys.exit("\nThe bundled case holds other values than these: edit paper.yaml and make_paper.py.")


if __name__ == "__main__":
    main()

"""hyhub's monthly bills against those of NREL's System Advisor Model, for made-up URDB records and any that are named.

    python benchmarks/bills_vs_pysam.py [RECORD...]

Needs the `benchmark` extra. The load is that of the bundled `year`, laid on 2018, since SAM's year starts on a Monday.
SAM gets each record through PySAM's own converter. It exits with 1 if a month differs by a cent or more.
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from processes import print_header, print_row
from PySAM import Utilityrate5
from PySAM.UtilityRateTools import URDBv8_to_ElectricityRates

import hyhub
from hyhub.cases.urdb.record import read_record

Record = dict[str, Any]
MONTHS = pd.date_range("2018-01-01", periods=8760, freq="h").month.to_numpy() - 1
SAM_METERING = {"none": 2, "net_billing": 2, "net_metering": 0}


def made_up(load: np.ndarray) -> dict[str, tuple[Record, str]]:
    """Each with how its exports are billed. The limits lie where the load reaches them in some months."""
    kwh, kw = round(load.sum() / 12), round(load.max())
    flat, seasons = [[0] * 24] * 12, [[int(5 <= month <= 8)] * 24 for month in range(12)]
    peak_hours = [[0] * 12 + [1 + int(5 <= month <= 8)] * 8 + [0] * 4 for month in range(12)]

    def energy(periods: list[list[Record]], weekdays: list[list[int]] = flat, weekends: Any = None) -> Record:
        schedules = {"energyweekdayschedule": weekdays, "energyweekendschedule": weekends or weekdays}
        return {"energyratestructure": periods} | schedules

    def tiers(unit: str, *pairs: tuple[float | None, float]) -> list[Record]:
        return [{"rate": rate, "unit": unit} | ({"max": end} if end else {}) for end, rate in pairs]

    by_time = energy([[{"rate": rate, "adj": 0.01, "sell": rate / 3}] for rate in (0.07, 0.12, 0.2)], peak_hours, flat)
    demand = {
        "flatdemandstructure": [tiers("kW", (kw / 2, 12), (None, 8)), tiers("kW", (kw / 3, 9), (None, 16))],
        "flatdemandmonths": [row[0] for row in seasons],
    }
    demand_by_time = {
        "demandratestructure": [tiers("kW", (kw / 4, low), (None, high)) for low, high in ((1, 1), (6, 7), (20, 15))],
        "demandweekdayschedule": peak_hours,
        "demandweekendschedule": flat,
    }
    rising = tiers("kWh", (kwh / 3, 0.1), (None, 0.16))
    hours_of_use = energy([tiers("kWh/kW", (200, 0.09), (450, 0.06), (None, 0.04))])
    nested = [*tiers("kWh/kW", (200, 0)), *tiers("kWh", (kwh / 20, 0.12), (kwh / 3, 0.1), (None, 0.08))]
    amounts = {"fixedchargefirstmeter": 250, "fixedchargeunits": "$/month", "minchargeunits": "$/month"}
    return {
        "time of use, with demand charges": (by_time | demand | demand_by_time, "none"),
        "daily tiers by season": (
            energy([tiers("kWh daily", (kwh / n, 0.1), (kwh / 30, 0.2), (None, 0.15)) for n in (90, 60)], seasons),
            "none",
        ),
        "tiers with time of use": (
            energy([[t | {"adj": adj} for t in rising] for adj in (0, 0.1, 0.2)], peak_hours),
            "none",
        ),
        "tiers per kW, with a ratchet": (hours_of_use | demand | {"lookbackpercent": 0.95, "lookbackrange": 4}, "none"),
        "tiers within a tier per kW": (energy([nested + tiers("kWh/kW", (400, 0.02), (None, 0.01))]), "none"),
        "a fixed charge and a minimum": (by_time | amounts | {"mincharge": 0.108 * kwh}, "none"),
        "net billing": (by_time | demand, "net_billing"),
        "net metering with tiers": (energy([rising]) | amounts, "net_metering"),
    }


def by_sam(record: Record, exports: str, load: np.ndarray, pv: np.ndarray) -> np.ndarray:
    # The converter drops the older names of these fields, and changes its argument.
    if "fixedmonthlycharge" in record:
        record = record | {"fixedchargefirstmeter": record["fixedmonthlycharge"], "fixedchargeunits": "$/month"}
    with contextlib.redirect_stdout(io.StringIO()):
        rates = URDBv8_to_ElectricityRates(json.loads(json.dumps(record)))
    if rates["ur_enable_billing_demand"]:
        # It gives all months one percentage, and doesn't count a month's own peak or look back on the year before.
        flags = record["lookbackmonths"] if any(record.get("lookbackmonths", ())) else [True] * 12
        rates["ur_billing_demand_lookback_percentages"] = [[100 * record["lookbackpercent"] * one, 1] for one in flags]
        rates["ur_billing_demand_lookback_period"] = record.get("lookbackrange") or 11
        rates["ur_yearzero_usage_peaks"] = [(load - pv)[month == MONTHS].max() for month in range(12)]
    sam = Utilityrate5.new()
    sam.ElectricityRates.assign(rates | {"ur_metering_option": SAM_METERING[exports], "rate_escalation": [0]})
    sam.Lifetime.assign({"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0})
    sam.SystemOutput.assign({"gen": pv.tolist(), "degradation": [0]})
    sam.Load.assign({"load": load.tolist()})
    sam.execute()
    return np.array(sam.Outputs.year1_monthly_utility_bill_w_sys)


def by_hyhub(record: Record, exports: str, load: np.ndarray, pv: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "record.json")).write_text(json.dumps(record), encoding="utf-8")
        parts = {
            "load": {"type": "demand", "profile": load},
            "grid": {"type": "market", "tariff": {"urdb": str(file), "exports": exports}},
        }
        if pv.any():
            parts["pv"] = {"type": "renewable", "availability": pv / pv.max(), "size": pv.max(), "curtailable": False}
        components = {name: part | {"carrier": "electricity"} for name, part in parts.items()}
        time = {"start": "2018-01-01", "step": "1h", "steps": 8760}
        result = hyhub.solve({"format": 2, "currency": "USD", "time": time, "components": components}, gap=1e-6)
    return np.array([month["plan"] for month in result.business_case["monthly_bills"]])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("records", nargs="*")
    year, worst = hyhub.load("year"), 0.0
    load = year.fixed_demand("electricity")
    sun = year.components["pv"].availability
    named = {Path(file).stem: (read_record(Path(), file).fields, "none") for file in parser.parse_args().records}
    print_header("Record", "SAM, USD a year", "hyhub", "Largest difference in a month")
    for name, (record, exports) in (named or made_up(load)).items():
        # The PV exports at noon, but in no month more than is bought: SAM would carry that over.
        pv = sun * 0.5 * load.sum() / sun.sum() * (exports != "none")
        ours = by_hyhub(record, exports, load, pv)
        try:
            theirs = by_sam(record, exports, load, pv)
        except Exception:  # PySAM raises no narrower class
            print_row(name, "refuses it", f"{ours.sum():,.2f}", "")
            continue
        worst = max(worst, difference := float(abs(ours - theirs).max()))
        print_row(name, f"{theirs.sum():,.2f}", f"{ours.sum():,.2f}", f"{difference:.4f}")
    return int(worst >= 0.01)


if __name__ == "__main__":
    sys.exit(main())

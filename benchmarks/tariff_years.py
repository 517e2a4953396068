"""Size PV and a battery for a year on each URDB record, in processor time beside the yardstick Y.

    python benchmarks/tariff_years.py RECORD... [--site CSV] [--exports none] [--unlimited]

The CSV has the columns electricity_kw and pv_kw_per_kw. By default, the load and the PV of the bundled `year` are used.
The time is that of loading, the plan, business as usual and the audit, on all threads together.
"""

import argparse
import time
from pathlib import Path

from processes import print_header, print_row
from yardstick import yardstick

import hyhub


def sizing_case(record: str, site: str | None, exports: str, *, limited: bool) -> dict[str, object]:
    if site:
        load, sun = ({"file": site, "column": column} for column in ("electricity_kw", "pv_kw_per_kw"))
        steps = {}
    else:
        year = hyhub.load("year")
        load, sun = year.fixed_demand("electricity"), year.components["pv"].availability
        steps = {"time": {"start": str(year.time.start), "step": "1h", "steps": year.time.steps}}
    pv = {"type": "renewable", "availability": sun, "capex": 1100, "lifetime": 25}
    battery = {"type": "storage", "capex": 300, "lifetime": 15, "max_rate": 0.5, "charge_efficiency": 0.9}
    if limited:
        pv["size"], battery["size"] = {"max": 3000}, {"max": 6000}
    parts = {
        "load": {"type": "demand", "profile": load},
        "grid": {"type": "market", "tariff": {"urdb": record, "exports": exports}},
        "pv": pv,
        "battery": battery,
    }
    components = {name: part | {"carrier": "electricity"} for name, part in parts.items()}
    return {"format": 2, "currency": "USD", "economics": {"discount_rate": 0.05}, "components": components} | steps


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("records", nargs="+")
    parser.add_argument("--site")
    parser.add_argument("--exports", default="none")
    parser.add_argument("--unlimited", action="store_true", help="give neither size a max")
    arguments = parser.parse_args()
    y = yardstick(clock=time.process_time)
    print(f"Y = {y:.1f} s of processor time.")
    print_header("Record", "Gap proven", "PV, kW", "Battery, kWh", "Seconds", "Times Y")
    for record in arguments.records:
        case = sizing_case(record, arguments.site, arguments.exports, limited=not arguments.unlimited)
        began = time.process_time()
        result = hyhub.solve(case, gap=0.005)
        assert result.business_case["npv"] is not None, result.business_case["missing"]
        seconds, sizes = time.process_time() - began, result.summary["sizes"]
        figures = f"{sizes['pv']:.0f}", f"{sizes['battery']:.0f}", f"{seconds:.1f}", f"{seconds / y:.1f}"
        print_row(Path(record).stem, f"{100 * result.gap:.3f} %", *figures)


if __name__ == "__main__":
    main()

"""hyhub's yearly capital cost and levelised cost against the fixed charge rate of NREL's System Advisor Model.

Needs `pip install nrel-pysam`. It prints the figures that tests/business/test_finance.py holds.
"""

import sys

from PySAM import LcoefcrDesign

import hyhub

MACRS_5 = [0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576]
TERMS = [
    (0.06, 20, 0.0, [1.0]),
    (0.06, 20, 0.25, [0.2] * 5),
    (0.08, 25, 0.2574, MACRS_5),
    (0.03, 30, 0.4, [0.05] * 20),
    (0.12, 10, 0.21, [1.0]),
]
"""The discount rate, the years, the tax rate and the shares that are written off."""
CAPEX, FIXED_OM, CAPACITY_FACTOR = 1000, 0.02, 0.25


def by_sam(rate: float, years: int, tax: float, shares: list[float]) -> tuple[float, float]:
    """All equity, no inflation and no time to build, which is what hyhub assumes."""
    sam = LcoefcrDesign.new()
    inputs = {
        "ui_fcr_input_option": 1,
        "c_inflation": 0,
        "c_equity_return": 100 * rate,
        "c_debt_percent": 0,
        "c_nominal_interest_rate": 0,
        "c_lifetime": years,
        "c_tax_rate": 100 * tax,
        "c_depreciation_schedule": [100 * share for share in shares],
        "c_construction_cost": [100],
        "c_construction_interest": 0,
        "total_installed_cost": CAPEX,
        "fixed_operating_cost": FIXED_OM * CAPEX,
        "variable_operating_cost": 0,
        "annual_energy": 8760 * CAPACITY_FACTOR,
        "annual_electricity_consumption": 0,
        "electricity_rate": 0,
    }
    for name, value in inputs.items():
        sam.value(name, value)
    sam.execute()
    return sam.value("fixed_charge_rate_calc"), sam.value("lcoe_fcr")


def by_hyhub(rate: float, years: int, tax: float, shares: list[float]) -> tuple[float, float]:
    pv = {"availability": CAPACITY_FACTOR, "capex": CAPEX, "lifetime": years, "fixed_om": FIXED_OM}
    site = {
        "format": 2,
        "time": {"start": "2025-01-01", "step": "24h", "steps": 365},
        "economics": {"discount_rate": rate, "project_years": years, "tax": {"rate": tax, "depreciation": shares}},
        "components": {
            "load": {"type": "demand", "carrier": "electricity", "profile": CAPACITY_FACTOR},
            "pv": {"type": "renewable", "carrier": "electricity", **pv},
        },
    }
    result = hyhub.solve(site)
    capital = result.costs.set_index("kind")["cost"]["capital"]
    return capital / CAPEX, result.summary["unit_costs"]["closed"]["electricity"]


def main() -> int:
    worst = 0.0
    print("rate  years  tax     charge rate: SAM, hyhub      LCOE: SAM, hyhub")
    for terms in TERMS:
        pairs = list(zip(by_sam(*terms), by_hyhub(*terms), strict=True))
        worst = max(worst, *(abs(ours / theirs - 1) for theirs, ours in pairs))
        print(f"{terms[0]:<5} {terms[1]:<6} {terms[2]:<7}", *(f"{one:.10f} " for pair in pairs for one in pair))
    print(f"The largest relative difference is {worst:.1e}.")
    return int(worst > 1e-6)


if __name__ == "__main__":
    sys.exit(main())

"""What the business case, with its baseline, adds to a year's run, as a ratio within that run."""

import sys

import hyhub
from hyhub.solvers.watch import Progress

TARIFF = {
    "carriers.electricity.market_price": None,
    "components.pv.size.existing": 500,
    "components.grid.demand_charge": {"price": 8},
    "rules": {"export": "grid.sell <= 300"},
}
FINANCE = {
    "format": 2,
    "economics.tax": {"rate": 0.25, "depreciation": 10},
    "components.grid.escalation": 0.02,
    "components.battery.lifetime_cycles": 3000,
    "components.rsoc.parts": {"stack": {"share": 0.4, "lifetime_hours": 20_000}},
}
SITES = {
    "market prices": {},
    "existing PV and a tariff": TARIFF,
    "with tax and wear": TARIFF | FINANCE,
    "an existing battery": TARIFF | {"components.battery.size.existing": 400},
}


def main(names: list[str]) -> None:
    for name in names or SITES:
        stages: list[Progress] = []
        result = hyhub.solve("year", overrides=SITES[name], progress=stages.append)
        plan = next(stage.seconds for stage in stages if stage.stage == "solving the baseline")
        added = result.seconds - plan
        print(f"{name}: {plan:.1f} s for the plan, and {added:.2f} s or {added / plan:.0%} more for the business case")
        print(f"  gap {result.gap:.1e}, npv {result.business_case['npv']:,.0f}", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])

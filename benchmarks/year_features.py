"""Each equipment and tariff key on a full year, in CPU time beside the yardstick Y.

    python benchmarks/year_features.py [NAME]... [--time-limit 300]

The gap asked is 0.5 %, or 1 % where a unit is switched on and off.
"""

import argparse
import time
from dataclasses import dataclass, field

from processes import print_header, print_row
from yardstick import yardstick

import hyhub


@dataclass(frozen=True)
class Feature:
    """A bundled case, with changes to its components."""

    case: str
    changes: dict[str, object] = field(default_factory=dict)
    switches: bool = False


def tiers(first: float, rest: float) -> dict[str, object]:
    return {"per": "month", "blocks": [{"up_to": 60_000, "price": first}, {"price": rest}]}


CHANGEOVER = {f"rsoc.modes.{mode}.min_load": 0.2 for mode in ("fuel_cell", "electrolysis")}
FEATURES = {
    "building": Feature("building"),
    "cheaper_diesel": Feature("off_grid", {"fuel.buy_price": "2 EUR/L"}, switches=True),
    "fixed_capex": Feature("building", {"battery.fixed_capex": 20_000, "battery.size.max": None}),
    "min_if_built": Feature("building", {"battery.size.min_if_built": 1000}),
    "capex_curve": Feature("building", {"battery.capex": {"curve": {100: 500, 500: 340, 3000: 280}}}),
    "rising_tiers": Feature("building", {"grid.tiers": tiers(0, 0.05)}),
    "net_metering": Feature("building", {"grid.net_metering": {"per": "month"}}),
    "store_limits": Feature("building", {"battery.max_level": 0.9, "battery.variable_cost": 0.01}),
    "extra_inputs_and_flexible_demand": Feature(
        "green_hydrogen", {"electrolyser.min_load": None, "electrolyser.standby_inputs": None}
    ),
    "changeover_time": Feature("year", CHANGEOVER | {"rsoc.changeover_time": 2}, switches=True),
}


def measure(feature: Feature, time_limit: float) -> tuple[float, str]:
    """The CPU seconds from the case file to the audited result, and the gap that was proven."""
    overrides = {f"components.{path}": value for path, value in feature.changes.items()}
    began = time.process_time()
    try:
        gap = hyhub.solve(
            feature.case, overrides=overrides, gap=0.01 if feature.switches else 0.005, time_limit=time_limit
        ).gap
        proven = "–" if gap is None else f"{100 * gap:.2f} %"
    except hyhub.StoppedError:
        proven = "no plan"
    return time.process_time() - began, proven


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", default=list(FEATURES), metavar="NAME", help=", ".join(FEATURES))
    parser.add_argument("--time-limit", type=float, default=300)
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in FEATURES]:
        parser.error(f"no such feature: {', '.join(unknown)}")
    y = yardstick(clock=time.process_time)
    print(f"Y = {y:.1f} s")
    print_header("Feature", "Gap proven", "CPU seconds", "Times Y")
    for name in arguments.names:
        seconds, proven = measure(FEATURES[name], arguments.time_limit)
        print_row(name, proven, f"{seconds:.1f}", f"{seconds / y:.1f}")


if __name__ == "__main__":
    main()

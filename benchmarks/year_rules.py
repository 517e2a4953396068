"""What each part of the rule language adds to a year's time: python benchmarks/year_rules.py [FEATURE]...

Times are CPU seconds, without the business case.
"""

import sys
import time
from typing import Any

from processes import print_header, print_row
from yardstick import yardstick

import hyhub
from hyhub.planning.solving import plan_only

_MIN_LOAD = {"components.heat_pump.min_load": 0.2}
CONTINUOUS: dict[str, dict[str, Any]] = {
    "series": {
        "series.limit": {"schedule": [{"hours": "17-20", "value": 150}, {"value": 3000}]},
        "rules.connection": "grid.buy <= limit",
    },
    "variables": {"variables.billed.per": "month", "costs.fee": "14 * billed", "rules.peak": "grid.buy <= billed"},
    "soft": {"rules.rather_not": {"require": "grid.buy <= 0.1 MW", "penalty": 0.2}},
    "objective": {"objective": {"minimise": "total_cost + 0.05 * total(grid.buy)"}},
    "permit": {
        "variables.permit.type": "binary",
        "costs.fee": "0.5 * total(1) * permit",
        "rules.small_roof": {"if": "not permit", "require": "pv.size <= 300"},
    },
}
ON_OFF: dict[str, dict[str, Any]] = {
    "exclusive": {"rules.no_resale": {"exclusive": ["battery.discharge", "grid.sell"]}},
    "if_on": _MIN_LOAD | {"rules.shared_cable": {"if": "heat_pump.on", "require": "grid.sell <= 200"}},
    "count": _MIN_LOAD | {"rules.starts": {"require": "count(heat_pump.started) <= 3", "per": "day"}},
}


def main(names: list[str]) -> None:
    unit = yardstick(clock=time.process_time)
    print(f"Y = {unit:.1f} s of CPU")
    print_header("Feature", "Gap asked", "Gap proven", "CPU seconds", "In Y")
    for name in names:
        gap = 1e-2 if name in ON_OFF else 5e-3
        began = time.process_time()
        result = plan_only(hyhub.load("year", (CONTINUOUS | ON_OFF)[name]), gap=gap)
        seconds = time.process_time() - began
        print_row(name, f"{gap:.1%}", f"{result.gap:.2%}", f"{seconds:.1f}", f"{seconds / unit:.1f}")


if __name__ == "__main__":
    main(sys.argv[1:] or [*CONTINUOUS, *ON_OFF])

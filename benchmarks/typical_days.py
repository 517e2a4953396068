"""Sizing on typical days against the optimum of the full year, as whole processes.

    python benchmarks/typical_days.py [KIND or CASE[@GAP]]... [--days 12] [--strategy milp]

The kinds are those of years.py. The estimate and the real cost are set against the full year's own plan.
"""

import argparse
from pathlib import Path

from processes import hyhub_solve, print_header, print_row
from years import case_and_gap

KINDS = "plain feed_in tariff carbon_cap green_hydrogen many_options off_grid lost_load diesel_island"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=KINDS.split())
    parser.add_argument("--days", type=int, default=12)
    parser.add_argument("--strategy", default="milp")
    arguments = parser.parse_args()
    print_header("Case", "Days used", "Estimate", "Real cost", "Above the bound", "Seconds", "Full year, seconds")
    for case, gap in map(case_and_gap, arguments.cases):
        full_run, full = hyhub_solve(case, f"--gap={gap}")
        options = f"--gap={gap}", f"--typical-days={arguments.days}", f"--strategy={arguments.strategy}"
        run, plan = hyhub_solve(case, *options)
        if not (plan and full):
            print_row(Path(case).stem, "no plan", *["–"] * 5)
            continue
        typical, cost = plan["typical_days"], plan["total_cost"]
        changed = any(note["code"] == "typical_sizes_failed" for note in plan["note_codes"])
        pairs = (typical["estimated_cost"], full["total_cost"]), (cost, full["total_cost"]), (cost, full["lower_bound"])
        shares = (f"{100 * (one / other - 1):+.2f} %" for one, other in pairs)
        days = f"{typical['days']}{', then enlarged' * changed}"
        print_row(Path(case).stem, days, *shares, f"{run.seconds:.0f}", f"{full_run.seconds:.0f}")


if __name__ == "__main__":
    main()

"""The two years with start costs against PyPSA on the same HiGHS, as whole processes, one after the other.

    python benchmarks/starts_vs_pypsa.py [KIND or CASE]...

Needs the `benchmark` extra. Both are asked for 1 %, and PyPSA is stopped after 300 s. It can't keep a store from
charging and discharging at once, so hyhub's `exclusive` keys are switched off. Each plan must lie above both bounds.
"""

import math
import sys

from processes import exclusive, hyhub_solve, print_header, print_row
from year_vs_pypsa import pypsa_solve
from years import case_and_gap

import hyhub


def main(entries: list[str]) -> int:
    disagreements = 0
    print_header("Case", "Tool", "Seconds", "GB", "Best plan", "Bound", "Gap")
    for path, _ in map(case_and_gap, entries):
        case = hyhub.load(path)
        ours, summary = hyhub_solve(path, "--gap=0.01", *exclusive(case, False))
        runs = {"hyhub": (ours, summary | {"bound": summary["lower_bound"]}), "PyPSA": pypsa_solve(case, "milp")}
        for tool, (run, answer) in runs.items():
            cost, bound = answer["total_cost"], answer["bound"]
            disagreements += any(cost < other["bound"] - 1e-6 * abs(cost) for _, other in runs.values())
            plan = (f"{cost:,.0f}", f"{100 * (1 - bound / cost):.2f} %") if math.isfinite(cost) else ("none", "–")
            print_row(case.name, tool, f"{run.seconds:.1f}", f"{run.gigabytes:.2f}", plan[0], f"{bound:,.0f}", plan[1])
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["chp_starts", "electrolyser_starts"]))

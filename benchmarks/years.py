"""Each kind of year beside the yardstick Y, as whole processes.

    python benchmarks/years.py [CASE[@GAP]]... [--yardstick CASE] [--stop-after 3] [--solver NAME]

Y is measured before and after, and the mean is used. `--stop-after` gives each run a time limit of so many Y.
"""

import argparse
from pathlib import Path

from processes import hyhub_solve, print_header, print_row
from yardstick import yardstick


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["year"])
    parser.add_argument("--yardstick", default="year")
    parser.add_argument("--stop-after", type=float)
    parser.add_argument("--solver")
    arguments = parser.parse_args()
    before, runs = yardstick(arguments.yardstick), []
    options = [f"--time-limit={arguments.stop_after * before:.1f}"] if arguments.stop_after else []
    options += [f"--solver={arguments.solver}"] if arguments.solver else []
    for entry in arguments.cases:
        case, _, gap = entry.partition("@")
        runs.append((Path(case).stem, float(gap or 0.005), *hyhub_solve(case, f"--gap={gap or 0.005}", *options)))
    after = yardstick(arguments.yardstick)
    print(f"Y = {before:.1f} s before and {after:.1f} s after.", *options)
    print_header("Case", "Gap asked", "Gap proven", "Seconds", "Times Y", "GB")
    for name, gap, run, summary in runs:
        proven = "no plan" if not summary else "–" if summary["gap"] is None else f"{100 * summary['gap']:.3f} %"
        ratio = 2 * run.seconds / (before + after)
        print_row(name, f"{100 * gap:g} %", proven, f"{run.seconds:.1f}", f"{ratio:.1f}", f"{run.gigabytes:.2f}")


if __name__ == "__main__":
    main()

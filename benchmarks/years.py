"""Each kind of year beside the yardstick Y, as whole processes.

    python benchmarks/years.py [KIND or CASE[@GAP]]... [--yardstick CASE] [--stop-after 3] [--solver NAME]

The kinds are the files in benchmarks/years, which use bundled series only. Without arguments, all are run.
Y is measured before and after, and the mean is used. `--stop-after` gives each run a time limit of so many Y.
"""

import argparse
from pathlib import Path

from processes import hyhub_solve, print_header, print_row
from yardstick import yardstick

KINDS = {path.stem: path for path in sorted(Path(__file__).with_name("years").glob("*.yaml"))}
WITH_ON_OFF = ("chp_starts", "diesel_island", "electrolyser_starts", "part_load", "switched_modules")
"""These are asked for 1 %, and all others for 0.5 %."""


def case_and_gap(entry: str) -> tuple[str, float]:
    case, _, gap = entry.partition("@")
    return str(KINDS.get(case, case)), float(gap or (0.01 if Path(case).stem in WITH_ON_OFF else 0.005))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=list(KINDS))
    parser.add_argument("--yardstick", default="year")
    parser.add_argument("--stop-after", type=float)
    parser.add_argument("--solver")
    arguments = parser.parse_args()
    before, runs = yardstick(arguments.yardstick), []
    options = [f"--time-limit={arguments.stop_after * before:.1f}"] if arguments.stop_after else []
    options += [f"--solver={arguments.solver}"] if arguments.solver else []
    for case, gap in map(case_and_gap, arguments.cases):
        runs.append((Path(case).stem, gap, *hyhub_solve(case, f"--gap={gap}", *options)))
    after = yardstick(arguments.yardstick)
    print(f"Y = {before:.1f} s before and {after:.1f} s after.", *options)
    print_header("Case", "Gap asked", "Gap proven", "Seconds", "Times Y", "GB")
    for name, gap, run, summary in runs:
        proven = "no plan" if not summary else "–" if summary["gap"] is None else f"{100 * summary['gap']:.3f} %"
        ratio = 2 * run.seconds / (before + after)
        print_row(name, f"{100 * gap:g} %", proven, f"{run.seconds:.1f}", f"{ratio:.1f}", f"{run.gigabytes:.2f}")


if __name__ == "__main__":
    main()

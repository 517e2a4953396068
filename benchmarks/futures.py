"""Scenarios, rolling operation and outages on a year, as whole processes beside the yardstick Y.

python benchmarks/futures.py [--case year] [--market grid] [--scenarios 10]
"""

import argparse
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from processes import measure, print_header, print_row
from yardstick import yardstick

import hyhub


def scenarios_of(case: str, count: int) -> dict[str, object]:
    """Each scales every demand, renewable source and price by a factor of its own, within ± 15 %."""
    site, random = hyhub.load(case), np.random.default_rng(0)
    keys = {"demand": "profile", "renewable": "availability", "market": "buy_price"}
    paths = [
        f"components.{name}.{keys[spec.type]}.scale" for name, spec in site.components.items() if spec.type in keys
    ]
    return {
        f"s{n}": {"weight": 1 / count, "set": {path: round(random.uniform(0.85, 1.15), 3) for path in paths}}
        for n in range(count)
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--case", default="year")
    parser.add_argument("--market", default="grid")
    parser.add_argument("--scenarios", type=int, default=10)
    arguments = parser.parse_args()
    case, many = arguments.case, json.dumps(scenarios_of(arguments.case, arguments.scenarios))
    with tempfile.TemporaryDirectory() as folder:
        plan, other = Path(folder, "plan"), Path(folder, "other")
        commands = {
            "one scenario": ["solve", case, "--out", plan],
            f"{arguments.scenarios} scenarios": ["solve", case, f"--set=scenarios={many}", "--out", other],
            "rolling": ["solve", case, "--strategy=rolling", "--out", other],
            "outages of 72 h": ["outage", plan, "--market", arguments.market, "--out", other],
        }
        before = yardstick(case)
        runs = {name: measure(sys.executable, "-m", "hyhub", *command) for name, command in commands.items()}
        y = (before + yardstick(case)) / 2
    print(f"Y = {y:.1f} s")
    print_header("Run", "Seconds", "Times Y", "Times one scenario", "GB")
    for name, run in runs.items():
        ratios = (f"{run.seconds / unit:.1f}" for unit in (y, runs["one scenario"].seconds))
        print_row(name, f"{run.seconds:.1f}", *ratios, f"{run.gigabytes:.2f}")


if __name__ == "__main__":
    main()

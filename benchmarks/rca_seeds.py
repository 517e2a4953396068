"""How near region contraction comes to the MILP's optimum, seed by seed.

    python benchmarks/rca_seeds.py paper site.yaml --seeds 10

A run's deviation is that of its worst level, on either side. The script fails if, on some case, fewer than nine in
ten seeds end within 1 %.
"""

import argparse
import math
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path

import hyhub

WITHIN = 0.01
SHARE_OF_SEEDS = 0.9


@dataclass(frozen=True)
class Run:
    deviation: float
    before_refining: float
    samples: int
    nlp_solves: int
    seconds: float


def goal_value(result: hyhub.Result, goal: str) -> float:
    return float((result.summary | result.summary["subsystem_costs"])[goal])


def run_once(case: str, optimum: hyhub.Result, seed: int, solver: str, threads: int | None) -> Run:
    result = hyhub.solve(case, strategy="rca", seed=seed, solver=solver, threads=threads)
    search = result.summary["details"]["rca"]

    def off(value: float | None, goal: str) -> float:
        best = goal_value(optimum, goal)
        return math.inf if value is None else abs(value - best) / max(abs(best), 1e-9)

    return Run(
        max(off(goal_value(result, level["goal"]), level["goal"]) for level in search["levels"]),
        max(off(level["best_sample"], level["goal"]) for level in search["levels"]),
        sum(level["samples"] for level in search["levels"]),
        search["nlp_solves"],
        result.summary["seconds"],
    )


def table_row(case: str, runs: list[Run]) -> str:
    cells = [
        Path(case).stem,
        f"{sum(run.deviation <= WITHIN for run in runs)} of {len(runs)}",
        f"{100 * max(run.deviation for run in runs):.3f} %",
        f"{sum(run.before_refining <= WITHIN for run in runs)} of {len(runs)}",
        *(
            f"{statistics.median(getattr(run, name) for run in runs):.0f}"
            for name in ("samples", "nlp_solves", "seconds")
        ),
    ]
    return f"| {' | '.join(cells)} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["paper"], help="case files or bundled names")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--solver", default="ipopt")
    parser.add_argument("--threads", type=int)
    parser.add_argument("--milp-gap", type=float, default=1e-4, help="how near the reference is proven to be")
    arguments = parser.parse_args()

    print("| Case | Within 1 % | Worst | Within 1 % before refining | Samples | Solves | Seconds |")
    print("| --- " * 7 + "|", flush=True)
    reached = True
    for case in arguments.cases:
        optimum, runs = hyhub.solve(case, gap=arguments.milp_gap), []
        for seed in range(arguments.seeds):
            runs.append(run_once(case, optimum, seed, arguments.solver, arguments.threads))
            print(f"{Path(case).stem}, seed {seed}: {runs[-1]}", file=sys.stderr)
        print(table_row(case, runs), flush=True)
        reached &= sum(run.deviation <= WITHIN for run in runs) >= SHARE_OF_SEEDS * len(runs)
    return 0 if reached else 1


if __name__ == "__main__":
    sys.exit(main())

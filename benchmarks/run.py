"""Cases × strategies × solvers × seeds, as one table.

    python benchmarks/run.py                         the standard set
    python benchmarks/run.py --cases paper site.yaml --runs milp:highs milp:scip rca:ipopt --seeds 1 2 3

A run is STRATEGY:SOLVER. `global:scip` hands the exact model, curves and all, straight to SCIP, which proves the
global optimum; it suits short horizons with the objective total_cost.
"""

import argparse
import time
from pathlib import Path
from typing import Any

import pandas as pd
import pyomo.environ as pyo
from processes import print_header, print_row

import hyhub

SHORT_CURVES = str(Path(__file__).with_name("short_curves.yaml"))
LINEAR_SOLVERS = ["milp:highs", "milp:scip", "milp:cbc", "milp:glpk"]
STANDARD = {
    "paper": [*LINEAR_SOLVERS, "moo:highs", "rca:ipopt", "rca:uno"],
    SHORT_CURVES: ["global:scip", "milp:highs", "rca:ipopt", "rca:uno"],
}
COLUMNS = ("Case", "Strategy", "Solver", "Seed", "Status", "Total cost", "Levels", "Gap", "Seconds")


def global_optimum(case: str, time_limit: float) -> dict[str, Any]:
    model = hyhub.build(case)
    outcome = pyo.SolverFactory("scip_direct").solve(model, options={"limits/gap": 1e-6, "limits/time": time_limit})
    cost, bound = pyo.value(model.total_cost), outcome.problem.lower_bound
    gap = max(cost - bound, 0) / abs(cost)
    return {"status": "optimal" if gap <= 2e-6 else "feasible", "total_cost": cost, "levels": [], "gap": gap}


def one_row(case: str, run: str, seed: int | None, time_limit: float) -> list[object]:
    strategy, _, solver = run.partition(":")
    began = time.perf_counter()
    try:
        if strategy == "global":
            found = global_optimum(case, time_limit)
        else:
            found = hyhub.solve(
                case, strategy=strategy, solver=solver or None, seed=seed, time_limit=time_limit
            ).summary
        levels = " / ".join(f"{level['cost']:,.2f}" for level in found["levels"]) or "–"
        gap = "–" if found["gap"] is None else f"{found['gap']:.3%}"
        figures = [found["status"], f"{found['total_cost']:,.2f}", levels, gap]
    except hyhub.HyhubError as error:
        figures = [str(error).splitlines()[0], "–", "–", "–"]
    return [
        Path(case).stem,
        strategy,
        solver,
        "–" if seed is None else seed,
        *figures,
        f"{time.perf_counter() - began:.1f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cases", nargs="+", default=list(STANDARD))
    parser.add_argument("--runs", nargs="+", metavar="STRATEGY:SOLVER")
    parser.add_argument(
        "--seeds", nargs="+", type=int, default=[1], help="for rca; the other strategies draw no samples"
    )
    parser.add_argument("--time-limit", type=float, default=300, help="seconds, for each run")
    parser.add_argument("--csv", type=Path, help="also write the table to this file")
    arguments, rows = parser.parse_args(), []
    print_header(*COLUMNS)
    for case in arguments.cases:
        for run in arguments.runs or STANDARD.get(case, STANDARD["paper"]):
            for seed in arguments.seeds if run.startswith("rca") else [None]:
                rows.append(one_row(case, run, seed, arguments.time_limit))
                print_row(*rows[-1])
    if arguments.csv:
        pd.DataFrame(rows, columns=COLUMNS).to_csv(arguments.csv, index=False)


if __name__ == "__main__":
    main()

"""`hyhub solve` against PyPSA on the same HiGHS, as whole processes, one after the other.

    python benchmarks/year_vs_pypsa.py [CASE]... [--settings ipm,ipm-loose]

Needs the `benchmark` extra. Each case is solved as an LP, its `exclusive` keys switched off. The ratio is against
PyPSA's fastest setting among those that reach the same optimum. Of rules, only a cap on emissions is translated.
"""

import argparse
import json
import pickle
import re
import sys
import tempfile
from pathlib import Path
from typing import Any

from processes import Measured, exclusive, hyhub_solve, measure, print_header, print_row

import hyhub

GAP = 1e-5


def emission_cap(name: str, rule: Any) -> float:
    if rule.per or rule.when or not (cap := re.fullmatch(r"emissions <= ([\d.]+)", rule.require)):
        sys.exit(f"rules.{name}: only a rule such as `emissions <= 1000` is translated for PyPSA.")
    return float(cap[1])


def as_plain_data(case: hyhub.Case) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        return plain(dict(value)) if hasattr(value, "model_fields_set") else value

    rate, components = case.economics.discount_rate, plain(case.components)
    for part in components.values():
        capex, years = part.get("capex", 0.0), part.get("lifetime") or 1.0
        annuity = rate / (1 - (1 + rate) ** -years) if rate else 1 / years
        part["cost_per_size"] = capex * (annuity + part.get("fixed_om", 0.0)) * case.time.years
    return {
        "steps": case.time.steps,
        "step_hours": case.time.step_hours,
        "carbon_price": case.economics.carbon_price,
        "vent": {name: carrier.vent for name, carrier in case.carriers.items()},
        "components": components,
        "months": list(case.time.stamps.strftime("%Y-%m")),
        "emission_caps": [emission_cap(name, rule) for name, rule in case.rules.items()],
    }


def pypsa_solve(case: hyhub.Case, setting: str) -> tuple[Measured, float]:
    with tempfile.TemporaryDirectory() as folder:
        site, answer = Path(folder, "site.pickle"), Path(folder, "answer.json")
        site.write_bytes(pickle.dumps(as_plain_data(case)))
        measured = measure(sys.executable, Path(__file__).with_name("pypsa_site.py"), site, setting, answer)
        return measured, json.loads(answer.read_text())["total_cost"]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("cases", nargs="*", default=["year"])
    parser.add_argument(
        "--settings", default="ipm,ipm-loose", help="PyPSA's: ipm, ipm-no-crossover, ipm-loose, default"
    )
    arguments, disagreements = parser.parse_args(), 0
    print_header("Case", "Tool", "Seconds", "CPU seconds", "GB", "Total cost", "Times the CPU")
    for name in arguments.cases:
        case = hyhub.load(name)
        ours, summary = hyhub_solve(name, f"--gap={GAP}", *exclusive(case, False))
        runs = {"hyhub": (ours, summary["total_cost"])}
        runs |= {f"PyPSA, {setting}": pypsa_solve(case, setting) for setting in arguments.settings.split(",")}
        for tool, (run, cost) in runs.items():
            agrees = abs(cost - summary["total_cost"]) <= 2 * GAP * abs(cost)
            disagreements += not agrees
            ratio = f"{run.cpu_seconds / ours.cpu_seconds:.1f}" if agrees else "the optima disagree"
            figures = (f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.gigabytes:.2f}", f"{cost:,.1f}")
            print_row(case.name, tool, *figures, ratio)
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main())

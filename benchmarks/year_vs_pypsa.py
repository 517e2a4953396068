"""`hyhub solve` against PyPSA on the same HiGHS, as whole processes, one after the other.

    python benchmarks/year_vs_pypsa.py [CASE]... [--settings ipm,ipm-loose]

Needs the `benchmark` extra. Each case is solved as an LP, its `exclusive` keys switched off. The ratio is against
PyPSA's fastest setting among those that reach the same optimum. Of rules, only a cap on emissions and monthly matching
are translated.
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


def translated_rules(case: hyhub.Case) -> dict[str, list[Any]]:
    rules: dict[str, list[Any]] = {"emission_caps": [], "matching": []}
    for name, rule in case.rules.items():
        cap = re.fullmatch(r"emissions <= ([\d.]+)", rule.require)
        matching = re.fullmatch(r"total\((\w+)\.electricity\) <=((?: \+)? total\(\w+\.output\))+", rule.require)
        if cap and not (rule.per or rule.when):
            rules["emission_caps"].append(float(cap[1]))
        elif matching and rule.per == "month" and not rule.when:
            rules["matching"].append((matching[1], re.findall(r"(\w+)\.output", rule.require)))
        else:
            sys.exit(f"rules.{name}: only a cap such as `emissions <= 1000`, or monthly matching, is translated.")
    return rules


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
        **translated_rules(case),
    }


def pypsa_solve(case: hyhub.Case, setting: str) -> tuple[Measured, dict[str, Any]]:
    with tempfile.TemporaryDirectory() as folder:
        site, answer = Path(folder, "site.pickle"), Path(folder, "answer.json")
        site.write_bytes(pickle.dumps(as_plain_data(case)))
        measured = measure(sys.executable, Path(__file__).with_name("pypsa_site.py"), site, setting, answer)
        return measured, json.loads(answer.read_text())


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
        runs = {"hyhub": (ours, summary)}
        runs |= {f"PyPSA, {setting}": pypsa_solve(case, setting) for setting in arguments.settings.split(",")}
        for tool, (run, answer) in runs.items():
            cost = answer["total_cost"]
            agrees = abs(cost - summary["total_cost"]) <= 2 * GAP * abs(cost)
            disagreements += not agrees
            ratio = f"{run.cpu_seconds / ours.cpu_seconds:.1f}" if agrees else "the optima disagree"
            figures = (f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.gigabytes:.2f}", f"{cost:,.1f}")
            print_row(case.name, tool, *figures, ratio)
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main())

"""The calls with which commit a9ddd10 wrote `folders`, less the reports and figures."""

from pathlib import Path

from ruamel.yaml import YAML

import hyhub

HERE = Path(__file__).parent
FOLDERS = HERE / "folders"


def case(name):
    """The keys of a file in `cases`."""
    return YAML(typ="safe").load(HERE / "cases" / f"{name}.yaml")


def rolling(out, **options):
    return hyhub.solve(case("operation"), strategy="rolling", out=out, **options)


WRITERS = {
    "tariffs": lambda out: hyhub.solve(case("tariffs"), gap=0, out=out),
    "equipment": lambda out: hyhub.solve(case("equipment"), gap=1e-6, out=out),
    "formulas": lambda out: hyhub.solve(case("formulas"), gap=0, out=out),
    "scenarios": lambda out: hyhub.solve(case("scenarios"), gap=0, value_of_information=True, out=out),
    "rolling": lambda out: rolling(out, window="24h", every="12h", forecast="perfect"),
    "simulated": lambda out: rolling(out, window="6h", end_value="none"),
    "outage": lambda out: hyhub.outage(FOLDERS / "rolling", market="grid", hours=18, critical=0.5, out=out),
    "comparison": lambda out: hyhub.compare(case("operation"), strategies=["milp"], seeds=[1, 2], gap=0, out=out),
}

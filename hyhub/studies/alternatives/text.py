"""The headline and the tables of the alternatives, for the terminal and the report."""

import math

from hyhub.cases.pathway import joint
from hyhub.cases.schema import Case
from hyhub.planning.held_sizes import sizes_in_model
from hyhub.reporting.page import Table
from hyhub.results.display import money, number, objective_label, percent, size_unit
from hyhub.studies.alternatives.ranges import BEST, Ranges
from hyhub.studies.lists import folder_names

_NONE = 1e-6


def unit_of(case: Case, name: str) -> tuple[float, str]:
    return size_unit(case, spec) if (spec := case.sized().get(name)) else (1.0, "")


def headline(study: Ranges) -> str:
    currency = study.results[BEST].case.currency
    caps = "; ".join(f"{objective_label(goal, currency)} up to {money(cap)}" for goal, cap in study.caps.items())
    return f"The sizes among the plans within {percent(study.within)} of the optimum. {caps}."


def range_table(study: Ranges) -> Table:
    case, rows = joint(study.results[BEST].case), []
    for name, least, best, most in study.ranges[["name", "least", BEST, "most"]].itertuples(index=False):
        factor, unit = unit_of(case, name)
        sizes = ["no limit" if math.isinf(size) else number(factor * size) for size in (least, best, most)]
        remark = "never built" if most < _NONE else "optional" if least < _NONE else "needed" if least >= _NONE else ""
        if (spec := case.sized().get(name)) and spec.size.fixed:
            remark = "fixed"
        elif spec and spec.size.max is not None and most >= spec.size.max * (1 - 1e-6):
            remark = ", ".join(filter(None, (remark, "up to size.max")))
        rows.append([name, unit, *sizes, remark])
    caption = f"Sizes within {percent(study.within)} of the optimum"
    return Table(["Size", "Unit", "Least", "Best", "Most", "Remark"], rows, caption, left=(0, 1, 5))


def plan_table(study: Ranges) -> Table:
    names = list((case := joint(study.results[BEST].case)).sized())
    units = {name: unit_of(case, name) for name in names}
    rows = [
        [
            label,
            money(one.total_cost),
            number(one.emissions),
            *(number(units[n][0] * size) for n, size in sizes_in_model(case, one).items()),
        ]
        for label, one in study.results.items()
    ]
    header = ["Plan", *(objective_label(goal, case.currency) for goal in ("total_cost", "emissions"))]
    links = {label: f"{name}/report.html" for label, name in folder_names(study.results).items()}
    return Table([*header, *(f"{name} ({unit})" for name, (_, unit) in units.items())], rows, links=links)

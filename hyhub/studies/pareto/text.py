"""The headline and tables of a front, for the terminal and the report. They are read from `result.tables`."""

from hyhub.cases.pathway import joint
from hyhub.planning.result import Result
from hyhub.reporting.front_figure import front_label
from hyhub.results.display import money, number, percent, size_unit, span


def objectives_of(result: Result) -> list[str]:
    return list(result.summary["details"]["front"]["objectives"])


def amount(result: Result, name: str, value: float) -> str:
    expressions = result.summary["details"]["front"].get("expressions", [])
    return number(value) if name in ("emissions", "objective", *expressions) else money(value)


def headline(result: Result) -> str:
    front, case = result.tables["front"], result.case
    if len(front) == 1:
        return f"The front has one plan, at {money(result.total_cost)} {case.currency} over {span(case.time.hours)}."
    return (
        f"{len(front)} plans trade off {', '.join(objectives_of(result))}. The compromise costs "
        f"{money(result.total_cost)} {case.currency} and emits {number(result.emissions)} kg over "
        f"{span(case.time.hours)}."
    )


def front_cells(result: Result) -> tuple[list[str], list[list[str]]]:
    """The header and the rows: each plan's objectives, total cost and gap."""
    names = list(dict.fromkeys([*objectives_of(result), "total_cost"]))
    header = ["Plan", *(front_label(result, name) for name in names), "Gap"]
    rows = [
        [
            _plan(row["point"], row["compromise"]),
            *(amount(result, name, row[name]) for name in names),
            percent(row["gap"], 2),
        ]
        for row in result.tables["front"].to_dict("records")
    ]
    return header, rows


def size_cells(result: Result) -> tuple[list[str], list[list[str]]]:
    """The header and the rows: each plan's sizes, in display units."""
    sized = joint(result.case)
    units = {name: size_unit(sized, spec) for name, spec in sized.sized().items()}
    rows = [
        [_plan(row["point"], row["compromise"]), *(number(row[f"{name}.size"] * f) for name, (f, _) in units.items())]
        for row in result.tables["front"].to_dict("records")
    ]
    return ["Plan", *(f"{name} ({unit})" for name, (_, unit) in units.items())], rows


def _plan(point: int, is_compromise: bool) -> str:
    return f"{point}\N{NO-BREAK SPACE}(compromise)" if is_compromise else str(point)

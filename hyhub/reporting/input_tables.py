"""The case, as tables."""

from collections.abc import Iterator
from typing import Any

from hyhub.cases.loading.store import as_data
from hyhub.cases.schema import Case
from hyhub.horizon import Floats
from hyhub.reporting.page import Paragraph, Part, Table
from hyhub.reporting.style import colours
from hyhub.results.display import number


def inputs(case: Case) -> Iterator[Part]:
    data = as_data(case, _summarised)
    yield Paragraph(
        f"As solved, in kW, kWh, hours, years, kg of CO2 and {case.currency}. Keys that aren't listed have their "
        "defaults. case.yaml and series.csv in the result folder hold every value.",
        "note",
    )
    economics = case.economics.model_dump(exclude_none=True)
    objective = case.objective if isinstance(case.objective, str) else case.objective.model_dump()
    general = {"time": data["time"], "economics": economics, "objective": objective}
    general |= {"published": case.published.source} if case.published else {}
    general |= {"risk": data["risk"]} if case.risk else {}
    yield _table("Key", general)
    yield _table("Carrier", {name: keys for name, keys in data.get("carriers", {}).items() if keys})
    yield _table("Component", data["components"], colours(case))
    yield _table("Series", data.get("series", {}))
    yield _table("Variable", data.get("variables", {}))
    yield _table("Cost", data.get("costs", {}))
    yield _table("Rule", data.get("rules", {}))
    yield _table("Scenario", data.get("scenarios", {}))


def _summarised(values: Floats, path: object) -> str:
    return f"{number(values.min())} to {number(values.max())} (mean {number(values.mean())})"


def _table(what: str, entries: dict[str, Any], palette: dict[str, str] | None = None) -> Table:
    rows = [(name, _text(value, outermost=True)) for name, value in entries.items()]
    return Table((what, "Settings"), rows, left=(0, 1), colours=palette)


def _text(value: object, *, outermost: bool = False) -> str:
    if isinstance(value, dict):
        inner = (" · " if outermost else ", ").join(f"{key}: {_text(item)}" for key, item in value.items())
        return inner if outermost else f"{{{inner}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.7g}" if isinstance(value, float) else str(value)

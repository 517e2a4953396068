"""The case, as tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from hyhub.cases.loading.store import as_data
from hyhub.cases.loading.typed import as_text, with_typed
from hyhub.cases.schema import Case
from hyhub.cases.scopes import SECTIONS
from hyhub.horizon import Floats
from hyhub.reporting.page import Paragraph, Part, Table
from hyhub.reporting.style import colours
from hyhub.results.display import number, typical_cells


def inputs(case: Case, typed: Mapping[str, str]) -> Iterator[Part]:
    data = as_data(case, _summarised) | {"economics": case.economics.model_dump(exclude_none=True)}
    data = with_typed(data, typed)
    yield Paragraph(
        f"A number with no unit is in kW, kWh, hours, years, kg of a mass and {case.currency}. Keys that aren't listed "
        "have their defaults. case.yaml and series.csv in the result folder hold every value.",
        "note",
    )
    objective = case.objective if isinstance(case.objective, str) else case.objective.model_dump()
    general = {"time": data["time"], "economics": data["economics"], "objective": objective}
    general |= {"published": case.published.source} if case.published else {}
    general |= {"risk": data["risk"]} if case.risk else {}
    if case.time.is_typical:
        general["time"] = {key: value for key, value in data["time"].items() if key != "typical"}
        yield Table(*typical_cells(case.time), "Typical periods", left=(0, 1))
    yield _table("Key", general)
    yield _table("Carrier", {name: keys for name, keys in data.get("carriers", {}).items() if keys})
    yield _table("Component", data.get("components", {}), colours(case))
    for site, keys in data.get("sites", {}).items():
        sections = (keys.get(section, {}) for section in SECTIONS)
        yield _table(f"In {site}", {name: one for section in sections for name, one in section.items() if one != {}})
    yield _table("Link", data.get("links", {}), colours(case))
    yield _table("Stage", data.get("stages", {}))
    yield _table("Series", data.get("series", {}))
    yield _table("Variable", data.get("variables", {}))
    yield _table("Cost", data.get("costs", {}))
    yield _table("Rule", data.get("rules", {}))
    yield _table("Scenario", data.get("scenarios", {}))


def _summarised(values: Floats, path: object) -> str:
    return f"{number(values.min())} to {number(values.max())} (mean {number(values.mean())})"


def _table(what: str, entries: dict[str, Any], palette: dict[str, str] | None = None) -> Table:
    rows = [(name, _text(value)) for name, value in entries.items()]
    return Table((what, "Settings"), rows, left=(0, 1), colours=palette)


def _text(value: object) -> str:
    return (
        " · ".join(f"{key}: {as_text(item)}" for key, item in value.items())
        if isinstance(value, dict)
        else as_text(value)
    )

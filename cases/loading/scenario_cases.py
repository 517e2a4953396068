"""Read each scenario as a case of its own, and check that they can share their sizes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from hyhub.cases.loading.document import Entries
from hyhub.cases.loading.variants import with_settings
from hyhub.cases.rules.parser import renamed
from hyhub.cases.scenarios import Scenario, differences, why_not_varied
from hyhub.cases.schema import Case
from hyhub.errors import Fault

Resolve = Callable[[Entries, list[Fault]], Case]
_VARIED = ("components", "carriers", "series", "economics", "costs", "rules")


def with_scenarios(case: Case, resolve: Resolve, faults: list[Fault]) -> Case:
    """Each scenario's `set` becomes the values that it changes, so that a stored case needs no other file."""
    shared = case._tree.copy()
    for key in ("scenarios", "risk"):
        shared.pop(key, None)
    cases, scenarios = [], {}
    for name, scenario in case.scenarios.items():
        found = _forbidden_paths(case, name)
        written = case._tree["scenarios"][name].get("set")
        tree = with_settings(shared, written, found) if written and not found else shared
        own = case if found else resolve(tree, found)
        changes = {} if found else _changes(case, own, found)
        faults += [_in_scenario(fault, name) for fault in found]
        cases.append(own)
        scenarios[name] = scenario.model_copy(update={"set": changes})
    if faults:
        return case
    if len(cases) == 1:
        return cases[0].model_copy(update={"scenarios": {name: Scenario(weight=1.0)}})
    whole = case.model_copy(update={"scenarios": scenarios})
    whole._scenario_cases, whole._is_as_written = cases, True
    return whole


def _forbidden_paths(case: Case, name: str) -> list[Fault]:
    cause = "a scenario may change series and running costs, under components, carriers, series, economics or costs."
    paths = (path for path in case.scenarios[name].set if path.partition(".")[0] not in (*_VARIED, "sites", "links"))
    return [case.fault(cause, "scenarios", name, "set", path) for path in paths]


def _changes(case: Case, own: Case, faults: list[Fault]) -> dict[str, Any]:
    changes = {}
    for key in _VARIED:
        for path, before, after in differences(getattr(case, key), getattr(own, key), (key,)):
            if cause := why_not_varied(path, before, after):
                faults.append(replace(own.fault(cause, *path), key=".".join(own.written_path(path))))
            written = own.written_path(path)
            is_formula = written[0] == "sites" and path[-1] == "amount"
            changes[".".join(written)] = renamed(after, lambda name: name.partition(".")[2]) if is_formula else after
    return changes


def _in_scenario(fault: Fault, name: str) -> Fault:
    is_named = (fault.key or "").startswith("scenarios.")
    return fault if is_named else replace(fault, key=": ".join(filter(None, (f"scenarios.{name}", fault.key))))

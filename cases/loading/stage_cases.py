"""Read each stage as a case of its own, and check that they make a pathway."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from hyhub.cases.components import Converter
from hyhub.cases.loading.document import Entries, Place, shown
from hyhub.cases.loading.resolve import Pass, Scope, read
from hyhub.cases.loading.store import as_data
from hyhub.cases.loading.variants import with_settings
from hyhub.cases.notes import Note, warning
from hyhub.cases.pathway import changes_module, serving, staged
from hyhub.cases.schema import Case
from hyhub.cases.stages import Stage
from hyhub.cases.units import Basis
from hyhub.errors import Fault, InputError
from hyhub.horizon import Horizon
from hyhub.readers import SeriesReader

Resolve = Callable[[Entries, list[Fault], Horizon | None], Case]
_CHANGEABLE = ("components", "carriers", "series", "variables", "costs", "rules", "drop", "economics", "scenarios")
_OF_THE_PROJECT = ("discount_rate", "tax", "project_years", "inflation", "construction_years", "debt")
_CAUSE = (
    "a stage may change anything but the steps, the objective, the project's finance and which components there are."
)


def with_stages(tree: Entries, root: Place, resolve: Resolve, faults: list[Fault]) -> Case:
    """Each stage's `set` becomes the values that it changes, so that a stored case needs no other file."""
    years, shared, cases = _years(tree, root, faults), tree.copy(), dict[int, Case]()
    del shared["stages"]
    settings: list[tuple[str, Any, Place]] = []
    for label, year in years.items():
        own, found = tree["stages"][label].get("set") or Entries(), list[Fault]()
        for path in (path for path in own if path.partition(".")[0] not in (*_CHANGEABLE, "sites", "links")):
            found.append(own.places[path].fault(_CAUSE, ["stages", label, "set", path]))
        # A `scale` is that of the series as written, so a later one takes the place of an earlier.
        settings = [one for one in settings if not (one[0].endswith(".scale") and one[0] in own)]
        settings += [(path, value, own.places[path]) for path, value in own.items()]
        first = next(iter(cases.values()), None)
        if not found:
            cases[year] = resolve(_with_each(shared, settings, found), found, first.time if first else None)
        found += [] if found or first is None else _forbidden_changes(first, cases[year], tree, label)
        faults += [_in_stage(fault, label) if own else fault for fault in found]
        if faults:
            raise InputError(*faults)
    whole = _whole(tree, cases)
    faults += _pathway_faults(whole)
    return whole


def _years(tree: Entries, root: Place, faults: list[Fault]) -> dict[str, int]:
    scope = Scope(Pass(tree, root, SeriesReader()), Basis(), ("stages",))
    labels = list(read(dict[str, Stage], tree["stages"], scope)) if isinstance(tree["stages"], Entries) else []
    if not (labels or scope.run.faults):
        scope.report("must map the year in which each stage begins to its keys, as in {2025: {}, 2030: {}}.")
    for label in (label for label in labels if not (label.isascii() and label.isdecimal() and len(label) <= 4)):
        scope.report(f"a stage is named by the year in which it begins, such as 2030, not {shown(label)}.", label)
    for before, label in pairwise([] if scope.run.faults else labels):
        if int(label) <= int(before):
            scope.report(f"comes after {before}. List the stages in the order of their years.", label)
    if faults or scope.run.faults:
        raise InputError(*faults, *scope.run.faults)
    return {label: int(label) for label in labels}


def _with_each(tree: Entries, settings: list[tuple[str, Any, Place]], faults: list[Fault]) -> Entries:
    for setting in settings:
        (one := Entries()).put(*setting)
        tree = with_settings(tree, one, faults)
    return tree


def _in_stage(fault: Fault, label: str) -> Fault:
    is_named = (fault.key or "").startswith("stages.")
    return fault if is_named else replace(fault, key=": ".join(filter(None, (f"stages.{label}", fault.key))))


def _forbidden_changes(first: Case, own: Case, tree: Entries, label: str) -> Iterator[Fault]:
    def fault(cause: str, *path: str) -> Fault:
        place: Place = tree["stages"][label].places["set"]
        return place.fault(f"it changes {'.'.join(own.written_path(path))}, but {cause}", ["stages", label, "set"])

    for key in _OF_THE_PROJECT:
        if getattr(first.economics, key) != getattr(own.economics, key):
            yield fault("that holds for the whole project.", "economics", key)
    traits: dict[str, tuple[Callable[[Case], dict[str, Any]], str]] = {
        "components": (
            lambda case: {name: (spec.type, list(spec.own_sizes())) for name, spec in case.components.items()},
            "all stages have the same components. To build one later, give it a size.max of 0 until then.",
        ),
        "carriers": (
            lambda case: {name: spec.unit for name, spec in case.carriers.items()},
            "all stages have the same carriers.",
        ),
        "scenarios": (
            lambda case: {name: one.weight for name, one in case.scenarios.items()},
            "all stages have the same scenarios and weights.",
        ),
        "rules": (
            lambda case: {
                name: (dict(rule), f"rules.{name}" in case.drop)
                for name, rule in case.rules.items()
                if rule.over == "stages"
            },
            "a rule `over: stages` is the same in all of them.",
        ),
    }
    for section, (of, cause) in traits.items():
        ours, theirs = of(first), of(own)
        yield from (fault(cause, section, name) for name in {**ours, **theirs} if ours.get(name) != theirs.get(name))


def _whole(tree: Entries, cases: dict[int, Case]) -> Case:
    first, data = cases[min(cases)], [as_data(case) for case in cases.values()]
    changes = [{}, *(dict(_changes(before, after, ())) for before, after in pairwise(data))]
    stages = {str(year): Stage(set=own) if own else Stage() for year, own in zip(cases, changes, strict=True)}
    whole = first.model_copy(update={"stages": stages})
    whole._tree, whole._is_as_written, whole._loading_remarks = tree, True, list(first.loading_remarks)
    if (last := max(cases)) - min(cases) >= (years := first.economics.project_years):
        end = f"{years:g} project_years end in {min(cases) + years:g}"
        raise InputError(whole.fault(f"{last} is too late: the {end}. Raise them, or remove it.", "stages", last))
    readings = {(one.key, one.file, one.column): one for case in reversed(cases.values()) for one in case.readings}
    whole._readings = list(readings.values())
    whole.loading_remarks.extend(_overridden(tree))
    return staged(whole, cases)


def _overridden(tree: Entries) -> Iterator[Note]:
    """A value that seems to hold throughout, and doesn't."""
    later = [(label, stage.get("set") or Entries()) for label, stage in tree["stages"].items()]
    for name, scenario in (tree.get("scenarios") or {}).items():
        for path in (path for path in scenario.get("set") or () if any(path in own for _, own in later[1:])):
            text = f"Scenario '{name}' sets {path}, and so takes the place of what the stages set there."
            yield warning("scenario_overrides_stage", text)
    first_set = {path: (label, own.places[path]) for label, own in reversed(later) for path in own}
    for path, (label, place) in first_set.items():
        if _is_option(_place_of(tree, path)) and not (_is_option(place) or path.endswith(".scale")):
            text = f"--set {path} holds only until {label}, which sets its own. That is stages.{label}.set.{path}."
            yield warning("stage_overrides_option", text)


def _place_of(tree: Entries, path: str) -> Place | None:
    key, _, rest = path.partition(".")
    return _place_of(tree[key], rest) if rest and isinstance(tree.get(key), Entries) else tree.places.get(key)


def _is_option(place: Place | None) -> bool:
    return bool(place and (place.file or "").startswith("--set"))


def _changes(before: Any, after: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    """The settings that turn one case's data into another's."""
    if isinstance(before, dict) and isinstance(after, dict) and "curve" not in {**before, **after}:
        for key in {**before, **after}:
            yield from _changes(before.get(key), after.get(key), (*path, key))
    elif not _is_same(before, after):
        yield ".".join(path), after


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, dict) and isinstance(other, dict):
        return _is_same([*map(list, one.items())], [*map(list, other.items())])
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_is_same, one, other))
    return type(one) is type(other) and bool(np.array_equal(one, other))


def _pathway_faults(whole: Case) -> Iterator[Fault]:
    for name in whole.sized():
        specs = [own.sized()[name] for own in whole.stage_cases]
        if changes_module(whole, name) and any(
            isinstance(one, Converter) and one.has_commitment and one.switched_module for one in specs
        ):
            cause = "its modules are switched one by one, so all stages need the same size.module."
            yield whole.fault(cause, *whole.part(name).path, "size")
        yield from list(_shrinking(whole, name))[:1]


def _shrinking(whole: Case, name: str) -> Iterator[Fault]:
    """Nothing retires early, so what one stage must have may be too much for a later one."""

    def room(stage: Case) -> float:
        size = stage.sized()[name].size
        return math.inf if size.max is None else size.max - size.existing

    for early, late in combinations(whole.stage_cases, 2):
        size, remaining = early.sized()[name].size, [one.stage for one in serving(whole, name, late)]
        may_retire = sum(room(one) for one in serving(whole, name, early) if one.stage not in remaining)
        if late.stage.invests and (kept := size.min - size.existing - may_retire) > room(late) + 1e-9 * size.min:
            spec = late.sized()[name]
            unit, limit = late.size_label(spec), f"{spec.size.max:g}"
            cause = f"{kept:g} {unit} that {early.stage.label} needs are still in service in {late.stage.label}"
            fault = late.fault(
                f"{limit} is too small: {cause}, and nothing retires early.", *late.part(name).path, "size"
            )
            yield _in_stage(fault, late.stage.label)

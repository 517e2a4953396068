"""What can be wrong between the parts of a case whose keys are each sound."""

import difflib
from collections.abc import Iterable, Iterator

import numpy as np

from hyhub.cases import units
from hyhub.cases.components import Component, Converter, Demand, Market, Mode, Renewable, Reversible, Storage
from hyhub.cases.curves import Curve
from hyhub.cases.document import KeyPath
from hyhub.cases.errors import InputError, did_you_mean
from hyhub.cases.horizon import Floats
from hyhub.cases.resolve import Problem
from hyhub.cases.rules import check_syntax
from hyhub.cases.schema import Case, Levels

_GOALS = ("total_cost", "emissions", "investment", "objective")
"""Objectives and fronts take these and the subsystems from one list of names."""
_LARGE_CURRENCIES = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD")
"""Those in which a kWh costs well below 1. In yen or won, a high number is no sign of a slip."""


def carriers_in_use(case: Case) -> list[str]:
    """In the order in which the components mention them."""
    return list(dict.fromkeys(name for part in case.components.values() for name in (*part.takes(), *part.supplies())))


def local_problems(case: Case) -> Iterator[Problem]:
    """Those that hold even if another component couldn't be read."""
    yield from _display_units(case)
    for name, rule in case.rules.items():
        for message in check_syntax(rule.require, rule.when, rule.per):
            yield ("rules", name), message
    for name, part in case.components.items():
        if isinstance(part, Storage) and part.cyclic and part.initial_level is not None:
            is_lifted = {f"{name}.cyclic", f"{name}.min_level"} & set(case.drop)
            if part.initial_level < part.min_level and not is_lifted:
                message = (
                    f"is below min_level ({part.min_level:g}), so this cyclic store could never end where it began."
                )
                yield ("components", name, "initial_level"), message


def remarks(case: Case) -> list[str]:
    """Keys that are sound but change nothing as the case stands, or that look like a slip of units."""
    found = []
    for name, part in case.parts().items():
        stack = case.components[name.partition(".")[0]]
        blocks_other_modes = isinstance(stack, Reversible) and stack.exclusive
        if isinstance(part, Converter) and not (part.min_load or part.states("min_load") or blocks_other_modes):
            found += [
                f"{name} has a {key} but no min_load, so it can stay on at no load."
                for key in ("min_up_time", "min_down_time", "start_cost")
                if getattr(part, key) > 0
            ]
        if part.states("lifetime") and not part.states("capex"):
            found.append(f"{name} has a lifetime but no capex, so it costs nothing to build.")
    return found + [
        f"{key} averages {value:g} {unit}. If you meant another unit, write it, as in '{value:g} {likely}'."
        for key, series, limit, unit, likely in _open_to_slips(case)
        if (value := float(np.mean(series))) > limit
    ]


def _open_to_slips(case: Case) -> Iterator[tuple[str, Floats | float, float, str, str]]:
    """Keys often quoted in another unit: each with its value, a mean that no real site passes, and the two units."""
    money = case.currency
    dear = 5 if money in _LARGE_CURRENCIES else np.inf
    yield "economics.carbon_price", case.economics.carbon_price, dear, f"{money} per kg", f"{money}/t"
    for name, part in case.parts().items():
        if isinstance(part, Converter):
            for carrier, ratio in part.outputs.items():
                if not isinstance(ratio, Curve):
                    yield f"{name}.outputs.{carrier}", ratio, 20, f"kWh per kWh of {part.input}", "%"
        elif isinstance(part, Market):
            yield f"{name}.emissions", part.emissions, 5, "kg per kWh", "g/kWh"
            for key, price in (("buy_price", part.buy_price), ("sell_price", part.sell_price)):
                if price is not None:
                    yield f"{name}.{key}", price, dear, f"{money} per kWh", f"{money}/MWh"
        elif isinstance(part, Renewable) and part.size_label == "kW":
            yield f"{name}.availability", part.availability, 1.5, "kW per kW of size", "W/kW"


def site_problems(case: Case) -> Iterator[Problem]:
    """Those that need every component."""
    if not case.components:
        yield ("components",), "needs at least one component."
        return
    used = carriers_in_use(case)
    for name in case.carriers:
        if name not in used:
            yield ("carriers", name), f"no component uses this carrier.{did_you_mean(name, used)}"
    yield from _dead_ends(case, used)
    yield from _subsystems(case, used)
    if case.published:
        for table in ("unit_costs", "price_falls"):
            for strategy, figures in getattr(case.published, table).items():
                for name in (name for name in figures if name not in used):
                    yield ("published", table, strategy, name), f"there is no such carrier.{did_you_mean(name, used)}"


def _path(part_name: str) -> KeyPath:
    name, _, mode = part_name.partition(".")
    return ("components", name, "modes", mode) if mode else ("components", name)


def _mention(name: str, part: Component, carrier: str) -> KeyPath:
    if isinstance(part, Converter):
        return (*_path(name), "input") if part.input == carrier else (*_path(name), "outputs", carrier)
    return (*_path(name), "carrier") if "carrier" in part.model_fields_set else _path(name)


def _lookalike(name: str, others: Iterable[str]) -> str:
    """Like `did_you_mean`, but only for a name so close that it is evidence of a slip."""
    folded = name.casefold()
    close = [other for other in others if difflib.SequenceMatcher(None, folded, other.casefold()).ratio() >= 0.75]
    return did_you_mean(name, [other for other in close if other != name and abs(len(other) - len(name)) <= 1])


def _dead_ends(case: Case, used: list[str]) -> Iterator[Problem]:
    """A demand with no supply is a fault. Other dead ends only idle a unit, so they are one only if misspelt."""
    parts = {name: part for name, part in case.parts().items() if not isinstance(part, Reversible)}
    givers = {carrier: [name for name, part in parts.items() if carrier in part.supplies()] for carrier in used}
    takers = {carrier: [name for name, part in parts.items() if carrier in part.takes()] for carrier in used}
    for carrier in used:
        entry, users = case.carriers[carrier], list(dict.fromkeys(takers[carrier] + givers[carrier]))
        demands = [name for name in users if isinstance(part := parts[name], Demand) and part.profile.any()]
        if demands and not givers[carrier] and entry.unserved_cost is None:
            hint = did_you_mean(carrier, [other for other in used if givers[other]])
            remedy = f" Add a supply, or set carriers.{carrier}.unserved_cost."
            yield _mention(demands[0], parts[demands[0]], carrier), f"nothing supplies '{carrier}'.{hint or remedy}"
        elif len(users) == 1 and not entry.vent and entry.unserved_cost is None:
            hint = _lookalike(carrier, [other for other in used if givers[other]])
            if hint:
                yield _mention(users[0], parts[users[0]], carrier), f"no other component uses '{carrier}'.{hint}"
        if entry.unserved_cost is not None and not any(isinstance(parts[name], Demand) for name in users):
            yield ("carriers", carrier, "unserved_cost"), "has no effect: no demand takes this carrier."


def _subsystems(case: Case, used: list[str]) -> Iterator[Problem]:
    levels = case.objective.levels if isinstance(case.objective, Levels) else []
    for name, part in case.parts().items():
        is_inherited = isinstance(part, Mode) and part.subsystem == case.components[name.partition(".")[0]].subsystem
        if part.subsystem and part.subsystem not in (*used, *levels) and not is_inherited:
            hint = _lookalike(part.subsystem, (*used, *levels))
            if hint:
                yield (*_path(name), "subsystem"), f"'{part.subsystem}' is neither a carrier nor a level.{hint}"
    for name, part in case.parts().items():
        if part.charged_to in _GOALS:
            path = (*_path(name), "subsystem") if part.subsystem else _mention(name, part, part.charged_to)
            yield path, f"its costs would be booked under '{part.charged_to}', which names a goal. Choose another name."
    for level in levels:
        if level not in case.subsystems:
            hint = did_you_mean(level, case.subsystems) or f" The subsystems are: {', '.join(case.subsystems)}."
            yield ("objective", "levels"), f"no cost belongs to '{level}'.{hint}"


def _display_units(case: Case) -> Iterator[Problem]:
    for name, carrier in case.carriers.items():
        try:
            if carrier.display_unit:
                basis = units.Basis(case.currency, "kW", name, carrier.kwh_per_m3, carrier.kg_per_m3)
                units.display(carrier.display_unit, basis)
        except InputError as error:
            yield ("carriers", name, "display_unit"), str(error)

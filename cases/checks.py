"""Checks across the parts of a case, once each key is valid by itself."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from hyhub.cases import units
from hyhub.cases.calendar import calendar_problems
from hyhub.cases.carbon_checks import capture_remarks
from hyhub.cases.components import Component, Converter, Demand, Market, Renewable, Reversible, Storage
from hyhub.cases.components.curve import Curve
from hyhub.cases.components.tariff import in_months
from hyhub.cases.demand_checks import shift_problems, window_remarks
from hyhub.cases.loading.document import KeyPath
from hyhub.cases.loading.resolve import Problem
from hyhub.cases.names import scope_of, short
from hyhub.cases.notes import Note, Severity, in_scenario, in_stage, warning
from hyhub.cases.rules.checks import formula_problems
from hyhub.cases.rules.language import matching_steps
from hyhub.cases.rules.remarks import formula_remarks
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Case, Levels
from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import Floats

_GOALS = ("total_cost", "emissions", "investment", "objective", RISK_GOAL)
"""No subsystem may have one of these names, since an objective can name either."""
_LARGEST_RISE = 1_000_000
_LARGE_CURRENCIES = ("EUR", "USD", "GBP", "CHF", "CAD", "AUD")
"""Currencies in which a kWh costs well below 1. In yen or won, a high number is no sign of a wrong unit."""


def carriers_in_use(case: Case) -> list[str]:
    """In the order in which the components mention them."""
    return list(dict.fromkeys(name for part in case.components.values() for name in (*part.takes(), *part.supplies())))


def local_problems(case: Case) -> Iterator[Problem]:
    """The problems that can be found even if another component could not be read."""
    yield from _display_unit_problems(case)
    yield from _finance_problems(case)
    yield from formula_problems(case)
    yield from _scenario_problems(case)
    yield from calendar_problems(case)
    yield from shift_problems(case)
    for name, part in case.components.items():
        if isinstance(part, Storage) and part.cyclic and part.initial_level is not None:
            is_dropped = {f"{name}.cyclic", f"{name}.min_level"} & set(case.drop)
            if part.initial_level < part.min_level and not is_dropped:
                message = (
                    f"is below min_level ({part.min_level:g}), so this cyclic store could never end where it began."
                )
                yield ("components", name, "initial_level"), message


def _scenario_problems(case: Case) -> Iterator[Problem]:
    total = sum(scenario.weight for scenario in case.scenarios.values())
    if case.scenarios and abs(total - 1) > 1.001e-3:
        yield ("scenarios",), f"the weights must add up to 1, not to {total:g}."
    if case.risk and not case.states("scenarios"):
        yield ("risk",), "has no effect without 'scenarios'."
    elif case.risk and case.objective != "total_cost":
        yield ("risk",), "weighs the scenarios' costs, so it needs 'objective: total_cost'."


def _finance_problems(case: Case) -> Iterator[Problem]:
    economics = case.economics
    rates = {(*case.part(name).path, "escalation"): part.escalation for name, part in case.parts().items()}
    rates |= {("carriers", name, "escalation"): carrier.escalation for name, carrier in case.carriers.items()}
    rates["economics", "carbon_escalation"] = economics.carbon_escalation
    for name, spec in case.sized().items():
        if spec.states("depreciation") and not economics.states("tax"):
            yield (*case.part(name).path, "depreciation"), "has no effect without economics.tax."
        if spec.investment_credit and spec.investment_credit.year > economics.project_years:
            yield (*case.part(name).path, "investment_credit", "year"), "lies past the end of the project_years."
    for path, rate in rates.items():
        if np.log1p(rate) * economics.project_years > np.log(_LARGEST_RISE):
            years = f"{economics.project_years:g} project_years"
            yield path, f"would raise prices more than {_LARGEST_RISE:,} times over the {years}. It is a yearly rate."


def remarks(case: Case) -> list[Note]:
    """Notes on keys that are valid but have no effect, or whose value suggests a wrong unit."""
    if case.has_stages:
        found = [*case.loading_remarks, *remarks(case.stage_cases[0])]
        for stage in case.stage_cases[1:]:
            known = {note.partition(": ")[2] for note in found} | set(found)
            found += [in_stage(stage.stage.label, note) for note in remarks(stage) if note not in known]
        return list(dict.fromkeys(found))
    found = _remarks(case)
    for (name, scenario), own in zip(case.scenarios.items(), case.scenario_cases, strict=False):
        found += [in_scenario(name, note) for note in _remarks(own) if note not in found]
        if not scenario.set and case._tree.get("scenarios", {}).get(name, {}).get("set"):
            found.append(warning("same_scenario", f"The `set` of scenario '{name}' changes nothing."))
    return found


def _remarks(case: Case) -> list[Note]:
    found = list(case.loading_remarks)
    for name, spec in case.sized().items():
        if spec.size.existing and not (spec.size_has_cost or spec.size.fixed):
            remedy = f"If nothing may be added, write size: {spec.size.existing:g}."
            found.append(warning("free_extension", f"{name} has no capex, so it may grow for free. {remedy}"))
    for name, part in case.parts().items():
        stack = case.components[case.part(name).component]
        blocks_other_modes = isinstance(stack, Reversible) and stack.exclusive
        if isinstance(part, Converter) and not (part.min_load or part.states("min_load") or blocks_other_modes):
            found += [
                Note("on_at_no_load", f"{name} has a {key} but no min_load, so it can stay on at no load.")
                for key in ("min_up_time", "min_down_time", "start_cost")
                if getattr(part, key)
            ]
        if part.states("lifetime") and not (part.states("capex") or part.states("fixed_capex")):
            found.append(Note("no_capex", f"{name} has a lifetime but no capex, so it costs nothing to build."))
    found += [*_keys_without_effect(case), *window_remarks(case), *capture_remarks(case), *formula_remarks(case)]
    for key, series, limit, unit, likely in _plausible_limits(case):
        if (value := float(np.mean(series))) > limit:
            remedy = f"If you meant another unit, write it, as in '{value:g} {likely}'."
            found.append(warning("unlikely_unit", f"{key} averages {value:g} {unit}. {remedy}"))
    return found + _series_notes(case)


def _keys_without_effect(case: Case) -> Iterator[Note]:
    for name, part in case.parts().items():
        stack = case.components[case.part(name).component]
        changes_over = isinstance(stack, Reversible) and stack.changeover_time
        if isinstance(part, Converter) and part.initially_on and not (part.counts_starts or changes_over):
            yield Note("free_start", f"{name} is initially_on, but a start neither costs it anything nor binds it.")
    for name, market in case.markets().items():
        for _, word, charge in market.timed_parts():
            billed = in_months(charge.months, case.time)
            if billed.any() and not matching_steps(charge.when, case.time)[case.time.place_steps][billed].any():
                yield Note("charge_never_applies", f"{name}.{word} is not billed: no step has {charge.when}.")
        if market.source:
            yield from market.source.remarks(name, case.currency, case.time, case.fixed_demand(market.carrier))


def _series_notes(case: Case) -> list[Note]:
    """What was assumed in reading the files. A remark that holds for several keys is made once."""
    keys: dict[tuple[str, Severity], list[str]] = defaultdict(list)
    for reading in case.readings:
        filled = [f"{reading.filled:,} gaps were filled."] if reading.filled else []
        for text in reading.warnings:
            keys[f"{reading.file}: {text}", "warning"].append(reading.key)
        for text in (*reading.notes, *filled):
            keys[f"{reading.file}: {text}", "info"].append(reading.key)
    return [Note("series", f"{text} ({', '.join(own)})", severity) for (text, severity), own in keys.items()]


def _plausible_limits(case: Case) -> Iterator[tuple[str, Floats | float, float, str, str]]:
    """For keys often given in a wrong unit: key, value, largest plausible mean, unit read and unit likely meant."""
    money = case.currency
    too_high = 5 if money in _LARGE_CURRENCIES else np.inf
    yield "economics.carbon_price", case.economics.carbon_price, too_high, f"{money} per kg", f"{money}/t"
    for name, part in case.parts().items():
        if isinstance(part, Converter):
            for carrier, ratio in part.outputs.items():
                if not (isinstance(ratio, Curve) or case.is_mass(carrier) or case.is_mass(part.input)):
                    yield f"{name}.outputs.{carrier}", ratio, 20, f"kWh per kWh of {part.input}", "%"
            if not case.is_mass(part.rated):
                yield f"{name}.emissions", abs(part.emissions), 5, "kg per kWh", "g/kWh"
        elif isinstance(part, Market) and case.is_mass(part.carrier):
            for key, price in (("buy_price", part.buy_price), ("sell_price", part.sell_price)):
                if price is not None:
                    yield f"{name}.{key}", abs(price), 4 * too_high, f"{money} per kg", f"{money}/t"
        elif isinstance(part, Market):
            yield f"{name}.emissions", part.emissions, 5, "kg per kWh", "g/kWh"
            for key, price in (("buy_price", part.buy_price), ("sell_price", part.sell_price)):
                if price is not None:
                    yield f"{name}.{key}", price, too_high, f"{money} per kWh", f"{money}/MWh"
        elif isinstance(part, Renewable) and part.size_label == "kW":
            yield f"{name}.availability", part.availability, 1.5, "kW per kW of size", "W/kW"


def site_problems(case: Case) -> Iterator[Problem]:
    """The problems that can be found only if every component was read."""
    if not case.components:
        yield ("components",), "needs at least one component."
        return
    used = carriers_in_use(case)
    if case.links:
        yield ("links",), "join sites, so they need 'sites' in place of 'components'."
    for name in case.carriers:
        if name not in used:
            yield ("carriers", name), f"no component uses this carrier.{did_you_mean(name, used)}"
    yield from _dead_ends(case, used)
    yield from _subsystem_problems(case, list(dict.fromkeys(map(short, used))))
    if case.published:
        for table in ("unit_costs", "price_falls"):
            for strategy, figures in getattr(case.published, table).items():
                for name in (name for name in figures if name not in used):
                    yield ("published", table, strategy, name), f"there is no such carrier.{did_you_mean(name, used)}"


def _carrier_key(case: Case, name: str, carrier: str) -> KeyPath:
    """The key at which a part names a carrier."""
    spec, path = case.parts()[name], case.part(name).path
    for key in ("extra_inputs", "no_load_inputs", "standby_inputs"):
        if carrier in getattr(spec, key, ()):
            return (*path, key, carrier)
    if isinstance(spec, Converter):
        return (*path, "input") if spec.input == carrier else (*path, "outputs", carrier)
    return (*path, "carrier") if spec.states("carrier") else path


def _lookalike(name: str, others: Iterable[str]) -> str:
    """Like `did_you_mean`, but only for a name so close that it is probably a typing error."""
    folded = name.casefold()
    close = [other for other in others if difflib.SequenceMatcher(None, folded, other.casefold()).ratio() >= 0.75]
    return did_you_mean(name, [other for other in close if other != name and abs(len(other) - len(name)) <= 1])


def _dead_ends(case: Case, used: list[str]) -> Iterator[Problem]:
    """A demand with no supply is a fault. A carrier with only one user is a fault only if it looks misspelt."""
    parts = {name: part for name, part in case.parts().items() if not part.named_modes()}
    supplied = [carrier for carrier in used if any(carrier in part.supplies() for part in parts.values())]
    for carrier in used:
        users = {name: part for name, part in parts.items() if carrier in (*part.takes(), *part.supplies())}
        users |= {name: one for name, one in case.components.items() if carrier in getattr(one, "standby_inputs", ())}
        if case.carriers[carrier].unserved_cost is None:
            yield from _dead_end(case, carrier, users, [one for one in supplied if scope_of(one) == scope_of(carrier)])
        elif not any(carrier in part.demanded_carriers() for part in users.values()):
            yield ("carriers", carrier, "unserved_cost"), "has no effect: no demand takes this carrier."


def _dead_end(case: Case, carrier: str, users: dict[str, Component], supplied: list[str]) -> Iterator[Problem]:
    demands = [name for name, part in users.items() if isinstance(part, Demand) and part.takes_anything]
    if demands and carrier not in supplied:
        remedy = f"Add a supply{' or a link' * bool(case.sites)}, or set carriers.{short(carrier)}.unserved_cost."
        hint = did_you_mean(carrier, supplied) or f" {remedy}"
        yield _carrier_key(case, demands[0], carrier), f"nothing supplies '{carrier}'.{hint}"
    elif (
        len(users) == 1
        and not case.carriers[carrier].vent
        and (hint := _lookalike(short(carrier), map(short, supplied)))
    ):
        yield _carrier_key(case, next(iter(users)), carrier), f"no other component uses '{carrier}'.{hint}"


def _subsystem_problems(case: Case, used: list[str]) -> Iterator[Problem]:
    levels = case.objective.levels if isinstance(case.objective, Levels) else []
    for name, part in case.parts().items():
        stack = case.components[case.part(name).component]
        is_inherited = part is not stack and part.subsystem == stack.subsystem
        is_unknown = part.subsystem not in (*used, *levels) and not is_inherited
        if part.subsystem and is_unknown and (hint := _lookalike(part.subsystem, (*used, *levels))):
            yield (*case.part(name).path, "subsystem"), f"'{part.subsystem}' is neither a carrier nor a level.{hint}"
    for name, part in case.parts().items():
        if part.charged_to in _GOALS:
            path = (*case.part(name).path, "subsystem") if part.subsystem else _carrier_key(case, name, part.charged_to)
            yield path, f"its costs would be booked under '{part.charged_to}', which names a goal. Choose another name."
    for level in levels:
        if level not in case.subsystems:
            hint = did_you_mean(level, case.subsystems) or f" The subsystems are: {', '.join(case.subsystems)}."
            yield ("objective", "levels"), f"no cost belongs to '{level}'.{hint}"


def _display_unit_problems(case: Case) -> Iterator[Problem]:
    for name, carrier in case.carriers.items():
        try:
            if carrier.display_unit:
                basis = units.Basis(case.currency, "kW", name, *carrier.contents)
                units.display(carrier.display_unit, basis)
        except InputError as error:
            yield ("carriers", name, "display_unit"), str(error)

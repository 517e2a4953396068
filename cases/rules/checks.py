"""The formulas of a whole case: their units converted, and what is wrong with them before a model is built."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TypeVar

from hyhub.cases.loading.resolve import Problem, Spec
from hyhub.cases.names import scoped, short
from hyhub.cases.rules.dimensions import in_bare_units
from hyhub.cases.rules.language import (
    CALENDAR,
    MEASURES,
    check_syntax,
    matching_steps,
    names_in,
    names_outside_sums,
    read_amount,
    read_if,
    read_name,
    read_when,
)
from hyhub.cases.rules.parser import RuleError, parse
from hyhub.cases.rules.specs import Cost, Minimise, Rule
from hyhub.cases.schema import Case

_RESERVED = (*MEASURES, *CALENDAR, "and", "or", "not", "time")
_Holder = TypeVar("_Holder", bound=Spec)


def with_bare_numbers(case: Case) -> Case:
    """A formula with a fault stays as it is, for `formula_problems` to report."""

    def converted(spec: _Holder, key: str) -> _Holder:
        with suppress(RuleError):
            if text := getattr(spec, key):
                return spec.model_copy(update={key: in_bare_units(text, case, is_money=_is_money(spec))})
        return spec

    changed = {
        "rules": {name: converted(rule, "require") for name, rule in case.rules.items()},
        "costs": {name: converted(cost, "amount") for name, cost in case.costs.items()},
        "objective": isinstance(case.objective, Minimise) and converted(case.objective, "minimise"),
    }
    return case.model_copy(update={key: value for key, value in changed.items() if value})


def _is_money(spec: Spec) -> bool:
    return isinstance(spec, Cost) and not spec.states("blocks")


def formula_problems(case: Case) -> Iterator[Problem]:
    for section, names in (("series", case.series), ("variables", case.variables)):
        for name in names:
            if name in _RESERVED or "`" in name:
                yield (section, name), "this name has a meaning in rules already. Choose another."
    yield from ((("variables", name), "a series has this name too.") for name in case.variables if name in case.series)
    for name, rule in case.rules.items():
        yield from ((("rules", name), message) for message in _faults_of_rule(case, rule))
    for name, cost in case.costs.items():
        yield from ((("costs", name), message) for message in _faults_of_amount(case, cost.amount, cost))
        if cost.subsystem in (*MEASURES, "objective"):
            yield ("costs", name, "subsystem"), f"'{cost.subsystem}' names a goal. Choose another name."
    if isinstance(case.objective, Minimise):
        for message in _faults_of_amount(case, case.objective.minimise, case.objective):
            yield ("objective", "minimise"), message
    for name, market in case.markets().items():
        faults = []
        for path, _, part in market.timed_parts():
            try:
                if case.time:
                    matching_steps(part.when, case.time)
                elif part.when is not None:  # the time could not be read, so only the syntax can be checked
                    read_when(part.when)
            except RuleError as error:
                faults.append(((*path, "when"), str(error)))
        for path, message in faults or (market.price_problems(case.time) if case.time else ()):
            yield ("components", name, *path), message


def _faults_of_rule(case: Case, rule: Rule) -> Iterator[str]:
    try:
        flows = [read_name(text) for text in rule.exclusive]
        if len(set(flows)) < len(flows):
            yield "`exclusive` names a flow twice."
        if rule.condition is not None:
            read_if(rule.condition)
        named = [case.variables.get(name) for text in rule.formulas for name in names_in(parse(text))]
        has_periods = any(variable and variable.period == rule.per for variable in named)
        if faults := check_syntax(rule.require, rule.when, rule.per, has_periods=has_periods):
            yield from faults
        elif rule.require is not None:
            in_bare_units(rule.require, case)
            if rule.over == "stages":
                yield from _faults_over_stages(case, rule.require)
            if rule.penalty is not None and _names_total_cost(case, rule.require):
                yield "a penalty is part of total_cost, so a rule on total_cost can't have one."
    except RuleError as error:
        yield str(error)


def _names_total_cost(case: Case, text: str) -> bool:
    return any(scoped(scope, "total_cost") in names_in(parse(text)) for scope in case.scopes)


def _faults_over_stages(case: Case, text: str) -> Iterator[str]:
    for name in names_outside_sums(parse(text)):
        own = case.variables.get(name)
        if name.endswith(".size") or name in case.sized():
            yield f"'{name}' is no yearly amount. For all that is bought, write {name.removesuffix('.size')}.added."
        elif not (short(name) in (*MEASURES, "added") or (own and not own.per)):
            yield f"'over: stages' adds up amounts over the horizon, so write total({name}) or count({name})."


def _faults_of_amount(case: Case, text: str, holder: Cost | Minimise) -> Iterator[str]:
    try:
        if read_amount(text) and isinstance(holder, Cost) and _names_total_cost(case, text):
            yield "a cost is part of total_cost, so it can't depend on it."
        in_bare_units(text, case, is_money=_is_money(holder))
    except RuleError as error:
        yield str(error)

"""Formulas that are valid, but may not say what was meant."""

from collections.abc import Iterator

from hyhub.cases.notes import Note, warning
from hyhub.cases.rules.language import lags_in, matching_steps, names_in, read_require
from hyhub.cases.rules.parser import parse
from hyhub.cases.schema import Case


def formula_remarks(case: Case) -> Iterator[Note]:
    if not case.time.is_typical:
        yield from _left_out_at_first(case)
    for name, variable in case.variables.items():
        if isinstance(variable.initial, float) and case.time.is_typical:
            text = f"{name} doesn't start from its `initial`: a typical period's first step follows its last."
            yield Note("initial_unused", text)
        elif variable.initial is not None and name not in _looked_back_on(case):
            yield Note("initial_unused", f"{name} has an `initial`, but no prev() names it.")
        if case.is_stochastic and not variable.per and _only_prices_operation(case, name):
            yield Note(
                "shared_variable",
                f"All scenarios share {name}, so each pays for what the worst needs. If it is settled afterwards, "
                "as a billed peak is, give it a `per`, such as year.",
            )


def _looked_back_on(case: Case) -> set[str]:
    return {name for text in case.formulas() for name, lag in lags_in(parse(text)) if lag}


def _left_out_at_first(case: Case) -> Iterator[Note]:
    """A ramp may start freely. An equation, or a limit on a state, then gives something for nothing."""
    for name, rule in case.rules_in_force().items():
        for comparison in read_require(rule.require) if rule.require else ():
            lags = {one: lag for one, lag in lags_in(comparison.difference) if lag and not case.has_initial(one)}
            states = [one for one in lags if one in case.variables]
            steps = max(lags.values(), default=0)
            if (states or comparison.sign == "==") and matching_steps(rule.when, case.time)[:steps].any():
                remedy = f"Give {states[0]} an" if states else "Copy it into a variable that has an"
                yield warning(
                    "left_out_at_first",
                    f"The rule '{name}' is left out in the first {f'{steps} steps' if steps > 1 else 'step'}, where "
                    f"prev() has no value for {(states or list(lags))[0]}. {remedy} `initial`: a number, or cyclic.",
                )
                break


def _only_prices_operation(case: Case, name: str) -> bool:
    """Whether it has a cost, and the rules tie it to flows alone."""
    is_priced = any(name in names_in(parse(cost.amount)) for cost in case.costs.values())
    named = (
        {one for text in rule.formulas for one in names_in(parse(text))} for rule in case.rules_in_force().values()
    )
    others = {one for names in named if name in names for one in names} - {*case.variables, *case.series}
    is_design = any(one == "investment" or one.endswith((".size", ".added")) or one in case.sized() for one in others)
    return is_priced and bool(others) and not is_design

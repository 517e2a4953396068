"""A cost or an objective: a formula as one amount over the horizon."""

from dataclasses import replace

import numpy as np

from hyhub.cases.names import scope_of, unscoped
from hyhub.cases.rules.language import has_total, names_in, names_outside_sums, read_amount, terms_of
from hyhub.cases.rules.parser import SUMS, Call, Chain, Name, Node, RuleError
from hyhub.horizon import Indices, Per, Period
from hyhub.models.ledger import Amount, Expression
from hyhub.models.rules.amounts import SMALLEST_FACTOR, Amounts, Evaluator, is_linear
from hyhub.models.site import SiteModel

_SHARE = "`share`"
"""No name of a case has backticks."""


def summed(model: SiteModel, text: str) -> Amount:
    """Each term is summed over the periods of its own variables, so that a fee beside them is still paid once."""
    tree = read_amount(text)
    Evaluator(model, text).check([tree])
    amount = sum(sign * _over_periods(model, text, term) for sign, term in terms_of(tree))
    _linear(model.each(amount))
    return amount


def by_period(model: SiteModel, text: str, per: Per | None, periods: list[Period]) -> list[Expression]:
    """A formula in each of the periods. A term with no sum or variable of the period counts pro rata."""
    if per is None:
        return model.each(summed(model, text))
    tree, evaluator = read_amount(text), _ByPeriod(model, text, per=per)
    evaluator.check([tree])
    _refuse_steps(evaluator, tree)
    if others := [one for one in evaluator.periods_in(tree) if one != per]:
        raise RuleError(f"it fills its blocks per {per}, and names a variable per {others[0]}. Put that in count().")
    places = np.array([one.places[0] for one in periods])
    return _linear(evaluator.amounts(evaluator.pro_rata(tree), places, by_step=False).for_rows(len(places)))


class _ByPeriod(Evaluator):
    """`emissions` is that of each period."""

    def is_emissions(self, name: str) -> bool:
        return self.model.ledger.measures.get(name, ("", ""))[1] == "emissions"

    def pro_rata(self, node: Node) -> Node:
        """Each term that doesn't grow with its period, times the share of that period which the horizon covers."""
        if not self._grows(node):
            return Chain((node, Name(_SHARE)), ("*",))
        if isinstance(node, Call) and node.function not in SUMS:
            return replace(node, argument=self.pro_rata(node.argument))
        if isinstance(node, Chain):
            is_sum = node.operators[0] in "+-"
            parts = (self.pro_rata(one) if is_sum or self._grows(one) else one for one in node.operands)
            return replace(node, operands=tuple(parts))
        return node

    def _grows(self, node: Node) -> bool:
        return bool(has_total(node) or self.periods_in(node) or any(map(self.is_emissions, names_in(node))))

    def _quantity(self, name: str, places: Indices) -> Amounts:
        if name != _SHARE and not self.is_emissions(name):
            return super()._quantity(name, places)
        numbers, periods = self._numbered(self.per)
        if name == _SHARE:
            return Amounts(np.array([period.share for period in periods])[numbers[places]])
        sources = [one for one in self.model.ledger.emissions if unscoped(scope_of(name), one.owner)]
        kg = (
            sum(self.model.energy(one.flow, own.steps, own.counts * one.per_kwh[own.steps]) for one in sources)
            for own in (periods[number] for number in numbers[places])
        )
        return Amounts(np.fromiter(kg, dtype=object))


def _linear(amounts: list[Expression]) -> list[Expression]:
    if not all(map(is_linear, amounts)):
        raise RuleError("it multiplies or divides decisions, and must be linear. Give the product a variable.")
    return amounts


def _refuse_steps(evaluator: Evaluator, node: Node) -> None:
    if stepwise := [name for name in names_outside_sums(node) if evaluator.is_by_step(name)]:
        raise RuleError(f"'{stepwise[0]}' has a value in each step. Add it up with total() or count().")


def _over_periods(model: SiteModel, text: str, term: Node) -> Amount:
    whole = Evaluator(model, text)
    _refuse_steps(whole, term)
    periods = whole.periods_in(term)
    if len(periods) > 1:
        raise RuleError(f"one term mixes variables per {' and per '.join(periods)}. Give each a term of its own.")
    evaluator = Evaluator(model, text, per=periods[0]) if periods else whole
    keys, places, occurrences = evaluator.rows_for(term)
    amounts = evaluator.amounts(term, places, by_step=False)
    if not amounts.settled and 0 < amounts.factor < SMALLEST_FACTOR:
        raise RuleError("a factor in it is so small that a solver would read it as 0.")
    values = amounts.for_rows(len(keys))
    if keys == [None]:
        return values[0]
    weighted = (times * value for times, value in zip(occurrences.tolist(), values, strict=True))
    return model.sum_by_scenario(zip(evaluator.step_at[places].tolist(), weighted, strict=True))

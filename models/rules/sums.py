"""A cost or an objective: a formula as one amount over the horizon."""

from hyhub.cases.rules.language import names_outside_sums, read_amount, terms_of
from hyhub.cases.rules.parser import Node, RuleError
from hyhub.models.ledger import Amount
from hyhub.models.rules.amounts import SMALLEST_FACTOR, Evaluator, is_linear
from hyhub.models.site import SiteModel


def summed(model: SiteModel, text: str) -> Amount:
    """Each term is summed over the periods of its own variables, so that a fee beside them is still paid once."""
    tree = read_amount(text)
    Evaluator(model, text).check([tree])
    amount = sum(sign * _over_periods(model, text, term) for sign, term in terms_of(tree))
    if not all(map(is_linear, model.each(amount))):
        raise RuleError("it multiplies or divides decisions, and must be linear. Give the product a variable.")
    return amount


def _over_periods(model: SiteModel, text: str, term: Node) -> Amount:
    whole = Evaluator(model, text)
    if stepwise := [name for name in names_outside_sums(term) if whole.is_by_step(name)]:
        raise RuleError(f"'{stepwise[0]}' has a value in each step. Add it up with total() or count().")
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

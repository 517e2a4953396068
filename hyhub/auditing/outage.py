"""Check a schedule during an outage: the equipment, the lost markets, the critical demand and the rules that hold."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hyhub.auditing.books import Books, magnitude
from hyhub.auditing.components import audit_of
from hyhub.auditing.formulas import Value
from hyhub.auditing.kinds import settle_kinds
from hyhub.auditing.rules import RuleCheck
from hyhub.auditing.variables import audit_names
from hyhub.cases.components import Converter
from hyhub.cases.schema import Case, Rule
from hyhub.horizon import Floats
from hyhub.results.record import TOLERANCE, Audit, Record

_SIDES = {"<=": (1,), ">=": (-1,), "==": (1, -1)}


@dataclass(frozen=True)
class OutageSchedule:
    """`dispatch` has all steps of `case`, which runs on past the plan's end. Only those in `steps` are checked."""

    case: Case
    sizes: Mapping[str, float]
    dispatch: pd.DataFrame
    steps: range


def audit_outage(plan: Record, schedule: OutageSchedule, markets: list[str], critical: float) -> Audit:
    books = _OutageBooks(plan, schedule)
    for name, component in books.case.components.items():
        audit_of(component)(books, name, component)
    settle_kinds(books, plan.summary["flows"])
    for flow in books.flows:
        if flow.name.rpartition(".")[0] in markets:
            books.at_most(flow.name, flow.power, 0.0)
    for carrier in books.case.carriers:
        _audit_balance(books, plan, carrier, critical)
    names = audit_names(books, plan.summary.get("variables", {}))
    with np.errstate(all="ignore"):
        for name, rule in books.case.rules_in_force().items():
            _audit_rule(books, names, f"rules.{name}", rule)
    return books.verdict()


class _OutageBooks(Books):
    """They take the sizes and the starting state from the plan, and ignore limits on the horizon as a whole."""

    def __init__(self, plan: Record, schedule: OutageSchedule) -> None:
        case, sizes = schedule.case, dict(plan.summary["sizes"])
        for name, market in {**case.markets(), **case.site_links()}.items():
            if not market.size_has_cost:  # the plan's size is only the most that it used
                sizes[name] = min(schedule.sizes[name], np.inf if market.size.max is None else market.size.max)
        lifted = [f"{name}.{word}" for name in case.parts() for word in ("min_up_time", "total")]
        variables = {name: spec for name, spec in case.variables.items() if not spec.period}
        case = case.model_copy(update={"drop": [*case.drop, *lifted], "variables": variables})
        super().__init__(case, sizes, _with_planned_states(plan, schedule), simulated=False)
        simulated = plan.simulation.get("stores", {})
        self.starts = {name: store["start"] for name, store in simulated.items()}
        self.during = np.isin(np.arange(case.time.steps), schedule.steps)

    def at_most(self, name: str, value: Floats | float, limit: Floats | float, scale: float | None = None) -> None:
        if np.shape(excess := np.subtract(value, limit)) == self.during.shape:
            super().at_most(name, np.where(self.during, excess, 0), 0.0, scale or magnitude(value, limit))


def _with_planned_states(plan: Record, schedule: OutageSchedule) -> pd.DataFrame:
    """The plan's levels and on/off states before the outage, and in the last step, which a cyclic store starts from."""
    dispatch, start = schedule.dispatch.copy(), schedule.steps.start

    def take(column: str, planned: Floats) -> None:
        dispatch[column] = np.r_[planned[:start], dispatch[column].to_numpy()[start:-1], planned[-1]]

    for name, spec in schedule.case.parts().items():
        if f"{name}.level" in dispatch:
            take(f"{name}.level", plan.dispatch[f"{name}.level"].to_numpy())
        elif isinstance(spec, Converter) and spec.has_commitment:
            take(f"{name}.on", plan.dispatch[f"{name}.on"].to_numpy())
        elif isinstance(spec, Converter):  # with no flow, it may count as on or as off
            running = plan.dispatch[f"{name}.{spec.rated_name}"].to_numpy() > TOLERANCE
            take(f"{name}.on", np.maximum(running, dispatch[f"{name}.on"].to_numpy()[: len(running)]))
    return dispatch


def _audit_balance(books: Books, plan: Record, carrier: str, critical: float) -> None:
    """What reaches the demands is at least the critical share of what the plan took, and at most all of it."""
    if books.case.carriers[carrier].vent:
        books.take(carrier, f"{carrier}.vented", kind="curtailment")
    flows = [flow for flow in books.flows if flow.carrier == carrier]
    served, demanded = np.zeros((2, books.clock.steps))
    for flow in flows:
        if flow.kind == "demand":
            demanded += np.resize(plan.dispatch[flow.name].to_numpy(), books.clock.steps)
        else:
            served += flow.power if flow.supplies else -flow.power
    excess = np.maximum(critical * demanded - served, served - demanded)
    books.at_most(f"{carrier}.balance", excess, 0.0, magnitude(*(flow.power for flow in flows)))


def _audit_rule(books: Books, names: Mapping[str, Value], name: str, rule: Rule) -> None:
    check = RuleCheck(books, names, rule)
    if rule.require is None:
        books.one_at_a_time(name, [check.chosen * check.value(text).values for text in rule.exclusive])
        return
    levels = [f"{store}.level" for store in books.case.components if f"{store}.level" in names]
    for place, (sign, difference) in enumerate(check.value(rule.require).comparisons):
        if not (difference.by_step or check.condition.by_step):
            continue
        applies = check.covered(difference) & (check.condition.values != 0)
        slopes = np.reshape([_slope(books, names, rule, place, level) for level in levels], (-1, books.clock.steps))
        for side in _SIDES[sign]:
            is_reserve = np.any(side * slopes < 0, axis=0)
            excess = np.where(applies & ~is_reserve, side * difference.values, 0)
            books.at_most(name, excess, 0.0, magnitude(difference.largest_term))


def _slope(books: Books, names: Mapping[str, Value], rule: Rule, place: int, level: str) -> Floats:
    """In each step, how a comparison's left side less its right moves with the latest value of a level in it."""

    def difference(added: Floats | float) -> Value:
        raised = {**names, level: replace(names[level], values=names[level].values + added)}
        return RuleCheck(books, raised, rule).value(rule.require or "").comparisons[place][1]

    steps, base = np.arange(books.clock.steps), difference(0.0)
    # Raising every n-th level changes just one of the n levels that a step's comparison can reach with prev().
    reach, rise = base.lag + 1, magnitude(base.largest_term)
    moved = np.array([difference(rise * (steps % reach == phase)).values - base.values for phase in range(reach)])
    moved = np.broadcast_to(moved.reshape(reach, -1), (reach, len(steps)))
    slope = np.zeros(len(steps))
    for lag in reversed(range(reach)):
        own = moved[(steps - lag) % reach, steps]
        slope = np.where(abs(own) > 1e-12 * rise, own, slope)
    return slope

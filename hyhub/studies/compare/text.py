"""A comparison in tables and sentences, for the terminal and the page alike."""

from collections.abc import Callable, Iterator, Mapping

from hyhub.cases.notes import Note
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.rules.specs import Minimise
from hyhub.cases.schema import Case
from hyhub.reporting.page import Paragraph, Section, Table, tone_of
from hyhub.results.display import money, number, percent, price_unit, size_unit, span
from hyhub.results.notes import notes_of
from hyhub.solvers.options import DEFAULT_GAP
from hyhub.solvers.strategies import traits_of
from hyhub.storage.result import Result
from hyhub.studies.compare.prices import (
    METHODS,
    demanded,
    fall,
    market_bill,
    market_bill_warnings,
    market_price,
    paper_bill,
    unit_cost,
)
from hyhub.studies.compare.result import LEAST_COST, NO_PLAN, Plans, folder_name

Parts = Iterator[Paragraph | Table]

_SAME = 1e-5
"""Goals that differ by less than this share are tied."""


def headline(comparison: Plans) -> str:
    case = comparison.case
    if isinstance(case.objective, str):
        goal = f"the least {case.objective.replace('_', ' ')}"
    elif isinstance(case.objective, Minimise):
        goal = f"the least {case.objective.minimise}"
    else:
        goal = f"the least cost of {', then '.join(case.objective.levels)}"
    return f"Planned over {span(case.time.hours)} for {goal}."


def sections(comparison: Plans) -> list[Section]:
    """Levelised costs come first, unless published figures ask for the paper's way."""
    published = comparison.case.published
    methods = ("paper", "closed") if published and (published.unit_costs or published.price_falls) else METHODS
    return [
        Section("Strategies", [*_runs(comparison), *_goals(comparison)]),
        Section("Sizes", list(_sizes(comparison))),
        Section("Unit costs", [part for method in methods for part in _unit_costs(comparison, method)]),
        Section("The bill", list(_bills(comparison))),
        Section("Least total cost", list(_least_cost(comparison))),
    ]


def strategies(comparison: Plans) -> dict[str, Result]:
    return {label: result for label, result in comparison.results.items() if label != LEAST_COST}


def shown_size_unit(case: Case, name: str) -> tuple[float, str]:
    """A store of gas is given by its mass: a volume would read as the vessel's."""
    spec = case.sized()[name]
    factor, unit = size_unit(case, spec)
    if spec.size_carrier and unit in ("m3", "Nm3") and (density := case.carriers[spec.size_carrier].kg_per_m3):
        return factor * density, "kg"
    return factor, unit


def _change(value: float, reference: float, decimals: int = 0) -> str:
    return "–" if not reference else _signed(100 * (value - reference) / abs(reference), decimals) + "%"


def _signed(value: float, decimals: int) -> str:
    return f"{value:+,.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}"


def _runs(comparison: Plans) -> Parts:
    rows = [
        [label, one.solver, one.status, money(one.total_cost), percent(one.gap, 2), f"{one.seconds:.1f}", _audit(one)]
        for label, one in comparison.results.items()
    ]
    rows += [[label, "–", NO_PLAN, "–", "–", "–", "–"] for label in comparison.failures]
    header = ("Strategy", "Solver", "Status", f"Cost, {comparison.case.currency}", "Gap", "Seconds", "Audit")
    links = {label: f"{folder_name(label)}/report.html" for label in comparison.results}
    yield Table(header, rows, left=(0, 1, 2, 6), links=links)
    for label, reason in comparison.failures.items():
        yield Paragraph(f"{label} gave no plan. {reason}", "warning")
    by_note: dict[Note, list[str]] = {}
    for label, result in comparison.results.items():
        for note in notes_of(result):
            by_note.setdefault(note, []).append(label)
    for note, labels in by_note.items():
        yield Paragraph(f"{', '.join(labels)}: {note}", tone_of(note))


def _audit(result: Result) -> str:
    return "passed" if result.audit.passed else "FAILED"


def _goal_values(result: Result, case: Case) -> dict[str, float]:
    if isinstance(case.objective, str):
        return {case.objective: result.summary[case.objective]}
    if isinstance(case.objective, Minimise):
        return {"objective": result.summary["objective_value"]}
    return {name: result.summary["subsystem_costs"].get(name, 0.0) for name in case.objective.levels}


def _goals(comparison: Plans) -> Parts:
    """Each plan on the case's own objective, against the plan that is proven nearest the optimum."""
    case = comparison.case
    values = {label: _goal_values(result, case) for label, result in comparison.results.items()}
    if case.objective != "total_cost":
        rows = [[label, *map(money, goals.values())] for label, goals in values.items()]
        caption = "Emissions, kg" if case.objective == "emissions" else f"Cost of each level, {case.currency}"
        caption = case.objective.minimise if isinstance(case.objective, Minimise) else caption
        yield Table(["Strategy", *next(iter(values.values()))], rows, caption)
    optimised = {label: one for label, one in strategies(comparison).items() if one.status != "simulated"}
    if gaps := {label: result.gap for label, result in optimised.items() if result.gap is not None}:
        best = min(gaps, key=lambda label: gaps[label])
        if verdicts := [_verdict(label, values[label], best, values[best]) for label in optimised if label != best]:
            yield Paragraph(" ".join(verdicts))
    if simulated := [label for label in strategies(comparison) if label not in optimised]:
        why = "a simulated cost leaves out unmet demand and emptied stores"
        yield Paragraph(f"Not ranked: {', '.join(simulated)}, since {why}.", "warning")


def _verdict(label: str, values: Mapping[str, float], best: str, proven: Mapping[str, float]) -> str:
    shares = {goal: (values[goal] - value) / max(abs(value), 0.01) for goal, value in proven.items()}
    largest = max(map(abs, shares.values()))
    on_all = "every level" if len(shares) > 1 else next(iter(shares)).replace("_", " ")
    if largest <= _SAME:
        return f"{label} ties with {best} on {on_all}."
    if largest <= DEFAULT_GAP and len(shares) > 1:
        return f"{label} is within {percent(largest, 2)} of {best} on {on_all}."
    first, share = next((goal, share) for goal, share in shares.items() if abs(share) > _SAME)
    verdict = f"{label} is {percent(abs(share), 2)} {'above' if share > 0 else 'below'} {best} on "
    if len(shares) == 1:
        return f"{verdict}{on_all}."
    no_win = "; levels count in order, so a lower cost later is no win" * (share > 0 > min(shares.values()) + _SAME)
    return f"{verdict}{first}, the first level on which they differ{no_win}."


def _limit_mark(result: Result, name: str) -> str:
    """A mark for a size that the optimisation was not free to choose."""
    if result.case.sized()[name].size.fixed or any(limit["name"] == name for limit in result.summary["limits"]):
        return "*"
    binding = (result.case.rules[rule["name"]] for rule in result.summary["rules"] if rule["binds"])
    named = {one for rule in binding for text in rule.formulas for one in names_in(parse(text))}
    return "^" if f"{name}.size" in named else ""


def _size_table(case: Case, results: Mapping[str, Result], published: Mapping[str, float]) -> Parts:
    rows, marks = [], set()
    for name in case.sized():
        factor, unit = shown_size_unit(case, name)
        theirs = published.get(name)
        row = [name, unit, *([number(theirs and theirs * factor, 6)] if published else [])]
        for result in results.values():
            size = result.summary["sizes"][name]
            marks.add(mark := _limit_mark(result, name))
            row.append(mark + number(size * factor) + (f" ({_change(size, theirs)})" if theirs else ""))
        rows.append(row)
    yield Table(["Size", "Unit", *(["published"] if published else []), *results], rows, left=(0, 1))
    legend = {"*": "* fixed, or at a bound of the case.", "^": "^ named in a rule that binds."}
    if text := " ".join(meaning for mark, meaning in legend.items() if mark in marks):
        yield Paragraph(text, "note")


def _sizes(comparison: Plans) -> Parts:
    case = comparison.case
    if case.sized():
        yield from _size_table(case, strategies(comparison), case.published.sizes if case.published else {})
    if case.published:
        yield Paragraph(f"Published: {case.published.source}", "note")


def _unit_costs(comparison: Plans, method: str) -> Parts:
    case, first = comparison.case, next(iter(comparison.results.values()))
    if not (carriers := demanded(first)):
        return
    published = case.published if method == "paper" else None
    factors = {carrier: price_unit(case, carrier)[0] for carrier in carriers}

    def price(carrier: str, value: float | None) -> str:
        return number(None if value is None else value * factors[carrier])

    def table_rows(
        figure: Callable[[Result, str, str], float | None],
        theirs: Mapping[str, Mapping[str, float]],
        shown: Callable[[str, float | None], str],
        difference: Callable[[float, float], str],
    ) -> Iterator[list[str]]:
        for label in dict.fromkeys([*comparison.results, *theirs]):
            result, stated = comparison.results.get(label), theirs.get(label, {})
            ours = {carrier: figure(result, method, carrier) if result else None for carrier in carriers}
            yield [label, *(shown(carrier, ours[carrier]) for carrier in carriers)]
            if stated:
                yield ["· published", *(shown(carrier, stated.get(carrier)) for carrier in carriers)]
            if stated and result:
                pairs = ((ours[carrier], stated.get(carrier)) for carrier in carriers)
                yield ["· difference", *("–" if a is None or b is None else difference(a, b) for a, b in pairs)]

    title = "Levelised costs" if method == "closed" else "Unit costs the paper's way"
    market = {carrier: market_price(first, carrier) for carrier in carriers}
    has_market = any(value is not None for value in market.values())
    stated_falls = published.price_falls if published else {}
    if has_market or stated_falls:
        rows = list(table_rows(fall, stated_falls, _as_percent, lambda a, b: _signed(100 * (a - b), 1)))
        yield Table(["Strategy", *carriers], rows, f"{title}: fall from the market price, %")
    rows = [["", *(price_unit(case, carrier)[1] for carrier in carriers)]]
    rows += [["market", *(price(carrier, market[carrier]) for carrier in carriers)]] * has_market
    rows += table_rows(unit_cost, published.unit_costs if published else {}, price, lambda a, b: _change(a, b, 1))
    yield Table(["Strategy", *carriers], rows, title)
    yield Paragraph(
        "Levelised: a converter pays for what it takes in, so these prices add up to the cost."
        if method == "closed"
        else "The paper's way: a subsystem's own cost, over its demand and what converters take of it. Nobody pays "
        "for what they take, so these prices need not add up to the cost, and a fall is no saving."
    )


def _as_percent(_carrier: str, share: float | None) -> str:
    return "–" if share is None else f"{round(100 * share, 1) + 0.0:,.1f}"


def _bills(comparison: Plans) -> Parts:
    case, rows = comparison.case, []
    for label, result in comparison.results.items():
        bill = market_bill(result)
        against = ["–", "–"] if bill is None else [money(bill), _change(result.total_cost, bill)]
        rows.append([label, money(result.total_cost), money(paper_bill(result)), *against])
    header = ["Strategy", "Cost", "At paper's prices", "At market prices", "Cost vs market"]
    first = next(iter(comparison.results.values()))
    width = 3 if market_bill(first) is None else 5
    caption = f"The bill for the same demand, {case.currency} over {span(case.time.hours)}"
    yield Table(header[:width], [row[:width] for row in rows], caption)
    if unpriced := [carrier for carrier in demanded(first) if market_price(first, carrier) is None]:
        keys = ", ".join(f"carriers.{carrier}.market_price" for carrier in unpriced)
        yield Paragraph(f"For the market's bill, set {keys}.", "note")
    elif width == 5:
        if case.economics.carbon_price:
            yield Paragraph("The market's bill includes the carbon price.", "note")
        yield from (Paragraph(warning, "warning") for warning in market_bill_warnings(first))
    for label, result in comparison.results.items():
        if abs(unallocated := result.summary["unallocated_cost"]) >= 0.005:
            yield Paragraph(f"{label}: {money(unallocated)} of the cost is in no levelised cost.", "note")


def _least_cost(comparison: Plans) -> Parts:
    if (cheapest := comparison.results.get(LEAST_COST)) is None:
        return
    case = comparison.case
    label, by_level = next((name, one) for name, one in strategies(comparison).items() if traits_of(name).minimises)
    yield from _size_table(case, {label: by_level, LEAST_COST: cheapest}, {})
    yield Paragraph(
        f"With total cost as its objective, {cheapest.strategy} finds a plan for {money(cheapest.total_cost)} "
        f"{case.currency}. Level by level, {label}'s costs {money(by_level.total_cost)} "
        f"({_change(by_level.total_cost, cheapest.total_cost)})."
    )

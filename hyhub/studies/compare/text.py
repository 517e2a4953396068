"""A comparison in tables and sentences, for the terminal and the page alike."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from hyhub.cases.notes import Note
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.rules.specs import Minimise
from hyhub.cases.schema import Case
from hyhub.planning.result import Result
from hyhub.reporting.page import Paragraph, Section, Table, tone_of
from hyhub.results.display import money, number, percent, price_unit, size_unit, span
from hyhub.results.notes import notes_of
from hyhub.studies.compare.prices import (
    demanded,
    market_bill,
    market_bill_warnings,
    market_price,
    paper_bill,
)
from hyhub.studies.compare.published import Quantity, has_falls, methods_of, rows_of
from hyhub.studies.compare.result import LEAST_COST, NO_PLAN, Plans, goal_values
from hyhub.studies.compare.seeds_text import seconds_heading, seed_tables
from hyhub.studies.compare.variants import variant_seed_tables, variants_table
from hyhub.studies.environment import made_with
from hyhub.studies.lists import folder_names

Parts = Iterator[Paragraph | Table]


def sections(comparison: Plans) -> list[Section]:
    """All that follows the verdict and the main table."""
    main = main_table(comparison)
    prices = [part for method in methods_of(comparison.case) for part in _unit_costs(comparison, method)]
    return [
        Section("Sizes", list(_sizes(comparison))),
        Section("Unit costs", [part for part in prices if part != main]),
        Section("The bill", list(_bills(comparison))),
        Section("Least total cost", list(_least_cost(comparison))),
    ]


def main_table(comparison: Plans) -> Table | None:
    """The paper's Table 3: each carrier's fall from its market price or, without those, its unit cost."""
    parts = _unit_costs(comparison, methods_of(comparison.case)[0])
    return next((part for part in parts if isinstance(part, Table)), None)


def publication_tables(comparison: Plans) -> dict[str, Table]:
    """The tables that are also saved as CSV, Markdown and LaTeX, by file name."""
    tables = {"runs": _run_table(comparison)}
    if comparison.has_variants:
        for variant, stem in folder_names(variants := comparison.variants).items():
            tables |= {f"{stem}_{name}": one for name, one in variant_seed_tables(variant, variants[variant]).items()}
        return tables | {"variants": variants_table(comparison)}
    tables |= seed_tables(comparison)
    for goals in _goals(comparison):
        tables["goals"] = goals
    for sizes in (part for part in _sizes(comparison) if isinstance(part, Table)):
        tables["sizes"] = replace(sizes, caption="Sizes")
    for method in methods_of(comparison.case):
        found = [part for part in _unit_costs(comparison, method) if isinstance(part, Table)]
        stem = "levelised_costs" if method == "closed" else "paper_unit_costs"
        tables |= dict(zip((stem, f"{stem}_fall"), reversed(found), strict=False))
    return tables


def shown_size_unit(case: Case, name: str) -> tuple[float, str]:
    """Show a gas store's size in kg, since m3 could be mistaken for the volume of the vessel."""
    spec = case.sized()[name]
    factor, unit = size_unit(case, spec)
    if spec.size_carrier and unit in ("m3", "Nm3") and (density := case.carriers[spec.size_carrier].kg_per_m3):
        return factor * density, "kg"
    return factor, unit


def _change(value: float, reference: float, decimals: int = 0) -> str:
    return "–" if not reference else _signed(100 * (value - reference) / abs(reference), decimals) + "%"


def _signed(value: float, decimals: int) -> str:
    return f"{value:+,.{decimals}f}" if round(value, decimals) else f"{0:.{decimals}f}"


def _run_table(comparison: Plans) -> Table:
    each = {label: comparison.runs_of(label) for label in comparison.results}
    has_seeds, rows = any(len(runs) > 1 for runs in each.values()), []
    for label, result in comparison.results.items():
        row = [label, result.solver, result.status, *[str(len(each[label]))] * has_seeds]
        for values, shown in ((each[label]["total_cost"], money), (each[label]["seconds"], "{:.1f}".format)):
            row += [shown(values.median()), *[shown(values.min()), shown(values.max())] * has_seeds]
        rows.append([*row, percent(result.gap, 2)])
    header = ["Variant" if comparison.has_variants else "Strategy", "Solver", "Status", *["Seeds"] * has_seeds]
    currencies = " or ".join(dict.fromkeys(result.case.currency for result in comparison.results.values()))
    for title in (f"Cost, {currencies}", seconds_heading(comparison)):
        header += [title, *["least", "most"] * has_seeds]
    rows += [[label, "–", NO_PLAN, *["–"] * (len(header) - 2)] for label in comparison.failures]
    links = {label: f"{name}/report.html" for label, name in folder_names(comparison.results).items()}
    caption = "Cost and time" + ": median and range over the seeds" * has_seeds
    return Table([*header, "Gap"], rows, caption, left=(0, 1, 2), links=links)


def runs(comparison: Plans) -> Parts:
    yield _run_table(comparison)
    yield Paragraph(f"Every plan passed the audit. {made_with(comparison.environment)}", "note")
    yield from () if comparison.has_variants else _goals(comparison)
    by_note: dict[Note, list[str]] = {}
    for label, result in comparison.results.items():
        for note in notes_of(result):
            by_note.setdefault(note, []).append(label)
    for note, labels in by_note.items():
        yield Paragraph(f"{', '.join(labels)}: {note}", tone_of(note))


def _goals(comparison: Plans) -> Iterator[Table]:
    case = comparison.case
    values = {label: goal_values(result, case) for label, result in comparison.results.items()}
    if comparison.goals != ["total_cost"]:
        rows = [[label, *map(money, goals.values())] for label, goals in values.items()]
        caption = "Emissions, kg" if case.objective == "emissions" else f"Cost of each goal, {case.currency}"
        caption = case.objective.minimise if isinstance(case.objective, Minimise) else caption
        caption = (
            "The model's objective"
            if comparison.goals == ["objective"] and not isinstance(case.objective, Minimise)
            else caption
        )
        yield Table(["Strategy", *next(iter(values.values()))], rows, caption)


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
        yield from _size_table(case, comparison.strategies, case.published.sizes if case.published else {})
    if case.published:
        yield Paragraph(f"Published: {case.published.source}", "note")


def _unit_costs(comparison: Plans, method: str) -> Parts:
    case, first = comparison.case, next(iter(comparison.results.values()))
    if not (carriers := demanded(first)):
        return
    units = {carrier: price_unit(case, carrier) for carrier in carriers}

    def price(carrier: str, value: float | None) -> str:
        return number(None if value is None else value * units[carrier][0])

    def table_rows(
        quantity: Quantity, shown: Callable[[str, float | None], str], difference: Callable[[float, float], str]
    ) -> Iterator[list[str]]:
        for row in rows_of(comparison, method, quantity):
            yield [row.label, *(shown(carrier, row.ours.get(carrier)) for carrier in carriers)]
            if row.published:
                yield ["· published", *(shown(carrier, row.published.get(carrier)) for carrier in carriers)]
            if row.published and row.ours:
                pairs = ((row.ours[carrier], row.published.get(carrier)) for carrier in carriers)
                yield ["· difference", *("–" if a is None or b is None else difference(a, b) for a, b in pairs)]
            if row.nearest:
                label = f"· nearest to it on our front (plan {row.nearest_plan})"
                yield [label, *(shown(carrier, row.nearest.get(carrier)) for carrier in carriers)]

    title = "Levelised costs" if method == "closed" else "Unit costs the paper's way"
    market = {carrier: market_price(first, carrier) for carrier in carriers}
    if has_falls(comparison):
        rows = list(table_rows("fall", _as_percent, lambda a, b: _signed(100 * (a - b), 1)))
        yield Table(["Strategy", *carriers], rows, f"{title}: fall from the market price, %")
    has_market = any(value is not None for value in market.values())
    rows = [["market", *(price(carrier, market[carrier]) for carrier in carriers)]] * has_market
    rows += table_rows("unit cost", price, lambda a, b: _change(a, b, 1))
    yield Table(["Strategy", *(f"{carrier}, {units[carrier][1]}" for carrier in carriers)], rows, title)
    yield Paragraph(
        "Levelised: a converter pays for what it takes in, so these prices add up to the cost."
        if method == "closed"
        else "The paper's way: a subsystem's own cost, over its demand and what converters take of it. Nobody pays "
        "for what they take, so these prices need not add up to the cost, and a fall is no saving."
    )


def _as_percent(_carrier: str, share: float | None) -> str:
    return "–" if share is None else f"{round(100 * share, 1) + 0.0:,.1f}"


def _bills(comparison: Plans) -> Parts:
    case, rows, papers = comparison.case, [], "paper" in methods_of(comparison.case)
    for label, result in comparison.results.items():
        bill = market_bill(result)
        against = ["–", "–"] if bill is None else [money(bill), _change(result.total_cost, bill)]
        rows.append([label, money(result.total_cost), *[money(paper_bill(result))] * papers, *against])
    header = ["Strategy", "Cost", *["At paper's prices"] * papers, "At market prices", "Cost vs market"]
    first = next(iter(comparison.results.values()))
    width = len(header) - 2 * (market_bill(first) is None)
    caption = f"The bill for the same demand, {case.currency} over {span(case.time.hours)}"
    if width > 2:
        yield Table(header[:width], [row[:width] for row in rows], caption)
    if unpriced := [carrier for carrier in demanded(first) if market_price(first, carrier) is None]:
        keys = ", ".join(f"carriers.{carrier}.market_price" for carrier in unpriced)
        yield Paragraph(f"For the market's bill, set {keys}.", "note")
    elif width == len(header):
        if case.economics.carbon_price:
            yield Paragraph("The market's bill includes the carbon price.", "note")
        yield from (Paragraph(warning, "warning") for warning in market_bill_warnings(first))
    for label, result in comparison.results.items():
        if abs(unallocated := result.summary["unallocated_cost"]) >= 0.005:
            yield Paragraph(f"{label}: {money(unallocated)} of the cost is in no levelised cost.", "note")


def _least_cost(comparison: Plans) -> Parts:
    cheapest = comparison.results.get(LEAST_COST)
    if cheapest is None or all(one.strategy != cheapest.strategy for one in comparison.strategies.values()):
        return
    case = comparison.case
    label, by_level = next(
        (name, one) for name, one in comparison.strategies.items() if one.strategy == cheapest.strategy
    )
    yield from _size_table(case, {label: by_level, LEAST_COST: cheapest}, {})
    yield Paragraph(
        f"With total cost as its objective, {cheapest.strategy} finds a plan for {money(cheapest.total_cost)} "
        f"{case.currency}. Level by level, {label}'s costs {money(by_level.total_cost)} "
        f"({_change(by_level.total_cost, cheapest.total_cost)})."
    )

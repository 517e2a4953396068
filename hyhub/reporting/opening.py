"""The first section of a result's page: what to build, what it costs and earns, and how sure that is."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from hyhub.cases.components.base import NO_SIZE
from hyhub.cases.names import short
from hyhub.cases.notes import Note, Severity
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.models.wording import listed
from hyhub.reporting import futures_text, money_text
from hyhub.reporting.business_text import amount, co2, loses_money, verdict
from hyhub.reporting.page import Facts, Heading, Paragraph, Part, Table, tone_of
from hyhub.reporting.style import colours
from hyhub.results.display import money_format, number, percent, rounded, size_unit, span
from hyhub.results.notes import notes_of
from hyhub.results.record import Record, each_stage

_FOR_THE_CLIENT = frozenset(
    """short_horizon uneven_seasons drawn_down cheapest_source_changes shortfall surplus drift broken baseline_sheds
    baseline_unserved other_demand other_prices no_investment market_price named_baseline
    typical_days typical_sizes_failed myopic one_stage""".split()  # noqa: SIM905
)
"""The codes of the notes that need no knowledge of the case file or of a solver."""
_LISTS: dict[Literal["missing", "warnings", "notes"], Severity] = {
    "missing": "info",
    "warnings": "warning",
    "notes": "info",
}


@dataclass(frozen=True)
class Purchase:
    name: str
    size: str
    unit: str
    outlay: float
    remark: str


def purchases(result: Record) -> Iterator[Purchase]:
    """What is new and has a capital cost."""
    case = result.case
    for name, spec in case.sized().items():
        (factor, unit), size = size_unit(case, spec), result.summary["sizes"][name]
        if spec.has_capital_cost and (added := size - spec.size.existing) > NO_SIZE:
            remarks = [f"beside {number(spec.size.existing * factor)} {unit} existing"] if spec.size.existing else []
            if not spec.size.fixed and spec.size.max is not None and size >= spec.size.max * (1 - 1e-6):
                remarks.append("the most that is allowed")
            outlay = spec.outlay_by_size(size) + spec.fixed_outlay(size)
            yield Purchase(name, number(float(f"{added * factor:.3g}"), 3), unit, outlay, "; ".join(remarks))


def headline(result: Record) -> str:
    case, new = result.case, sorted(purchases(result), key=lambda one: -one.outlay)
    now = each_stage(result)[0].investment
    later = f" Later stages invest {amount(result.investment - now, case.currency)}." * (
        result.investment - now >= 0.005
    )
    if not new and later:
        return f"Build nothing now.{later}"
    if not new:
        cost = f"{amount(abs(result.total_cost), case.currency)} over {span(case.time.hours)}"
        sites = ("the sites earn", "the sites cost") if case.sites else ("the site earns", "the site costs")
        return f"With no new equipment, {sites[result.total_cost > -0.005]} {cost}."
    named = [f"{one.size} {one.unit} of {one.name.replace('.', ' ')}" for one in new]
    named[3:] = named[3:] if len(named) <= 4 else [f"{len(named) - 3} more items"]
    return f"Build {listed(named)}{' now' * bool(case.stages)}, for {amount(now, case.currency)}.{later}"


def what_to_build(result: Record) -> Table:
    title, result = "What to build" + " now" * bool(result.case.stages), each_stage(result)[0]
    case, new = result.case, list(purchases(result))
    shown = money_format([result.investment])
    rows = [[one.name, one.size, one.unit, shown(one.outlay), one.remark] for one in new]
    if rows and (auxiliary := case.economics.auxiliary):
        rows.append(["auxiliary plant", "", "", shown(result.investment * auxiliary.share / (1 + auxiliary.share)), ""])
    rows += [["Total", "", "", shown(result.investment), ""]] if rows else []
    header = ["Equipment", "New capacity", "Unit", f"Investment, {case.currency}", ""]
    return Table(header, rows, title, left=(0, 2, 4), total=True, colours=colours(case))


def key_facts(result: Record) -> Facts:
    case, figures = result.case, result.summary["business_case"]
    subsidy = figures.get("subsidy")
    paid = (
        f"before a subsidy of {amount(subsidy, case.currency)}"
        if subsidy
        else "in all stages"
        if case.stages
        else "paid at the start"
    )
    facts = [("Investment", amount(result.investment, case.currency), paid)]
    prices = result.summary["unit_costs"]
    for carrier in dict.fromkeys(map(short, case.carriers)):
        is_demanded = carrier in prices["closed"] and bool(case.sites or result.flows.at(carrier, "demand").running)
        if (price := prices.get("closed" if is_demanded else "production", {}).get(carrier)) is not None:
            factor, unit = money_text.cost_units(case, carrier)[0]
            what = "of the demand served" if is_demanded else "of what is made"
            if (first := prices.get("year_1", {}).get(carrier)) is not None:
                what = f"nominal; or {number(factor * first, 3)} in year 1, rising with inflation"
            facts.append(
                (f"Levelised cost of {money_text.with_acronym(carrier)}", f"{number(factor * price, 3)} {unit}", what)
            )
    if not figures["missing"]:
        terms = f"over {number(figures['project_years'])} years at {percent(figures['discount_rate'])}"
        facts.append(("Net present value (NPV)", amount(figures["npv"], case.currency), terms))
    elif "net_present_cost" in figures:
        facts.append(("Net present cost", amount(figures["net_present_cost"], case.currency), "of all costs"))
    over = f"over {span(case.time.hours)}{', expected' if result.scenarios else ''}"
    facts.append(("Total cost", amount(result.total_cost, case.currency), f"{over}, capital included"))
    if result.emissions:
        facts.append(("Emissions", co2(result.emissions), f"of CO2 {over}"))
    return Facts(facts)


def findings(result: Record) -> Iterator[Part]:
    case = result.case
    if result.summary["business_case"]["missing"]:
        yield Paragraph("There is no NPV, since business as usual could not be worked out. Appendix A says why.")
    else:
        yield Paragraph(verdict(result), "warning" if loses_money(result) else "plain")
    for name in case.carriers:
        if (unmet := result.flows.at(name, "unserved")).running:
            factor, unit = case.carriers[name].display("energy")
            short, demand = factor * unmet.energy, factor * result.flows.at(name, "demand").energy
            share = percent(short / demand, 2)
            yield Paragraph(
                f"Unserved {name}: {number(float(f'{short:.3g}'), 3)} {unit}, or {share} of the demand.", "warning"
            )


def confidence(result: Record) -> Iterator[Part]:
    yield Heading("How sure these figures are")
    yield Paragraph(f"{_optimality(result)} An independent audit recomputed every energy balance, limit and cost.")
    if result.scenarios:
        costs = [own.total_cost for own in result.scenarios.values()]
        yield Paragraph(
            f"They are expected values over {len(costs)} scenarios, whose total costs run from {rounded(min(costs))} "
            f"to {amount(max(costs), result.case.currency)}. Each is operated with perfect foresight."
        )
    elif rolling := " ".join(futures_text.on_rolling(result)):
        yield Paragraph(rolling)
    elif result.status != "simulated":
        yield Paragraph(
            "They assume that demand, weather and prices are as given and known in advance. Real operation, on "
            "forecasts, will cost somewhat more."
        )
    if (time := result.case.time).is_typical:
        linked = "Stores carry energy through their sequence" if time.calendar else "Stores carry nothing between them"
        count = len(time.piece_steps)
        yield Paragraph(
            f"The inputs are {count} typical period{'s' * (count > 1)}, standing for {span(time.hours)}. {linked}. "
            "A full horizon has other extremes, so its cost may differ by several percent, and these sizes may not do."
        )
    if "unit_cost_items" not in result.summary:
        text = "An earlier version averaged these levelised costs over the horizon, so they may be off. Solve it again."
        yield Paragraph(text, "warning")
    notes = all_notes(result)
    yield from (
        Paragraph(note, tone_of(note)) for note in notes if is_for_the_client(note) and note.severity == "warning"
    )
    yield from (
        Paragraph(note, "note") for note in notes if note.code in ("rule_broken", "typical_days", "myopic", "one_stage")
    )
    if count := sum(note.severity == "warning" and not is_for_the_client(note) for note in notes):
        what = "A warning" if count == 1 else f"{count} warnings"
        yield Paragraph(f"{what} on the inputs or the method may affect these figures. See Appendix A.", "warning")


def _optimality(result: Record) -> str:
    if result.status == "simulated":
        return "The schedule is simulated, not optimised, and may miss some limits."
    if result.gap is None:
        return "The plan is feasible, but it is not proven to be the best."
    goals = {
        "total_cost": "cost",
        "emissions": "emissions",
        RISK_GOAL: "risk-weighted cost",
        "levels": "costs, in turn",
    }
    goal = goals.get(result.summary["objective"], "value of its objective")
    if result.gap < 1e-4:
        return f"For these inputs, the plan is proven to have the least {goal}."
    proven = f"For these inputs, the plan is proven to be within {percent(result.gap, 2)} of the least {goal}."
    return f"{proven} Other plans in that range may have other sizes."


def all_notes(result: Record) -> list[Note]:
    """Those on the plan and those on its business case. The share unserved has a line of its own."""
    figures, notes = result.summary["business_case"], notes_of(result)
    for key, severity in _LISTS.items():
        codes = figures.get("codes", {}).get(key) or ["other"] * len(figures[key])
        notes += [Note(code, text, severity) for code, text in zip(codes, figures[key], strict=False)]
    return [note for note in notes if note.code != "unserved"]


def is_for_the_client(note: Note) -> bool:
    return note.code in _FOR_THE_CLIENT

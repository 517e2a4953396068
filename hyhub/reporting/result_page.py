"""The page of one result: the answer first, then what it rests on."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from matplotlib.figure import Figure

from hyhub.cases.names import scope_of, scoped
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.reporting import (
    flow_figure,
    futures_text,
    input_tables,
    money_figures,
    money_text,
    opening,
    pathway,
    pathway_figures,
    schedule_figures,
    site_figure,
    site_text,
)
from hyhub.reporting import result_tables as tables
from hyhub.reporting.business_text import key_figures
from hyhub.reporting.front_figure import front_charts
from hyhub.reporting.page import (
    Chart,
    Facts,
    Heading,
    Paragraph,
    Part,
    Section,
    Table,
    render_parts,
    tone_of,
    write_page,
)
from hyhub.reporting.statement_text import on_finance
from hyhub.reporting.style import colours
from hyhub.reporting.timeline import Stretch, is_long
from hyhub.results.display import basis_of_bound, certainty, money, number, percent, span
from hyhub.results.record import Record, costliest, require_audit

_MOST_SITES_DRAWN, _MOST_BALANCES_DRAWN = 10, 24
"""Each figure takes a tenth of a second, and room on the page."""
_ON_THE_BASELINE = ("no_investment", "market_price", "named_baseline")


def write_result_page(result: Record, folder: Path, figures: Path | None = None) -> None:
    write_page(folder, result.case.name, opening.headline(result), sections_of(result), figures)


def summary_html(result: Record) -> str:
    """The opening of the page, for a notebook."""
    facts = Table(["", "", ""], opening.key_facts(result).items, left=(0, 1, 2))
    parts: list[Part] = [
        Heading(result.case.name),
        Paragraph(opening.headline(result)),
        facts,
        opening.what_to_build(result),
    ]
    return render_parts([*parts, *opening.findings(result), *opening.confidence(result)])


def sections_of(result: Record) -> list[Section]:
    require_audit(result)
    contents = {
        "Summary": _summary(result),
        "Stages": _stages(result),
        "Business case": _business_case(result),
        "Scenarios": _scenarios(result),
        "Costs": _costs(result),
        "Energy flows": _energy_flows(result) if not result.stages else iter(()),
        **{f"Site {site}": _site(result, site) for site in result.case.sites},
        **({} if result.stages else _operation(result)),
        **{f"Operation from {label}": _stage(result, label) for label in result.stages},
        "Constraints": _limits_and_rules(result),
        "Appendix A: notes, solver and audit": _method(result),
        "Appendix B: inputs": input_tables.inputs(result.case, result.summary.get("typed_inputs", {})),
    }
    return [Section(title, list(parts)) for title, parts in contents.items()]


def _operation(result: Record) -> dict[str, Iterator[Part]]:
    scenario, shown = costliest(result)
    within = f", in scenario {scenario}" if scenario else ""
    return {
        f"Dispatch{within}": _schedule(shown),
        f"Demand response{within}": _demand_response(shown),
        f"State of charge{within}": _stores(shown.on_calendar),
        f"Operating hours{within}": _modes(shown),
        f"Marginal prices{within}": _marginal_prices(shown),
    }


def _stages(result: Record) -> Iterator[Part]:
    if result.stages:
        yield Paragraph(pathway.on_stages(result))
        yield Table(*pathway.figure_cells(result), left=(0, 1))
        yield Chart(
            "stages",
            pathway_figures.over_the_years(result),
            "A stage's cost includes the annuities of all that is in service.",
        )
    if result.case.stages:
        yield Table(*pathway.size_cells(result), left=(0, 1), colours=colours(result.case))
        yield from _chart("pathway", pathway_figures.sizes(result), "What is in service.")


def _stage(result: Record, label: str) -> Iterator[Part]:
    """Its figures are named for it. Later stages of a large plan get theirs with --stage."""
    stage, first = result.stages[label], next(iter(result.stages))
    if label != first and len(result.stages) * len(stage.case.carriers) > _MOST_BALANCES_DRAWN:
        yield Paragraph(f"dispatch.csv has its schedule, and --sizes-from with --stage {label} draws it.", "note")
        return
    _, shown = costliest(stage)
    sites = (
        part
        for site in stage.case.sites
        if len(stage.case.sites) <= _MOST_SITES_DRAWN
        for part in _schedule(shown, site)
    )
    for title, parts in {"Energy flows": _energy_flows(stage), "Dispatch by site": sites, **_operation(stage)}.items():
        if own := list(parts):
            yield Heading(title)
            yield from (replace(one, name=f"{one.name}_{label}") if isinstance(one, Chart) else one for one in own)


def _site(result: Record, site: str) -> Iterator[Part]:
    yield Table(*site_text.exchange_cells(result, site), left=(0, 1))
    yield from tables.unit_cost_parts(result, site)
    if len(result.case.sites) <= _MOST_SITES_DRAWN and not result.stages:
        yield from _energy_flows(result, site)
        scenario, shown = costliest(result)
        yield from [Heading(f"Dispatch, in scenario {scenario}")] if scenario else ()
        yield from _schedule(shown, site)


def _chart(name: str, figure: Figure | None, caption: str = "") -> list[Chart]:
    return [] if figure is None else [Chart(name, figure, caption)]


def _summary(result: Record) -> Iterator[Part]:
    if result.case.sites:
        caption = "Each site's own cost; each link's size, and what enters it in a year."
        staged = " Sizes are the first stage's, and costs and flows the mean of all." * bool(result.stages)
        yield Chart("sites", site_figure.diagram(result), caption + staged)
        yield Table(*site_text.link_cells(result), "Links", left=(0, 1, 2, 3))
        yield Table(*site_text.site_cells(result), f"Sites, over {span(result.case.time.hours)}", total=True)
        yield Table(*site_text.cooperation_cells(result), "The value of cooperation")
        yield from map(Paragraph, site_text.on_cooperation(result))
    yield opening.what_to_build(result)
    yield opening.key_facts(result)
    yield from opening.findings(result)
    caption = "By the components whose costs it bears. A component that earns more than it costs lies left of 0."
    yield from _chart("levelised_costs", money_figures.levelised_costs(result), caption)
    yield from opening.confidence(result)


def _business_case(result: Record) -> Iterator[Part]:
    if facts := key_figures(result):
        yield Facts(facts)
    if result.summary["business_case"]["missing"]:
        yield from tables.monthly_bills(result)
        return
    notes = (note for note in opening.all_notes(result) if note.severity == "info" and note.code in _ON_THE_BASELINE)
    yield Paragraph(" ".join(notes), "note")
    caption = "Equipment is replaced at the end of its life. The annuities left in that life are its residual value."
    yield from _chart("cash_flows", money_figures.cash_flows(result), caption)
    yield from tables.business_tables(result)
    yield Paragraph(" ".join(on_finance(result)), "note")
    yield from tables.monthly_bills(result)
    if any(
        getattr(spec, "total", None) or getattr(spec, "shiftable", None) for spec in result.case.components.values()
    ):
        yield Paragraph("Flexible demand may fall in other months on each side, so compare the totals.", "note")


def _scenarios(result: Record) -> Iterator[Part]:
    if result.scenarios:
        yield Paragraph(
            "All scenarios share the same equipment. The schedule further down is that of the most expensive."
        )
        yield Chart("scenarios", money_figures.scenario_costs(result), "Each includes the same capital cost.")
        yield Table(*futures_text.scenario_cells(result), total=True)
        yield from map(Paragraph, futures_text.on_scenarios(result))


def _costs(result: Record) -> Iterator[Part]:
    caption = "Earnings run to the left of 0." if (result.costs["cost"] <= -0.005).any() else ""
    yield from _chart("costs", money_figures.costs(result), caption)
    yield tables.costs(result)
    yield Table(*money_text.blocks_reached(result), "The blocks that were reached", left=(0, 1))
    yield (unit_costs := tables.unit_costs(result))
    if unit_costs.rows:
        text = "Costs follow the energy step by step, so the levelised costs add up to the total cost."
        text = text if "unit_cost_items" in result.summary else "The levelised costs add up to the total cost."
        if "production" in result.summary["unit_costs"]:
            text += " The production cost is per unit made, before purchases and sales."
        if money_text.shows_papers_way(result.case):
            text += " The paper divides a subsystem's own cost by its demand and what converters take."
        yield Paragraph(" ".join([text, *money_text.levelised_remarks(result)]), "note")
    yield from tables.unit_cost_parts(result)


def _energy_flows(result: Record, site: str = "") -> Iterator[Part]:
    caption = f"Energy over {span(result.case.time.hours)}. A carrier's total is what was made or bought."
    caption += " Converters and storage stand on both sides."
    yield from _chart(scoped(site, "energy_flows"), flow_figure.energy_flows(result, site=site), caption)
    caption = f"The carriers that are a mass, over {span(result.case.time.hours)}."
    yield from _chart(scoped(site, "mass_flows"), flow_figure.energy_flows(result, masses=True, site=site), caption)


def _schedule(result: Record, site: str = "") -> Iterator[Part]:
    time, carriers = (
        result.case.time,
        [name for name in schedule_figures.running_carriers(result) if scope_of(name) == site],
    )
    if not carriers:
        return
    yield Paragraph("Supply is above 0. Below 0 is what goes to storage, converters, sales and venting.", "note")
    shown, week = Stretch.whole(time), ""
    if time.is_typical and not site and is_long(result.on_calendar.case.time):
        whole, per = result.on_calendar, schedule_figures.period_of(result)
        yield from (Chart(f"by_{per}_{carrier}", schedule_figures.by_period(whole, carrier)) for carrier in carriers)
    if is_long(time):
        per, shown = schedule_figures.period_of(result), schedule_figures.hardest_week(result)
        partial = f"The horizon covers its first or last {per} only in part."
        caption = partial if min(period.share for period in time.periods(per)) < 0.95 else ""
        for carrier in carriers:
            yield Chart(f"by_{per}_{carrier}", schedule_figures.by_period(result, carrier), caption)
        yield from (
            () if site else _chart("heat_maps", schedule_figures.heat_maps(result), "Each carrier's largest supply.")
        )
        why = schedule_figures.hardship(result)[0]
        week = f"The hardest week has the most {why}. It starts on {time.local[shown.first]:%Y-%m-%d}. "
    for carrier in carriers:
        yield Chart(f"schedule_{carrier}", schedule_figures.schedule(result, carrier), week + _grouping(shown))


def _demand_response(result: Record) -> Iterator[Part]:
    if figure := schedule_figures.demand_response(result):
        yield Chart(
            "demand_response", figure, "Each demand's profile, and what is served after shifting and curtailing."
        )
        yield tables.demand_response(result)


def _grouping(stretch: Stretch) -> str:
    hours = stretch.time.hours_of(stretch.group)
    length = f"{number(60 * hours)} minutes" if hours < 1 else span(hours)
    return f"Drawn in means over {length}." if stretch.group > 1 else ""


def _stores(result: Record) -> Iterator[Part]:
    caption = f"What is stored at the end of each step. {_grouping(Stretch.whole(result.case.time))}"
    if len(result.case.sites) <= _MOST_SITES_DRAWN:
        yield from _chart("store_levels", schedule_figures.store_levels(result), caption)


def _modes(result: Record) -> Iterator[Part]:
    if len(result.case.sites) <= _MOST_SITES_DRAWN:
        yield from _chart("modes", schedule_figures.modes(result), "When each mode runs.")
    if (running := tables.running(result)).rows:
        yield running


def _marginal_prices(result: Record) -> Iterator[Part]:
    if (basis := result.summary["marginal_prices"]) is None:
        return
    goal, held = basis["objective"], basis["sizes_held"]
    may_grow = not held and not all(spec.size.fixed for spec in result.case.sized().values())
    what = {"total_cost": "the total cost", "emissions": "the emissions", "objective": "the model's own objective"}
    what[RISK_GOAL] = "this scenario's cost"
    yield Paragraph(
        f"What one more unit of demand would add to {what.get(goal, f'the cost of {goal}, the last level,')} in each "
        f"step, with {'the sizes and ' if held else ''}the unit commitment fixed."
        + (" The sizes may grow, so a step that sets a size carries that size's cost." if may_grow else "")
    )
    caption = "" if is_long(result.case.time) else _grouping(Stretch.whole(result.case.time))
    caption = f"A price is left blank where its carrier doesn't flow. {caption}"
    if len(result.case.sites) <= _MOST_SITES_DRAWN:
        yield from _chart("marginal_prices", schedule_figures.marginal_prices(result), caption)
    yield tables.marginal_prices(result)


def _limits_and_rules(result: Record) -> Iterator[Part]:
    every = (tables.limits(result), tables.rules(result), tables.variables(result), tables.broken(result))
    shown = [table for table in every if table.rows]
    yield from shown
    if any(rule.get("equation") for rule in money_text.constraints(result)):
        yield Paragraph("For an equation, a unit more is a unit more on its right side.", "note")
    if result.status == "simulated":
        kept = "It keeps a cap on a single flow or level, and only checks all other rules."
        yield Paragraph(f"A simulation takes the sizes as given. {kept}", "note")
    if result.case.drop:
        yield Paragraph(f"Left out of the model: {', '.join(result.case.drop)}.", "warning")


def _method(result: Record) -> Iterator[Part]:
    notes = (note for note in opening.all_notes(result) if not opening.is_for_the_client(note))
    yield from (Paragraph(note, tone_of(note)) for note in notes)
    yield Paragraph(f"Strategy {result.strategy}, {result.solver}, {result.seconds:.1f} s. {certainty(result)}")
    yield Paragraph(f"The total cost is {money(result.total_cost)} {result.case.currency}, unrounded.")
    if (bound := result.lower_bound) is not None:
        unit = schedule_figures.goal_unit(result, result.summary["objective"])
        yield Paragraph(f"The lower bound of the objective is {money(bound)} {unit}.")
    if basis := basis_of_bound(result):
        yield Paragraph(basis)
    if result.marginal_prices is None:
        yield Paragraph("This run gave no marginal prices.")
    yield from _audit(result)
    yield tables.sizes(result)
    if pieces := result.summary["details"].get("linearisation"):
        error = percent(pieces["error"], 2)
        yield Paragraph(f"Curves were cut into {pieces['segments']} pieces, with a linearisation error of {error}.")
    yield tables.levels(result)
    yield tables.route(result)
    yield from _chart("history", money_figures.history(result), "Region contraction, sample by sample.")
    yield from front_charts(result)
    yield from tables.of_strategy(result)


def _audit(result: Record) -> Iterator[Part]:
    yield Paragraph(
        f"The audit passed {result.audit.checks} checks, with a relative error of {result.audit.max_violation:.1e} "
        "at most. It recomputed every balance, limit and cost from the case and the schedule, apart from the model."
    )

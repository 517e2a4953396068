"""The page of one result: the answer first, then what it rests on."""

from collections.abc import Iterator
from pathlib import Path

from matplotlib.figure import Figure

from hyhub.appraisal import business_case_of
from hyhub.cases.errors import InputError
from hyhub.reporting import flow_figure, input_tables, money_figures, money_text, schedule_figures
from hyhub.reporting import result_tables as tables
from hyhub.reporting.business_text import amount, key_figures, loses_money, verdict
from hyhub.reporting.front_figure import front_charts
from hyhub.reporting.page import Chart, Facts, Paragraph, Part, Section, tone_of, write_page
from hyhub.reporting.timeline import Stretch, is_long
from hyhub.results.display import certainty, money, number, percent, span
from hyhub.results.flows import NO_POWER, demand_of, unmet_of
from hyhub.results.notes import notes_of
from hyhub.results.record import Record, costliest


def write_result_page(result: Record, folder: Path, figures: Path | None = None) -> None:
    case, sections = result.case, sections_of(result)
    cost = f"{money(abs(result.total_cost))} {case.currency} over {span(case.time.hours)}"
    headline = f"This plan {'earns' if result.total_cost <= -0.005 else 'costs'} {cost}. {certainty(result)}"
    write_page(folder, case.name, headline, sections, figures)


def sections_of(result: Record) -> list[Section]:
    if not result.audit.passed:
        failures = (f"  {failure}" for failure in result.audit.failures[:10])
        raise InputError(f"{result.case.name} failed the audit, so it is not shown as a solution:", *failures)
    shown = costliest(result)[1]
    contents = {
        "The answer": _answer(result),
        "Business case": _business_case(result),
        "Costs": _costs(result),
        "Energy flows": _energy_flows(result),
        "Schedule": _schedule(shown),
        "Stores": _stores(shown),
        "Modes and running hours": _modes(shown),
        "Marginal prices": _marginal_prices(shown),
        "Limits and rules": _limits_and_rules(result),
        "How it was found": _search(result),
        "Audit": _audit(result),
        "Inputs": input_tables.inputs(result.case),
    }
    return [Section(title, list(parts)) for title, parts in contents.items()]


def _chart(name: str, figure: Figure | None, caption: str = "") -> list[Chart]:
    return [] if figure is None else [Chart(name, figure, caption)]


def _answer(result: Record) -> Iterator[Part]:
    case, currency = result.case, result.case.currency
    over, bound = f"over {span(case.time.hours)}", result.lower_bound
    unit = schedule_figures.goal_unit(result, result.summary["objective"])
    proof = f"{result.strategy} on {result.solver}" if bound is None else f"no plan is below {money(bound)} {unit}"
    counted = result.emissions or any(part.states("emissions") for part in case.components.values())
    yield Facts(
        [
            ("Total cost", f"{money(result.total_cost)} {currency}", f"{over}, capital included"),
            ("Investment", amount(result.investment, currency), "paid at the start"),
            ("Emissions", amount(result.emissions, "kg"), f"of CO2 {over}" if counted else "no market states any"),
            ("Gap to the optimum", "not proven" if result.gap is None else percent(result.gap, 2), proof),
        ]
    )
    for name in case.carriers:
        if (unmet := unmet_of(result, name)).max() > NO_POWER:
            factor, unit = case.carriers[name].display("energy")
            short, demand = (factor * case.time.hours * power.mean() for power in (unmet, demand_of(result, name)))
            yield Paragraph(f"Not met: {number(short)} of {number(demand)} {unit} of {name}.", "warning")
    if not business_case_of(result)["missing"]:
        scaled = f" That is scaled up from {span(case.time.hours)}." if case.time.years < 1 else ""
        yield Paragraph(verdict(result) + scaled, "warning" if loses_money(result) else "plain")
    yield from (Paragraph(note, tone_of(note)) for note in notes_of(result))
    yield tables.sizes(result)


def _business_case(result: Record) -> Iterator[Part]:
    figures = business_case_of(result)
    yield Paragraph(verdict(result), "warning" if loses_money(result) else "plain")
    if facts := key_figures(result):
        yield Facts(facts)
    if figures["missing"]:
        yield tables.monthly_bills(result)
        return
    yield from (Paragraph(warning, "warning") for warning in figures["warnings"])
    yield Paragraph(" ".join(figures["notes"]), "note")
    caption = "Equipment is replaced at the end of its life. The annuities left in that life are its residual value."
    yield from _chart("cash_flows", money_figures.cash_flows(result), caption)
    yield from tables.business_tables(result)
    yield tables.monthly_bills(result)


def _costs(result: Record) -> Iterator[Part]:
    caption = "Earnings run to the left of 0." if (result.costs["cost"] <= -0.005).any() else ""
    yield from _chart("costs", money_figures.costs(result), caption)
    yield tables.costs(result)
    yield (unit_costs := tables.unit_costs(result))
    if unit_costs.rows:
        text = "Levelised: converters pay for what they take in and pass it on, so the prices add up to the total cost."
        if money_text.shows_papers_way(result.case):
            text += " The paper's way: a subsystem's own cost, over its demand and what converters take."
        yield Paragraph(text, "note")
    yield Paragraph(" ".join(money_text.levelised_remarks(result)))
    yield from tables.unit_cost_parts(result)


def _energy_flows(result: Record) -> Iterator[Part]:
    caption = f"Energy over {span(result.case.time.hours)}. Converters and stores stand on both sides."
    yield from _chart("energy_flows", flow_figure.energy_flows(result), caption)


def _schedule(result: Record) -> Iterator[Part]:
    time, carriers = result.case.time, schedule_figures.running_carriers(result)
    if not carriers:
        return
    yield Paragraph("Supplies stand above 0. Below 0 is what stores, converters, sales and vents take.", "note")
    shown = Stretch.whole(time)
    if is_long(time):
        per, shown = schedule_figures.period_of(result), schedule_figures.hardest_week(result)
        partial = f"The horizon covers its first or last {per} only in part."
        caption = partial if min(period.share for period in time.periods(per)) < 0.95 else ""
        for carrier in carriers:
            yield Chart(f"by_{per}_{carrier}", schedule_figures.by_period(result, carrier), caption)
        yield from _chart("heat_maps", schedule_figures.heat_maps(result), "Each carrier's largest supply.")
        unmet = any(unmet_of(result, name).max() > NO_POWER for name in carriers)
        why = "unmet demand" if unmet else "demand beyond the site's own generation"
        yield Paragraph(f"The hardest week, with the most {why}, starts on {time.local[shown.first]:%Y-%m-%d}.")
    for carrier in carriers:
        yield Chart(f"schedule_{carrier}", schedule_figures.schedule(result, carrier), _grouping(shown))


def _grouping(stretch: Stretch) -> str:
    hours = stretch.group * stretch.time.step_hours
    length = f"{number(60 * hours)} minutes" if hours < 1 else span(hours)
    return f"Drawn in means over {length}." if stretch.group > 1 else ""


def _stores(result: Record) -> Iterator[Part]:
    caption = f"The level at the end of each step. {_grouping(Stretch.whole(result.case.time))}"
    yield from _chart("store_levels", schedule_figures.store_levels(result), caption)


def _modes(result: Record) -> Iterator[Part]:
    yield from _chart("modes", schedule_figures.modes(result), "When each mode runs.")
    if (running := tables.running(result)).rows:
        yield running


def _marginal_prices(result: Record) -> Iterator[Part]:
    if result.marginal_prices is None:
        yield Paragraph("This run gave no marginal prices.")
        return
    goal, held = (result.summary["marginal_prices"][key] for key in ("objective", "sizes_held"))
    may_grow = not held and not all(spec.size.fixed for spec in result.case.sized().values())
    what = {"total_cost": "the total cost", "emissions": "the emissions", "objective": "the model's own objective"}
    yield Paragraph(
        f"What one more unit of demand would add to {what.get(goal, f'the cost of {goal}, the last level,')} in each "
        f"step, with {'the sizes and ' if held else ''}all on-off decisions held."
        + (" The sizes may grow, so a step that sets a size carries that size's cost." if may_grow else "")
    )
    caption = "" if is_long(result.case.time) else _grouping(Stretch.whole(result.case.time))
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
    elif not shown:
        yield Paragraph("No chosen size lies at a limit, and the case has no rules in force.")
    if result.case.drop:
        yield Paragraph(f"Left out of the model: {', '.join(result.case.drop)}.", "warning")


def _search(result: Record) -> Iterator[Part]:
    yield Paragraph(f"Strategy {result.strategy}, {result.solver}, {result.seconds:.1f} s. {certainty(result)}")
    if pieces := result.summary["details"].get("linearisation"):
        error = percent(pieces["error"], 2)
        yield Paragraph(f"Curves were cut into {pieces['segments']} pieces, with a linearisation error of {error}.")
    yield tables.levels(result)
    yield from _chart("history", money_figures.history(result), "Region contraction, sample by sample.")
    yield from front_charts(result)
    yield from tables.of_strategy(result)


def _audit(result: Record) -> Iterator[Part]:
    yield Paragraph(
        f"Passed: {result.audit.checks} checks, with a largest relative violation of {result.audit.max_violation:.1e}. "
        "Every balance, level, limit and cost was recomputed from the case and the schedule, apart from the model."
    )

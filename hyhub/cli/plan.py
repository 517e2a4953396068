"""A result as tables in the terminal."""

from hyhub.cases.pathway import joint
from hyhub.cli.business import print_business_case
from hyhub.cli.terminal import print_notes, print_table, say
from hyhub.index.flows import NO_POWER
from hyhub.planning.result import Result
from hyhub.reporting import futures_text, money_text, pathway, site_text
from hyhub.results.display import certainty, money, number, percent, size_remark, size_unit, span, variable_rows
from hyhub.results.notes import notes_of
from hyhub.results.record import priced_goal


def print_result(result: Result) -> None:
    case, expected = result.case, ", expected" if result.scenarios else ""
    say(f"{case.name}: {money(result.total_cost)} {case.currency} over {span(case.time.hours)}{expected}", "bold")
    say(f"{certainty(result)} ({result.strategy} on {result.solver}, {result.seconds:.1f} s)")
    say(f"Investment {money(result.investment)} {case.currency}, emissions {number(result.emissions)} kg.")
    _print_simulation(result)
    if case.stages:
        print_table("Pathway", *pathway.size_cells(result), left=(0, 1))
    else:
        _print_sizes(result)
    if result.stages:
        print_table("Stages", *pathway.figure_cells(result), left=(0, 1))
        say(pathway.on_stages(result))
    print_table("Sites", *site_text.site_cells(result))
    print_table("Links", *site_text.link_cells(result), left=(0, 1, 2, 3))
    print_table("The value of cooperation", *site_text.cooperation_cells(result))
    print_notes(list(site_text.on_cooperation(result)))
    if result.scenarios:
        print_table("Scenarios", *futures_text.scenario_cells(result))
    print_notes([*futures_text.on_scenarios(result), *futures_text.on_rolling(result)])
    _print_costs(result)
    print_table("Blocks reached", *money_text.blocks_reached(result), left=(0, 1))
    _print_unit_costs(result)
    _print_rules(result)
    print_table("Variables", ("Name", "Per", "Value"), variable_rows(result), left=(0, 1))
    levels = (
        (
            level["name"],
            money(level["cost"]),
            "–" if level["bound"] is None else money(level["bound"]),
            percent(level["gap"], 2),
        )
        for level in result.summary["levels"]
    )
    print_table("Goals, in turn", ("Goal", "Reached", "Bound", "Gap"), levels)
    print_business_case(result)
    say()
    if pieces := result.summary["details"].get("linearisation"):
        say(
            f"Curves in {pieces['segments']} pieces gave {money(pieces['linearised'])} for {pieces['goal']}; on the "
            f"exact curves it is {money(pieces['exact'])}, a linearisation error of {percent(pieces['error'], 2)}."
        )
    print_notes(notes_of(result))
    say(f"Audit passed: {result.audit.checks} checks, largest relative violation {result.audit.max_violation:.1e}.")


def _print_simulation(result: Result) -> None:
    """What priority rules can't promise stands right under the cost, since the cost leaves it out."""
    if not (simulation := result.simulation):
        return
    energies = [(word, name, name, kwh) for word in ("shortfall", "surplus") for name, kwh in simulation[word].items()]
    energies += [("drift", name, store["carrier"], store["drift"]) for name, store in simulation["stores"].items()]
    rows = []
    for word, name, carrier, kwh in energies:
        factor, unit = joint(result.case).carriers[carrier].display("energy")
        rows += [(word, name, number(kwh * factor), unit)] if abs(kwh) > 1e-6 else []
    for name, breach in simulation["broken"].items():
        rows.append(("broken", name, str(breach["times"]), f"times, by up to {number(breach['worst'])}"))
    print_table("Not in that cost", ("What", "Of", "Amount", ""), rows, left=(0, 1, 3))
    if not rows:
        say("No shortfall, no surplus, no drift in a store and no broken rule.")


def _print_sizes(result: Result) -> None:
    rows = []
    for name, spec in result.case.sized().items():
        factor, unit = size_unit(result.case, spec)
        size = result.summary["sizes"][name]
        rows.append((name, number(size * factor), unit, size_remark(result.case, spec, size)))
    print_table("Sizes", ("Component", "Size", "Unit", ""), rows, left=(0, 2, 3))


def _print_rules(result: Result) -> None:
    rows = [
        (rule["name"], money_text.where_it_binds(rule), number(rule["slack"]), money_text.saving(rule))
        for rule in money_text.constraints(result)
    ]
    rows += [(f"{one['name']} {one['limit']}", "yes", "0", money_text.saving(one)) for one in result.summary["limits"]]
    goal = priced_goal(result) or "total_cost"
    print_table(
        "Rules and limits", ("Name", "Binds", "Slack", f"Shadow price: a unit more saves ({goal})"), rows, left=(0, 1)
    )


def _print_costs(result: Result) -> None:
    costs = result.costs[result.costs["cost"].abs() >= 0.005]
    rows = [(owner, kind, subsystem, money(amount)) for owner, kind, subsystem, amount in costs.to_numpy().tolist()]
    rows += [("all", "", name, money(amount)) for name, amount in result.summary["subsystem_costs"].items()]
    rows.append(("total", "", "", money(result.total_cost)))
    print_table("Costs", ("Component", "Kind", "Subsystem", result.case.currency), rows, left=(0, 1, 2))


def _print_unit_costs(result: Result) -> None:
    prices, beside = result.marginal_prices, {}
    if prices is not None and priced_goal(result) == "total_cost" and not (result.scenarios or result.stages):
        beside["Mean marginal"] = {
            str(name): prices[name][result.flows.at(str(name)).power > NO_POWER].mean() for name in prices
        }
    print_table("Levelised costs", *money_text.levelised_costs(result, beside), left=(0, 1))
    for remark in money_text.levelised_remarks(result):
        say(remark)
    if not result.case.sites:
        print_table("Levelised costs by component", *money_text.levelised_by_component(result))

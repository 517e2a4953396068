"""A demand: fixed, due as a total in each period, or a profile that may be shifted or curtailed."""

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Demand
from hyhub.horizon import NO_STEP, Floats
from hyhub.models.ledger import Block, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import amount, listed, value_range


def add_demand(model: SiteModel, name: str, spec: Demand) -> None:
    block = model.block(name)
    if spec.profile is None:
        _add_total(model, name, spec)
    elif spec.responds:
        _add_response(model, name, spec, spec.profile)
    else:
        block.demand = pyo.Param(model.steps, initialize=dict(enumerate(spec.profile.tolist())))
    model.connect(f"{name}.demand", block.demand, spec.carrier, "demand")
    if (most := spec.most_power) is not None:
        block.max = pyo.Constraint(model.steps, rule=lambda b, t: b.demand[t] <= float(most[t]))
        unit = model.case.bare_unit("kW", spec.carrier)
        describe(block.max, "limit", f"{name} has a max of {value_range(most)} {unit}.")


def _add_total(model: SiteModel, name: str, spec: Demand) -> None:
    block, snapshots = model.block(name), model.snapshots
    periods = snapshots.windows(np.asarray(spec.max) > 0) if spec.per == "window" else snapshots.periods(spec.per)
    block.demand = model.flow_variable()
    totals = np.array(model.each(model.key_in_each(name, "total")))[snapshots.scenario].tolist()
    rows = {
        one.label: model.energy(block.demand, one.steps, one.counts) == one.share * totals[one.steps[0]]
        for one in periods
    }
    block.total = pyo.Constraint(list(rows), rule=rows)
    total = f"{value_range(np.array(totals))} {model.case.bare_unit('kWh', spec.carrier)}"
    describe(block.total, "limit", f"{name} takes a total of {total} per {spec.per}.")


def _add_response(model: SiteModel, name: str, spec: Demand, profile: Floats) -> None:
    block, leaving, arriving, facts = model.block(name), [], [], []
    block.demand, block.profile = (
        model.flow_variable(),
        pyo.Param(model.steps, initialize=dict(enumerate(profile.tolist()))),
    )
    model.publish(f"{name}.profile", block.profile)
    block.response = rows = pyo.Block()
    if shiftable := spec.shiftable:
        most = shiftable.share * profile
        if shiftable.delay:
            leaving.append(_flow(model, name, "delayed", most))
            arriving.append(_flow(model, name, "served_late"))
            _add_queue(model, rows, "backlog", leaving[-1], arriving[-1], shiftable.delay)
            facts.append(f"delay {value_range(shiftable.share)} of its profile by {amount(shiftable.delay)} h")
        if shiftable.advance:
            leaving.append(_flow(model, name, "advanced", most))
            arriving.append(_flow(model, name, "served_early", _ahead(model, most, shiftable.advance)))
            _add_queue(model, rows, "lead", arriving[-1], leaving[-1], shiftable.advance)
            facts.append(f"advance {value_range(shiftable.share)} of its profile by {amount(shiftable.advance)} h")
        if len(leaving) > 1:
            rows.share = _at_most(model, leaving, most)
        if np.any(shiftable.cost):
            model.charge(
                name, "shifting", spec.charged_to, sum(model.priced_energy(one, shiftable.cost) for one in leaving)
            )
    if curtailable := spec.curtailable:
        leaving.append(_flow(model, name, "curtailed", curtailable.share * profile))
        facts.append(f"give up {value_range(curtailable.share)} of its profile")
        model.charge(name, "curtailment", spec.charged_to, model.priced_energy(leaving[-1], curtailable.cost))
        if shiftable and np.any(shiftable.share + curtailable.share > 1):
            rows.once = _at_most(model, leaving, profile)

    @rows.Constraint(model.steps)
    def served(_: Block, t: int) -> Expression:
        """The demand is the profile, less what leaves the step, plus what is served for other steps."""
        return block.demand[t] + sum(one[t] for one in leaving) - sum(one[t] for one in arriving) == block.profile[t]

    describe(rows, "physics", f"{name} can only {listed(facts)}.")
    model.ledger.undroppable[f"{name}.response"] = ": it defines the demand. Change its shiftable or curtailable"


def _flow(model: SiteModel, name: str, word: str, most: Floats | None = None) -> Variable:
    limits = [] if most is None else most.tolist()
    flow = pyo.Var(model.steps, bounds=lambda _, t: (0, limits[t])) if limits else model.flow_variable()
    model.block(name).add_component(word, flow)
    model.publish(f"{name}.{word}", flow)
    return flow


def _at_most(model: SiteModel, flows: list[Variable], most: Floats) -> Expression:
    return pyo.Constraint(model.steps, rule=lambda _, t: sum(flow[t] for flow in flows) <= float(most[t]))


def _ahead(model: SiteModel, power: Floats, hours: float) -> Floats:
    """For each step, the sum over those that follow within so many hours. Big-Ms need this bound."""
    history = model.snapshots.history(model.snapshots.time.steps_within(hours) + 1)
    earlier = np.array([step for own in history for step in own[:-1]], dtype=np.intp)
    return np.bincount(earlier, np.repeat(power, [len(own) - 1 for own in history]), len(power)).astype(float)


def _add_queue(model: SiteModel, rows: Block, word: str, entering: Variable, exiting: Variable, hours: float) -> None:
    """First in, first out, after one step at least and so many hours at most. It is empty at both ends of the horizon.

    The queue counts kW × steps, without what enters in the step itself.
    """
    snapshots, reach = model.snapshots, model.snapshots.time.steps_within(hours)
    previous, recent = snapshots.previous.tolist(), snapshots.history(reach)
    lasts = set(model.steps) - set(previous)
    queue = pyo.Var(model.steps, bounds=lambda _, t: (0, 0 if t in lasts else None))
    for last in lasts:
        entering[last].setub(0)

    def continuity(_: Block, t: int) -> Expression:
        waiting = 0 if previous[t] == NO_STEP else queue[previous[t]] + entering[previous[t]]
        return queue[t] + exiting[t] == waiting

    def deadline(_: Block, t: int) -> Expression:
        """All that still waits entered less than `reach` steps ago."""
        return queue[t] <= pyo.quicksum(entering[step] for step in recent[t][:-1])

    rows.add_component(word, queue)
    rows.add_component(f"{word}_continuity", pyo.Constraint(model.steps, rule=continuity))
    rows.add_component(f"{word}_deadline", pyo.Constraint(model.steps, rule=deadline))

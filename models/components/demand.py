"""A demand: fixed, due as a total in each period, or a profile that may be shifted or curtailed."""

from typing import TypeAlias

import numpy as np
import pyomo.core as pyo

from hyhub.cases.components import Demand, Shiftable
from hyhub.horizon import NO_STEP, Floats
from hyhub.models.ledger import Amount, Block, ByStep, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe
from hyhub.models.wording import amount, listed, value_range

_FLOWS = {"delay": ("delayed", "served_late"), "advance": ("advanced", "served_early")}
"""What leaves a step, and what is served in another."""
_MOST_MOVES = 6
"""Up to so many steps, a variable for each distance solves faster than a queue."""
_Shift: TypeAlias = tuple[ByStep, ByStep, Amount]
"""Both flows, and what is paid for the shift."""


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
    block, leaving, arriving, facts, fees = model.block(name), [], [], [], []
    block.demand = model.flow_variable()
    block.profile = pyo.Param(model.steps, initialize=dict(enumerate(profile.tolist())))
    model.publish(f"{name}.profile", block.profile)
    block.response = rows = pyo.Block()
    if shiftable := spec.shiftable:
        for key in (key for key in _FLOWS if getattr(shiftable, key)):
            hours = getattr(shiftable, key)
            reach = model.snapshots.time.steps_within(hours)
            add = _add_moves if reach <= _MOST_MOVES else _add_queue
            left, arrived, fee = add(model, name, key, reach, shiftable, shiftable.share * profile)
            leaving.append(left)
            arriving.append(arrived)
            fees.append(fee)
            facts.append(f"{key} {value_range(shiftable.share)} of its profile by {amount(hours)} h")
        rows.share = _at_most(model, leaving, shiftable.share * profile)
        if np.any(shiftable.cost):
            model.charge(name, "shifting", spec.charged_to, sum(fees))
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


def _at_most(model: SiteModel, flows: list[ByStep], most: Floats) -> Expression:
    return pyo.Constraint(model.steps, rule=lambda _, t: sum(flow[t] for flow in flows) <= float(most[t]))


def _add_moves(model: SiteModel, name: str, key: str, reach: int, spec: Shiftable, _: Floats) -> _Shift:
    """A move belongs to the earlier of its two steps, where it is decided."""
    block, count, fees = model.block(name), model.snapshots.count, []
    at_earlier: list[list[Variable]] = [[] for _ in range(count)]
    at_later: list[list[Variable]] = [[] for _ in range(count)]
    for distance in range(1, reach + 1):
        move, earlier = model.flow_variable(), model.snapshots.earlier(distance)
        block.response.add_component(f"{key}_{distance}", move)
        later = np.full(count, NO_STEP)
        later[earlier[earlier != NO_STEP]] = np.flatnonzero(earlier != NO_STEP)
        for own, power, step in zip(at_earlier, move.values(), later.tolist(), strict=True):
            own.append(power)
            if step == NO_STEP:
                power.setub(0)
            else:
                at_later[step].append(power)
        fees.append(model.priced_energy(move, spec.cost if key == "delay" else spec.cost[later]))
    sides = (at_earlier, at_later) if key == "delay" else (at_later, at_earlier)
    for word, moves in zip(_FLOWS[key], sides, strict=True):
        block.add_component(word, pyo.Expression(model.steps, initialize=dict(enumerate(map(pyo.quicksum, moves)))))
        model.publish(f"{name}.{word}", block.component(word))
    left, served = map(block.component, _FLOWS[key])
    return left, served, sum(fees)


def _add_queue(model: SiteModel, name: str, key: str, reach: int, spec: Shiftable, most: Floats) -> _Shift:
    """First in, first out, after one step at least and `reach` at most. It is empty at both ends of the horizon.

    The queue counts kW × steps, without what enters in the step itself.
    """
    rows, previous, recent = (
        model.block(name).response,
        model.snapshots.previous.tolist(),
        model.snapshots.history(reach),
    )
    left = _flow(model, name, _FLOWS[key][0], most)
    served = _flow(model, name, _FLOWS[key][1], None if key == "delay" else _ahead(model, most, reach))
    entering, exiting = (left, served) if key == "delay" else (served, left)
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

    rows.add_component(f"{key}_queue", queue)
    rows.add_component(f"{key}_continuity", pyo.Constraint(model.steps, rule=continuity))
    rows.add_component(f"{key}_deadline", pyo.Constraint(model.steps, rule=deadline))
    return left, served, model.priced_energy(left, spec.cost)


def _ahead(model: SiteModel, power: Floats, reach: int) -> Floats:
    """For each step, the sum over the next `reach`. Big-Ms need this bound."""
    history = model.snapshots.history(reach + 1)
    earlier = np.array([step for own in history for step in own[:-1]], dtype=np.intp)
    return np.bincount(earlier, np.repeat(power, [len(own) - 1 for own in history]), len(power)).astype(float)

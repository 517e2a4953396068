"""An extension that uses all that the release offered. It registers things, so it runs as a script."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from release.common import ONE_MARKET, assert_fields, assert_has, assert_takes
from scipy.optimize import Bounds, LinearConstraint, milp

import hyhub
from hyhub import extend

seen = {}


class Link(extend.Sized):
    carrier: extend.CarrierName = extend.key("What it trades.")
    price: extend.PriceSeries = extend.key("What it charges.")
    limit: extend.PowerSeries = extend.key("The most that it takes.")
    open_share: extend.ShareSeries = extend.key("The share of its size that it can give.")
    loss: extend.Share = extend.key("Unused.", 0.0)
    notice: extend.Hours = extend.key("Unused.", 1.0)


def add_link(model, name, spec):
    block, size = model.block(name), extend.add_size(model, name, spec)
    block.given, block.taken = model.flow_variable(), model.flow_variable()
    model.connect(f"{name}.given", block.given, spec.carrier, "supply")
    model.connect(f"{name}.taken", block.taken, spec.carrier, "take")
    model.exclude(name, [block.given, block.taken])
    model.charge(name, "toll", spec.charged_to, model.priced_energy(block.given, spec.price))

    @block.Expression(model.steps)
    def spare(b, t):
        return size - b.given[t]

    @block.Constraint(model.steps)
    def capacity(b, t):
        return b.given[t] <= spec.open_share[t] * size

    @block.Constraint(model.steps)
    def intake(b, t):
        return b.taken[t] <= spec.limit[t]

    model.publish(f"{name}.spare", block.spare)


def audit_link(books, name, spec):
    assert_has(books, "case sizes dispatch step_hours")
    size = extend.audit_size(books, name, spec)
    given, taken = books.supply(spec.carrier, f"{name}.given"), books.take(spec.carrier, f"{name}.taken")
    assert given.shape == spec.price.shape == (2,)
    books.one_at_a_time(f"{name}.exclusive", [given, taken])
    books.charge(name, "toll", spec.charged_to, books.energy(spec.price * given))
    books.at_most(f"{name}.capacity", given, spec.open_share * size)
    books.at_most(f"{name}.intake", taken, spec.limit)
    books.equal(f"{name}.spare", books.series(f"{name}.spare"), size - given)


class Spy(extend.Backend):
    name = "spy"
    abilities = frozenset({"LP", "MILP"})

    def version(self):
        return "1"

    def notes(self, options):
        return ["A note of the solver."]

    def solve(self, request):
        seen["request"], lp = request, request.lp
        rows = LinearConstraint(lp.matrix, lp.row_lower, lp.row_upper)
        cost = request.objective.padded(lp.width)
        found = milp(cost, constraints=rows, bounds=Bounds(lp.lower, lp.upper), integrality=lp.integer)
        if found.status:
            return extend.Outcome(ending="infeasible")
        return extend.Outcome(ending="optimal", x=found.x, bound=found.fun + request.objective.constant)


def smaller(program, options, watch, *, most=8):
    seen.update(program=program, options=options, watch=watch)
    watch.report("shrinking", 2.0, 1.0)
    lp = program.lp.bounded(np.array([program.sizes["link"]]), upper=most)
    lp = lp.with_cap(program.measures["total_cost"], 1000)
    plan = extend.solve_milp(replace(program, lp=lp), options, watch, method="plain", segments=2)
    assert all(isinstance(note, str) for note in plan.notes) and plan.notes
    assert program.measures["total_cost"](plan.x) == pytest.approx(40 - most / 2)
    kept = {"details": {"most": most}, "tables": {"tries": pd.DataFrame({"most": [most]})}}
    return extend.Solution(plan.x, "feasible", plan.solver, notes=[*plan.notes, "My own note."], **kept)


def cheat(program, options, watch):
    plan = extend.solve_milp(program, options, watch)
    return replace(plan, x=0.5 * plan.x)


def shared_options(options):
    names = ("solver", "gap", "time_limit", "threads", "seed", "solver_options", "verbose")
    return {name: getattr(options, name) for name in names}


extend.register_component("link", Link, add_link, audit_link)
extend.register_backend(Spy())
extend.register_strategy("smaller", smaller)
extend.register_strategy("cheat", cheat)
link = {"type": "link", "carrier": "electricity", "price": 2, "limit": "0.001 MW", "open_share": "50 %"}
link |= {"size": {"max": 12}, "loss": "5 %", "notice": "30 min"}
site = ONE_MARKET | {"components": ONE_MARKET["components"] | {"link": link}}

# A component: in the second hour, 6 kW come from the link at 2 and not from the grid at 3.
result = hyhub.solve(site)
spec = result.case.components["link"]
assert (spec.loss, spec.notice, spec.supplies(), spec.takes()) == (0.05, 0.5, ["electricity"], ["electricity"])
assert result.total_cost == pytest.approx(34)
assert result.costs.set_index("kind").loc["toll", "cost"] == pytest.approx(12)
assert result.dispatch["link.spare"].tolist() == pytest.approx([12, 6])
assert hyhub.solve(site | {"drop": ["link.capacity"]}, overrides={"components.link.size": 12}).total_cost == 30

# A strategy, with the defaults and with every option.
steps = []
result = hyhub.solve(site, strategy="smaller", progress=steps.append)
unsaid = dict.fromkeys(("solver", "gap", "time_limit", "threads", "seed")) | {"solver_options": {}, "verbose": False}
assert shared_options(seen["options"]) == unsaid
assert "My own note." in result.notes and result.summary["details"]["most"] == 8
assert result.tables["tries"]["most"].tolist() == [8]
assert ("shrinking", 2, 1) in [(step.stage, step.best, step.bound) for step in steps]
assert (seen["watch"].remaining, seen["watch"].expired) == (np.inf, False)
assert_takes(seen["watch"].report, lambda stage, best=None, bound=None: 0)
program = seen["program"]
assert_fields(program, "case lp measures goals sizes")
assert_fields(program.lp, "matrix row_lower row_upper lower upper integer")
assert program.lp.matrix.shape == (program.lp.height, program.lp.width)
assert (program.goals, program.size_columns.tolist()) == (["total_cost"], list(program.sizes.values()))
assert {"total_cost", "emissions", "investment", "electricity"} <= set(program.measures)
assert_takes(program.lp.held, lambda columns, values: 0)
assert_takes(program.lp.bounded, lambda columns, lower=None, upper=None: 0)
assert_takes(program.lp.with_cap, lambda measure, cap: 0)

said = {"solver": "spy", "gap": 0.02, "time_limit": 50, "threads": 1, "seed": 7, "solver_options": {"a": 1}}
result = hyhub.solve(site, strategy="smaller", most=4, verbose=True, **said)
assert (result.solver, result.total_cost) == ("spy", pytest.approx(38))
assert "A note of the solver." in result.notes
assert shared_options(seen["options"]) == shared_options(seen["request"].options) == said | {"verbose": True}
assert 0 < seen["request"].watch.remaining < 50
with pytest.raises(hyhub.HyhubError, match="audit"):
    hyhub.solve(site, strategy="cheat")

# A solver.
result = hyhub.solve(ONE_MARKET, solver="spy")
assert result.marginal_prices["electricity"].tolist() == pytest.approx([1, 3])
assert_fields(seen["request"], "lp objective options watch gap start warm_start node_limit on_bounds")
assert_fields(extend.Outcome("stopped"), "ending x bound duals warm_start message")
assert_fields(extend.Solution, "x status solver levels duals notes details tables left_over")
assert extend.Outcome("stopped").ending == "stopped"
with pytest.raises(hyhub.InfeasibleError):
    hyhub.solve(ONE_MARKET, solver="spy", overrides={"components.grid.size": 1})

# The studies know them too.
assert hyhub.compare(site, strategies=["smaller"], most=4).results["smaller"].total_cost == pytest.approx(38)
table = hyhub.sweep(ONE_MARKET, sensitivity=True, swing=0.5, solver="spy")
assert table["total_cost"].tolist() == pytest.approx([40, 20, 60])

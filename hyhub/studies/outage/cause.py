"""What ends an outage: the imbalance in the first step that can't be served, and the limits behind it.

That step's balances get slack, which is minimised. The duals name the continuous limits. An on/off limit has no dual,
so it is named if lifting it lowers the slack.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyhub.errors import InputError
from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.hull import with_tangents
from hyhub.models.matrix.program import Program, Tagged, joined
from hyhub.models.tags import Tag
from hyhub.models.wording import amount, listed
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.explain.certificate import acting_constraints, proofs
from hyhub.solvers.explain.elastic import NOTHING, solve, with_elastic_balances
from hyhub.solvers.explain.wording import size_amount
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import best_point
from hyhub.studies.outage.survival import Outage, Survival

_SECONDS = 15.0
_GAP = 1e-4
_LOAD_RADIUS = 0.01
"""How far a load may move along the tangent of its curve."""


def cause_of_end(survival: Survival, outage: Outage) -> str:
    """One sentence, for an outage that is not survived for as long as was tried."""
    end, search = outage.start + outage.steps, _LastStep(survival, outage)
    opening = f"The shortest outage ends at {survival.program.snapshots.stamps[end]:%Y-%m-%d %H:%M}"
    x = search.least_slack(search.program)
    if x is None and search.watch.expired:
        return f"{opening}. Time ran out before the cause was found."
    if x is None:
        finding, limits = "the limits contradict each other", list(search.limits_by_lifting(np.inf))
    elif imbalances := list(search.imbalances(x)):
        finding, limits = listed(imbalances), [*search.limits_by_duals(x)]
        limits += search.limits_by_lifting(search.elastic.objective(x)) if search.is_discrete else []
    else:
        return f"{opening}, but a second search served that step too, so the hours may be understated."
    unnamed = "time ran out before a limit was found" if search.watch.expired else "no single limit is the cause"
    return f"{opening}, when {finding}: {'; '.join(dict.fromkeys(limits)) or unnamed}."


class _LastStep:
    """An outage that is one step longer than can be survived, with slack in the balances of that step."""

    def __init__(self, survival: Survival, outage: Outage) -> None:
        self.island, self.start, self.last = survival.program, outage.start, outage.steps
        self.watch = survival.watch.with_grace().within(_SECONDS)
        program, self.columns = survival.stretch(outage.start, outage.start + outage.steps + 1)
        self.elastic = with_elastic_balances(program.lp, joined(rows[-1:] for rows in program.balances.values()))
        self.program = replace(program, lp=self.elastic.lp, measures={"slack": self.elastic.objective}, goals=["slack"])
        self.is_discrete = bool(program.lp.integer.any() or program.conditions or program.exclusions)

    def least_slack(self, program: Program) -> Floats | None:
        # Slack, or a lifted limit, can leave a big-M without a bound or a curve without a value.
        with suppress(InputError):
            return best_point(program, Highs(), Options(gap=_GAP), self.watch)
        return None

    def imbalances(self, x: Floats) -> Iterator[str]:
        slack = self.elastic.slack(x)
        for carrier, rows in self.program.balances.items():
            if power := slack[rows[-1]]:
                yield f"{carrier} is {amount(abs(power))} kW {'short' if power > 0 else 'in surplus, with no vent'}"

    def limits_by_duals(self, x: Floats) -> Iterator[str]:
        """Those of the LP that is left with the integers, and the flows that exclude each other, as in x."""
        program, every_step = self.program, np.arange(self.last + 1)
        lp = with_tangents(program, program.deciding(program.lp, x), x, _LOAD_RADIUS)
        for one in program.exclusions:
            lp = lp.held(one.all_but_largest(x, every_step[one.running(x)]), 0.0)
        outcome = solve(lp, self.elastic.objective, self.watch)
        if outcome.x is None or outcome.duals is None:
            return
        program, found, lost = replace(program, lp=lp), list[str](), list[str]()
        for proof in proofs(program, outcome.duals, replace(self.elastic, lp=lp).slack(outcome.x)):
            # Positive where raising the column would lower the slack.
            pull = np.zeros(self.island.lp.width)
            pull[self.columns] = (lp.matrix.T @ proof.duals)[: len(self.columns)]
            for store in self.island.stores:
                if pull[store.level[self.start + self.last]] < -NOTHING and x[program.sizes[store.name]] > NOTHING:
                    found.append(f"{store.name} is empty")
            for tag, rows in acting_constraints(program, proof).items():
                found += self._at_limit(tag, program.row_steps[rows], x)
            for flow in (flow for flow in self.island.flows if flow.port.kind == "trade"):
                column = flow.columns[self.start + self.last :][:1]
                if np.any((pull[column] > NOTHING) & (self.island.lp.upper[column] == 0)):
                    lost.append(f"{flow.port.unit} is lost")
        yield from lost + found

    def _at_limit(self, tag: Tag, steps: Indices, x: Floats) -> list[str]:
        if tag.role in ("limit", "user"):
            return self._as_clause(tag, steps)
        if tag.part is None or tag.word not in ("capacity", "max_power"):
            return []
        program, name = self.program, tag.part.name
        unit = next((unit for unit in program.units if unit.name == name), None)
        size_name = f"{name}.power" if tag.word == "max_power" else unit.owner if unit else name
        size = x[program.sizes[size_name]] * (unit.rating if unit else 1) if size_name in program.sizes else 0.0
        if size <= NOTHING:
            return []
        # The capacity of a unit that is off, or has modules off, is not its size.
        modules = round(size / (unit.spec.switched_module or size)) if unit else 1
        if unit and len(unit.switches) and np.all(x[unit.switches[steps]] < modules - 0.5):
            return []
        stated = size_amount(program.case, size_name, size)
        if tag.word == "max_power":
            return [f"{name} is at its power of {stated}"]
        if any(store.name == name for store in self.island.stores):
            return [f"{name} ({stated}) {'is full' if self.last in steps else 'was full earlier'}"]
        return [f"{name} ({stated}) gives all that it can"]

    def limits_by_lifting(self, least: float) -> Iterator[str]:
        """Each limit that the case sets, and without which the slack would be below `least`."""
        program = self.program
        constraints: list[Tagged] = [*program.row_groups, *program.conditions, *program.exclusions]
        for tag in dict.fromkeys(one.tag for one in constraints if one.tag.role in ("limit", "user")):
            lifted = replace(
                program,
                lp=program.lp.without_rows(program.rows_where(tag.__eq__)),
                conditions=[one for one in program.conditions if one.tag != tag],
                exclusions=[one for one in program.exclusions if one.tag != tag],
            )
            x = None if self.watch.expired else self.least_slack(lifted)
            if x is not None and self.elastic.objective(x) < (1 - 10 * _GAP) * least:
                yield from self._as_clause(tag, np.array([self.last]))

    def _as_clause(self, tag: Tag, steps: Indices) -> list[str]:
        cause = tag.as_cause(self.start + steps)
        return [cause.removesuffix(".") + " holds" * bool(tag.rule)] if cause else []

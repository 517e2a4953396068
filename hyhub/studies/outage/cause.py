"""What ends an outage: the imbalance in the first step that can't be served, and the limits behind it.

That step's balances get slack, which is minimised. The duals name the continuous limits. What keeps a unit off has no
dual, so it is named if lifting it lowers the slack.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from hyhub.errors import InputError
from hyhub.horizon import Floats, Indices
from hyhub.models.matrix.hull import with_tangents
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import Program, Tagged, joined
from hyhub.models.tags import Tag
from hyhub.models.wording import amount, listed, value_range
from hyhub.solvers.backends.highs import Highs
from hyhub.solvers.explain.certificate import constraints_in, proofs
from hyhub.solvers.explain.elastic import NOTHING, solve, with_elastic_balances
from hyhub.solvers.explain.wording import size_amount
from hyhub.solvers.options import Options
from hyhub.solvers.strategies.milp import best_point
from hyhub.studies.outage.survival import Outage, Survival

_SECONDS = 30.0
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
        finding, limits = "no schedule keeps every limit", list(search.limits_by_lifting(np.inf))
    elif imbalances := list(search.imbalances(x)):
        finding, limits = listed(imbalances), list(search.limits_by_duals(x))
        if search.program.lp.integer.any():
            limits += [*search.stores_by_lifting(x), *search.limits_by_lifting(search.elastic.objective(x))]
    else:
        return f"{opening}, but a second search served that step too, so the hours may be understated."
    sentence = f"{opening}, when {finding}: {'; '.join(dict.fromkeys(limits)) or 'no single limit was found'}."
    return sentence + " Time ran out, so the amount may be less and the list incomplete." * search.watch.expired


def _is_set_by_case(tag: Tag) -> bool:
    return tag.role in ("limit", "user")


def _is_capacity(tag: Tag) -> bool:
    return tag.role == "physics" and tag.word in ("capacity", "max_power")


class _LastStep:
    """An outage that is one step longer than can be survived, with slack in the balances of that step."""

    def __init__(self, survival: Survival, outage: Outage) -> None:
        self.island, self.start, self.last = survival.program, outage.start, outage.steps
        self.watch, end = survival.watch.with_grace().within(_SECONDS), outage.start + outage.steps
        program, columns = survival.stretch(outage.start, end + 1)
        self.elastic = with_elastic_balances(program.lp, joined(rows[-1:] for rows in program.balances.values()))
        self.program = replace(program, lp=self.elastic.lp, measures={"slack": self.elastic.objective}, goals=["slack"])
        stores = (one for one in self.island.stores if survival.plan[self.island.sizes[one.name]] > NOTHING)
        self.levels = {one.name: np.searchsorted(columns, one.level[end : end + 1]) for one in stores}
        """For each store that is built, the column of its level in the last step."""
        trades = (one for one in self.island.flows if one.port.kind == "trade" and len(one.columns))
        self.trades = [(one.port.unit, np.searchsorted(columns, one.columns[end])) for one in trades]

    def least_slack(self, program: Program) -> Floats | None:
        # Slack, or a lifted limit, can leave a big-M without a bound or a curve without a value.
        with suppress(InputError):
            return None if self.watch.expired else best_point(program, Highs(), Options(gap=_GAP), self.watch)
        return None

    def imbalances(self, x: Floats) -> Iterator[str]:
        slack = self.elastic.slack(x)
        for carrier, rows in self.program.balances.items():
            if power := slack[rows[-1]]:
                unit = self.program.case.bare_unit("kW", carrier)
                yield f"{carrier} is {amount(abs(power))} {unit} {'short' if power > 0 else 'in surplus, with no vent'}"

    def limits_by_duals(self, x: Floats) -> Iterator[str]:
        lp = self._lp_around(x)
        outcome, program = solve(lp, self.elastic.objective, self.watch), replace(self.program, lp=lp)
        if outcome.x is None or outcome.duals is None:
            return
        for proof in proofs(program, outcome.duals, replace(self.elastic, lp=lp).slack(outcome.x)):
            gain = np.asarray(lp.matrix.T @ proof.duals)  # by how much raising each column would lower the slack
            yield from (f"{name} is lost" for name, flow in self.trades if not lp.upper[flow] and gain[flow] > NOTHING)
            yield from (f"{name} is empty" for name, level in self.levels.items() if gain[level] < -NOTHING)
            for tag, rows in constraints_in(program, proof).items():
                if _is_set_by_case(tag):
                    yield from self._as_clause(tag, program.row_steps[rows])
                elif _is_capacity(tag):
                    yield from self._at_capacity(tag, program.row_steps[rows], x)

    def _lp_around(self, x: Floats) -> LinearProgram:
        """The discrete decisions are those of x. Each limit is eased a little, so that a redundant one has no dual."""
        program, margin = self.program, _GAP * min(1.0, float(abs(self.elastic.slack(x)).max()))
        lp = with_tangents(program, program.deciding(program.lp, x), x, _LOAD_RADIUS)
        for one in program.exclusions:
            lp = lp.held(one.all_but_largest(x, one.running(x)), 0.0)
        eased = margin * np.isin(range(lp.height), program.rows_where(lambda t: _is_set_by_case(t) or _is_capacity(t)))
        lp = replace(lp, row_lower=lp.row_lower - eased, row_upper=lp.row_upper + eased)
        return lp.bounded(joined(self.levels.values()), lower=-margin)

    def _at_capacity(self, tag: Tag, steps: Indices, x: Floats) -> Iterator[str]:
        program, name = self.program, tag.part.name if tag.part else ""
        unit = next((unit for unit in program.units if unit.name == name), None)
        size_name = f"{name}.power" if tag.word == "max_power" else unit.owner if unit else name
        size = x[program.sizes[size_name]] * (unit.rating if unit else 1) if size_name in program.sizes else 0.0
        if size <= NOTHING:
            return
        if unit and len(unit.switches):
            modules = size / (unit.spec.switched_module or size)
            if np.all(x[unit.switches[steps]] < modules - 0.5):  # it is limited by being off, and not by its size
                return
        stated = size_amount(program.case, size_name, size)
        if tag.word == "max_power":
            yield f"{name} is at its power of {stated}"
        elif name in self.levels:
            yield f"{name} ({stated}) {'is full' if self.last in steps else 'was full earlier'}"
        else:
            availability = getattr(program.case.parts()[name], "availability", 1.0)
            share = np.broadcast_to(availability, self.island.snapshots.count)[self.start + steps]
            derated = f" at an availability of {value_range(share)}" if share.min() < 1 else ""
            yield f"{name} ({stated}) gives all that it can{derated}"

    def stores_by_lifting(self, x: Floats) -> Iterator[str]:
        """Those that would lower the slack if they held more, as where the fuel left is below a minimum load."""
        program = self.program
        for name, level in self.levels.items():
            lp = program.lp.bounded(level, lower=-x[program.sizes[name]])
            if self._lowers_slack(replace(program, lp=lp), self.elastic.objective(x)):
                left = x[level].item()
                yield (
                    f"{name} is down to {size_amount(program.case, name, left)}" if left > _GAP else f"{name} is empty"
                )

    def limits_by_lifting(self, least: float) -> Iterator[str]:
        """Each limit that the case sets, and without which the slack would be below `least`."""
        program = self.program
        constraints: list[Tagged] = [*program.row_groups, *program.conditions, *program.exclusions]
        for tag in filter(_is_set_by_case, dict.fromkeys(one.tag for one in constraints)):
            lifted = replace(
                program,
                lp=program.lp.without_rows(program.rows_where(tag.__eq__)),
                conditions=[one for one in program.conditions if one.tag != tag],
                exclusions=[one for one in program.exclusions if one.tag != tag],
            )
            if self._lowers_slack(lifted, least):
                yield from self._as_clause(tag, np.array([self.last]))

    def _lowers_slack(self, lifted: Program, least: float) -> bool:
        x = self.least_slack(lifted)
        return x is not None and self.elastic.objective(x) < (1 - 10 * _GAP) * least

    def _as_clause(self, tag: Tag, steps: Indices) -> Iterator[str]:
        if tag.part and tag.word == "min_level":
            yield f"{tag.part.name} can't go below its min_level"
        elif cause := tag.as_cause(self.start + steps):
            yield cause.removesuffix(".") + (" holds" if tag.rule else "")

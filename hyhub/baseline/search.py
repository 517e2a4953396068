"""Solve business as usual, with as many of the rules as it can keep."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from pyomo.core.expr import identify_variables

from hyhub.baseline.program import Unbuilt, flow_columns
from hyhub.cases.schema import Part
from hyhub.errors import InfeasibleError, InputError, StoppedError, UnboundedError
from hyhub.horizon import Floats, Indices
from hyhub.index.flows import NO_POWER
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import ConditionalRows, ExclusiveColumns, Group, Program, Tagged, joined
from hyhub.models.matrix.reduced import impossible_rows, reduced
from hyhub.models.tags import Tag, part_tag
from hyhub.results.slopes import TIGHT, nonlinear_rows
from hyhub.solvers.least import at_least_values
from hyhub.solvers.options import Options
from hyhub.solvers.solution import Solution, level_cap
from hyhub.solvers.strategies.milp import minimise_in_turn
from hyhub.solvers.watch import Watch

CANNOT_MEET = "it can't be met without new investment"
ONLY_BY_SHEDDING = "it can be met only by leaving more demand unserved"


@dataclass
class BaselineSearch:
    """A rule here is also a constraint that was added in Python."""

    unbuilt: Unbuilt
    options: Options
    watch: Watch

    def __post_init__(self) -> None:
        program = self.unbuilt.program
        stated: list[Tagged] = [*program.row_groups, *program.conditions, *program.exclusions]
        places = {name: place for place, name in enumerate(program.case.rules)}
        tags = dict.fromkeys(one.tag for one in stated if one.tag.role == "user")
        self.rules = sorted(tags, key=lambda tag: places[tag.rule] if tag.rule else len(places))
        self.left_out: dict[Tag, str] = {}
        """Each with the reason."""
        self.on_purchases: list[Tag] = []
        """The rules that lapse with the purchases for which a market price stands."""
        self.kept: list[Tag] = []
        self._tried: dict[tuple[Tag, ...], Solution | None] = {}
        """By the rules in force. None where they leave no plan."""
        self.program = replace(program, nonlinear=[row for row in program.nonlinear if row.of_curve])

    def run(self) -> Solution:
        """Raises as a strategy does."""
        solution = self._with_linear_rows(self._worth_trying())
        self._check_nonlinear(solution.x)
        return solution

    def _with_linear_rows(self, wanted: list[Tag]) -> Solution:
        try:
            solution = self._solve(wanted)
            if not wanted or np.all(self._unserved(solution) <= NO_POWER):
                self.kept = wanted
                return solution
        except InfeasibleError:
            if not wanted:
                raise
        return self._rule_by_rule(wanted)

    def shortages(self) -> dict[str, float]:
        """If it has no plan even without rules: the most kW by which each carrier is short, where that is the cause."""
        program = self.with_only([])
        first, steps = program.lp.width, program.snapshots.count
        for carrier, rows in program.balances.items():
            lp, tag = program.lp, part_tag(Part(carrier), "shortfall", "definition")
            group = Group(tag, lp.width, list(range(steps)), by_step=True)
            is_flexible = len(flow_columns(program, carrier, "demand", "demand"))
            most = np.inf if is_flexible else np.maximum(lp.row_upper[rows], 0)
            lp = lp.with_slack(rows, 1.0).bounded(group.places, upper=most)
            program = replace(program, lp=lp, column_groups=[*program.column_groups, group])
        shortfall = Linear.of_columns(np.arange(first, program.lp.width))
        with suppress(InfeasibleError):
            x = self._minimise(
                replace(program, measures=program.measures | {"total_cost": shortfall}, goals=["total_cost"])
            ).x
            peaks = zip(program.balances, x[first:].reshape(-1, steps).max(axis=1).tolist(), strict=True)
            return {carrier: kw for carrier, kw in peaks if kw > NO_POWER}
        return {}

    def _check_nonlinear(self, x: Floats) -> None:
        """A MILP can't hold such a rule, so the answer stands only if it keeps the rule anyway, or never could."""
        program = self.unbuilt.program
        if not (rows := [row for row in program.nonlinear if row.tag in self.kept]):
            return
        free = {
            id(one) for one, room in zip(program.variables, program.lp.upper - program.lp.lower, strict=False) if room
        }
        for row, slack in zip(rows, nonlinear_rows(replace(program, nonlinear=rows), x).slack, strict=True):
            if slack >= -TIGHT or row.tag in self.left_out:
                continue
            if any(id(variable) in free for variable in identify_variables(row.constraint.body)):
                remedy = "Give it 'baseline: false' if it is meant for the plan alone." if row.tag.rule else ""
                raise InputError(f"{row.name} is nonlinear, and the least-cost schedule breaks it. {remedy}".strip())
            self.kept.remove(row.tag)
            self.left_out[row.tag] = CANNOT_MEET

    def _worth_trying(self) -> list[Tag]:
        case, impossible = self.program.case, impossible_rows(self.program.lp)
        wanted = []
        for rule in self.rules:
            if rule.rule and not case.rules[rule.rule].baseline:
                continue
            if self._needs_purchases(rule):
                self.on_purchases.append(rule)
            elif impossible[self._rows(rule)].any():
                self.left_out[rule] = CANNOT_MEET
            else:
                wanted.append(rule)
        return wanted

    def _needs_purchases(self, rule: Tag) -> bool:
        """Whether it is harder to meet without the replaced purchases. A mere cap on them holds by itself."""
        lp = self.program.lp
        rows = self.program.rows_where(lambda tag: tag == rule or (rule.rule and tag.rule == rule.rule))
        terms = lp.matrix[rows][:, self.unbuilt.replaced].tocoo()
        limits = np.where(terms.data > 0, lp.row_lower[rows[terms.row]], lp.row_upper[rows[terms.row]])
        conditional = (one.matrix[:, self.unbuilt.replaced].data for one in self.program.if_rules if one.tag == rule)
        return bool(np.isfinite(limits).any()) or any(np.any(factors < 0) for factors in conditional)

    def _rule_by_rule(self, wanted: list[Tag]) -> Solution:
        best: Solution | None = None  # stays None while only further rules can bound the cost
        with suppress(UnboundedError):
            best = self._solve([])
        for rule in wanted:
            if best is None or self._breaks(best.x, rule):
                try:
                    best = self._with_rule(rule, best)
                except _UnmetError as reason:
                    self.left_out[rule] = str(reason)
                    continue
            self.kept.append(rule)
        if best is None:
            raise UnboundedError
        return best

    def _breaks(self, x: Floats, rule: Tag) -> bool:
        discrete: list[ConditionalRows | ExclusiveColumns] = [*self.program.conditions, *self.program.exclusions]
        in_rows = np.any(self.program.lp.row_excess(x)[self._rows(rule)] > 1e-9)
        return bool(in_rows) or any(one.broken(x).any() for one in discrete if one.tag == rule)

    def _with_rule(self, rule: Tag, without: Solution | None) -> Solution | None:
        rules = [*self.kept, rule]
        try:
            solution = self._solve(rules)
        except InfeasibleError:
            raise _UnmetError(CANNOT_MEET) from None
        except UnboundedError:
            return None
        if without is not None and np.any(self._unserved(solution) > self._unserved(without) + NO_POWER):
            # Going without may just be cheaper than what the rule leaves, as under a tariff's top tier.
            try:
                self._solve_within(rules, self._unserved(without))
            except InfeasibleError:
                raise _UnmetError(ONLY_BY_SHEDDING) from None
        return solution

    def _rows(self, rule: Tag) -> Indices:
        return self.program.rows_where(lambda tag: tag == rule)

    def _mean_unserved(self) -> list[Linear]:
        """Of each carrier that may go unserved, in kW."""
        weights = self.program.snapshots.energies(1.0)
        found = (flow_columns(self.program, name, "unserved", "supply") for name in self.program.case.carriers)
        return [Linear.of_columns(columns, weights / weights.sum()) for columns in found if len(columns)]

    def _unserved(self, solution: Solution) -> Floats:
        return np.array([measure(solution.x) for measure in self._mean_unserved()])

    def with_only(self, rules: list[Tag]) -> Program:
        program, lifted = self.program, [rule for rule in self.rules if rule not in rules]
        row_lower, row_upper = program.lp.row_lower.copy(), program.lp.row_upper.copy()
        rows = joined(map(self._rows, lifted))
        row_lower[rows], row_upper[rows] = -np.inf, np.inf
        return replace(
            program,
            lp=replace(program.lp, row_lower=row_lower, row_upper=row_upper),
            conditions=[one for one in program.conditions if one.tag not in lifted],
            exclusions=[one for one in program.exclusions if one.tag not in lifted],
        )

    def _solve(self, rules: list[Tag]) -> Solution:
        key = tuple(rules)
        if key not in self._tried:
            try:
                self._tried[key] = self._minimise(self.with_only(rules))
            except InfeasibleError:
                self._tried[key] = None
        if (solution := self._tried[key]) is None:
            raise InfeasibleError
        return solution

    def _solve_within(self, rules: list[Tag], most_unserved: Floats) -> Solution:
        program = self.with_only(rules)
        lp = program.lp
        for measure, most in zip(self._mean_unserved(), most_unserved.tolist(), strict=True):
            lp = lp.with_cap(measure, level_cap(most))
        return self._minimise(replace(program, lp=lp))

    def _minimise(self, program: Program) -> Solution:
        if impossible_rows(program.lp).any():
            raise InfeasibleError
        if self.watch.expired:
            raise StoppedError
        part = reduced(program, self.unbuilt.absent)
        solution = minimise_in_turn(part.program, self.options, self.watch, purpose="baseline")
        if solution.status != "optimal" and self.watch.expired:
            raise StoppedError
        return replace(solution, x=part.expanded(at_least_values(part.program, solution.x)), duals=None)


class _UnmetError(Exception):
    pass

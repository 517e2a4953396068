"""Which of a case's rules are lifted during an outage."""

from dataclasses import replace

import numpy as np

from hyhub.cases.names import scoped
from hyhub.cases.rules.language import MEASURES, has_total, names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.schema import Case, Rule
from hyhub.horizon import Flags
from hyhub.models.matrix.linear import Matrix
from hyhub.models.matrix.program import ConditionalRows, Program


def is_lifted(case: Case, rule: Rule, markets: list[str]) -> bool:
    """Budgets, soft rules, terms of a lost market, and rules on demands and sizes, which the outage itself sets."""
    names = _names(rule)
    by_period = {name for name, variable in case.variables.items() if variable.period}
    is_budget = any(has_total(parse(text)) for text in rule.formulas) or not names.isdisjoint(
        {*(scoped(scope, word) for scope in case.scopes for word in MEASURES), *by_period}
    )
    traded = {f"{market}.{side}" for market in markets for side in ("buy", "sell", "forward", "backward")}
    given = {*case.series, *(f"{name}.{word}" for name in case.parts() for word in ("size", "demand"))}
    responding = tuple(f"{name}." for name, spec in case.components.items() if getattr(spec, "responds", False))
    traded |= {name for name in names - given if name.startswith(responding)}
    return is_budget or rule.penalty is not None or not names.isdisjoint(traded) or names <= given


def without_reserves(program: Program) -> Program:
    """Lift each side of a rule's row that holds a store's level up. A side that only caps levels stays."""
    lp, rows = program.lp, program.rows_where(lambda tag: tag.role == "user")
    lower, upper = lp.row_lower.copy(), lp.row_upper.copy()
    upper[rows[_is_reserve(program, lp.matrix[rows])]] = np.inf
    lower[rows[_is_reserve(program, -lp.matrix[rows])]] = -np.inf
    conditions = [_without_reserve_rows(program, one) if one.of_rule else one for one in program.conditions]
    lp = replace(lp, row_lower=lower, row_upper=upper)
    return replace(program, lp=lp, conditions=[one for one in conditions if len(one.limit)])


def _without_reserve_rows(program: Program, rows: ConditionalRows) -> ConditionalRows:
    kept = np.flatnonzero(~_is_reserve(program, rows.matrix))
    keys = [rows.keys[row] for row in kept]
    return replace(rows, matrix=rows.matrix[kept], limit=rows.limit[kept], switches=rows.switches[kept], keys=keys)


def _is_reserve(program: Program, matrix: Matrix) -> Flags:
    """For each row of matrix · x ≤ limit, whether a store's level has a negative coefficient in it.

    Of a store's levels in several steps the latest decides, so `level <= prev(level) + 10` is a cap.
    """
    found = np.zeros(matrix.shape[0], dtype=bool)
    for store in program.stores:
        terms = matrix[:, store.level]
        terms.sort_indices()
        rows = np.flatnonzero(np.diff(terms.indptr))
        found[rows] |= terms.data[terms.indptr[rows + 1] - 1] < 0
    return found


def lifted_rules(case: Case, whole: Program, eased: Program) -> list[str]:
    """The rules on operation that `eased` lacks, for a note. `whole` is that program with its reserves."""
    found = []
    for name, rule in case.rules_in_force().items():
        before, after = _count_limits(whole, name), _count_limits(eased, name)
        if f"rules.{name}" in eased.case.drop or (before and not after):
            found += [name] if _is_on_operation(case, rule) else []
        elif after < before:
            found.append(f"{name} (where it holds a level up)")
    return found


def _count_limits(program: Program, rule: str) -> int:
    rows = program.rows_where(lambda tag: tag.rule == rule and tag.role == "user")
    sides = np.isfinite([program.lp.row_lower[rows], program.lp.row_upper[rows]])
    return int(sides.sum()) + sum(len(one.limit) for one in program.if_rules if one.tag.rule == rule)


def _is_on_operation(case: Case, rule: Rule) -> bool:
    return not _names(rule) <= {"investment", *(f"{name}.size" for name in case.parts()), *case.sized()}


def _names(rule: Rule) -> set[str]:
    return {name for text in rule.formulas for name in names_in(parse(text))}

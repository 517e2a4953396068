"""Discrete conditions written out in binaries. Every big-M is a bound of the program that is passed in."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hyhub.cases.schema import Case
from hyhub.errors import Fault, InputError
from hyhub.horizon import Flags, Floats, Indices
from hyhub.models.matrix.bounds import with_implied_bounds
from hyhub.models.matrix.linear import LinearProgram, Matrix, entries, widened
from hyhub.models.matrix.program import ConditionalRows, ExclusiveColumns, Group, Program, joined
from hyhub.models.tags import Tag
from hyhub.models.wording import listed


class NoBoundError(InputError):
    """A big-M is needed and none follows from the case."""

    def __init__(self, program: Program, owners: list[str]) -> None:
        case = program.case
        rules, costs = ({f"{key}.{name}": name for name in getattr(case, key)} for key in ("rules", "costs"))

        def fault(owner: str) -> Fault:
            if owner in costs:
                cause = "a price of its blocks falls, and no limit on its amount follows from the case"
                return case.fault(f"{cause}. Give what it names a size.max, or a min and a max.", "costs", costs[owner])
            return _no_bound_in_rule(program, rules[owner]) if owner in rules else _no_bound_fault(case, owner)

        super().__init__(*map(fault, dict.fromkeys(owners)))


def _no_bound_in_rule(program: Program, rule: str) -> Fault:
    case, unbounded = program.case, _unbounded_columns(program, rule)
    keys = []
    for tag in (group.tag for group in program.column_groups if unbounded[group.places].any()):
        if tag.part:
            names = (name for name in (tag.part.name, tag.part.component) if name in program.sizes)
            keys.append(next((f"'{name}' needs a size.max" for name in names), f"'{tag.name}' needs a limit"))
        elif tag.role == "user":
            keys.append(f"the variable '{tag.name}' needs a max")
    needed = listed(dict.fromkeys(keys)) if keys else "a size in it needs a size.max"
    cause = "this conditional or exclusive rule must be enforced, and no limit on its terms follows from the case"
    return case.fault(f"{needed}: {cause}. Give the largest value that you would consider.", "rules", rule)


def _unbounded_columns(program: Program, rule: str) -> Flags:
    """The columns with no upper bound that a rule's big-M depends on, also through its auxiliary sums."""
    bounds = with_implied_bounds(program.lp, program.exclusions)
    needed = np.zeros(bounds.width, dtype=bool)
    for rows in program.conditions:
        if rows.tag.rule == rule:
            terms = rows.matrix.tocoo()
            needed[terms.col[(terms.data > 0) | np.isinf(bounds.lower[terms.col])]] = True
    needed[joined(one.columns.ravel() for one in program.exclusions if one.tag.rule == rule)] = True
    definitions = program.lp.matrix[program.rows_where(lambda tag: tag.rule == rule and tag.role == "definition")]
    needed[definitions.indices] = True
    return np.asarray(needed & np.isinf(bounds.upper))


def _no_bound_fault(case: Case, owner: str) -> Fault:
    cause = "its on/off or exclusivity condition must be enforced, and no limit on its flows follows from the case"
    own = [name for name in case.parts() if owner in (name, case.part(name).component)]
    capacities = {f"{name}.capacity" for name in own}
    for position, name in enumerate(case.drop):
        if name in capacities:
            remedy = f"Keep '{name}' and raise the size, or limit the flows with a rule."
            return case.fault(f"no size bounds the flows of '{owner}' now: {cause}. {remedy}", "drop", position)
    remedy = "Give the largest size that you would consider."
    return case.fault(
        f"'{owner}' needs a size.max: {cause}. {remedy}", *(case.part(owner).path if own else ("components",)), "size"
    )


@dataclass(frozen=True)
class Switched:
    """A MILP, and the binaries added for its exclusions. Each is 1 where its flow may be positive."""

    lp: LinearProgram
    binaries: Indices
    flows: Indices
    unbounded: list[str]
    """The owners of the conditions that were left out because no big-M could be derived."""

    def extended(self, x: Floats) -> Floats:
        """A plan, with values for the new binaries."""
        full = np.pad(x, (0, self.lp.width - len(x)))
        full[self.binaries] = x[self.flows] > 0
        return full


def with_switches(program: Program, lp: LinearProgram, bounds: LinearProgram, steps: Sequence[Flags] = ()) -> Switched:
    """Append all conditional rows to `lp`, and each exclusion in its flagged steps, if any are given."""
    unbounded, binaries, flows = [], [], []
    for rows in program.conditions:
        lp, is_complete = _with_condition(program, lp, bounds, rows)
        unbounded += [] if is_complete else [rows.owner]
    for exclusion, flagged in zip(program.exclusions, steps, strict=bool(steps)):
        columns = _can_overlap(exclusion.columns[flagged], bounds)
        bounded = np.isfinite(bounds.upper[columns]).all(axis=1)
        if not bounded.all():
            unbounded.append(exclusion.owner)
        binaries.append(lp.width + np.arange(columns[bounded, :-1].size))
        flows.append(columns[bounded, :-1].ravel())
        lp = _with_exclusion(lp, bounds, columns[bounded])
    return Switched(lp, joined(binaries), joined(flows), unbounded)


def fully_switched(program: Program, *, strict: bool = True) -> Program:
    """The program with its discrete conditions as plain rows and binaries, which get groups of their own.

    An exclusion with no finite big-M is left out if violating it can't lower the objective. Otherwise it is an error,
    or stays in `exclusions` if `strict` is off.
    """
    bounds = with_implied_bounds(program.lp, program.exclusions)
    if (capped := with_largest_useful_sizes(program, bounds)) is not bounds:
        bounds = with_implied_bounds(capped, program.exclusions)
    lp, row_groups, column_groups = program.lp, list(program.row_groups), list(program.column_groups)
    unbounded, left = [], []

    def grow(wider: LinearProgram, tag: Tag) -> LinearProgram:
        row_groups.append(Group(tag, lp.height, list(range(wider.height - lp.height)), by_step=False))
        column_groups.append(Group(tag, lp.width, list(range(wider.width - lp.width)), by_step=False))
        return wider

    for rows in program.conditions:
        wider, is_complete = _with_condition(program, lp, bounds, rows)
        unbounded += [] if is_complete else [rows.owner]
        lp = grow(wider, rows.tag)
    for exclusion in program.exclusions:
        columns = _can_overlap(exclusion.columns, bounds)
        if np.isfinite(bounds.upper[columns]).all():
            lp = grow(_with_exclusion(_with_zero_flows(lp, bounds, exclusion), bounds, columns), exclusion.tag)
        elif not _violation_never_pays(program, exclusion):
            left.append(exclusion)
    if unbounded := unbounded + [exclusion.owner for exclusion in left if strict]:
        raise NoBoundError(program, unbounded)
    return replace(program, lp=lp, row_groups=row_groups, column_groups=column_groups, exclusions=left, conditions=[])


def _with_zero_flows(lp: LinearProgram, bounds: LinearProgram, exclusion: ExclusiveColumns) -> LinearProgram:
    """A flow whose bound is 0 gets no binary. That bound may follow from the exclusion itself, so it needs a row."""
    flows = exclusion.columns.ravel()
    zero = flows[(bounds.upper[flows] <= 0) & (lp.upper[flows] > 0)]
    return lp.with_rows(entries((len(zero), lp.width), (np.arange(len(zero)), zero, 1.0)), upper=0)


def with_largest_useful_sizes(program: Program, bounds: LinearProgram) -> LinearProgram:
    """Add an upper bound to each unbounded size whose units all have a minimum load.

    Above its largest flow / its minimum load, such a unit can never be on, so the smallest size is as good.
    That holds only if no rule involves the size and no objective rewards it.
    """
    capped = bounds
    for owner, column in program.sizes.items():
        minima = [rows for rows in program.conditions if rows.owner == owner and rows.when == 1]
        minima = [rows for rows in minima if np.all(rows.matrix[:, [column]].toarray() > 0)]
        units = {rows.tag.part for rows in program.conditions if rows.owner == owner}
        if np.isfinite(bounds.upper[column]) or not minima or len(minima) < len(units) or _size_matters(program, owner):
            continue
        others = bounds.held(np.array([column]), 0.0)
        largest = max(
            np.max((rows.limit + _max_activity(-rows.matrix, others)) / rows.matrix[:, [column]].toarray().ravel())
            for rows in minima
        )
        if np.isfinite(largest):
            largest = max(largest, bounds.lower[column] + program.module_size(owner))
            capped = capped.bounded(np.array([column]), upper=largest)
    return capped


def _size_matters(program: Program, owner: str) -> bool:
    column = program.sizes[owner]
    rewarded = any(program.measures[goal].padded(program.lp.width)[column] < 0 for goal in program.goals)
    return rewarded or not _only_in_own_rows(program, np.array([column]), owner)


def _violation_never_pays(program: Program, exclusion: ExclusiveColumns) -> bool:
    own_rows = _only_in_own_rows(program, exclusion.columns.ravel(), exclusion.owner, or_balances=True)
    return exclusion.harmless and own_rows and "objective" not in program.goals


def _only_in_own_rows(program: Program, columns: Indices, owner: str, *, or_balances: bool = False) -> bool:
    foreign = np.diff(program.lp.matrix[:, columns].indptr) > 0
    foreign[program.rows_where(lambda tag: tag.part and owner in (tag.part.name, tag.part.component))] = False
    if or_balances:
        foreign &= ~program.is_balance
    return not (foreign.any() or program.in_if_rules[columns].any()) and all(row.of_curve for row in program.nonlinear)


def _can_overlap(columns: Indices, bounds: LinearProgram) -> Indices:
    """The steps in which the bounds allow more than one of the flows to be positive."""
    return np.asarray(columns[np.count_nonzero(bounds.upper[columns] > 0, axis=1) > 1])


def _with_exclusion(lp: LinearProgram, bounds: LinearProgram, columns: Indices) -> LinearProgram:
    """Each flow but the last gets a binary that allows it. The last is allowed when all of them are 0."""
    steps, flows = columns.shape
    binaries = lp.width + np.arange(steps * (flows - 1)).reshape(steps, flows - 1)
    lp = lp.with_columns(binaries.size, upper=1, integer=True)
    row, most = np.arange(columns.size).reshape(columns.shape), bounds.upper[columns]
    big_m_rows = entries(
        (columns.size, lp.width),
        (row, columns, 1),
        (row[:, :-1], binaries, -most[:, :-1]),
        (row[:, -1:], binaries, most[:, -1:]),
    )
    lp = lp.with_rows(big_m_rows, upper=np.where(np.arange(flows) == flows - 1, most, 0).ravel())
    if flows > 2:
        lp = lp.with_rows(entries((steps, lp.width), (np.arange(steps)[:, None], binaries, 1)), upper=1)
    return lp


def _with_condition(
    program: Program, lp: LinearProgram, bounds: LinearProgram, rows: ConditionalRows
) -> tuple[LinearProgram, bool]:
    """`lp` with each of the rows that can be written, and whether that is all of them."""
    unbounded, is_fixed = ~np.isfinite(_max_activity(rows.matrix, bounds)), (lp.lower == lp.upper)[rows.switches]
    if unbounded.any():
        # A row whose switch is fixed needs no big-M: it holds outright, or not at all.
        outright, rest = np.flatnonzero(unbounded & is_fixed & rows.in_force(lp.lower)), np.flatnonzero(~unbounded)
        lp = lp.with_rows(rows.matrix[outright], upper=rows.limit[outright])
        rows = replace(rows, matrix=rows.matrix[rest], limit=rows.limit[rest], switches=rows.switches[rest])
    lp = _with_big_m(lp, bounds, rows)
    sizes = program.size_columns[bounds.lower[program.size_columns] < bounds.upper[program.size_columns]]
    is_size = np.isin(np.arange(rows.matrix.shape[1]), sizes)
    of_sizes = rows.matrix.multiply(is_size).tocsr()
    least_of_sizes = -_max_activity(-of_sizes, bounds)
    if least_of_sizes.any() and np.isfinite(least_of_sizes).all():
        # The same row at the smallest size has a far smaller big-M, which tightens the relaxation.
        lp = _with_big_m(lp, bounds, replace(rows, matrix=rows.matrix - of_sizes, limit=rows.limit - least_of_sizes))
    return lp, not np.any(unbounded & ~is_fixed)


def _with_big_m(lp: LinearProgram, bounds: LinearProgram, rows: ConditionalRows) -> LinearProgram:
    big_m = _max_activity(rows.matrix, bounds) - rows.limit
    needed = np.flatnonzero(big_m > 0)
    big_m = big_m[needed]
    switch_term = (np.arange(len(needed)), rows.switches[needed], big_m if rows.when else -big_m)
    big_m_matrix = widened(rows.matrix[needed], lp.width) + entries((len(needed), lp.width), switch_term)
    return lp.with_rows(big_m_matrix, upper=rows.limit[needed] + rows.when * big_m)


def _max_activity(matrix: Matrix, bounds: LinearProgram) -> Floats:
    """The largest value of each row within the bounds."""
    terms = matrix.tocoo()
    extreme = np.where(terms.data > 0, bounds.upper[terms.col], bounds.lower[terms.col])
    return np.bincount(terms.row, terms.data * np.where(terms.data == 0, 0, extreme), matrix.shape[0]).astype(float)

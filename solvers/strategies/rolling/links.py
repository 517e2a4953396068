"""What ties a window to the steps before and after it, read off the matrix."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from hyhub.cases.schema import Part
from hyhub.horizon import NO_STEP, Floats
from hyhub.models.matrix.design import design_columns
from hyhub.models.matrix.linear import entries, widened
from hyhub.models.matrix.program import Group, Program, joined
from hyhub.models.matrix.windows import StepIndex, Window
from hyhub.models.tags import part_tag


def in_operation(program: Program, plan: Floats) -> Program:
    """With the plan's design, and with each cyclic store starting from the plan's last level."""
    lp, design = program.lp, np.array(list(design_columns(program).values()), dtype=np.intp)
    counts = np.array([count for size, count, _ in program.modular_sizes if size in design], dtype=np.intp)
    lp = lp.held(np.append(design, counts), plan[np.append(design, counts)])
    terms = lp.matrix.tocoo()
    steps = program.row_steps[terms.row]
    wraps = (steps != NO_STEP) & (program.column_steps[terms.col] > steps)
    wrapped = entries(lp.matrix.shape, (terms.row[wraps], terms.col[wraps], terms.data[wraps]))
    shift = wrapped @ plan
    lp = replace(lp, matrix=lp.matrix - wrapped, row_lower=lp.row_lower - shift, row_upper=lp.row_upper - shift)
    groups = list(program.row_groups)
    for group in program.column_groups:
        for column in np.intersect1d(terms.col[wraps], group.places).tolist():
            groups.append(
                Group(part_tag(group.tag.part or Part(group.name), "cyclic", "limit"), lp.height, [None], False)
            )
            lp = lp.with_rows(entries((1, lp.width), (np.zeros(1, np.intp), column, 1.0)), plan[column], plan[column])
    curves = [unit for unit in program.curves if lp.upper[unit.sizes].any() or lp.upper[unit.load].any()]
    return replace(program, lp=lp, row_groups=groups, curves=curves)


class Links:
    """Rows and columns without a step, such as a month's budget or its peak, fall into clusters that go together."""

    def __init__(self, program: Program) -> None:
        self.program, lp = program, program.lp
        self._rows, self._columns = StepIndex(program.row_steps), StepIndex(program.column_steps)
        self.stepless_rows = self._rows.between(NO_STEP, 0)
        self.stepless_columns = self._columns.between(NO_STEP, 0)
        self._free = free = self.stepless_columns[(lp.lower < lp.upper)[self.stepless_columns]]
        # A row for each tie: the LP's, then each condition's with its switch.
        ties, steps = [abs(lp.matrix)], [program.row_steps]
        for rows in program.conditions:
            switches = entries((len(rows.limit), lp.width), (np.arange(len(rows.limit)), rows.switches, 1.0))
            ties.append(abs(widened(rows.matrix, lp.width)) + switches)
            steps.append(program.steps_of_condition(rows))
        tied, tie_steps = sparse.vstack(ties, format="csr"), np.concatenate(steps)
        stepless = tied[np.flatnonzero(tie_steps == NO_STEP)]
        held = stepless[:, free].tocoo()
        nodes = stepless.shape[0] + len(free)
        graph = entries((nodes, nodes), (held.row.astype(np.intp), stepless.shape[0] + held.col.astype(np.intp), 1.0))
        count, labels = connected_components(graph, directed=False)
        self._row_cluster, self._column_cluster = labels[: len(self.stepless_rows)], labels[stepless.shape[0] :]
        budgets, limits = stepless.tocoo(), tied[:, free].tocoo()
        met = np.concatenate([program.column_steps[budgets.col], tie_steps[limits.row]])
        clusters = np.concatenate([labels[budgets.row], self._column_cluster[limits.col]]).astype(np.intp)
        self._clusters = entries((program.snapshots.count, count), (met[met >= 0], clusters[met >= 0], 1.0))

    def window(self, steps: slice) -> Window:
        """The steps' own rows and columns, the clusters that they meet, and what is fixed."""
        clusters = self._clusters[steps].indices
        rows = [self._rows.between(steps.start, steps.stop), self.stepless_rows[np.isin(self._row_cluster, clusters)]]
        idle = self._free[~np.isin(self._column_cluster, clusters)]
        stepless = np.union1d(np.setdiff1d(self.stepless_columns, idle), self.program.size_columns)
        return Window(
            np.sort(joined([self._columns.between(steps.start, steps.stop), stepless])), np.sort(joined(rows))
        )

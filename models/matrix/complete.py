"""Write a model's discrete conditions out as Pyomo binaries and constraints, so that any solver can take it."""

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from hyhub.models.garbage_collection import without_garbage_collection
from hyhub.models.ledger import Block, Variable
from hyhub.models.matrix.big_m import fully_switched
from hyhub.models.matrix.compile import WRITTEN_OUT, compile_model
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.program import Group
from hyhub.models.site import SiteModel
from hyhub.models.tags import tag_of


@without_garbage_collection()
def write_out_discrete(model: SiteModel) -> None:
    """Each condition gains a block `written_out`. An exclusion with no finite big-M becomes SOS1 sets."""
    program = compile_model(model)
    switched = fully_switched(program, strict=False)
    declared = [one.block for one in model.ledger.exclusions] + [one.block for one in model.ledger.conditions]
    blocks = {tag_of(block).name: block for block in declared}
    for block in blocks.values():
        block.add_component(WRITTEN_OUT, pyo.Block())
        block.written_out.rows = pyo.ConstraintList()

    variables = list(program.variables)
    for group in switched.column_groups[len(program.column_groups) :]:
        if group.keys:
            blocks[group.name].written_out.choice = choice = pyo.Var(group.keys, within=pyo.Binary)
            variables += choice.values()
    for group in switched.row_groups[len(program.row_groups) :]:
        _add_rows(blocks[group.name].written_out, switched.lp, group, variables)
    for exclusion in switched.exclusions:
        members = [[variables[column] for column in step] for step in exclusion.columns.tolist()]
        _add_ordered_sets(model, blocks[exclusion.name].written_out, members)


def _add_rows(block: Block, lp: LinearProgram, group: Group, variables: list[Variable]) -> None:
    rows = lp.matrix[group.places]
    values, columns, ends = rows.data.tolist(), rows.indices.tolist(), rows.indptr.tolist()
    for row, limit in enumerate(np.asarray(lp.row_upper[group.places]).tolist()):
        terms = [MonomialTermExpression((values[k], variables[columns[k]])) for k in range(ends[row], ends[row + 1])]
        block.rows.add(LinearExpression(terms) <= limit)


def _add_ordered_sets(model: SiteModel, block: Block, members: list[list[Variable]]) -> None:
    block.one_of = pyo.SOSConstraint(model.steps, rule=lambda _, t: members[t], sos=1)

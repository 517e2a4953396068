"""Piecewise linear costs: an amount split into blocks that fill in order, each at a price of its own."""

import math
from itertools import pairwise

import numpy as np
import pyomo.core as pyo
from pyomo.repn import generate_standard_repn

from hyhub.horizon import Floats
from hyhub.models.ledger import Block, Condition, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe, describe_account


def add_segments(
    model: SiteModel, name: str, word: str, amounts: list[Expression], edges: Floats, prices: Floats
) -> list[list[Variable]]:
    """The part of each amount that lies in each block, counted from 0, under the constraint `NAME.WORD`.

    `edges` has a row for each amount, whose ends may be infinite. Rising prices fill the blocks in order by
    themselves. Where a price falls, a binary says whether the amount has passed that edge.
    """
    owner, block = model.block(name), pyo.Block()
    owner.add_component(word, block)
    describe(block, "definition")
    model.ledger.undroppable[f"{name}.{word}"] = ": it defines a cost"
    each, count = range(len(amounts)), prices.shape[-1]
    empty, full = (-np.diff(np.minimum(edges, 0))).tolist(), np.diff(np.maximum(edges, 0)).tolist()
    block.filled = pyo.Var(each, range(count), bounds=lambda _, n, k: (empty[n][k], full[n][k]))
    describe_account(block.filled, owner.hyhub_part, f"{word}_filled")
    block.whole = pyo.Constraint(each, rule=lambda b, n: sum(b.filled[n, k] for k in range(count)) == amounts[n])
    falls = (1 + np.flatnonzero(np.any(np.diff(np.atleast_2d(prices)) < 0, axis=0))).tolist()
    for before, after in pairwise(range(*ends) for ends in pairwise([0, *falls, count])):
        passed = pyo.Var(each, within=pyo.Binary)
        block.add_component(f"full_{after[0]}", passed)
        describe_account(passed, owner.hyhub_part, f"{word}_{passed.local_name}")
        for k in before:
            _require(model, name, block, f"fills_{k + 1}", passed, 1, k)
        for k in after:
            _require(model, name, block, f"opens_{k + 1}", passed, 0, k)
    if falls and math.isinf(empty[0][0]):
        floors = {n: _floor(amounts[n] - sum(empty[n][1:]), full[n][0]) for n in each}
        rows = {n: block.filled[n, 0] >= floor for n, floor in floors.items() if floor is not None}
        block.floor = pyo.Constraint(list(rows), rule=rows)
    return [[block.filled[n, k] for k in range(count)] for n in each]


def _require(model: SiteModel, name: str, block: Block, word: str, passed: Variable, when: int, k: int) -> None:
    """Block k is full if `passed` is 1, or empty if it is 0. An endless one needs a big-M for that."""
    filled = [block.filled[n, k] for n in passed]
    distances = [one.ub - one if when else one - one.lb for one in filled]
    if None in filled[0].bounds:
        model.ledger.conditions.append(Condition(block, name, passed, when, distances))
        return
    rows = {
        n: distances[n] <= (one.ub - one.lb) * (1 - passed[n] if when else passed[n]) for n, one in enumerate(filled)
    }
    block.add_component(word, pyo.Constraint(list(rows), rule=rows))


def _floor(amount: Expression, most: float) -> Expression | None:
    """A linear expression that is at most min(amount, most). It keeps the relaxation from sinking without end."""
    terms = generate_standard_repn(amount, quadratic=False)
    pairs = list(zip(terms.linear_coefs, terms.linear_vars, strict=True))
    if any(variable.lb is None for _, variable in pairs):
        return None
    # A lower bound above 0 can't be relied on: business as usual lifts a size.min.
    at_least_values = terms.constant + sum(factor * min(variable.lb, 0) for factor, variable in pairs)
    falling = pyo.quicksum(factor * (variable - min(variable.lb, 0)) for factor, variable in pairs if factor < 0)
    return min(at_least_values, most) + falling

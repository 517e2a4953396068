"""Piecewise linear costs: an amount split into segments that fill in order, each at a price of its own."""

import math

import numpy as np
import pyomo.core as pyo

from hyhub.horizon import Floats
from hyhub.models.ledger import Block, Condition, Expression, Variable
from hyhub.models.site import SiteModel
from hyhub.models.tags import describe, describe_account


def add_segments(
    model: SiteModel, name: str, word: str, amounts: list[Expression], widths: list[list[float]], prices: Floats
) -> list[list[Variable]]:
    """The segments of each amount, under the constraint `NAME.WORD`. Only the last may be endless.

    Rising prices fill them in order by themselves. Otherwise a binary marks each that is full.
    """
    owner, block = model.block(name), pyo.Block()
    owner.add_component(word, block)
    describe(block, "definition")
    model.ledger.undroppable[f"{name}.{word}"] = ": it defines a cost"
    each, segments = range(len(amounts)), range(prices.shape[-1])
    block.filled = pyo.Var(each, segments, bounds=lambda _, n, k: (0, widths[n][k]))
    describe_account(block.filled, owner.hyhub_part, f"{word}_filled")
    block.whole = pyo.Constraint(each, rule=lambda b, n: sum(b.filled[n, k] for k in segments) == amounts[n])
    if np.any(np.diff(prices) < 0):
        for k in segments[:-1]:
            _fill_before_next(model, name, block, k, widths)
    return [[block.filled[n, k] for k in segments] for n in each]


def _fill_before_next(model: SiteModel, name: str, block: Block, k: int, widths: list[list[float]]) -> None:
    each, filled = range(len(widths)), block.filled
    full = pyo.Var(each, within=pyo.Binary)
    block.add_component(f"full_{k + 1}", full)
    describe_account(full, model.block(name).hyhub_part, f"{block.local_name}_{full.local_name}")
    block.add_component(
        f"fills_{k + 1}", pyo.Constraint(each, rule=lambda _, n: filled[n, k] >= widths[n][k] * full[n])
    )
    if math.isinf(widths[0][k + 1]):
        model.ledger.conditions.append(Condition(block, name, full, 0, [filled[n, k + 1] for n in each]))
    else:
        opens = pyo.Constraint(each, rule=lambda _, n: filled[n, k + 1] <= widths[n][k + 1] * full[n])
        block.add_component(f"opens_{k + 2}", opens)

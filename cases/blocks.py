"""What the blocks of a tariff's tiers and of a cost have in common."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from hyhub.cases.loading.resolve import Problem
from hyhub.horizon import Floats

MAX_BLOCKS = 24


def edges_of(blocks: Sequence[Any], start: float) -> Floats:
    return np.array([start, *(block.up_to for block in blocks[:-1]), math.inf])


def block_problems(blocks: Sequence[Any]) -> Iterator[Problem]:
    """Of the key `blocks`, whose entries have an `up_to`."""
    if not 1 <= len(blocks) <= MAX_BLOCKS:
        yield ("blocks",), f"takes 1 to {MAX_BLOCKS} blocks, not {len(blocks)}."
        return
    *closed, last = blocks
    if last.states("up_to"):
        yield ("blocks", str(len(closed))), "the last block takes no 'up_to'. Add one that prices all the rest."
    for number, block in enumerate(closed):
        if not block.states("up_to"):
            yield ("blocks", str(number)), "needs an 'up_to', since another block follows."
    for number, (before, block) in enumerate(pairwise(closed), 1):
        if None not in (before.up_to, block.up_to) and block.up_to <= before.up_to:
            yield ("blocks", str(number), "up_to"), f"must be above {before.up_to:g}, where the block before ends."

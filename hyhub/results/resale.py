"""Remark on a plan that buys from one market only to sell to another."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np
import pandas as pd

from hyhub.cases.notes import Note, warning
from hyhub.cases.schema import Case
from hyhub.index.flows import NO_POWER
from hyhub.results.display import number


def resales(case: Case, dispatch: pd.DataFrame) -> Iterator[Note]:
    for (seller, source), (buyer, outlet) in permutations(case.markets().items(), 2):
        if source.carrier != outlet.carrier or source.buy_price is None or outlet.sell_price is None:
            continue
        resold = np.minimum(dispatch[f"{seller}.buy"].to_numpy(), dispatch[f"{buyer}.sell"].to_numpy())
        if steps := np.count_nonzero(resold > NO_POWER):
            amount = f"{number(case.time.energy(resold))} {case.bare_unit('kWh', source.carrier)}"
            yield warning(
                "resale",
                f"{amount} of {source.carrier} are bought from {seller} and "
                f"sold to {buyer} at the same time, in {steps:,} of {len(resold):,} steps. If both are behind one "
                f"meter, make them one market, or add the rule {{exclusive: [{seller}.buy, {buyer}.sell]}}.",
            )

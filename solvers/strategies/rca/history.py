"""The search, sample by sample, as a table."""

import math
from typing import TYPE_CHECKING, Any

from hyhub.solvers.strategies.rca.contraction import Contraction

if TYPE_CHECKING:
    import pandas as pd


def history_table(searches: list[Contraction]) -> "pd.DataFrame":
    """A size that a level doesn't search has no box there. `best` is empty until a sample is feasible."""
    import pandas as pd

    rows: list[dict[str, Any]] = []
    for search in searches:
        best = math.inf
        for sample in search.samples:
            point = sample.found.point
            best = min(best, point.value) if point and sample.is_feasible else best
            row = {
                "sample": len(rows) + 1,
                "goal": search.problem.goal,
                "round": sample.round,
                "value": point.value if point else math.nan,
                "shortfall": point.shortfall if point else math.nan,
                "best": best if math.isfinite(best) else math.nan,
            }
            if point:
                row |= {f"{name}.size": point.x[column] for name, column in search.problem.program.sizes.items()}
            for name, size, low, high in zip(search.names, sample.sizes, sample.box.low, sample.box.high, strict=True):
                row |= {f"{name}.size": size, f"{name}.low": low, f"{name}.high": high}
            rows.append(row)
    sizes = [f"{name}.{word}" for name in searches[0].problem.program.sizes for word in ("size", "low", "high")]
    return pd.DataFrame(rows, columns=["sample", "goal", "round", "value", "shortfall", "best", *sizes])

"""Y, the time that PIQP alone takes for a plain year's LP to a gap of 1e-6: python benchmarks/yardstick.py [CASE]

Other times are stated as multiples of it, so that they compare between machines. Needs the `benchmark` extra.
"""

import sys
import time
from collections.abc import Callable

import numpy as np
import piqp
from scipy import sparse

import hyhub
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model


def yardstick(case: str = "year", *, clock: Callable[[], float] = time.perf_counter) -> float:
    """In seconds. Bounds are divided by a typical load and costs by their median, without which PIQP can fail."""
    program = compile_model(build_model(hyhub.load(case)))
    lp, costs = program.lp, program.measures["total_cost"].padded(program.lp.width)
    demands = lp.row_upper[program.is_balance]
    load, price = demands[demands > 0].mean(), np.median(abs(costs[costs != 0]))
    equal = lp.row_lower == lp.row_upper
    solver = piqp.SparseSolver()
    solver.settings.eps_duality_gap_rel, solver.settings.eps_abs, solver.settings.eps_rel = 1e-6, 1e-6, 1e-7
    solver.settings.infeasibility_threshold = 1e9
    began = clock()
    solver.setup(
        sparse.csc_matrix((lp.width, lp.width)),
        costs / price,
        *(sparse.csc_matrix(lp.matrix[equal]), lp.row_upper[equal] / load),
        *(sparse.csc_matrix(lp.matrix[~equal]), lp.row_lower[~equal] / load, lp.row_upper[~equal] / load),
        *(lp.lower / load, lp.upper / load),
    )
    if (status := solver.solve()) != piqp.PIQP_SOLVED:
        sys.exit(f"PIQP ended as {status}.")
    return clock() - began


if __name__ == "__main__":
    print(f"Y = {yardstick(*sys.argv[1:]):.1f} s")

"""`hyhub.alternatives`: each size's range among the plans near the optimum."""

import re
from dataclasses import replace
from functools import partial
from typing import Unpack

import numpy as np
import pandas as pd

from hyhub.baseline import business_as_usual
from hyhub.cases.notes import Note, warning
from hyhub.errors import InputError
from hyhub.folders.replacing import check_target, save_finished
from hyhub.models.site import SiteModel
from hyhub.options import MilpOptions, documented, own_options, solver_settings
from hyhub.planning.appraisal import result_of
from hyhub.planning.building import CaseSource, chosen, explaining, prepared
from hyhub.planning.result import Result
from hyhub.planning.solving import baseline_options
from hyhub.results.readout import Readout
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies import strategy_options
from hyhub.solvers.watch import Watch
from hyhub.studies.alternatives.folder import KIND, Alternatives
from hyhub.studies.alternatives.ranges import BEST
from hyhub.studies.alternatives.search import SIGNS, RangeSearch

_MOST_WITHIN = 10.0


@documented(MilpOptions, open_ended=False)
def alternatives(
    case: CaseSource | SiteModel, within: float | str = "5 %", **keywords: Unpack[MilpOptions]
) -> Alternatives:
    """The least and the most of each size among the plans whose objective is `within` that share of the optimum.

    With levels, each level keeps within that share of its own optimum. The time limit is for the whole study.
    """
    if unknown := [name for name in keywords if name not in MilpOptions.__annotations__]:
        raise TypeError(f"alternatives() got an unexpected keyword argument {unknown[0]!r}")
    share, options, out = _share(within), solver_settings(keywords), keywords.get("out")
    settings = strategy_options("milp", own_options(keywords), keywords.get("options"))
    if keywords.get("sizes_from") is not None:
        raise InputError("--sizes-from would leave no size to vary.")
    if out is not None:
        check_target(out, KIND)
    watch = Watch(options.time_limit, keywords.get("progress"))
    watch.report("building the model")
    model, program = prepared(*chosen(case, keywords))
    if not program.sizes:
        raise InputError("This case has no sizes, so it has no alternatives.")
    search, readout = RangeSearch(program, share, options, watch, settings), Readout(model, program)
    # A business case is made on first use, from the case. A model may differ from that: make it now.
    usual = partial(business_as_usual, readout=readout, options=baseline_options("milp", options), watch=watch)
    baseline = usual if isinstance(case, SiteModel) else None
    with watch.catching_ctrl_c():
        with explaining(program, options, watch):
            best = search.optimum()
        ends = search.ranges(best)
        watch.report("auditing")
        results = {BEST: result_of(readout, program, best, "milp", watch, options.wanted_gap, baseline=baseline)}
        rows = {name: {"name": name, BEST: float(best.x[column])} for name, column in program.sizes.items()}
        for (name, end), found in ends.items():
            label = BEST if found.x is best.x else None
            if found.x is not None and label is None:
                label = f"{end} {name}"
                # Held, since a size that costs nothing is otherwise reported at the least that the schedule needs.
                held = replace(program, lp=program.lp.held(np.array([program.sizes[name]]), found.value))
                note = Note("alternative", f"Of the plans near the optimum, this is one with the {end} {name}.")
                solution = Solution(found.x, "feasible", best.solver, notes=[note])
                results[label] = result_of(readout, held, solution, "milp", watch, baseline=baseline)
            rows[name] |= {end: found.value, f"{end}_bound": found.bound, f"{end}_plan": label}
    columns = ["name", "least", BEST, "most", *(f"{end}_{word}" for word in ("bound", "plan") for end in SIGNS)]
    notes = [*search.notes, *_over_the_cap(results, search.caps, share)]
    study = Alternatives(pd.DataFrame(rows.values(), columns=columns), results, share, search.caps, notes)
    if out is not None:
        watch.report("writing")
        save_finished(study, out, study.save)
    return study


def _share(within: float | str) -> float:
    """A bare number from 1 on is refused, since 5 may be meant as 5 %."""
    written = re.fullmatch(r"\s*(\d+\.?\d*(?:e-?\d+)?|\.\d+)\s*(%?)\s*", str(within))
    share = float(written[1]) / (100 if written[2] else 1) if written else -1.0
    if not (written and (share < 1 or (written[2] and share <= _MOST_WITHIN))):
        raise InputError(
            f'--within is a share below 1 or a percentage up to 1000 %, such as 0.05 or "5 %"; got {within!r}.'
        )
    return share


def _over_the_cap(results: dict[str, Result], caps: dict[str, float], share: float) -> list[Note]:
    """The cap is on the model's cost, in which wear over a unit's life is linearised."""
    if "total_cost" not in caps:
        return []
    cap = results[BEST].total_cost + share * abs(results[BEST].total_cost)
    over = [label for label, result in results.items() if result.total_cost > cap + 1e-5 * (1 + abs(cap))]
    text = f"With wear costed exactly, these plans lie above the cap: {', '.join(over)}."
    return [warning("over_the_cap", text)] if over else []

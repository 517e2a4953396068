"""`hyhub.pareto`: what one objective costs in another."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Unpack

import pandas as pd

from hyhub.baseline import business_as_usual
from hyhub.cases.notes import Note, warning
from hyhub.errors import InputError, did_you_mean
from hyhub.folders.replacing import check_target, replacing, save_finished
from hyhub.folders.tables import write_table
from hyhub.folders.writing import write_files
from hyhub.models.matrix.program import Program
from hyhub.models.site import SiteModel
from hyhub.options import FrontOptions, documented, own_options, solver_settings
from hyhub.planning.appraisal import result_of
from hyhub.planning.building import CaseSource, explaining, prepared
from hyhub.planning.held_sizes import with_sizes_from
from hyhub.planning.result import Result
from hyhub.planning.solving import baseline_options
from hyhub.results.readout import Readout
from hyhub.solvers.strategies.moo.front import find_front
from hyhub.solvers.watch import Watch


@dataclass(frozen=True, repr=False, eq=False)
class ParetoFront:
    """The audited plans in which no objective can fall unless another rises."""

    table: pd.DataFrame
    """A row for each plan: the objectives, the totals, the gap, whether it is the compromise, and the sizes."""
    payoff: pd.DataFrame
    """A row for each objective: the plan that puts it first."""
    results: list[Result]
    """The plan of each row of `table`."""
    compromise: Result

    def save(self, folder: str | Path) -> Path:
        """Write the front's folder, whole or not at all."""
        from hyhub.studies.pareto.report import COMPROMISE_FOLDER, write_front_page

        compromise = self.compromise.appraised
        with replacing(folder, "front") as draft:
            write_table(self.table, draft / "front.csv")
            write_table(self.payoff, draft / "payoff.csv")
            write_files(compromise, draft / COMPROMISE_FOLDER)
            write_front_page(self.compromise, draft)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<ParetoFront of {self.compromise.case.name!r}: {len(self.table)} plans>"


@documented(FrontOptions, open_ended=False)
def pareto(
    case: CaseSource | SiteModel,
    objectives: Sequence[str] = ("total_cost", "emissions"),
    **keywords: Unpack[FrontOptions],
) -> ParetoFront:
    """The front over two or three of `total_cost`, `investment`, `emissions` and the subsystems' costs.

    The first objective is minimised under `points` caps on each of the others. The time limit is for the whole front.
    """
    if unknown := [name for name in keywords if name not in FrontOptions.__annotations__]:
        raise TypeError(f"pareto() got an unexpected keyword argument {unknown[0]!r}")
    options, out, sizes_from = solver_settings(keywords), keywords.get("out"), keywords.get("sizes_from")
    if out is not None:
        check_target(out, "front")
    watch = Watch(options.time_limit, keywords.get("progress"))
    watch.report("building the model")
    model, as_stated = prepared(case, keywords.get("overrides", ()))
    with watch.catching_ctrl_c():
        program, names, notes = as_stated, _checked_objectives(objectives, as_stated), list[Note]()
        if sizes_from is not None:
            program, notes = with_sizes_from(program, sizes_from)
        if program.goals != ["total_cost"] and not set(program.goals) <= set(names):
            notes.append(Note("objective_replaced", "The objectives of the front take the place of the case's own."))
        if "emissions" in names:
            notes += _missing_emissions_warnings(program)
        with explaining(program, options, watch):
            front = find_front(program, names, options, watch, **own_options(keywords))
        front.notes[:0] = notes
        watch.report("auditing")
        readout = Readout(model, as_stated)
        usual = partial(business_as_usual, readout=readout, options=baseline_options("moo", options), watch=watch)
        results = []
        for n in range(len(front.points)):
            # A business case is made on first use, from the case. A model may differ from that: make it now.
            is_needed_now = isinstance(case, SiteModel) or (out is not None and n == front.compromise)
            baseline = usual if is_needed_now else None
            results.append(result_of(readout, program, front.solution(n), "moo", watch, baseline=baseline))
    chosen = results[front.compromise]
    found = ParetoFront(chosen.tables["front"], chosen.tables["payoff"], results, chosen)
    if out is not None:
        watch.report("writing")
        save_finished(found, out, found.save)
    return found


def _missing_emissions_warnings(program: Program) -> list[Note]:
    markets = program.case.markets().items()
    unstated = [name for name, spec in markets if spec.buy_price is not None and not spec.states("emissions")]
    text = (
        "states no emissions, so the front counts what is bought there as free of CO2. Write 'emissions: 0' if it is."
    )
    return [warning("counted_as_clean", f"{name} {text}") for name in unstated]


def _checked_objectives(objectives: Sequence[str], program: Program) -> list[str]:
    names = [str(name).strip() for name in (objectives.split(",") if isinstance(objectives, str) else objectives)]
    offer = f" Choose from {', '.join(program.measures)}."
    if not 2 <= len(names) <= 3:
        raise InputError(f"--objectives takes two or three names, not {len(names)}.{offer}")
    faults = [
        f"--objectives: this case has no objective {name!r}.{did_you_mean(name, program.measures) or offer}"
        for name in dict.fromkeys(names)
        if name not in program.measures
    ]
    faults += [f"--objectives names {name!r} twice." for name in dict.fromkeys(names) if names.count(name) > 1]
    if faults:
        raise InputError(*faults)
    return names

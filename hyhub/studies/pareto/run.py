"""`hyhub.pareto`: what one objective costs in another."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from hyhub.baseline import business_as_usual
from hyhub.cases.notes import Note, warning
from hyhub.economics.accounts import Baseline
from hyhub.folders.replacing import check_target, replacing, save_finished
from hyhub.folders.tables import write_table
from hyhub.folders.writing import write_files
from hyhub.horizon import Floats
from hyhub.models.matrix.program import Program
from hyhub.models.site import SiteModel
from hyhub.options import FrontOptions, documented, own_options, solver_settings
from hyhub.planning.appraisal import result_of
from hyhub.planning.building import CaseSource, chosen, explaining
from hyhub.planning.held_sizes import with_sizes_from
from hyhub.planning.result import Result
from hyhub.planning.solving import baseline_options
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.solvers.solution import Solution
from hyhub.solvers.strategies.moo.front import find_front
from hyhub.solvers.watch import Watch
from hyhub.studies.environment import environment, made_with
from hyhub.studies.pareto.objectives import read_objectives
from hyhub.studies.pareto.searches import run_searches, search_specs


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
    search_front: pd.DataFrame | None = None
    """With `strategy`: a row for each plan of each run's front, and of the exact one that it is measured against."""
    hypervolume: pd.DataFrame | None = None
    """With `strategy`: a row for the exact front, its upper bound, and each run."""

    def save(self, folder: str | Path) -> Path:
        """Write the front's folder, whole or not at all."""
        from hyhub.reporting.page import Table
        from hyhub.studies.pareto.report import COMPROMISE_FOLDER, write_front_page
        from hyhub.studies.pareto.searches_report import search_tables
        from hyhub.studies.pareto.text import front_cells
        from hyhub.studies.publication import save_tables

        compromise = self.compromise.appraised
        files = {
            "front": self.table,
            "payoff": self.payoff,
            "search_front": self.search_front,
            "hypervolume": self.hypervolume,
        }
        tables = {"front": Table(*front_cells(self.compromise), "The Pareto front")}
        versions = environment([compromise]) | ({} if self.hypervolume is None else {"pymoo": version("pymoo")})
        with replacing(folder, "front") as draft:
            for name, table in files.items():
                if table is not None:
                    write_table(table, draft / f"{name}.csv")
            save_tables(tables | search_tables(self.compromise), draft / "tables", made_with(versions))
            write_files(compromise, draft / COMPROMISE_FOLDER)
            write_front_page(self.compromise, draft)
        return Path(folder)

    def __repr__(self) -> str:
        return f"<ParetoFront of {self.compromise.case.name!r}: {len(self.table)} plans>"


@documented(FrontOptions, open_ended=False)
def pareto(
    case: CaseSource | SiteModel,
    objectives: str | Sequence[Any] = ("total_cost", "emissions"),
    *,
    strategy: str | Sequence[str] | None = None,
    seeds: str | Iterable[int] | None = None,
    evaluations: int | None = None,
    **keywords: Unpack[FrontOptions],
) -> ParetoFront:
    """The front over two or three of `total_cost`, `investment`, `emissions`, subsystems' costs and linear expressions.

    The first objective is minimised under `points` caps on each of the others. The time limit is for the whole front.
    `strategy` names searches, such as `nsga2`, whose fronts are set beside it, for each of the `seeds`.
    """
    if unknown := [name for name in keywords if name not in FrontOptions.__annotations__]:
        raise TypeError(f"pareto() got an unexpected keyword argument {unknown[0]!r}")
    options, out, sizes_from = solver_settings(keywords), keywords.get("out"), keywords.get("sizes_from")
    searches = search_specs(strategy, seeds, evaluations, options, keywords.get("options"))
    if out is not None:
        check_target(out, "front")
    watch = Watch(options.time_limit, keywords.get("progress"))
    watch.report("building the model")
    asked = read_objectives(*chosen(case, keywords), objectives)
    model, as_stated = asked.model, asked.program
    with watch.catching_ctrl_c():
        program, names, notes = as_stated, asked.names, list[Note]()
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

        def audited(solution: Solution, by: str, baseline: Callable[[Record], Baseline] | None = None) -> Result:
            own = _holding_sizes(program, asked.expressions, solution.x)
            return result_of(readout, own, solution, by, watch, baseline=baseline)

        method, segments = keywords.get("method", "auto"), keywords.get("segments")
        tables = run_searches(searches, front, options, watch, audited, method, segments) if searches else {}
        results = []
        for n in range(len(front.points)):
            # A business case is made on first use, from the case. A model may differ from that: make it now.
            is_needed_now = isinstance(case, SiteModel) or (out is not None and n == front.compromise)
            solution = front.solution(n)
            solution.details["front"]["expressions"] = asked.expressions
            solution.tables.update(tables if n == front.compromise else {})
            results.append(audited(solution, "moo", usual if is_needed_now else None))
    picked = results[front.compromise]
    found = ParetoFront(picked.tables["front"], picked.tables["payoff"], results, picked, **tables)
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


def _holding_sizes(program: Program, expressions: list[str], x: Floats) -> Program:
    """Keep the sizes that an expression names. One that costs nothing would be lowered to what the schedule needs."""
    columns = program.size_columns
    named = np.any([program.measures[name].weights[columns] != 0 for name in expressions] or [columns < 0], axis=0)
    held = columns[named & (program.measures["total_cost"].padded(program.lp.width)[columns] == 0)]
    return replace(program, lp=program.lp.held(held, x[held])) if len(held) else program

"""From a solution to its result, which is built once: plan, baseline, cash flows, audit."""

from collections.abc import Callable, Mapping
from dataclasses import asdict
from typing import Any, cast

from hyhub.auditing import audit_schedule
from hyhub.auditing.business_case import audit_business_case
from hyhub.economics.accounts import Baseline
from hyhub.economics.business_case import business_case
from hyhub.models.matrix.program import Program
from hyhub.planning.result import Result, withhold_if
from hyhub.results.assemble import assemble, broken_python_rows
from hyhub.results.paper import add_paper_columns
from hyhub.results.readout import Readout
from hyhub.results.record import Record
from hyhub.results.summary import Summary
from hyhub.solvers.options import DEFAULT_GAP
from hyhub.solvers.solution import Solution
from hyhub.solvers.watch import Watch


def result_of(
    readout: Readout,
    program: Program,
    solution: Solution,
    strategy: str,
    watch: Watch,
    gap: float = DEFAULT_GAP,
    *,
    baseline: Callable[[Record], Baseline] | None = None,
    more: Mapping[str, Callable[[Record], Any]] | None = None,
) -> Result:
    """One that fails the audit is an error. Without `baseline`, its business case is left to its first use.

    `more` works out further keys of the summary from the audited plan.
    """
    plan = assemble(readout, program, solution, strategy, gap)
    books, summary = audit_schedule(plan), plan.summary.copy()
    failures = books.verdict().failures or broken_python_rows(program, solution)
    withhold_if(failures, f"The plan that {strategy} found with {solution.solver}")
    if solution.front:
        plans = (assemble(readout, program, Solution(x, "feasible", solution.solver), strategy) for x in solution.front)
        add_paper_columns(plan.case, plan.tables["front"], plans)
    if baseline:
        summary["business_case"] = business_case(plan, baseline(plan))
        audit_business_case(books, summary["business_case"])
    withhold_if((audit := books.verdict()).failures, "The business case")
    summary.update(cast(Summary, {key: figures(plan) for key, figures in (more or {}).items()}))
    summary["audit"], summary["seconds"] = asdict(audit), watch.seconds
    return Result(
        plan.case, summary, plan.dispatch, plan.costs, plan.marginal_prices, audit, plan.tables, plan.dated_costs
    )

"""The result that programs get."""

from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from hyhub.auditing import audit_plan
from hyhub.baseline import business_as_usual
from hyhub.economics.business_case import business_case
from hyhub.errors import HyhubError
from hyhub.folders.reading import read_record
from hyhub.folders.replacing import replacing
from hyhub.folders.writing import write_files
from hyhub.models.build import build_model
from hyhub.models.matrix.compile import compile_model
from hyhub.results.readout import Readout
from hyhub.results.record import Audit, Record, require_audit
from hyhub.results.summary import BusinessCase
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Record):
    """One audited plan. Figures are in kW, kWh, kg and the case's currency."""

    @cached_property
    def appraised(self) -> Record:
        """Internal: with the business case that writers need. A study's results get theirs here, on first use."""
        if "business_case" in self.summary:
            return self
        require_audit(self)
        model, summary = build_model(self.case), self.summary.copy()
        baseline = business_as_usual(self, Readout(model, compile_model(model)), Options(), Watch())
        summary["business_case"] = business_case(self, baseline)
        withhold_if((audit := audit_plan(replace(self, summary=summary))).failures, "The business case")
        summary["audit"] = asdict(audit)
        return replace(self, summary=summary, audit=audit)

    @property
    def business_case(self) -> BusinessCase:
        """The plan against business as usual: `yearly_saving`, `payback_years`, `npv`, `irr`, `cash_flows` and more."""
        return self.appraised.summary["business_case"].copy()

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, drawn afresh."""
        from hyhub.reporting.page import figures_of
        from hyhub.reporting.result_page import sections_of

        return figures_of(sections_of(self.appraised))

    def to_excel(self, file: str | Path) -> Path:
        """Write the key figures, sizes, costs, cash flows and schedule as one xlsx workbook."""
        from hyhub.folders.workbook import write_workbook

        return write_workbook(self.appraised, file)

    def _repr_html_(self) -> str | None:
        from hyhub.reporting.result_page import summary_html

        return summary_html(self.appraised) if self.audit.passed else None

    def save(self, folder: str | Path) -> Path:
        """Write the result folder, whole or not at all."""
        return save_result(self.appraised, folder)


def save_result(record: Record, folder: str | Path, *, report: bool = True) -> Path:
    with replacing(folder, "result") as draft:
        write_files(record, draft, report=report)
    return Path(folder)


def read_result(folder: str | Path) -> Result:
    """A stored result. It is audited afresh, so `result.audit` speaks of the files as they are now."""
    return read_record(folder, Result)


def audit(result: Result | str | Path) -> Audit:
    """Recompute every balance, level, limit and cost of a result or a result folder."""
    return audit_plan(result) if isinstance(result, Record) else read_result(result).audit


def withhold_if(failures: list[str], subject: str) -> None:
    if failures:
        raise HyhubError("\n  ".join([f"{subject} failed the audit, so it is withheld:", *failures[:10]]))

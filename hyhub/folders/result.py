"""The result that programs get."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from hyhub.folders.replacing import replacing
from hyhub.folders.writing import write_files
from hyhub.planning.appraisal import business_case_of
from hyhub.results.record import Record

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result(Record):
    """One audited plan. Figures are in kW, kWh, kg and the case's currency."""

    @property
    def business_case(self) -> dict[str, Any]:
        """The plan against business as usual: `yearly_saving`, `payback_years`, `npv`, `irr`, `cash_flows` and more."""
        return business_case_of(self)

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, drawn afresh."""
        from hyhub.reporting.page import figures_of
        from hyhub.reporting.result_page import sections_of

        return figures_of(sections_of(self))

    def to_excel(self, file: str | Path) -> Path:
        """Write the key figures, sizes, costs, cash flows and schedule as one xlsx workbook."""
        from hyhub.folders.workbook import write_workbook

        return write_workbook(self, file)

    def _repr_html_(self) -> str | None:
        from hyhub.reporting.result_page import summary_html

        return summary_html(self) if self.audit.passed else None

    def save(self, folder: str | Path) -> Path:
        """Write the result folder, whole or not at all."""
        with replacing(folder, "result") as draft:
            write_files(self, draft)
        return Path(folder)

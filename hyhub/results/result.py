"""One audited plan."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from hyhub.auditing import Audit
from hyhub.cases.schema import Case

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """What to build, how to run it and what that costs. Figures are in kW, kWh, kg and the case's currency."""

    case: Case
    summary: dict[str, Any]
    """The contents of summary.json."""
    dispatch: pd.DataFrame
    """The schedule: a row for each step, a column for each name of the vocabulary."""
    costs: pd.DataFrame
    """The columns `component`, `kind`, `subsystem` and `cost`, which adds up to `total_cost`."""
    marginal_prices: pd.DataFrame | None
    """What one more kWh of each carrier would add to the objective in each step; None where the run gave none."""
    audit: Audit
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """What the strategy kept besides, such as `history` or `front`."""

    @property
    def status(self) -> str:
        return str(self.summary["status"])

    @property
    def strategy(self) -> str:
        return str(self.summary["strategy"])

    @property
    def solver(self) -> str:
        return str(self.summary["solver"])

    @property
    def total_cost(self) -> float:
        return float(self.summary["total_cost"])

    @property
    def investment(self) -> float:
        return float(self.summary["investment"])

    @property
    def emissions(self) -> float:
        return float(self.summary["emissions"])

    @property
    def lower_bound(self) -> float | None:
        return None if self.summary["lower_bound"] is None else float(self.summary["lower_bound"])

    @property
    def gap(self) -> float | None:
        return None if self.summary["gap"] is None else float(self.summary["gap"])

    @property
    def seconds(self) -> float:
        return float(self.summary["seconds"])

    @property
    def notes(self) -> list[str]:
        return list(self.summary["notes"])

    @property
    def sizes(self) -> "pd.Series[float]":
        return pd.Series(self.summary["sizes"], name="size", dtype=float)

    @property
    def subsystem_costs(self) -> "pd.Series[float]":
        return pd.Series(self.summary["subsystem_costs"], name="cost", dtype=float)

    @property
    def unit_costs(self) -> pd.DataFrame:
        """Currency per kWh: a row for each carrier, and the columns `closed` and `paper`."""
        return pd.DataFrame(self.summary["unit_costs"], dtype=float)

    @property
    def business_case(self) -> dict[str, Any]:
        """The plan against business as usual: `yearly_saving`, `payback_years`, `npv`, `irr`, `cash_flows` and more."""
        if "business_case" in self.summary:
            return dict(self.summary["business_case"])
        from hyhub.economics.business_case import appraise

        return appraise(self)

    def figures(self) -> "dict[str, Figure]":
        """The report's figures by name, drawn afresh."""
        from hyhub.reporting.page import figures_of
        from hyhub.reporting.result_page import sections_of

        return figures_of(sections_of(self))

    def save(self, folder: str | Path) -> Path:
        """Write the result folder, whole or not at all."""
        from hyhub.storage.result_folder import write_result

        return write_result(self, folder)

    def __repr__(self) -> str:
        return f"<Result of {self.case.name!r}: {self.status}, {self.total_cost:,.2f} {self.case.currency}>"

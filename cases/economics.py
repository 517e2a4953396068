"""The keys that say how money is counted."""

from collections.abc import Iterator
from typing import Annotated, Literal

from hyhub.cases.fields import Escalation, Quantity, Share, Years, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.document import shown
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, choice
from hyhub.errors import InputError

YearlyRate = Annotated[float, Quantity(high=1, below_high=True, per="year")]
# In per cent, with the half-year convention: IRS Publication 946, Table A-1.
_MACRS = {
    "macrs_3": [33.33, 44.45, 14.81, 7.41],
    "macrs_5": [20, 32, 19.2, 11.52, 11.52, 5.76],
    "macrs_7": [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46],
    "macrs_10": [10, 18, 14.4, 11.52, 9.22, 7.37, 6.55, 6.55, 6.56, 6.55, 3.28],
    "macrs_15": [5, 9.5, 8.55, 7.7, 6.93, 6.23, 5.9, *[5.9, 5.91] * 4, 2.95],
    "macrs_20": [3.75, 7.219, 6.677, 6.177, 5.713, 5.285, 4.888, 4.522, *[4.462, 4.461] * 6, 2.231],
}


class Auxiliary(Spec):
    """Plant that comes with every investment: pipes, cables, controls."""

    share: Annotated[float, Quantity(high=2), CostKind("auxiliary", "capital")] = key(
        "Its cost, as a share of each `capex`."
    )
    lifetime: Years = key("The years that it is spread over.")


class DepreciationReader(Reader):
    def read(self, raw: object, scope: Scope) -> int | list[float]:
        if isinstance(raw, str) and raw.lower().startswith("m"):
            return [share / 100 for share in _MACRS[choice(raw.lower(), tuple(_MACRS))]]
        if isinstance(raw, list):
            shares = [Quantity(high=1).read(share, scope) for share in raw]
            if abs(sum(shares) - 1) > 1e-3:
                raise InputError(f"the yearly shares must add up to 100 %, not to {100 * sum(shares):g} %.")
            return shares
        years = Quantity("year", low=1, high=1000).read(raw, scope)
        if years != round(years):
            raise InputError(f"must be a whole number of years or a list of yearly shares, not {shown(raw)}.")
        return int(years)

    def describe(self) -> str:
        return f"whole years, list of shares, or one of {', '.join(f'`{name}`' for name in _MACRS)}"


Depreciation = Annotated[int | list[float], DepreciationReader()]


class Debt(Spec):
    """A loan on each first purchase. The cash flows are then the owner's, and `discount_rate` the return on equity."""

    share: Share = key("Of the purchase, after subsidy.")
    rate: YearlyRate = key("Its interest, which is deductible.")
    years: int = key("It is repaid in so many equal yearly amounts, from year 1.")

    def problems(self) -> Iterator[Problem]:
        if not 1 <= self.years <= 1000:
            yield ("years",), f"must be from 1 to 1000, not {self.years}."


class Tax(Spec):
    """Tax on profit. Losses are used at once."""

    rate: Annotated[float, Quantity(high=0.99)] = key("The share of the profit that is paid.")
    depreciation: Depreciation = key(
        "How the first purchase is written off, from year 1: in so many equal yearly parts, or by these shares."
    )


class Economics(Spec):
    """How money is counted. Rates are all real or all nominal."""

    discount_rate: Annotated[YearlyRate, CostKind("capital", "capital")] = key("The interest rate a year.", 0.0)
    carbon_price: Annotated[float, Quantity("money/kg"), CostKind("carbon", rises_with="carbon")] = key(
        "The price of emitting CO2.", 0.0
    )
    auxiliary: Auxiliary | None = key("Auxiliary plant.", None)
    project_years: Years = key("The years over which the investment is appraised.", 20.0)
    carbon_escalation: Escalation = key("The yearly rise of the carbon price.", 0.0)
    inflation: Escalation = key("Makes the rates nominal. It is the default of every escalation.", 0.0)
    construction_years: Annotated[float, Quantity("year", high=50)] = key(
        "The whole years from paying the investment to the start of running.", 0.0
    )
    debt: Debt | None = key("A loan.", None)
    tax: Tax | None = key("Tax on profit.", None)
    wear: Literal["over_life", "per_step"] = key(
        "How use [shortens a life](equations.md#wear). In format 1 the default is `per_step`.", "over_life"
    )

    def problems(self) -> Iterator[Problem]:
        if self.construction_years % 1 > 0:
            yield ("construction_years",), f"must be a whole number of years, not {self.construction_years:g}."
        if self.debt and self.debt.years > (years := self.construction_years + self.project_years):
            yield ("debt", "years"), f"the loan would outlast the project, which ends after {years:g} years."

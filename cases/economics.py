"""The keys that say how money is counted."""

from typing import Annotated, Literal

from hyhub.cases.fields import Escalation, Quantity, Years, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.document import shown
from hyhub.cases.loading.resolve import Reader, Scope, Spec
from hyhub.errors import InputError

YearlyRate = Annotated[float, Quantity(high=1, below_high=True, per="year")]


class Auxiliary(Spec):
    """Plant that comes with every investment: pipes, cables, controls."""

    share: Annotated[float, Quantity(high=2), CostKind("auxiliary", "capital")] = key(
        "Its cost, as a share of each `capex`."
    )
    lifetime: Years = key("The years that it is spread over.")


class DepreciationReader(Reader):
    def read(self, raw: object, scope: Scope) -> int | list[float]:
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
        return "whole years, or list of shares"


class Tax(Spec):
    """Tax on profit. Losses are used at once."""

    rate: Annotated[float, Quantity(high=0.99)] = key("The share of the profit that is paid.")
    depreciation: Annotated[int | list[float], DepreciationReader()] = key(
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
    tax: Tax | None = key("Tax on profit.", None)
    wear: Literal["over_life", "per_step"] = key(
        "How use [shortens a life](equations.md#wear). In format 1 the default is `per_step`.", "over_life"
    )

"""Tax credits."""

from collections.abc import Iterator
from typing import Annotated

from hyhub.cases.fields import Quantity, Share, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Spec

PRODUCTION_CREDIT = CostKind("production_credit", rises_with="never", is_taxed=False)


class InvestmentCredit(Spec):
    """A share of the first purchase that is paid back, untaxed."""

    share: Share = key("Of the purchase's price.")
    year: Annotated[float, Quantity("year", high=1000)] = key("The year of running in which it is paid.", 0.0)
    basis_reduction: Share = key("The part of the credit that comes off what is depreciated.", 0.0)


class ProductionCredit(Spec):
    """Paid for each unit of the first output, untaxed and at a constant price."""

    price: Annotated[float, Quantity("money/kWh"), PRODUCTION_CREDIT] = key("Per kWh that is made.")
    years: int = key("For how long. The horizon is then run with and without it, on the same sizes.")

    def problems(self) -> Iterator[Problem]:
        if self.years < 1:
            yield ("years",), f"must be at least 1, not {self.years}."

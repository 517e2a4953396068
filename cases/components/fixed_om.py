"""Fixed O&M: a share of the investment, or money per unit of size and year, as data sheets give it."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from hyhub.cases import units
from hyhub.cases.components.start_cost import CostPerSize
from hyhub.cases.fields import Quantity, key
from hyhub.cases.loading.document import Entries
from hyhub.cases.loading.resolve import FAILED, Reader, Scope, read_spec

_SPAN = r"(a|y|yr|year|month|week|day|d)"
_ENDS_IN_SPAN = re.compile(rf"(.+?)(?:\s*[/*·-]\s*|\s+per\s+|\s+){_SPAN}")
_BRACKETED_SPAN = re.compile(rf"\(([^()]+?)[\s*·-]+{_SPAN}\)$")
_OF_A_SHARE = re.compile(r"$|%|percent|1?\s*/")


@dataclass(frozen=True)
class _YearlyPrice(Quantity):
    """The span is read apart from the rest, or EUR/kWh would pass for EUR per kW and hour."""

    def factor(self, unit: str, scope: Scope) -> float:
        if not (parts := _ENDS_IN_SPAN.fullmatch(_BRACKETED_SPAN.sub(r"\1/\2", unit))):
            return super().factor(unit, scope)
        return super().factor(parts[1], scope) / units.factor(parts[2], "year", scope.basis)


_SHARE, _PRICE = Quantity(high=1, per="year"), _YearlyPrice("money/size")


class YearlyCostPerSize(CostPerSize):
    """Fixed O&M in money."""

    per_size: Annotated[float, _PRICE] = key("The cost each year for each unit of the size, `existing` included.")


class FixedOmReader(Reader):
    def read(self, raw: object, scope: Scope) -> Any:
        if isinstance(raw, Entries):
            cost = read_spec(YearlyCostPerSize, raw, scope)
            return self.stand_in(scope) if cost is FAILED else cost
        if isinstance(raw, str) and not _OF_A_SHARE.match(units.split(raw)[1]):
            return YearlyCostPerSize.model_construct(per_size=_PRICE.read(raw, scope))
        return _SHARE.read(raw, scope)

    def stand_in(self, scope: Scope) -> Any:
        return _SHARE.stand_in(scope)

    def describe(self) -> str:
        return f"{_SHARE.describe()}; or money, as in `17 EUR/kW/year` or `{{per_size: 17}}`"

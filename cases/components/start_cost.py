"""The cost of a start: an amount, or a price per unit of size, as data sheets give it."""

from typing import Annotated, Any

from hyhub.cases.fields import Quantity, key
from hyhub.cases.loading.document import Entries
from hyhub.cases.loading.resolve import FAILED, Reader, Scope, Spec, read_spec

_AMOUNT, _PRICE = Quantity("money"), Quantity("money/size")


class CostPerSize(Spec):
    """A start cost in proportion to the size that starts."""

    per_size: Annotated[float, _PRICE] = key("The cost for each unit of the size, or of the module, that starts.")

    def __bool__(self) -> bool:
        return bool(self.per_size)

    def __mul__(self, factor: float) -> dict[str, float]:
        """The cost at another price, as a case would state it."""
        return {"per_size": factor * self.per_size}


class StartCostReader(Reader):
    def read(self, raw: object, scope: Scope) -> Any:
        if isinstance(raw, Entries):
            cost = read_spec(CostPerSize, raw, scope)
            return self.stand_in(scope) if cost is FAILED else cost
        if isinstance(raw, str) and "/" in raw:
            return CostPerSize.model_construct(per_size=_PRICE.read(raw, scope))
        return _AMOUNT.read(raw, scope)

    def stand_in(self, scope: Scope) -> Any:
        return _AMOUNT.stand_in(scope)

    def describe(self) -> str:
        return f"{_AMOUNT.describe()}; or per unit of size, as in `0.05 EUR/kW` or `{{per_size: 0.05}}`"

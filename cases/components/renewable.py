"""The keys of a renewable source."""

from typing import Annotated

from hyhub.cases.components.base import Sized
from hyhub.cases.components.life import Degradation
from hyhub.cases.fields import (
    CarrierName,
    Label,
    Series,
    key,
)
from hyhub.horizon import Floats


class Renewable(Sized):
    """A source that follows the weather, such as PV or wind."""

    type: str = key("The type of component.", "renewable")
    carrier: CarrierName = key("What it makes.")
    availability: Annotated[Floats, Series("kW/size")] = key(
        "Its capacity factor: the most that it can give, in kW per unit of size."
    )
    curtailable: bool = key("Whether it may give less than is available.", True)
    size_unit: Annotated[str, Label(20)] = key("What its size is counted in, such as `m2` or `turbine`.", "kW")
    degradation_over_life: Degradation = key("What its availability loses by the end of its life. Half applies.", 0.0)

    def takes(self) -> list[str]:
        return []

    @property
    def size_label(self) -> str:
        return self.size_unit

    @property
    def size_carrier(self) -> str | None:
        return self.carrier if self.size_unit == "kW" else None

    @property
    def capacity_factor(self) -> Floats:
        return self.availability

"""The keys of a converter."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Self

import numpy as np

from hyhub.cases.components.base import Sized
from hyhub.cases.components.curve import Curve, Ratio
from hyhub.cases.components.life import WEAR, Degradation, FullLoadHours
from hyhub.cases.errors import did_you_mean
from hyhub.cases.fields import (
    CarrierName,
    Hours,
    Money,
    PriceSeries,
    Share,
    ShareSeries,
    key,
)
from hyhub.cases.kinds import CostKind
from hyhub.cases.limits import MIN_POSITIVE
from hyhub.cases.loading.resolve import Problem, Scope


class Converter(Sized):
    """Turns one carrier into one or more others. Its size is in kW of the rated carrier."""

    wear_key: ClassVar[str | None] = "lifetime_hours"

    type: str = key("The type of component.", "converter")
    input: CarrierName = key("What it takes.")
    outputs: dict[CarrierName, Ratio] = key("For each carrier that it makes, kWh out per kWh in.")
    rated: CarrierName = key("The input or output whose flow `size`, `min_load` and `variable_cost` refer to.")
    availability: ShareSeries = key("The share of the size that can be used.", 1.0)
    min_load: Share = key("The least share of the size that it runs at when on. A curve's lowest load raises it.", 0.0)
    min_up_time: Hours = key("How long it stays on once started, rounded up to whole steps.", 0.0)
    min_down_time: Hours = key("How long it stays off once stopped, rounded up to whole steps.", 0.0)
    start_cost: Annotated[Money, CostKind("start")] = key("The cost of each start.", 0.0)
    variable_cost: Annotated[PriceSeries, CostKind("variable")] = key("The cost per kWh of the rated flow.", 0.0)
    lifetime_hours: Annotated[FullLoadHours | None, WEAR] = key(
        "The full-load hours that wear it out, if that comes before its `lifetime` ends.", None
    )
    degradation_over_life: Degradation = key("What its output ratios lose by the end of its life. Half applies.", 0.0)

    def supplies(self) -> list[str]:
        return list(self.outputs)

    def takes(self) -> list[str]:
        return [self.input]

    @property
    def size_carrier(self) -> str | None:
        return self.rated

    def measured(self, key: str, scope: Scope) -> Scope:
        return scope.of(self.rated, self.size_label)

    def use_per_kwh(self) -> Mapping[str, float]:
        return {self.rated: 1.0}

    @property
    def has_curves(self) -> bool:
        return any(isinstance(ratio, Curve) for ratio in self.outputs.values())

    def _lowest_load(self) -> float:
        return max((ratio.lowest_load for ratio in self.outputs.values() if isinstance(ratio, Curve)), default=0.0)

    def completed(self) -> Self:
        return (
            self.model_copy(update={"min_load": self._lowest_load()}) if self.min_load < self._lowest_load() else self
        )

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self._carrier_problems()
        if self.states("min_load") and self.min_load < self._lowest_load():
            yield ("min_load",), f"is below {self._lowest_load():g}, the lowest load of the curve. Extend the curve."

    def _carrier_problems(self) -> Iterator[Problem]:
        if not self.outputs:
            yield ("outputs",), "needs at least one carrier, as in {heat: 3}."
            return
        if self.input in self.outputs:
            yield ("outputs", self.input), "is also the input. Give the two sides different carriers."
        carriers = [self.input, *self.outputs]
        if self.rated not in carriers:
            hint = did_you_mean(self.rated, carriers)
            yield ("rated",), f"must be the input or an output ({', '.join(carriers)}), not '{self.rated}'.{hint}"
        ratio = self.outputs.get(self.rated)
        if isinstance(ratio, np.ndarray) and ratio.min() < MIN_POSITIVE:
            yield (
                ("outputs", self.rated),
                "the rated output's ratio must be above 0. Use 'availability' to stop a unit.",
            )

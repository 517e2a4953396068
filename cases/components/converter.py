"""The keys of a converter."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Literal, Self

import numpy as np

from hyhub.cases.components.base import Sized
from hyhub.cases.components.credits import ProductionCredit
from hyhub.cases.components.curve import Curve, Ratio
from hyhub.cases.components.life import WEAR, Degradation, FullLoadHours
from hyhub.cases.components.ratio import PerInput, PerSize
from hyhub.cases.components.start_cost import CostPerSize, StartCostReader
from hyhub.cases.fields import (
    CarrierName,
    EmissionSeries,
    Hours,
    PriceSeries,
    Share,
    ShareSeries,
    key,
)
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Scope
from hyhub.cases.names import short
from hyhub.errors import did_you_mean
from hyhub.limits import MIN_POSITIVE


class Converter(Sized):
    """Turns one carrier into one or more others. Its size is in kW of the rated carrier."""

    wear_key: ClassVar[str | None] = "lifetime_hours"

    type: str = key("The type of component.", "converter")
    input: CarrierName = key("What it takes.")
    outputs: dict[CarrierName, Ratio] = key("For each carrier that it makes, kWh out per kWh in.")
    rated: CarrierName = key("The input or output whose flow `size`, `min_load` and `variable_cost` refer to.")
    extra_inputs: dict[CarrierName, PerInput] = key("What else it takes, in kWh per kWh of `input`.", {})
    no_load_inputs: dict[CarrierName, PerSize] = key("What it takes while on at any load, in kW per kW of size.", {})
    standby_inputs: dict[CarrierName, PerSize] = key(
        "What it takes while off, in kW per kW of size. Needs a `min_load`.", {}
    )
    availability: ShareSeries = key("The share of the size that can be used.", 1.0)
    min_load: Share = key("The least share of the size that it runs at when on. A curve's lowest load raises it.", 0.0)
    min_up_time: Hours = key("How long it stays on once started, rounded up to whole steps.", 0.0)
    min_down_time: Hours = key("How long it stays off once stopped, rounded up to whole steps.", 0.0)
    start_cost: Annotated[float | CostPerSize, StartCostReader(), CostKind("start")] = key(
        "The cost of each start.", 0.0
    )
    initially_on: bool = key("Whether it was on, for long enough, before the first step.", False)
    switched: Literal["by_module", "together"] = key(
        "With `size.module`: whether each module is on or off by itself. In format 1, `together` by default.",
        "by_module",
    )
    variable_cost: Annotated[PriceSeries, CostKind("variable")] = key("The cost per kWh of the rated flow.", 0.0)
    emissions: EmissionSeries = key(
        "CO2 per kWh of the rated flow, beyond that of its inputs. Below 0 is capture.", 0.0
    )
    production_credit: ProductionCredit | None = key("A tax credit on its first output.", None)
    lifetime_hours: Annotated[FullLoadHours | None, WEAR] = key(
        "The full-load hours that wear it out, if that comes before its `lifetime` ends.", None
    )
    degradation_over_life: Degradation = key("What its output ratios lose by the end of its life. Half applies.", 0.0)

    def supplies(self) -> list[str]:
        return list(self.outputs)

    def takes(self) -> list[str]:
        return list(dict.fromkeys([self.input, *self.side_inputs]))

    @property
    def side_inputs(self) -> list[str]:
        """The carriers that it takes beyond what its output ratios refer to."""
        return list(dict.fromkeys([*self.extra_inputs, *self.no_load_inputs, *self.standby_inputs]))

    def intake_name(self, carrier: str) -> str:
        """The name, within the unit, of all that it takes of a carrier."""
        return short(carrier) + "_in" * (carrier in self.outputs)

    @property
    def rated_name(self) -> str:
        """The name, within the unit, of the rated flow alone."""
        return "rated" if self.meters_rated_apart else short(self.rated)

    @property
    def meters_rated_apart(self) -> bool:
        return self.rated == self.input and self.input in self.side_inputs

    @property
    def has_commitment(self) -> bool:
        """Whether its keys make being on mean more than having a flow."""
        by_state = self.no_load_inputs or self.standby_inputs or self.has_curves_by_module
        return bool(self.min_load or self.counts_starts or by_state)

    @property
    def counts_starts(self) -> bool:
        return bool(self.min_up_time or self.min_down_time or self.start_cost)

    @property
    def starts_priced_by_size(self) -> bool:
        return isinstance(self.start_cost, CostPerSize)

    @property
    def start_price(self) -> float:
        """For each start, or for each unit of size that starts."""
        return self.start_cost.per_size if isinstance(self.start_cost, CostPerSize) else self.start_cost

    @property
    def switched_module(self) -> float | None:
        """The size of a module, if there may be several units and each is switched by itself."""
        module, most, odd = self.size.module, self.size.max, self.size.odd_existing
        has_several = module and (most is None or (most - (odd or module)) / module > 1 - 1e-9)
        return module if has_several and self.switched == "by_module" else None

    def needs_optimiser(self) -> list[str]:
        keys = [name for name in ("extra_inputs", "no_load_inputs", "standby_inputs") if getattr(self, name)]
        keys += ["start_cost"] if self.start_cost and self.starts_priced_by_size else []
        return [*keys, "switched"] if self.switched_module and self.has_commitment else keys

    @property
    def size_carrier(self) -> str | None:
        return self.rated

    def measured(self, key: str, scope: Scope) -> Scope:
        return scope.of(next(iter(self.outputs), None) if key == "production_credit" else self.rated, self.size_label)

    def use_per_kwh(self) -> Mapping[str, float]:
        return {self.rated_name: 1.0}

    @property
    def has_curves(self) -> bool:
        return any(isinstance(ratio, Curve) for ratio in self.outputs.values())

    @property
    def has_curves_by_module(self) -> bool:
        """Whether the load on its curves is a share of the modules that are on, and not of the whole size."""
        return bool(self.switched_module) and self.has_curves

    def _lowest_load(self) -> float:
        return max((ratio.lowest_load for ratio in self.outputs.values() if isinstance(ratio, Curve)), default=0.0)

    def completed(self) -> Self:
        unit, lowest = super().completed(), self._lowest_load()
        return unit.model_copy(update={"min_load": lowest}) if self.min_load < lowest else unit

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self._carrier_problems()
        if self.states("min_load") and self.min_load < self._lowest_load():
            yield ("min_load",), f"is below {self._lowest_load():g}, the lowest load of the curve. Extend the curve."
        if self.standby_inputs and self.min_load == 0 and not self._lowest_load():
            yield ("standby_inputs",), "needs a 'min_load', or the unit would stay on at no load and never stand by."
        if self.states("switched") and not self.size.module:
            yield ("switched",), "has no effect without 'size.module'."
        yield from self._side_input_problems()

    def _side_input_problems(self) -> Iterator[Problem]:
        if self.input in self.extra_inputs:
            yield ("extra_inputs", self.input), "is the input itself. Lower the ratios in 'outputs' instead."
        derived = {self.rated_name, *map(self.intake_name, self.side_inputs)} - {self.rated, *self.takes()}
        clashes = derived & set(self.outputs)
        clashes |= {f"{name}_in" for name in self.side_inputs if name in self.outputs} & set(self.takes())
        if self.size.odd_existing:
            clashes |= {"existing_on"} & {*self.takes(), *self.outputs}
        clashes |= {self.rated_name} & set(self.takes()) - {self.rated}
        for name in sorted(clashes):
            yield (), f"a carrier can't be called '{name}' here, since one of this unit's flows has that name."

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

"""The keys of each type of component."""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np

from hyhub.cases.curves import Curve, Ratio
from hyhub.cases.document import Entries, shown
from hyhub.cases.errors import InputError, did_you_mean
from hyhub.cases.fields import (
    CarrierName,
    Efficiency,
    EmissionSeries,
    Hours,
    Label,
    ModeName,
    Money,
    Name,
    Positive,
    PowerSeries,
    PriceSeries,
    Quantity,
    Series,
    Share,
    ShareSeries,
    Years,
    key,
)
from hyhub.cases.horizon import Floats, Per
from hyhub.cases.limits import MIN_POSITIVE
from hyhub.cases.resolve import FAILED, Problem, Reader, Scope, Spec, choice, read_spec, unwrap
from hyhub.cases.sizes import Size, SizeReader

__all__ = [
    "COMPONENT_TYPES",
    "Component",
    "ComponentReader",
    "Converter",
    "Curve",
    "Demand",
    "DemandCharge",
    "Market",
    "Mode",
    "Renewable",
    "Reversible",
    "Size",
    "Sized",
    "Storage",
]

FullLoadHours = Annotated[float, Quantity("h", positive=True)]
_SIZING_KEYS = ("size", "capex", "lifetime", "fixed_om", "lifetime_hours")


class Component(Spec):
    """Anything that supplies or takes a carrier. By default it does both, with each field that names one."""

    type: str = key("The type of component.")
    subsystem: Name | None = key("The subsystem that bears its costs. By default, its carrier or first output.", None)

    def supplies(self) -> list[str]:
        return self._named_carriers()

    def takes(self) -> list[str]:
        return self._named_carriers()

    def _named_carriers(self) -> list[str]:
        readers = {name: unwrap(info.rebuild_annotation())[1] for name, info in self.case_keys().items()}
        names = (getattr(self, name) for name, reader in readers.items() if getattr(reader, "is_carrier", False))
        return [name for name in names if name]

    @property
    def charged_to(self) -> str:
        return self.subsystem or [*self.supplies(), *self.takes(), "site"][0]

    def measured(self, key: str, scope: Scope) -> Scope:
        return scope.of(next(iter(self._named_carriers()), None))


class Sized(Component):
    """A component with a size, and costs that grow with it."""

    size: Annotated[Size, SizeReader()] = key("Fixed, or chosen within a range. By default, chosen from 0 up.", Size())
    capex: Annotated[float, Quantity("money/size")] = key("The investment per unit of size. Needs `lifetime`.", 0.0)
    lifetime: Years | None = key("The years that the investment is spread over.", None)
    fixed_om: Annotated[float, Quantity(high=1, per="year")] = key("Upkeep each year, as a share of `capex`.", 0.0)

    @property
    def size_label(self) -> str:
        return "kW"

    @property
    def size_carrier(self) -> str | None:
        """The carrier whose power or energy the size measures."""
        return next(iter(self._named_carriers()), None)

    def measured(self, key: str, scope: Scope) -> Scope:
        carrier = self.size_carrier if key in ("size", "capex") else super().measured(key, scope).basis.carrier
        return scope.of(carrier, self.size_label)

    def problems(self) -> Iterator[Problem]:
        if self.capex > 0 and not self.states("lifetime"):
            yield ("capex",), "needs a 'lifetime', the years to spread it over."
        for name in ("fixed_om", "lifetime_hours", "lifetime_cycles"):
            if self.states(name) and not self.states("capex"):
                yield (name,), "has no effect without 'capex'. Give one, or 'capex: 0' if this is meant to be free."


class Demand(Component):
    """A load that must be served."""

    not_keys: ClassVar[tuple[str, ...]] = ("subsystem",)

    type: str = key("The type of component.", "demand")
    carrier: CarrierName = key("What it takes.")
    profile: PowerSeries = key("The mean power in each step.")

    def supplies(self) -> list[str]:
        return []


class DemandCharge(Spec):
    """A charge on each calendar period's highest purchase, pro rata for a part of a period."""

    price: Annotated[float, Quantity("money/kW")] = key("Per kW of the peak, each period.")
    per: Per = key("The period.", "month")


class Market(Sized):
    """A connection that buys, sells or both, but never both in one step. Its size is in kW."""

    type: str = key("The type of component.", "market")
    carrier: CarrierName = key("What is traded.")
    buy_price: PriceSeries | None = key("What the site pays. Without it, nothing can be bought.", None)
    sell_price: PriceSeries | None = key("What the site is paid. Without it, nothing can be sold.", None)
    emissions: EmissionSeries = key("CO2 per kWh bought.", 0.0)
    availability: ShareSeries = key("The share of the size that can be used; 0 is an outage.", 1.0)
    demand_charge: DemandCharge | None = key("A charge on peak purchases.", None)

    def supplies(self) -> list[str]:
        return [] if self.buy_price is None else [self.carrier]

    def takes(self) -> list[str]:
        return [] if self.sell_price is None else [self.carrier]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.states("buy_price"):
            return
        if not self.states("sell_price"):
            yield (), "a market needs a 'buy_price', a 'sell_price' or both."
        for name in filter(self.states, ("emissions", "demand_charge")):
            yield (name,), "applies to purchases, so it has no effect without 'buy_price'."


class Renewable(Sized):
    """A source that follows the weather, such as PV or wind."""

    type: str = key("The type of component.", "renewable")
    carrier: CarrierName = key("What it makes.")
    availability: Annotated[Floats, Series("kW/size")] = key("The most that it can give, in kW per unit of size.")
    curtailable: bool = key("Whether it may give less than is available.", True)
    size_unit: Annotated[str, Label(20)] = key("What its size is counted in, such as `m2` or `turbine`.", "kW")

    def takes(self) -> list[str]:
        return []

    @property
    def size_label(self) -> str:
        return self.size_unit

    @property
    def size_carrier(self) -> str | None:
        return self.carrier if self.size_unit == "kW" else None


class Converter(Sized):
    """Turns one carrier into one or more others. Its size is in kW of the rated carrier."""

    type: str = key("The type of component.", "converter")
    input: CarrierName = key("What it takes.")
    outputs: dict[CarrierName, Ratio] = key("For each carrier that it makes, kWh out per kWh in.")
    rated: CarrierName = key("The input or output whose flow `size`, `min_load` and `variable_cost` refer to.")
    availability: ShareSeries = key("The share of the size that can be used.", 1.0)
    min_load: Share = key("The least share of the size that it runs at when on. A curve's lowest load raises it.", 0.0)
    min_up_time: Hours = key("How long it stays on once started, rounded up to whole steps.", 0.0)
    min_down_time: Hours = key("How long it stays off once stopped, rounded up to whole steps.", 0.0)
    start_cost: Money = key("The cost of each start.", 0.0)
    variable_cost: PriceSeries = key("The cost per kWh of the rated flow.", 0.0)
    lifetime_hours: FullLoadHours | None = key("The full-load hours that wear it out, if use can outrun age.", None)

    def supplies(self) -> list[str]:
        return list(self.outputs)

    def takes(self) -> list[str]:
        return [self.input]

    @property
    def size_carrier(self) -> str | None:
        return self.rated

    def measured(self, key: str, scope: Scope) -> Scope:
        return scope.of(self.rated, self.size_label)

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


class Mode(Converter):
    """One way to run a reversible stack."""

    not_keys: ClassVar[tuple[str, ...]] = ("type",)

    rating: Positive = key("This mode's rated flow at full load, per kW of the stack's size.", 1.0)


class Reversible(Sized):
    """One stack that runs in several modes, such as a reversible fuel cell."""

    type: str = key("The type of component.", "reversible")
    modes: dict[ModeName, Mode] = key("The ways in which it can run.")
    exclusive: bool = key("Whether it keeps to one mode in a step.", True)
    lifetime_hours: FullLoadHours | None = key("The full-load hours, in all modes together, that wear it out.", None)

    @property
    def sized_by_mode(self) -> bool:
        return any(mode.states(name) for mode in self.modes.values() for name in _SIZING_KEYS)

    def supplies(self) -> list[str]:
        return list(dict.fromkeys(carrier for mode in self.modes.values() for carrier in mode.supplies()))

    def takes(self) -> list[str]:
        return list(dict.fromkeys(mode.input for mode in self.modes.values()))

    @property
    def charged_to(self) -> str:
        return self.subsystem or next(iter(self.modes.values())).charged_to

    @property
    def size_carrier(self) -> str | None:
        """The rated carrier of the first mode whose own size is the stack's."""
        return next((mode.rated for mode in self.modes.values() if mode.rating == 1), None)

    def completed(self) -> Self:
        if self.subsystem is None:
            return self
        inherited = {"subsystem": self.subsystem}
        modes = {
            name: mode if mode.subsystem else mode.model_copy(update=inherited) for name, mode in self.modes.items()
        }
        return self.model_copy(update={"modes": modes})

    def problems(self) -> Iterator[Problem]:
        if not self.modes:
            yield ("modes",), "needs at least one mode."
        if not self.sized_by_mode:
            yield from super().problems()
            return
        reason = "has no effect: a mode has a size or cost of its own, so each mode is sized and paid for alone."
        for name in filter(self.states, _SIZING_KEYS):
            yield (name,), f"{reason} Give these keys on the stack or on the modes."
        for name, mode in self.modes.items():
            if mode.states("rating"):
                yield ("modes", name, "rating"), reason


class Storage(Sized):
    """A battery, a heat store or a tank. Its size is in kWh."""

    type: str = key("The type of component.", "storage")
    carrier: CarrierName = key("What it holds.")
    charge_efficiency: Efficiency = key("The share of what goes in that is stored.", 1.0)
    discharge_efficiency: Efficiency = key("The share of what is drawn that comes out.", 1.0)
    loss_per_hour: Annotated[float, Quantity(high=1, below_high=True, per="h")] = key(
        "The share of the level that is lost each hour.", 0.0
    )
    min_level: Share = key("The share of the size that must stay in it.", 0.0)
    max_rate: Annotated[float, Quantity(positive=True, per="h")] | None = key(
        "The most power each way, in kW per kWh of size. Without it, there is no limit.", None
    )
    initial_level: Share | None = key(
        "The share of the size that it starts with. Without it, the start is chosen.", None
    )
    cyclic: bool = key("Whether it must end at the level that it started from.", True)
    exclusive: bool = key("Whether it keeps to one direction in a step.", True)
    lifetime_cycles: Positive | None = key("The full discharges that wear it out, if use can outrun age.", None)

    @property
    def size_label(self) -> str:
        return "kWh"

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not self.cyclic and not self.states("initial_level"):
            yield ("cyclic",), "a store that is not cyclic needs an 'initial_level', or it would start full for free."


COMPONENT_TYPES: dict[str, type[Component]] = {
    "demand": Demand,
    "market": Market,
    "renewable": Renewable,
    "converter": Converter,
    "reversible": Reversible,
    "storage": Storage,
}


class ComponentReader(Reader):
    def read(self, raw: object, scope: Scope) -> Component:
        name = scope.path[-1]
        if not isinstance(raw, Entries):
            is_key = any(name in cls.model_fields for cls in COMPONENT_TYPES.values())
            hint = f" '{name}' is a key of a component: indent it under one." if is_key else ""
            raise InputError(f"a component is a mapping with a 'type', not {shown(raw)}.{hint}")
        if raw.get("type") is None:
            siblings = scope.run.tree["components"]
            typed = [other for other, entry in siblings.items() if isinstance(entry, Entries) and "type" in entry]
            hint = did_you_mean(name, typed) or f" The types are: {', '.join(COMPONENT_TYPES)}."
            raise InputError(f"the key 'type' is missing.{hint}")
        try:
            kind = choice(raw["type"], tuple(COMPONENT_TYPES))
        except InputError as error:
            scope.at("type").adopt(error)
            return FAILED  # type: ignore[no-any-return]
        return read_spec(COMPONENT_TYPES[kind], raw, scope)

    def describe(self) -> str:
        return "[component](#components)"

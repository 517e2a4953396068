"""The keys of a store."""

from collections.abc import Iterator, Mapping
from typing import Annotated, ClassVar, Self

from hyhub.cases.components.base import Sized
from hyhub.cases.components.life import WEAR, Degradation
from hyhub.cases.fields import (
    CarrierName,
    Efficiency,
    Positive,
    PriceSeries,
    Quantity,
    Share,
    key,
)
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Scope
from hyhub.cases.names import short


class StorePower(Sized):
    """A store's second size, in kW, such as a battery's inverter. It limits charge and discharge."""

    not_keys: ClassVar[tuple[str, ...]] = ("type", "carrier", "subsystem", "escalation")

    type: str = key("The type of component.", "store's power")
    carrier: CarrierName | None = key("The store's.", None)

    @property
    def size_carrier(self) -> str | None:
        return self.carrier

    @property
    def charged_to(self) -> str:
        return self.subsystem or short(self.carrier or "site")

    def measured(self, key: str, scope: Scope) -> Scope:
        return scope


class Storage(Sized):
    """A battery, a heat store or a tank. Its size is in kWh."""

    wear_key: ClassVar[str | None] = "lifetime_cycles"

    type: str = key("The type of component.", "storage")
    carrier: CarrierName = key("What it holds.")
    charge_efficiency: Efficiency = key("The share of what goes in that is stored.", 1.0)
    discharge_efficiency: Efficiency = key("The share of what is drawn that comes out.", 1.0)
    loss_per_hour: Annotated[float, Quantity(high=1, below_high=True, per="h")] = key(
        "Self-discharge: the share of the stored energy that is lost each hour.", 0.0
    )
    min_level: Share = key("The lowest state of charge, as a share of the size.", 0.0)
    max_level: Share = key("The highest state of charge.", 1.0)
    power: StorePower | None = key("A second size, `NAME.power`, with costs of its own.", None)
    max_rate: Annotated[float, Quantity(positive=True, per="h")] | None = key(
        "The C-rate: the most power each way, in kW per kWh of size. Without it, there is no limit.", None
    )
    initial_level: Share | None = key("The state of charge at the start. Without it, the start is chosen.", None)
    cyclic: bool = key("Whether it must end at the state of charge that it started from.", True)
    final_level: Share = key("The least state of charge at the end, if it is not `cyclic`.", 0.0)
    variable_cost: Annotated[PriceSeries, CostKind("variable")] = key("The cost per kWh discharged.", 0.0)
    exclusive: bool = key("Whether it keeps to one direction in a step.", True)
    lifetime_cycles: Annotated[Positive | None, WEAR] = key(
        "The full discharges that wear it out, if that comes before its `lifetime` ends.", None
    )
    degradation_over_life: Degradation = key("What its usable size loses by the end of its life. Half applies.", 0.0)

    @property
    def size_label(self) -> str:
        return "kWh"

    def measured(self, key: str, scope: Scope) -> Scope:
        return scope.of(self.carrier, "kW") if key == "power" else super().measured(key, scope)

    def named_ratings(self) -> Mapping[str, Sized]:
        return {"power": self.power} if self.power else {}

    def completed(self) -> Self:
        store = super().completed()
        if self.power is None:
            return store
        inherited: dict[str, object] = {"carrier": self.carrier, "subsystem": self.subsystem}
        inherited |= {"escalation": self.escalation} if self.states("escalation") else {}
        return store.model_copy(update={"power": self.power.model_copy(update=inherited)})

    def use_per_kwh(self) -> Mapping[str, float]:
        return {"discharge": 1.0}

    @property
    def usable_share(self) -> float:
        """Of the size, at mid-life. The levels are shares of this."""
        return 1 - self.degradation_over_life / 2

    @property
    def starting_share(self) -> float | None:
        return None if self.initial_level is None else self.initial_level * self.usable_share

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not self.cyclic and not self.states("initial_level"):
            yield ("cyclic",), "a store that is not cyclic needs an 'initial_level', or it would start full for free."
        if self.cyclic and self.states("final_level"):
            yield ("final_level",), "a cyclic store ends where it began. Add 'cyclic: false' and an 'initial_level'."
        for name in ("min_level", "initial_level", "final_level"):
            if (getattr(self, name) or 0.0) > self.max_level:
                yield (name,), f"is above max_level ({self.max_level:g})."

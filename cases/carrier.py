"""The keys of a carrier."""

from collections.abc import Iterator
from typing import Annotated, Literal

from hyhub.cases import units
from hyhub.cases.fields import EmissionSeries, Escalation, PriceSeries, Quantity, Series, Text, key
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Spec
from hyhub.horizon import Floats

HYDROGEN = {"kwh_per_m3": 3.0, "kg_per_m3": 0.0899}
MARKET_PRICE = CostKind("market_price", sensitivity=False, rises_with="carrier", billed=True)


class Carrier(Spec):
    """A form of energy, or a material, that balances in every step. Any name is a carrier; it needs no entry here."""

    unit: Literal["kWh", "kg"] = key(
        "With `kg` it is a [mass](../guides/carbon.md#co2-as-a-carrier) with no energy, such as CO2 or water.", "kWh"
    )
    vent: bool = key("Whether a surplus may be dumped.", False)
    market_price: Annotated[PriceSeries | None, MARKET_PRICE] = key(
        "What it would cost to buy instead. For comparison only.", None
    )
    escalation: Escalation = key("The yearly rise of its `market_price`.", 0.0)
    market_emissions: EmissionSeries | None = key("What buying it instead would emit. For comparison only.", None)
    unserved_cost: Annotated[Annotated[Floats, Series("money/kWh")] | None, CostKind("unserved", "penalty")] = key(
        "The cost of demand that is not met. Without it, all demand must be met.", None
    )
    fixed_cost_per_year: Annotated[float, Quantity("money", per="year"), CostKind("fixed", rises_with="nothing")] = key(
        "Such as labour or a meter fee.", 0.0
    )
    kwh_per_m3: Annotated[float, Quantity(positive=True)] | None = key(
        "Lets its quantities be written in m3. For `hydrogen`, 3.0 by default.", None
    )
    kg_per_m3: Annotated[float, Quantity(positive=True)] | None = key(
        "With `kwh_per_m3`, lets them be written in kg. For `hydrogen`, 0.0899 by default.", None
    )
    display_unit: Text | None = key("The unit that tables and reports show it in: `MWh`, `m3`, `kg`.", None)

    def problems(self) -> Iterator[Problem]:
        if self.states("escalation") and not self.states("market_price"):
            yield ("escalation",), "applies to 'market_price', which is not given. A market has its own 'escalation'."
        if self.is_mass and self.states("kwh_per_m3"):
            yield ("kwh_per_m3",), "a carrier with 'unit: kg' has no energy. Remove one of the two keys."

    @property
    def is_mass(self) -> bool:
        return self.unit == "kg"

    @property
    def contents(self) -> tuple[float | None, float | None, bool]:
        """As a `Basis` takes them."""
        return self.kwh_per_m3, self.kg_per_m3, self.is_mass

    @property
    def kwh_per_kg(self) -> float | None:
        return self.kwh_per_m3 / self.kg_per_m3 if self.kwh_per_m3 and self.kg_per_m3 else None

    def display(self, kind: Literal["power", "energy"]) -> tuple[float, str]:
        """The factor from kW or kWh to the display unit, and that unit."""
        return units.display(self.display_unit or self.unit, units.Basis("", "kW", "this carrier", *self.contents))[
            kind
        ]

"""A whole case, with every quantity in bare units and every series as one number a step."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr

from hyhub.cases import units
from hyhub.cases.components import Component, ComponentReader, Converter, Demand, Market, Sized
from hyhub.cases.economics import Economics
from hyhub.cases.fields import (
    CarrierName,
    EmissionSeries,
    Escalation,
    Label,
    Name,
    Price,
    PriceSeries,
    Quantity,
    Series,
    SizeAmount,
    Text,
    key,
)
from hyhub.cases.kinds import CostKind, cost_keys
from hyhub.cases.loading.document import Entries, Place, locate
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, choice, read_spec
from hyhub.cases.loading.timing import TimeReader
from hyhub.cases.notes import Note
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.rules.specs import NO_SUBSYSTEM, Cost, CostReader, Minimise, NamedSeries, RuleReader, Variable
from hyhub.cases.rules.specs import Rule as Rule
from hyhub.cases.scenarios import Risk, Scenario
from hyhub.cases.variants import BASE, Variant
from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.horizon import Floats, Horizon
from hyhub.readers import Reading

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
        basis = units.Basis("", "kW", "this carrier", *self.contents)
        return units.display(self.display_unit or self.unit, basis)[kind]


class Levels(Spec):
    """Subsystems whose costs are minimised in turn."""

    levels: list[Name] = key("The subsystems, the most important first.")

    def problems(self) -> Iterator[Problem]:
        if not self.levels:
            yield ("levels",), "needs at least one subsystem."
        if len(set(self.levels)) < len(self.levels):
            yield ("levels",), "names a subsystem twice."


class ObjectiveReader(Reader):
    def read(self, raw: object, scope: Scope) -> Any:
        if isinstance(raw, Entries):
            return read_spec(
                Minimise if any(name.lower().startswith(("min", "max")) for name in raw) else Levels, raw, scope
            )
        if not isinstance(raw, str) or raw in ("levels", "minimise"):
            raise InputError("must be total_cost, emissions or {levels: [SUBSYSTEM, ...]}, or {minimise: EXPRESSION}.")
        return choice(raw, ("total_cost", "emissions"))

    def describe(self) -> str:
        return "`total_cost`, `emissions`, [levels](#levels) or [minimise](#minimise)"


class SizeNameReader(Reader):
    """A size's name as a key, whose value is then in that size's units."""

    def read(self, raw: object, scope: Scope) -> str:
        known = scope.run.draft.sized() if scope.run.draft else {}
        if raw not in known and not any(path[0] == "components" for path in scope.run.dropped):
            raise InputError(f"the case has no such size.{did_you_mean(str(raw), known)}")
        return str(raw)

    def key_scope(self, name: str, scope: Scope) -> Scope:
        sized = scope.run.draft.sized().get(name) if scope.run.draft else None
        return scope.of(sized.size_carrier, sized.size_label) if sized else scope

    def describe(self) -> str:
        return "name"


class Published(Spec):
    """Figures from elsewhere, to be shown beside the results. They never enter the model."""

    source: Annotated[str, Label(1000)] = key("Where they come from.")
    sizes: dict[Annotated[str, SizeNameReader()], SizeAmount] = key("By `NAME` or `NAME.MODE`.", {})
    unit_costs: dict[Text, dict[CarrierName, Price]] = key("By strategy, then carrier.", {})
    price_falls: dict[Text, dict[CarrierName, Annotated[float, Quantity(low=None, high=1)]]] = key(
        "The fall from the market price as a share, by strategy, then carrier.", {}
    )


@dataclass(frozen=True)
class Part:
    """A component, or one of its modes."""

    component: str
    mode: str | None = None
    is_rating: bool = field(default=False, compare=False)
    """Whether `mode` names a second size, such as a store's power."""

    @property
    def name(self) -> str:
        """As rules and results write it."""
        return self.component if self.mode is None else f"{self.component}.{self.mode}"

    @property
    def path(self) -> tuple[str, ...]:
        """The keys that lead to it in the case."""
        if self.is_rating and self.mode:
            return ("components", self.component, self.mode)
        return ("components", self.component, *(() if self.mode is None else ("modes", self.mode)))


class Case(Spec):
    """A site, the time that it is studied over, and what is asked of it."""

    format: int = key("The [version of the format](#formats): 1 or 2. Required in a file.", 1)
    name: Text = key("Labels the output. By default, the file's name.", "case")
    currency: Annotated[str, Label(12)] = key("Labels the output, and is the one currency that units may name.", "EUR")
    time: Annotated[Horizon, TimeReader()] = key("The steps.", None)
    economics: Economics = key("How money is counted.", Economics())
    carriers: dict[CarrierName, Carrier] = key("Settings of the carriers that need any.", {})
    components: dict[Name, Annotated[Component, ComponentReader()]] = key("The parts of the site.")
    series: dict[Name, NamedSeries] = key("Series under names that rules and costs can use.", {})
    variables: dict[Name, Variable] = key("Decisions of your own.", {})
    costs: dict[Name, Annotated[Cost, CostReader()]] = key("Operating costs of your own.", {})
    rules: dict[Name, Annotated[Rule, RuleReader()]] = key("Constraints of your own.", {})
    drop: list[str] = key("Built-in constraints to leave out, such as `battery.cyclic`.", [])
    objective: Annotated[Literal["total_cost", "emissions"] | Levels | Minimise, ObjectiveReader()] = key(
        "What is minimised. With `emissions` or `minimise`, ties are broken by cost.", "total_cost"
    )
    scenarios: dict[Name, Scenario] = key("Futures that the same sizes must serve.", {})
    risk: Risk | None = key("Weighs the most expensive scenarios more.", None)
    variants: dict[Name, Variant] = key("Other versions of the case, to solve or to compare.", {})
    published: Published | None = key("Figures to show beside the results.", None)

    _tree: Entries = PrivateAttr(default_factory=Entries)
    _root: Place = PrivateAttr(Place(Path()))
    _readings: list[Reading] = PrivateAttr(default_factory=list)
    _is_as_written: bool = PrivateAttr(False)
    _loading_remarks: list[Note] = PrivateAttr(default_factory=list)
    _scenario_cases: list["Case"] = PrivateAttr(default_factory=list)

    def problems(self) -> Iterator[Problem]:
        for name in (name for name in self.variants if name.casefold() == BASE):
            yield ("variants", name), f"'{BASE}' stands for the case itself. Give the variant another name."

    @property
    def scenario_cases(self) -> list["Case"]:
        """Each scenario as a case of its own. With fewer than two, this case alone."""
        return self._scenario_cases or [self]

    @property
    def is_stochastic(self) -> bool:
        return bool(self._scenario_cases)

    @property
    def weights(self) -> Floats:
        """Of `scenario_cases`."""
        weights = np.array([scenario.weight for scenario in self.scenarios.values()] or [1.0])
        return np.asarray(weights / weights.sum())

    @property
    def loading_remarks(self) -> list[Note]:
        """Such as on each default of format 1 that governs a key in use."""
        return self._loading_remarks

    old_defaults = loading_remarks  # its name in released versions

    @property
    def readings(self) -> list[Reading]:
        """How each series file was understood."""
        return self._readings

    @property
    def subsystems(self) -> list[str]:
        """Whatever a cost can be charged to: carriers in their order, then names of the user's own."""
        names = [part.charged_to for part in self.parts().values()]
        names += [
            name
            for name, carrier in self.carriers.items()
            if carrier.fixed_cost_per_year or carrier.unserved_cost is not None
        ]
        names += [cost.subsystem for cost in self.costs.values()]
        names += [NO_SUBSYSTEM for rule in self.rules_in_force().values() if rule.penalty is not None]
        return list(dict.fromkeys([name for name in self.carriers if name in names] + names))

    def rules_in_force(self) -> dict[str, Rule]:
        return {name: rule for name, rule in self.rules.items() if f"rules.{name}" not in self.drop}

    def formulas(self) -> list[str]:
        """Those of the rules, the costs and the objective."""
        texts = [text for rule in self.rules.values() for text in rule.formulas]
        texts += [cost.amount for case in self.scenario_cases for cost in case.costs.values()]
        return texts + ([self.objective.minimise] if isinstance(self.objective, Minimise) else [])

    def names_in_formulas(self) -> set[str]:
        return {name for text in self.formulas() for name in names_in(parse(text))}

    def has_initial(self, name: str) -> bool:
        """Whether prev() has a value for a name in the first step."""
        return name in self.variables and self.variables[name].initial is not None

    def is_mass(self, carrier: str | None) -> bool:
        return carrier in self.carriers and self.carriers[carrier].is_mass

    def bare_unit(self, unit: str, carrier: str | None) -> str:
        """`kW`, `kWh` or a size's own unit; for a mass, `kg/h` or `kg`."""
        return units.in_mass(unit) if self.is_mass(carrier) else unit

    def size_label(self, spec: Sized) -> str:
        return self.bare_unit(spec.size_label, spec.size_carrier)

    def parts(self) -> dict[str, Component]:
        """Each component by its name, and each mode as `NAME.MODE`."""
        return {part.name: spec for part, spec in self._parts()}

    def part(self, name: str) -> Part:
        """The component and mode behind a name of `parts`."""
        return {part.name: part for part, _ in self._parts()}[name]

    def _parts(self) -> Iterator[tuple[Part, Component]]:
        for name, component in self.components.items():
            yield Part(name), component
            yield from ((Part(name, mode), spec) for mode, spec in component.named_modes().items())
            yield from ((Part(name, word, True), spec) for word, spec in component.named_ratings().items())

    def sized(self) -> dict[str, Sized]:
        """Whatever has a size of its own, by that size's name."""
        return {
            Part(name, mode).name: spec
            for name, component in self.components.items()
            for mode, spec in component.own_sizes().items()
        }

    def markets(self) -> dict[str, Market]:
        return {name: spec for name, spec in self.components.items() if isinstance(spec, Market)}

    def fixed_demand(self, carrier: str) -> Floats:
        """The sum of its demands that have a profile."""
        own = (spec for spec in self.components.values() if isinstance(spec, Demand) and spec.carrier == carrier)
        return sum((spec.profile for spec in own if spec.profile is not None), np.zeros(self.time.steps))

    def converters(self) -> dict[str, Converter]:
        """With the modes of reversible stacks."""
        return {name: spec for name, spec in self.parts().items() if isinstance(spec, Converter)}

    def market_emissions(self, carrier: str) -> Floats | None:
        """Those that go with its `market_price`, if known. A market's stand in only where there is no other."""
        if (stated := self.carriers[carrier].market_emissions) is not None:
            return stated
        sellers = [spec for spec in self.markets().values() if carrier in spec.supplies()]
        return sellers[0].emissions if len(sellers) == 1 and sellers[0].states("emissions") else None

    def cost_kind(self, name: str) -> CostKind:
        """A `kind` of costs.csv. One that no key declares, as an extension's may be, is an operating cost."""
        return next((kind for _, kind, _ in cost_keys(self) if kind.name == name), CostKind(name))

    def escalation_of(self, owner: str, kind: str) -> float:
        """The yearly rise of a cost."""
        declared = self.cost_kind(kind)
        if declared.category != "operating" or declared.rises_with == "nothing":
            return 0.0
        if declared.rises_with == "carbon":
            return self.economics.carbon_escalation
        spec = self.carriers.get(owner) if declared.rises_with == "carrier" else self.parts().get(owner)
        return 0.0 if spec is None else spec.escalation

    def fault(self, message: str, *path: str | int) -> Fault:
        """A fault placed at the key that `path` leads to, or at its nearest parent that was written."""
        keys = [str(part) for part in path]
        return locate(self._tree, keys, self._root).fault(message, keys)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        twin = super().model_copy(update=update, deep=deep)
        twin._is_as_written = self._is_as_written and not update
        if shared := {name: update[name] for name in ("drop", "objective") if update and name in update}:
            twin._scenario_cases = [case.model_copy(update=shared) for case in self._scenario_cases]
        return twin

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.components)} components, {self.time.steps} steps>"

    __str__ = __repr__

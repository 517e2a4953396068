"""A whole case, with every quantity in bare units and every series as one number a step."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PrivateAttr

from hyhub.cases import units
from hyhub.cases.carrier import HYDROGEN as HYDROGEN
from hyhub.cases.carrier import MARKET_PRICE as MARKET_PRICE
from hyhub.cases.carrier import Carrier as Carrier
from hyhub.cases.components import Component, ComponentReader, Converter, Demand, Link, Market, Sized
from hyhub.cases.economics import Economics
from hyhub.cases.fields import (
    CarrierName,
    Label,
    Name,
    Price,
    Quantity,
    SizeAmount,
    Text,
    key,
)
from hyhub.cases.kinds import CostKind, cost_keys
from hyhub.cases.loading.document import Entries, Place, locate
from hyhub.cases.loading.resolve import Problem, Reader, Scope, Spec, choice, read_spec
from hyhub.cases.loading.timing import TimeReader
from hyhub.cases.names import scope_of, scoped, short, unscoped, without_scope
from hyhub.cases.notes import Note
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import parse
from hyhub.cases.rules.specs import NO_SUBSYSTEM, Cost, CostReader, Minimise, NamedSeries, RuleReader, Variable
from hyhub.cases.rules.specs import Rule as Rule
from hyhub.cases.scenarios import Risk, Scenario
from hyhub.cases.stages import Stage, StageYears, discounted_years
from hyhub.cases.variants import BASE, Variant
from hyhub.errors import Fault, InputError, did_you_mean
from hyhub.horizon import Floats, Horizon
from hyhub.readers import Reading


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


class Site(Spec):
    """What is left of a site's own keys once its components and rules have joined the case's."""

    format: int = key("That of its file.", 2)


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
    sites: dict[Name, Site] = key(
        "In place of `components`: [several sites](../guides/sites.md), each with a case's keys.", {}
    )
    links: dict[Name, Link] = key("Cables and pipes between the sites.", {})
    series: dict[Name, NamedSeries] = key("Series under names that rules and costs can use.", {})
    variables: dict[Name, Variable] = key("Decisions of your own.", {})
    costs: dict[Name, Annotated[Cost, CostReader()]] = key("Operating costs of your own.", {})
    rules: dict[Name, Annotated[Rule, RuleReader()]] = key("Constraints of your own.", {})
    drop: list[str] = key("Built-in constraints to leave out, such as `battery.cyclic`.", [])
    objective: Annotated[Literal["total_cost", "emissions"] | Levels | Minimise, ObjectiveReader()] = key(
        "What is minimised. With `emissions` or `minimise`, ties are broken by cost.", "total_cost"
    )
    scenarios: dict[Name, Scenario] = key("Futures that the same sizes must serve.", {})
    stages: dict[str, Stage] = key("[Stages of investment](../guides/stages.md), by the year in which each begins.", {})
    risk: Risk | None = key("Weighs the most expensive scenarios more.", None)
    variants: dict[Name, Variant] = key("Other versions of the case, to solve or to compare.", {})
    published: Published | None = key("Figures to show beside the results.", None)

    _tree: Entries = PrivateAttr(default_factory=Entries)
    _root: Place = PrivateAttr(Place(Path()))
    _readings: list[Reading] = PrivateAttr(default_factory=list)
    _is_as_written: bool = PrivateAttr(False)
    _loading_remarks: list[Note] = PrivateAttr(default_factory=list)
    _scenario_cases: list["Case"] = PrivateAttr(default_factory=list)
    _stage_cases: list["Case"] = PrivateAttr(default_factory=list)
    _stage: StageYears | None = PrivateAttr(None)
    _whole: "Case | None" = PrivateAttr(None)
    """Of the case in which stages stand side by side, the user's."""
    _known: dict[str, Any] = PrivateAttr(default_factory=dict)

    def _kept(self, name: str, work_out: Callable[[], Any]) -> Any:
        """Many sites would make these quadratic in the number of components."""
        known = self._known
        return known[name] if name in known else known.setdefault(name, work_out())

    @property
    def stage_cases(self) -> list["Case"]:
        """Each stage as a case of its own. Without stages, this case alone."""
        return self._stage_cases or [self]

    @property
    def has_stages(self) -> bool:
        return bool(self._stage_cases)

    @property
    def stage(self) -> StageYears:
        """The years that this case stands for. Unless it is one stage, those of the project, with no label."""
        return self._stage or StageYears("", 0.0, self.economics.project_years)

    def stage_of(self, name: str) -> "Case":
        """Where stages stand side by side, the one that a component, a carrier or a rule is of."""
        stages = self._stage_cases if self._whole else []
        return next((own for own in stages if unscoped(own.stage.label, name)), self)

    @property
    def stage_weights(self) -> Floats:
        """What each stage's cost counts for in `total_cost`."""
        rate = self.economics.discount_rate
        worth = np.array([discounted_years(rate, own.stage.start, own.stage.end) for own in self.stage_cases])
        return np.asarray(worth / worth.sum())

    @property
    def year_shares(self) -> Floats:
        years = np.array([own.stage.end - own.stage.start for own in self.stage_cases])
        return np.asarray(years / years.sum())

    @property
    def scopes(self) -> list[str]:
        """Each prefix under which there is a `total_cost`, `emissions` and `investment`, the empty one first."""
        labels = ["", *(own.stage.label for own in self._stage_cases)] if self._whole else [""]
        return [*labels, *(scoped(label, site) for label in labels[bool(self._whole) :] for site in self.sites)]

    def changed(self, change: Callable[["Case"], "Case"]) -> "Case":
        """The case, its scenarios and its stages, each changed alike."""
        found = change(self).derived()
        found._scenario_cases = [own.changed(change) for own in self._scenario_cases]
        found._stage_cases = [own.changed(change) for own in self._stage_cases]
        return found

    def with_parts(self, change: Callable[[str, Sized], Sized]) -> Self:
        return self.derived(components={name: spec.with_parts(name, change) for name, spec in self.components.items()})

    def carrier(self, name: str) -> Carrier:
        """By its name at a site, or by its own."""
        return self.carriers.get(name) or next(spec for node, spec in self.carriers.items() if short(node) == name)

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
            short(name)
            for name, carrier in self.carriers.items()
            if carrier.fixed_cost_per_year or carrier.unserved_cost is not None
        ]
        names += [cost.subsystem for cost in self.costs.values()]
        names += [NO_SUBSYSTEM for rule in self.rules_in_force().values() if rule.penalty is not None]
        return list(dict.fromkeys([short(name) for name in self.carriers if short(name) in names] + names))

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
        masses = self._kept(
            "masses",
            lambda: {one for name, spec in self.carriers.items() if spec.is_mass for one in (name, short(name))},
        )
        return carrier in masses

    def bare_unit(self, unit: str, carrier: str | None) -> str:
        """`kW`, `kWh` or a size's own unit; for a mass, `kg/h` or `kg`."""
        return units.in_mass(unit) if self.is_mass(carrier) else unit

    def size_label(self, spec: Sized) -> str:
        return self.bare_unit(spec.size_label, spec.size_carrier)

    def parts(self) -> dict[str, Component]:
        """Each component by its name, and each mode as `NAME.MODE`."""
        return dict(self._kept("parts", lambda: {part.name: spec for part, spec in self._parts()}))

    def part(self, name: str) -> Part:
        """The component and mode behind a name of `parts`."""
        found: Part = self._kept("names", lambda: {part.name: part for part, _ in self._parts()})[name]
        return found

    def _parts(self) -> Iterator[tuple[Part, Component]]:
        for name, component in self.components.items():
            yield Part(name), component
            yield from ((Part(name, mode), spec) for mode, spec in component.named_modes().items())
            yield from ((Part(name, word, True), spec) for word, spec in component.named_ratings().items())

    def sized(self) -> dict[str, Sized]:
        """Whatever has a size of its own, by that size's name."""
        sizes = (
            (Part(name, mode).name, spec)
            for name, one in self.components.items()
            for mode, spec in one.own_sizes().items()
        )
        return dict(self._kept("sized", lambda: dict(sizes)))

    def markets(self) -> dict[str, Market]:
        found = ((name, spec) for name, spec in self.components.items() if isinstance(spec, Market))
        return dict(self._kept("markets", lambda: dict(found)))

    def site_links(self) -> dict[str, Link]:
        return {name: spec for name, spec in self.components.items() if isinstance(spec, Link)}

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
        kinds: dict[str, CostKind] = self._kept(
            "kinds", lambda: {one.name: one for _, one, _ in [*cost_keys(self)][::-1]}
        )
        return kinds.get(name) or CostKind(name)

    def escalation_of(self, owner: str, kind: str) -> float:
        """The yearly rise of a cost."""
        declared = self.cost_kind(kind)
        if declared.category == "capital" or declared.rises_with == "never":
            return 0.0
        if declared.category == "penalty" or declared.rises_with == "nothing":
            return self.economics.inflation
        if declared.rises_with == "carbon":
            return self.stage_of(owner).economics.carbon_escalation
        spec = self.carriers.get(owner) if declared.rises_with == "carrier" else self.parts().get(owner)
        return self.economics.inflation if spec is None else spec.escalation

    def fault(self, message: str, *path: str | int) -> Fault:
        """A fault placed at the key that `path` leads to, or at its nearest parent that was written."""
        keys = [str(part) for part in path]
        name = self.drop[int(keys[1])] if keys[:1] == ["drop"] and keys[1:] else "".join(keys[1:2])
        if (stage := self.stage_of(name)) is not self:
            own = unscoped(stage.stage.label, name) or ""
            message = without_scope(stage.stage.label, message)
            fault = stage.fault(message, keys[0], stage.drop.index(own) if keys[0] == "drop" else own, *keys[2:])
            return replace(fault, key=f"stages.{stage.stage.label}: {fault.key}") if self.stages else fault
        keys = self.written_path(keys)
        return locate(self._tree, keys, self._root).fault(message, keys)

    def key_path(self, section: str, name: str, *rest: str) -> str:
        """As `--set` takes it."""
        own = unscoped(self.stage_of(name).stage.label if self._whole else "", name) or name
        return ".".join(self.stage_of(name).written_path([section, own, *rest]))

    def written_path(self, path: Sequence[str]) -> list[str]:
        """The keys in the file, where a site's entries stand under that site."""
        section, name, *rest = [*path, ""][: max(len(path), 2)] if path else ("", "")
        if section == "components" and name in self.site_links():
            return ["links", name, *map(short, rest)]
        return (
            ["sites", scope_of(name), section, short(name), *map(short, rest)]
            if scope_of(name) in self.sites
            else [*path]
        )

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        twin = super().model_copy(update=update, deep=deep)
        twin._is_as_written, twin._known = self._is_as_written and not update, {}
        if shared := {name: update[name] for name in ("drop", "objective") if update and name in update}:
            twin._scenario_cases = [case.model_copy(update=shared) for case in self._scenario_cases]
        return twin

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.components)} components, {self.time.steps} steps>"

    __str__ = __repr__

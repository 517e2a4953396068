"""The keys that components share."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Annotated, Any, ClassVar, Self, get_args, get_origin

from hyhub.cases.components.capex import CapexCurve, CapexReader
from hyhub.cases.components.credits import InvestmentCredit
from hyhub.cases.components.fixed_om import FixedOmReader, YearlyCostPerSize
from hyhub.cases.components.life import WEAR_KEYS, EquipmentPart, Life
from hyhub.cases.components.size import Size, SizeReader
from hyhub.cases.economics import Depreciation
from hyhub.cases.fields import (
    Escalation,
    Money,
    Name,
    Share,
    Years,
    key,
)
from hyhub.cases.kinds import CostKind
from hyhub.cases.loading.resolve import Problem, Scope, Spec, unwrap
from hyhub.cases.names import short
from hyhub.horizon import Floats

NO_SIZE = 1e-6
"""An addition below this is a solver's rounding."""


class Component(Spec):
    """Anything that supplies or takes a carrier. By default it does both, with each field that names one."""

    type: str = key("The type of component.")
    subsystem: Name | None = key("The subsystem that bears its costs. By default, its carrier or first output.", None)
    escalation: Escalation = key("The yearly rise of its running costs and revenues, which are those of year 1.", 0.0)

    def supplies(self) -> list[str]:
        return self._named_carriers()

    def takes(self) -> list[str]:
        return self._named_carriers()

    def demanded_carriers(self) -> list[str]:
        """Those for which it is a demand. By default, all that it takes, if it supplies none."""
        return [] if self.supplies() else self.takes()

    def named_modes(self) -> Mapping[str, "Component"]:
        return {}

    def named_ratings(self) -> Mapping[str, "Sized"]:
        """Its second sizes, each under the key that states it."""
        return {}

    def needs_optimiser(self) -> list[str]:
        """Its keys in use that priority rules can't follow."""
        return []

    def own_sizes(self) -> Mapping[str | None, "Sized"]:
        """What has a size: the component itself, under None, or its modes by name."""
        return {}

    def mode_ratings(self) -> Mapping[str, tuple[str, float]]:
        """For each mode, its rated carrier and that flow at full load, per unit of the component's size."""
        return {}

    def _named_carriers(self) -> list[str]:
        return [carrier for key in _carrier_keys(type(self)) if (carrier := getattr(self, key))]

    @property
    def charged_to(self) -> str:
        return self.subsystem or short([*self.supplies(), *self.takes(), "site"][0])

    def with_carriers(self, change: Callable[[str], str]) -> Self:
        """The same component, with each carrier that it names changed."""
        found: Self = _with_carriers(type(self), self, change)
        return found

    def with_parts(self, name: str, change: Callable[[str, "Sized"], "Sized"]) -> "Component":
        """The component, its modes and its second sizes, each changed by its name in the case."""
        parts: dict[str, Any] = {word: change(f"{name}.{word}", one) for word, one in self.named_ratings().items()}
        if modes := self.named_modes():
            parts["modes"] = {mode: one.with_parts(f"{name}.{mode}", change) for mode, one in modes.items()}
        own = self.derived(**{key: value for key, value in parts.items() if key in type(self).model_fields})
        return change(name, own) if isinstance(own, Sized) else own

    def measured(self, key: str, scope: Scope) -> Scope:
        return scope.of(next(iter(self._named_carriers()), None))


def _with_carriers(annotation: Any, value: Any, change: Callable[[str], str]) -> Any:
    kind, reader = unwrap(annotation)
    if isinstance(value, str):
        return change(value) if getattr(reader, "is_carrier", False) else value
    if isinstance(value, Spec):
        fields = type(value).model_fields.items()
        return value.derived(
            **{key: _with_carriers(info.rebuild_annotation(), getattr(value, key), change) for key, info in fields}
        )
    if isinstance(value, dict) and get_origin(kind) is dict:
        keys, items = get_args(kind)
        return {_with_carriers(keys, key, change): _with_carriers(items, item, change) for key, item in value.items()}
    if isinstance(value, list) and get_origin(kind) is list:
        return [_with_carriers(get_args(kind)[0], item, change) for item in value]
    return value


@cache
def _carrier_keys(kind: type[Component]) -> list[str]:
    readers = {key: unwrap(info.rebuild_annotation())[1] for key, info in kind.case_keys().items()}
    return [key for key, reader in readers.items() if getattr(reader, "is_carrier", False)]


class Sized(Component):
    """A component with a size, and costs that grow with it."""

    wear_key: ClassVar[str | None] = None
    """The key that says how much use wears it out."""

    size: Annotated[Size, SizeReader()] = key("Fixed, or chosen within a range. By default, chosen from 0 up.", Size())
    capex: Annotated[float | CapexCurve, CapexReader(), CostKind("capital", "capital")] = key(
        "The investment per unit of size. Needs `lifetime`.", 0.0
    )
    fixed_capex: Annotated[Money, CostKind("capital", "capital")] = key(
        "Paid once if anything new is built. Needs `lifetime`.", 0.0
    )
    lifetime: Years | None = key("The years that the investment is spread over.", None)
    fixed_om: Annotated[float | YearlyCostPerSize, FixedOmReader(), CostKind("fixed_om")] = key(
        "Fixed O&M each year: a share of `capex` and `fixed_capex`, or money per unit of size.", 0.0
    )
    subsidy: Share = key("The share of the first purchase that others pay.", 0.0)
    investment_credit: InvestmentCredit | None = key("A tax credit on the first purchase.", None)
    depreciation: Depreciation | None = key("In place of that of `economics.tax`.", None)
    parts: dict[Name, EquipmentPart] = key("Shares of `capex` that have a life of their own.", {})

    def own_sizes(self) -> Mapping[str | None, "Sized"]:
        return {None: self, **{name: rating for name, rating in self.named_ratings().items()}}  # noqa: C416

    @property
    def has_capital_cost(self) -> bool:
        return bool(self.capex or self.fixed_capex)

    @property
    def size_has_cost(self) -> bool:
        return self.has_capital_cost or bool(self.om_per_size)

    @property
    def om_share(self) -> float:
        return 0.0 if isinstance(self.fixed_om, YearlyCostPerSize) else self.fixed_om

    @property
    def om_per_size(self) -> float:
        return self.fixed_om.per_size if isinstance(self.fixed_om, YearlyCostPerSize) else 0.0

    def outlay(self, added: float) -> tuple[float, float]:
        """What `capex` and `fixed_capex` come to for an addition."""
        by_size = self.capex.total(added) if isinstance(self.capex, CapexCurve) else self.capex * added
        return by_size, self.fixed_capex if added > NO_SIZE else 0.0

    def outlay_by_size(self, size: float) -> float:
        """For the new part of a size."""
        return self.outlay(size - self.size.existing)[0]

    def fixed_outlay(self, size: float) -> float:
        return self.outlay(size - self.size.existing)[1]

    @property
    def unit_capex(self) -> float:
        """Where wear is counted, which a curve is refused beside."""
        assert not isinstance(self.capex, CapexCurve)
        return self.capex

    def use_per_kwh(self) -> Mapping[str, float]:
        """What a kWh counts for in wearing it out, by the flow's name within the component."""
        return {}

    def lives(self) -> list[Life]:
        """What `capex` buys, by how long it lasts. Empty if it costs nothing."""
        if not (self.has_capital_cost and self.lifetime):
            return []

        def use(spec: Spec) -> float | None:
            return getattr(spec, self.wear_key) if self.wear_key else None

        lives = [Life(name, part.share, part.lifetime or self.lifetime, use(part)) for name, part in self.parts.items()]
        rest = 1 - sum(life.share for life in lives)
        return [Life(None, rest, self.lifetime, use(self)), *lives] if rest > 1e-12 else lives

    @property
    def wears(self) -> bool:
        return any(life.use for life in self.lives())

    @property
    def starting_share(self) -> float | None:
        """The state of charge before the first step, if it stores energy and the case states it."""
        return None

    @property
    def capacity_factor(self) -> Floats | None:
        """What the weather offers in each step per unit of size, if it follows the weather."""
        return None

    @property
    def size_label(self) -> str:
        return "kW"

    @property
    def size_carrier(self) -> str | None:
        """The carrier whose power or energy the size measures."""
        return next(iter(self._named_carriers()), None)

    def measured(self, key: str, scope: Scope) -> Scope:
        is_per_size = key in ("size", "capex", "fixed_om")
        carrier = self.size_carrier if is_per_size else super().measured(key, scope).basis.carrier
        return scope.of(carrier, self.size_label)

    def completed(self) -> Self:
        if not isinstance(self.capex, CapexCurve) or self.size.max is not None:
            return self
        # Not marked as stated, so that the limit follows a curve that is changed later.
        size = self.size.model_copy(update={"max": self.capex.sizes[-1]})
        size.model_fields_set.discard("max")
        return self.model_copy(update={"size": size})

    def problems(self) -> Iterator[Problem]:
        for name in ("capex", "fixed_capex"):
            price = getattr(self, name)
            if (isinstance(price, CapexCurve) or price > 0) and not self.states("lifetime"):
                yield (name,), "needs a 'lifetime', the years to spread it over."
        if self.om_share > 0 and not (self.states("capex") or self.states("fixed_capex")):
            remedy = "Give one, or state money per unit of size and year, with its unit."
            yield ("fixed_om",), f"is a share, so it has no effect without 'capex'. {remedy}"
        shared = () if self.states("fixed_capex") else ("subsidy", "investment_credit", "depreciation")
        for name in (*shared, "parts", *WEAR_KEYS):
            if self.states(name) and not self.states("capex"):
                yield (name,), "has no effect without 'capex'. Give one, or 'capex: 0' if this is meant to be free."
        if self.investment_credit and self.subsidy + self.investment_credit.share > 1 + 1e-9:
            yield ("investment_credit",), "and the subsidy come to more than the whole purchase."
        if isinstance(self.capex, CapexCurve):
            yield from self._curve_problems(self.capex.sizes[-1])
        yield from self._part_problems()

    def _curve_problems(self, largest: float) -> Iterator[Problem]:
        for name in ("min", "max", "min_if_built", "module"):
            if (size := getattr(self.size, name) or 0.0) > largest:
                yield ("size",), f"{size:g} is beyond the capex curve, which ends at {largest:g}. Extend the curve."
                break
        if self.size.existing:
            remedy = "Give the existing equipment a component of its own."
            yield ("size", "existing"), f"can't stand beside a capex curve, which prices a whole new plant. {remedy}"
        if self.wears:
            yield ("capex",), f"a curve can't stand beside '{self.wear_key}', since wear needs one price per unit."

    def _part_problems(self) -> Iterator[Problem]:
        if (total := sum(part.share for part in self.parts.values())) > 1 + 1e-9:
            yield ("parts",), f"the shares add up to {100 * total:g} %, which is more than the whole capex."
        for name, part in self.parts.items():
            for stated in filter(part.states, WEAR_KEYS):
                if stated != self.wear_key:
                    remedy = f"Use '{self.wear_key or 'lifetime'}'."
                    yield ("parts", name, stated), f"does not apply to a part of a {self.type}. {remedy}"

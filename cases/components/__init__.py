"""The types of component, a file each, and the reader that chooses among them."""

from hyhub.cases.components.base import Component, Sized
from hyhub.cases.components.capex import CapexCurve
from hyhub.cases.components.converter import Converter
from hyhub.cases.components.credits import InvestmentCredit, ProductionCredit
from hyhub.cases.components.curve import Curve
from hyhub.cases.components.demand import Curtailable, Demand, Shiftable
from hyhub.cases.components.life import EquipmentPart, Life
from hyhub.cases.components.link import Link
from hyhub.cases.components.market import Market
from hyhub.cases.components.renewable import Renewable
from hyhub.cases.components.reversible import Mode, Reversible
from hyhub.cases.components.size import Size
from hyhub.cases.components.storage import Storage, StorePower
from hyhub.cases.components.tariff import (
    DemandBlock,
    DemandCharge,
    FixedCharge,
    MinimumBill,
    NetMetering,
    Ratchet,
    Tier,
    Tiers,
)
from hyhub.cases.extensions import load_extensions
from hyhub.cases.loading.document import Entries, shown
from hyhub.cases.loading.resolve import FAILED, Reader, Scope, choice, read_spec
from hyhub.cases.urdb.market import with_tariff
from hyhub.cases.urdb.source import Tariff
from hyhub.errors import InputError, did_you_mean

__all__ = [
    "BUILT_IN_TYPES",
    "COMPONENT_TYPES",
    "CapexCurve",
    "Component",
    "ComponentReader",
    "Converter",
    "Curtailable",
    "Curve",
    "Demand",
    "DemandBlock",
    "DemandCharge",
    "EquipmentPart",
    "FixedCharge",
    "InvestmentCredit",
    "Life",
    "Link",
    "Market",
    "MinimumBill",
    "Mode",
    "NetMetering",
    "ProductionCredit",
    "Ratchet",
    "Renewable",
    "Reversible",
    "Shiftable",
    "Size",
    "Sized",
    "Storage",
    "StorePower",
    "Tariff",
    "Tier",
    "Tiers",
]

COMPONENT_TYPES: dict[str, type[Component]] = {
    "demand": Demand,
    "market": Market,
    "renewable": Renewable,
    "converter": Converter,
    "reversible": Reversible,
    "storage": Storage,
}
BUILT_IN_TYPES = frozenset(COMPONENT_TYPES)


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
        broken = () if str(raw["type"]) in COMPONENT_TYPES else load_extensions()
        try:
            kind = choice(raw["type"], tuple(COMPONENT_TYPES))
        except InputError as error:
            scope.at("type").adopt(InputError(" ".join([str(error), *broken])))
            return FAILED  # type: ignore[no-any-return]
        if issubclass(cls := COMPONENT_TYPES[kind], Market) and raw.get("tariff") is not None:
            return with_tariff(cls, raw, scope)
        return read_spec(cls, raw, scope)

    def describe(self) -> str:
        return "[component](#components)"

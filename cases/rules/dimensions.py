"""Convert a formula's numbers with units to bare numbers. Dimensional analysis decides what each measures."""

import operator
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypeAlias

from hyhub.cases import units
from hyhub.cases.components import Converter, Link, Sized
from hyhub.cases.names import short
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import Call, Chain, Name, Node, Number, RuleError, parse, walk
from hyhub.errors import InputError

Dimension: TypeAlias = tuple[int, ...]
Site: TypeAlias = Any
"""A case. The schema imports this module, and so can't be imported here."""

_BASE = ("kWh", "h", "money", "kg", "m2", "piece")
"""The base dimensions. kg means CO2 or a carrier with `unit: kg`. Any other carrier's mass is converted to kWh."""
_TARGETS = "kW kWh h money kg m2 kg/h kg/kWh kWh/kg money/kWh money/kW money/h money/kg money/m2 m2/kW kW/m2"
_AS_ENERGY = {"kg": "kWh", "kg/h": "kW", "money/kg": "money/kWh"}
"""The targets that `units.factor` takes for a mass's volume."""
_UNITS_OF_TOTALS = {"emissions": "kg", "total_cost": "money", "investment": "money"}
_FLOWS = "buy sell demand output curtailed charge discharge profile delayed advanced served_late served_early".split()  # noqa: SIM905
_NEEDS_CONTEXT = re.compile(r"(^|/)(k?g|[kM]?t|tonne|lb|N?m[3³]|[lL]$|litre)|/(?![kMGT]?Wh?$|[kMGT]?J$|m[2²]$)")
"""Masses, volumes and rates are ambiguous, so a quantity of the site must confirm their dimension."""


def _dimension(unit: str) -> Dimension:
    above, _, below = unit.partition("/")
    if "kW" in (above, below):
        power = _product(_dimension("kWh"), "/", _dimension("h"))
        return _product(*((power, "/", _dimension(below)) if above == "kW" else (_dimension(above), "/", power)))
    return tuple((base == above) - (base == below) for base in _BASE)


def _product(left: Dimension, sign: str, right: Dimension) -> Dimension:
    return tuple(map(operator.add if sign == "*" else operator.sub, left, right))


@dataclass(frozen=True)
class _Reading:
    """One way to understand a part of a formula."""

    dimension: Dimension | None
    """None where a bare number, a series or a variable may stand for anything."""
    numbers: tuple[tuple[Number, float], ...] = ()
    needs_context: bool = False
    has_context: bool = False
    """Whether a quantity of the site confirms the dimension."""


_ANYTHING = [_Reading(_dimension("")), _Reading(None)]


def plain_factor(unit: str, targets: Iterable[str], basis: units.Basis) -> float:
    """What one `unit` is in the first of the bare units that it fits."""
    if unit == "%":
        return 0.01
    if unit.count("/") > 1:
        raise InputError(f"the unit '{unit}' has two divisors. Give a bare number.")
    for target in targets:
        with suppress(InputError):
            return units.factor(unit, target, basis)
    known = ", ".join(map(basis.label, targets))
    raise InputError(f"the unit '{unit}' can't be converted to one of {known}. Give a bare number.")


def carrier_of(case: Site, names: Iterable[str]) -> str | None:
    """The carrier that the named quantities measure, if there is just one."""
    carriers = {found[1] for name in names if (found := _measure(case, name))} - {None}
    return min(map(str, carriers)) if len({short(str(one)) for one in carriers}) == 1 else None


def unit_of(text: str, case: Site) -> tuple[str, str | None] | None:
    """The bare unit and the carrier of a formula's value. None where a bare factor or a variable leaves it open."""
    names = names_in(tree := parse(text))
    found = {one.dimension for one in _Reader(case, names).readings(tree)}
    for unit in ("kg", "kg/h", "kWh", "kW", "money"):
        if found == {_dimension(unit)}:
            if unit not in _AS_ENERGY:
                return unit, carrier_of(case, names)
            return (_AS_ENERGY[unit], mass) if (mass := mass_of(case, names)) else (unit, None)
    return None


def mass_of(case: Site, names: list[str]) -> str | None:
    """The carrier with `unit: kg` that the named quantities measure, if it is their only mass."""
    carriers = {found[1] for name in names if (found := _as_energy(case, name)) and case.is_mass(found[1])}
    return carriers.pop() if len(carriers) == 1 and "emissions" not in names else None


def _measure(case: Site, name: str) -> tuple[str, str | None] | None:
    """The bare unit of a quantity of the site, and its carrier unless that is a mass."""
    found = _as_energy(case, name)
    return (units.in_mass(found[0]), None) if found and case.is_mass(found[1]) else found


def _as_energy(case: Site, name: str) -> tuple[str, str | None] | None:
    owner, _, word = name.rpartition(".")
    if not owner or owner in case.sites:
        return (_UNITS_OF_TOTALS[word], None) if word in _UNITS_OF_TOTALS else None
    if word in ("vented", "unserved"):
        return "kW", owner
    if (part := case.parts().get(owner)) is None:
        return None
    if word in ("size", "added") and isinstance(part, Sized):
        return part.size_label if part.size_label in ("kW", "kWh", "m2") else "piece", part.size_carrier
    if word in ("on", "started", "existing_on"):
        return "", None
    if isinstance(part, Link):
        suffix = word.partition("_")[2]
        return "kW", part.at(part.ends[word.startswith("backward")], None if suffix in ("", "arriving") else suffix)
    if carrier := {short(one): one for one in (*part.takes(), *part.supplies())}.get(word):
        return "kW", carrier
    if isinstance(part, Converter):
        words = {part.intake_name(carrier): carrier for carrier in part.takes()} | {part.rated_name: part.rated}
        return ("kW", words[word]) if word in words else None
    if word in (*_FLOWS, "level", "power"):
        return "kWh" if word == "level" else "kW", getattr(part, "carrier", None)
    return None


def in_bare_units(text: str, case: Site, *, is_money: bool = False) -> str:
    """The same formula, with each number that has a unit converted."""
    tree = parse(text)
    written = [node for node in walk(tree) if isinstance(node, Number) and node.unit]
    if not written:
        return text
    readings = _Reader(case, names_in(tree)).readings(tree)
    if is_money:
        readings = _combined(readings, "+", [_Reading(_dimension("money"), has_context=True)])
    fitting = [one for one in readings if one.has_context or not one.needs_context]
    if len({tuple(value for _, value in one.numbers) for one in fitting}) != 1:
        quoted = ", ".join(dict.fromkeys(f"'{text[slice(*number.span)]}'" for number in written))
        raise RuleError(
            f"{quoted} does not fit {'a cost' if is_money else 'the rest of it'}. A flow is a power, and its total() "
            "is an energy. A mass or a volume needs `emissions` beside it, or quantities of one carrier that is a mass "
            "or has kwh_per_m3 and kg_per_m3. Bare numbers are kW, kWh, hours, kg and the currency."
        )
    for number, value in sorted(fitting[0].numbers, key=lambda pair: pair[0].span, reverse=True):
        text = f"{text[: number.span[0]]}{value:.15g}{text[number.span[1] :]}"
    return text


def _basis(case: Site, carrier: str | None) -> units.Basis:
    spec = case.carriers.get(carrier)
    return units.Basis(case.currency, "kW", carrier, *(spec.contents if spec else (None, None, False)))


class _Reader:
    def __init__(self, case: Site, names: list[str]) -> None:
        self.case = case
        self.basis, self.mass = _basis(case, carrier_of(case, names)), _basis(case, mass_of(case, names))
        self.factors: dict[str, dict[str, float]] = {"%": {"": 0.01}}

    def readings(self, node: Node) -> list[_Reading]:
        match node:
            case Number(value, unit) if unit:
                needs_context = bool(_NEEDS_CONTEXT.search(unit))
                return [
                    _Reading(_dimension(target), ((node, value * factor),), needs_context)
                    for target, factor in self._factors(unit).items()
                ]
            case Name(name) if found := _measure(self.case, name):
                return [_Reading(_dimension(found[0]), has_context=True)]
            case Call("total", argument):
                return _combined(self.readings(argument), "*", [_Reading(_dimension("h"), has_context=True)])
            case Call(_, argument):
                return self.readings(argument)
            case Chain((base, _), ("**",)):
                return _combined(self.readings(base), "*", [_Reading(None)])
            case Chain(operands, signs):
                steps = zip(signs, map(self.readings, operands[1:]), strict=True)
                return reduce(lambda left, step: _combined(left, *step), steps, self.readings(operands[0]))
        return _ANYTHING

    def _factors(self, unit: str) -> dict[str, float]:
        """The factor from `unit` to each bare unit that it can be converted to."""
        if unit not in self.factors:
            found, errors = {}, []
            for target in _TARGETS.split():
                try:
                    is_own = self.mass.is_mass and target in _AS_ENERGY
                    wanted, basis = (_AS_ENERGY[target], self.mass) if is_own else (target, self.basis)
                    found[target] = units.factor(unit, wanted, basis)
                except InputError as error:
                    errors.append(str(error))
            if unit.count("/") > 1:
                raise RuleError(f"the unit '{unit}' has two divisors. Give a bare number.")
            if not found:
                raise RuleError(f"{errors[0]} A word after a number is its unit: to multiply, write *.")
            self.factors[unit] = found
        return self.factors[unit]


def _combined(lefts: list[_Reading], sign: str, rights: list[_Reading]) -> list[_Reading]:
    found: dict[object, _Reading] = {}
    for one in (joint for left in lefts for right in rights for joint in _joined(left, sign, right)):
        found.setdefault((one.dimension, one.has_context), one)
    return list(found.values())


def _joined(left: _Reading, sign: str, right: _Reading) -> Iterator[_Reading]:
    """The reading of `left sign right`, or nothing if their dimensions don't fit."""
    both = _Reading(
        None,
        left.numbers + right.numbers,
        left.needs_context or right.needs_context,
        left.has_context or right.has_context,
    )
    if sign not in ("*", "/"):
        if None in (left.dimension, right.dimension) or left.dimension == right.dimension:
            yield replace(both, dimension=left.dimension or right.dimension)
    elif left.dimension and right.dimension:
        yield replace(both, dimension=_product(left.dimension, sign, right.dimension))
    elif not both.needs_context:
        yield replace(both, has_context=False)

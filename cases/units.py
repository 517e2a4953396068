"""Quantities written with a unit, turned into the bare units of the case."""

import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from hyhub.cases.loading.document import NUMBER, shown
from hyhub.errors import InputError, did_you_mean
from hyhub.horizon import HOURS_PER_YEAR

# These need no pint, which takes a quarter of a second to import.
_HOURS = {
    name: hours
    for names, hours in {
        "s sec second seconds": 1 / 3600,
        "min mins minute minutes": 1 / 60,
        "h H hr hrs hour hours": 1.0,
        "d D day days": 24.0,
        "week weeks": 168.0,
        "month months": HOURS_PER_YEAR / 12,
        "a y yr year years": float(HOURS_PER_YEAR),
    }.items()
    for name in names.split()
}
# No milli prefix, Btu or ton: "mW" is a slip for "MW", and "MBtu" and "ton" each have two meanings.
_DEFINITIONS = (
    "kilo- = 1e3 = k-; mega- = 1e6 = M-; giga- = 1e9 = G-; tera- = 1e12 = T-; money = [money]; piece = [piece];"
    "cent = money / 100 = ct; percent = 0.01; Wh = [energy]; h = [time]; W = Wh / h; J = Wh / 3600;"
    "MMBtu = 293071.07 * Wh; kBtu = MMBtu / 1000; therm = MMBtu / 10; g = [mass]; t = 1e6 * g = tonne;"
    "lb = 453.59237 * g; m3 = [volume] = Nm3; L = m3 / 1000 = l = litre; m2 = [area]; ha = 1e4 * m2"
)
_COMMON = ("kW", "MW", "GW", "kWh", "MWh", "GWh", "MJ", "GJ", "MMBtu", "kg", "m3", "Nm3", "m2", "min", "day", "year")
_SYMBOLS = {"€": "EUR", "£": "GBP", "$": "USD CAD AUD NZD", "¥": "CNY RMB JPY", "元": "CNY RMB", "₹": "INR"}
_WORD = re.compile(r"[^\s/*()]+")


@dataclass(frozen=True)
class Basis:
    """What the units in one part of a case are measured against."""

    currency: str = "EUR"
    size_unit: str = "kW"
    carrier: str | None = None
    kwh_per_m3: float | None = None
    kg_per_m3: float | None = None
    is_mass: bool = False
    """Whether the carrier has no energy. Its kg then take the place of kWh."""

    def label(self, target: str) -> str:
        size = f"({self.size_unit})" if "/" in self.size_unit and target != "size" else self.size_unit
        text = re.sub("money|size", lambda word: self.currency if word[0] == "money" else size, target)
        return in_mass(text) if self.is_mass else text


def in_mass(unit: str) -> str:
    """A bare unit, as a carrier with `unit: kg` has it."""
    return {"kW": "kg/h"}.get(unit) or re.sub(r"\bkW\b", "(kg/h)", re.sub(r"\bkWh\b", "kg", unit))


def split(text: str) -> tuple[float, str]:
    """The number and the unit of a text such as `2 MW`."""
    text = text.strip().replace("−", "-")
    number = NUMBER.match(text)
    if not number:
        raise InputError(f"must be a number, with or without a unit, not {shown(text)}.")
    unit = text[number.end() :].strip()
    if re.match(r"[,.']?\d(?!\s*/)", unit):
        raise InputError(f"can't read {shown(text)}. Write numbers with a decimal point and no thousands separator.")
    return float(number[0]), unit


def factor(unit: str, target: str, basis: Basis) -> float:
    """What one `unit` is in `target`, a unit in which `money` and `size` stand for the case's own."""
    unit = unit.strip()
    if unit == basis.label(target):
        return 1.0
    if unit == "%" and not target:
        return 0.01
    if unit in _HOURS and target in _HOURS:
        return _HOURS[unit] / _HOURS[target]
    if unit == "kW" and target != "size":  # series files ask this, and needn't wait for pint
        raise InputError(_mismatch(unit, target, basis))
    size = _size_unit(basis)
    given = _parse(unit, basis, as_piece=basis.size_unit if size == "piece" else None)
    wanted = target.replace("size", f"({size})")
    for amount in ("kWh", "m3", "kg")[basis.is_mass :]:  # a volume or a mass of the carrier may stand for its energy
        restated = _restated(wanted, amount)
        if (given / restated).dimensionless:
            exponent = (_restated(wanted, "kWh") / restated).dimensionality["[energy]"]
            return float((given / restated).to("").magnitude * (_kwh_in(amount, basis) ** exponent if exponent else 1))
    raise InputError(_mismatch(unit, target, basis))


def _restated(unit: str, amount: str) -> Any:
    text = re.sub(r"\bkWh?\b", lambda word: amount if word[0] == "kWh" else f"({amount}/h)", unit)
    return _registry().Quantity(1.0, text)


def _kwh_in(amount: str, basis: Basis) -> float:
    if amount == ("kg" if basis.is_mass else "kWh"):
        return 1.0
    if basis.is_mass and basis.kg_per_m3 is None:
        raise InputError(f"to measure {basis.carrier} by volume, give carriers.{basis.carrier}.kg_per_m3.")
    if basis.is_mass:
        return basis.kg_per_m3 or 1.0
    if basis.carrier is None:
        raise InputError(f"no carrier says how much energy a {amount} holds here. Use kW or kWh.")
    needed = {"kwh_per_m3": basis.kwh_per_m3} | ({"kg_per_m3": basis.kg_per_m3} if amount == "kg" else {})
    if missing := [f"carriers.{basis.carrier}.{key}" for key, value in needed.items() if value is None]:
        raise InputError(f"to measure {basis.carrier} by mass or volume, give {' and '.join(missing)}.")
    return (basis.kwh_per_m3 or 1.0) / (needed.get("kg_per_m3") or 1.0)


def _mismatch(unit: str, target: str, basis: Basis) -> str:
    if not target:
        return f"takes a bare number or a percentage, not {shown(unit)}."
    hint = " Write minutes as 'min'." if target == "h" and unit.startswith("m") else ""
    if basis.is_mass and re.search("W|J", unit):
        hint = f" The carrier {basis.carrier} is a mass, and has no energy."
    if unit.count("/") > 1 and "(" not in unit:
        hint = " Put a rate below the line in brackets, as in EUR/(m3/h)."
    return f"the unit {shown(unit)} does not fit: this is measured in {basis.label(target)}.{hint}"


def _size_unit(basis: Basis) -> str:
    """A size's unit as pint knows it. One that it doesn't know, such as `turbine`, is a piece."""
    try:
        _parse(basis.size_unit, basis)
    except InputError:
        return "piece"
    return _spelt(basis.size_unit, basis, None)


def _parse(unit: str, basis: Basis, as_piece: str | None = None) -> Any:
    from pint import PintError

    unreadable = InputError(f"can't read the unit {shown(unit)}.")
    if len(unit) > 60 or not unit or re.search(r"(?<!m)(\^|\*\*)", unit):
        raise unreadable
    text = _spelt(unit, basis, as_piece)
    if re.search(r"[/*]\s*[/*)]|[/*]$|\(\s*[/*)]|^\*", text) or text.count("(") != text.count(")"):
        raise unreadable
    try:
        return _registry().Quantity(1.0, text)
    except (PintError, SyntaxError, ValueError, TypeError, AssertionError):
        raise unreadable from None


def _spelt(unit: str, basis: Basis, as_piece: str | None) -> str:
    """The unit in words of the registry alone, so that no arithmetic of the user's reaches pint."""
    text = unit.replace(as_piece + "s", as_piece).replace(as_piece, "piece") if as_piece and len(as_piece) > 2 else unit
    text = text.replace("³", "3").replace("²", "2").replace("₂", "2").replace("·", "*").replace(" per ", "/")
    text = re.sub(r"m(?:\^|\*\*)([23])", r"m\1", text)
    text = re.sub(r"(?<=[gt])[ _]?(?:CO2(?:-?eq?)?|H2)\b", "", text)
    text = re.sub(r"(Wh?)_?(?:p|el?|th)\b", r"\1", text)
    text = re.sub(r"^1?\s*/", "", text).strip()
    text = _WORD.sub(lambda word: "piece" if word[0] == as_piece else _word(word[0], basis), text)
    return f"1/{text}" if re.match(r"1?\s*/", unit) else text


def _word(word: str, basis: Basis) -> str:
    own = {basis.currency, *(sign for sign, codes in _SYMBOLS.items() if basis.currency in codes.split())}
    own |= set(_SYMBOLS.get(basis.currency, "").split()[:1])
    if word in own or (word[0] in "kM" and word[1:] in own):
        return "money" if word in own else f"{word[0]}money"
    if word == "%":
        return "percent"
    if word in _HOURS:
        return "h" if _HOURS[word] == 1 else f"time_{word}"
    if re.fullmatch(r"[A-Za-z]+[23]?", word) and word not in ("km2", "km3") and _registry().parse_unit_name(word):
        return word
    hint = did_you_mean(word, (*_COMMON, basis.currency))
    is_misspelt = word.casefold() in (known.casefold() for known in (*_COMMON, basis.currency))
    if word.lstrip("kM") in _SYMBOLS or (re.fullmatch("k?[A-Z]{3}|MEUR|MUSD", word) and not is_misspelt):
        raise InputError(f"{word} is not the case's currency, {basis.currency}. Convert it, or change 'currency'.")
    raise InputError(f"unknown unit {shown(word)}.{' Write minutes as min.' if word == 'm' else hint}")


@cache
def _registry() -> Any:
    """A registry of energy units alone: pint's full one takes most of a second to load."""
    from pint import UnitRegistry

    registry: Any = UnitRegistry(None)
    for definition in _DEFINITIONS.split(";"):
        registry.define(definition.strip())
    registry.define("year = 8760 * h")
    for name, hours in _HOURS.items():
        registry.define(f"time_{name} = {hours!r} * h")
    return registry


def display(unit: str, basis: Basis) -> dict[str, tuple[float, str]]:
    """For power and for energy, the factor from kW or kWh and the label, given a unit of either."""
    energy = unit.removesuffix("/h") if unit.endswith("/h") else f"{unit}h" if unit.endswith("W") else unit
    power = energy.removesuffix("h") if energy.endswith("Wh") else f"{energy}/h"
    shown_per_kwh = 1 / factor(energy, "kWh", basis)
    return {"power": (shown_per_kwh, power), "energy": (shown_per_kwh, energy)}

"""One carrier's flow per unit of another's, which may be written in the units of both: `55 kWh/kg`."""

import re
from dataclasses import dataclass
from typing import Annotated, Any

from hyhub.cases import units
from hyhub.cases.fields import Quantity, Series
from hyhub.cases.loading.document import shown
from hyhub.cases.loading.resolve import Reader, Scope
from hyhub.errors import InputError
from hyhub.horizon import Floats


@dataclass(frozen=True)
class RatioNumber(Quantity):
    """Of the scope's carrier to the carrier `base`."""

    base: str | None = None

    def number(self, raw: object, scope: Scope) -> float:
        number, unit = units.split(raw) if isinstance(raw, str) else (0.0, "")
        if "/" not in unit:
            return super().number(raw, scope)
        factor, is_inverse = self._reading(unit, scope)
        if is_inverse and not number:
            raise InputError(f"must be above 0, not {shown(raw)}.")
        return 1 / (number * factor) if is_inverse else number * factor

    def factor(self, unit: str, scope: Scope) -> float:
        if "/" not in unit:
            return super().factor(unit, scope)
        factor, is_inverse = self._reading(unit, scope)
        if is_inverse:
            raise InputError(f"{unit} is the inverse of this ratio. A single number may be written so, a series not.")
        return factor

    def _reading(self, unit: str, scope: Scope) -> tuple[float, bool]:
        """The factor to kWh/kWh, and whether the base stands above the line."""
        above, _, below = (word.strip() for word in _in_amounts(unit).partition("/"))
        own, base = scope.basis, scope.of(self.base).basis
        readings, faults = [], []
        for is_inverse, (upper, lower) in ((False, (own, base)), (True, (base, own))):
            try:
                readings.append((units.factor(above, "kWh", upper) / units.factor(below, "kWh", lower), is_inverse))
            except InputError as error:
                faults.append(str(error))
        if not readings:
            raise InputError(" Or, ".join(dict.fromkeys(faults)))
        if len(readings) > 1 and own.carrier != base.carrier and _is_energy(above, scope) != _is_energy(below, scope):
            raise InputError(
                f"{unit} could be {own.carrier} per {base.carrier}, or the inverse. Write kWh/kWh, kg/kg or m3/m3."
            )
        return readings[0]


def _in_amounts(unit: str) -> str:
    """A ratio of two flows, such as `kW/kW` or `L/h/kW`, as that of their amounts in an hour."""
    flow = r"\(?(\w+?)\s*/\s*h\)?|([kMG]?W)(?:_?(?:el?|th))?"
    if sides := re.fullmatch(rf"(?:{flow})\s*/\s*(?:{flow})", unit):
        return f"{sides[1] or sides[2] + 'h'}/{sides[3] or sides[4] + 'h'}"
    return unit


def _is_energy(unit: str, scope: Scope) -> bool:
    try:
        units.factor(unit, "kWh", scope.of(None).basis)
    except InputError:
        return False
    return True


@dataclass(frozen=True)
class RatioSeries(RatioNumber, Series):
    pass


@dataclass(frozen=True)
class RatioReader(Reader):
    """Reads an entry of a unit's mapping by carrier. `base_key` is the unit's key that names the other carrier."""

    base_key: str = "input"

    def base(self, scope: Scope) -> str | None:
        unit: Any = scope.run.tree
        for name in scope.path[:-2]:
            unit = unit[name]
        return str(unit[self.base_key]).strip() if self.base_key in unit else None

    def read(self, raw: object, scope: Scope) -> Any:
        return RatioSeries(base=self.base(scope)).read(raw, scope)

    def stand_in(self, scope: Scope) -> Floats:
        return Series().stand_in(scope)

    def describe(self) -> str:
        return "series: [ratio](#ratios)"


PerInput = Annotated[Floats, RatioReader("input")]
PerSize = Annotated[Floats, RatioReader("rated")]

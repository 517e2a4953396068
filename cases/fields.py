"""The kinds of value that a key can take. A field annotated with one gets its units, series and checks."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta
from numbers import Real
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from pydantic_core import PydanticUndefined

from hyhub.cases import units
from hyhub.cases.loading.document import Entries, shown
from hyhub.cases.loading.resolve import Reader, Scope, text
from hyhub.cases.loading.separators import doubtful_digits
from hyhub.errors import InputError
from hyhub.horizon import Floats
from hyhub.limits import MAX_MAGNITUDE, MAX_NAME_LENGTH, MIN_POSITIVE
from hyhub.readers import FORMS


def key(description: str, default: object = PydanticUndefined) -> Any:
    """A field of the schema. A series' default is written as a number."""
    return Field(default, description=description)


@dataclass(frozen=True)
class Quantity(Reader):
    """A number in `unit`, or text such as `2 MW`. In `unit`, `money` and `size` stand for the case's own."""

    unit: str = ""
    low: float | None = 0.0
    high: float | None = None
    positive: bool = False
    below_high: bool = False
    per: str | None = None
    """A span of time that the key's name implies, and that its unit may repeat: `2 %/year`."""

    def read(self, raw: object, scope: Scope) -> Any:
        value = self.number(raw, scope)
        if complaint := self.complaint(value):
            raise InputError(f"{complaint}, not {shown(raw)}.{self._percent_hint(raw)}")
        if (digits := doubtful_digits(raw, self.unit)) and not self.complaint(1000 * value):
            scope.run.doubtful[scope.path] = digits
        return value

    def number(self, raw: object, scope: Scope) -> float:
        if isinstance(raw, str):
            number, unit = units.split(raw)
            # Rounded so that 35 % is 0.35 to the last digit, as a bound or a curve's load may need.
            return float(f"{number * self.factor(unit, scope):.15g}") if unit else number
        if self.unit == "h" and isinstance(raw, timedelta):
            return raw.total_seconds() / 3600
        if not isinstance(raw, Real) or isinstance(raw, bool):
            raise InputError(f"must be a number, not {shown(raw)}.")
        return math.inf if isinstance(raw, int) and abs(raw) > 1e300 else float(raw)

    def factor(self, unit: str, scope: Scope) -> float:
        if self.per and "/" in unit:
            amount, _, span = unit.rpartition("/")
            if units.factor(span, self.per, scope.basis) != 1:
                raise InputError(f"is per {self.per}, not per {span}.")
            unit = amount.strip()
            if unit in ("", "1") and not self.unit:
                return 1.0
        return units.factor(unit, self.unit, scope.basis)

    def complaint(self, value: float) -> str | None:
        if not math.isfinite(value):
            return "must be a finite number"
        too_low = (self.low is not None and value < self.low) or (self.positive and value <= 0)
        too_high = self.high is not None and (value >= self.high if self.below_high else value > self.high)
        if too_low or too_high:
            return f"must be {self.limits()}"
        if abs(value) > MAX_MAGNITUDE:
            return f"must stay within ±{MAX_MAGNITUDE:g} for a solver to work with it (leave a limit out to lift it)"
        if self.positive and value < MIN_POSITIVE:
            return f"must be at least {MIN_POSITIVE:g} for a solver to tell it from 0"
        return None

    def limits(self) -> str:
        low = "above 0" if self.positive else "" if self.low is None else f"at least {self.low:g}"
        high = "" if self.high is None else f"{'below' if self.below_high else 'at most'} {self.high:g}"
        return " and ".join(part for part in (low, high) if part)

    def _percent_hint(self, raw: object) -> str:
        if isinstance(raw, str) and raw.isdecimal():  # a curve's loads are keys, and so text
            raw = float(raw)
        if self.unit or self.high is None or not isinstance(raw, int | float) or not 1 <= raw <= 100:
            return ""
        return f" For a percentage, write {raw / 100:g} or '{raw:g} %'."

    def stand_in(self, scope: Scope) -> Any:
        return math.nan

    def describe(self) -> str:
        unit = self.unit.replace("money", "currency").replace("size", "size unit")
        return ", ".join(part for part in (unit or "number", self.limits()) if part)


@dataclass(frozen=True)
class Series(Quantity):
    """A quantity with one value a step."""

    def read(self, raw: object, scope: Scope) -> Floats:
        horizon = scope.run.horizon
        if not isinstance(raw, Entries | list | np.ndarray | pd.Series):
            return self._constant(super().read(raw, scope), scope)
        folder = scope.place("file").folder
        raw = _anchored(raw, folder)
        if horizon is None:
            scope.run.sources[scope.path] = raw, folder
            return self.stand_in(scope)
        name, flow = ".".join(scope.path), self.unit == "kW"
        values = scope.run.series.read(raw, folder, horizon, lambda unit: self.factor(unit, scope), name, flow)
        values = np.array(values, dtype=float)
        for step in (int(values.argmin()), int(values.argmax())):
            if complaint := self.complaint(values[step]):
                raise InputError(f"{complaint}, but is {values[step]:g} at {horizon.local[step]:%Y-%m-%d %H:%M}.")
        return values

    def _constant(self, value: float, scope: Scope) -> Floats:
        return np.full(scope.run.horizon.steps if scope.run.horizon else 1, value)

    def stand_in(self, scope: Scope) -> Floats:
        return self._constant(math.nan, scope)

    def describe(self) -> str:
        return f"series: {super().describe()}"


def _anchored(raw: object, folder: Path) -> object:
    """A series whose files are found from `folder`, though a variant elsewhere may have named some of them."""
    if not isinstance(raw, Entries):
        return raw
    anchored = raw.copy()
    for name, value in raw.items():
        origin = raw.places[name].folder
        is_foreign_file = name in FORMS and isinstance(value, str) and origin != folder
        anchored[name] = str(origin / value) if is_foreign_file else _anchored(value, folder)
    return anchored


def _is_printable(words: str) -> bool:
    """Zero-width joiners count, since Persian, Indic scripts and emoji are spelt with them."""
    return words.replace("\u200c", "").replace("\u200d", "").isprintable()


@dataclass(frozen=True)
class Label(Reader):
    """One line of text."""

    longest: int = 200

    def read(self, raw: object, scope: Scope) -> str:
        label = " ".join(text(raw).split())
        if not _is_printable(label) or len(label) > self.longest:
            raise InputError(f"must be printable text of at most {self.longest} characters, not {shown(raw)}.")
        return label

    def describe(self) -> str:
        return "text"


@dataclass(frozen=True)
class Naming(Reader):
    """A name that becomes part of others, such as `battery.level`."""

    reserved: tuple[str, ...] = ()
    is_carrier: bool = False

    def read(self, raw: object, scope: Scope) -> str:
        name = text(raw)
        if "." in name or not _is_printable(name) or len(name) > MAX_NAME_LENGTH:
            rule = f"printable text without a dot, of at most {MAX_NAME_LENGTH} characters"
            raise InputError(f"{shown(name)} can't be a name: a name is {rule}.")
        if name in self.reserved:
            raise InputError(f"'{name}' can't be a name here, since NAME.{name} already has a meaning.")
        return name

    def key_scope(self, name: str, scope: Scope) -> Scope:
        return scope.of(name) if self.is_carrier else scope

    def describe(self) -> str:
        return "carrier" if self.is_carrier else "name"


_PART = Naming(reserved=("size", "on"))

Text = Annotated[str, Label()]
Name = Annotated[str, Naming()]
ModeName = Annotated[str, _PART]
CarrierName = Annotated[str, replace(_PART, is_carrier=True)]

Number = Annotated[float, Quantity(low=None)]
Positive = Annotated[float, Quantity(positive=True)]
Share = Annotated[float, Quantity(high=1)]
Efficiency = Annotated[float, Quantity(high=1, positive=True)]
Hours = Annotated[float, Quantity("h")]
Years = Annotated[float, Quantity("year", positive=True, high=1000)]
Escalation = Annotated[float, Quantity(low=-0.5, high=1, below_high=True, per="year")]
Money = Annotated[float, Quantity("money")]
Price = Annotated[float, Quantity("money/kWh", low=None)]
SizeAmount = Annotated[float, Quantity("size")]

ShareSeries = Annotated[Floats, Series(high=1)]
PowerSeries = Annotated[Floats, Series("kW")]
PriceSeries = Annotated[Floats, Series("money/kWh", low=None)]
EmissionSeries = Annotated[Floats, Series("kg/kWh", low=None)]

"""Numbers and units as they are written in the case."""

import math
import re
from collections.abc import Callable
from numbers import Real

from hyhub.errors import InputError
from hyhub.readers.messages import faults_under, quoted

Convert = Callable[[str], float]
"""From a unit's text to the factor that gives the key's bare unit. Raises InputError on a wrong dimension."""

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:[^\d\s.,:+-].*)?)")


def quantity(raw: object, convert: Convert, bare: float = 1.0) -> float:
    """A number, or a number with a unit. `bare` is the factor for one without."""
    if isinstance(raw, str) and (found := _QUANTITY.fullmatch(raw[:200])):
        value = float(found[1]) * (convert(found[2].strip()) if found[2] else bare)
    elif isinstance(raw, Real) and not isinstance(raw, bool):
        value = float(raw) * bare if abs(raw) < 1e300 else math.inf  # type: ignore[operator]
    else:
        written = "an empty value" if raw is None else quoted(raw)
        looks_like_file = isinstance(raw, str) and raw.casefold().endswith((".csv", ".tsv", ".xlsx"))
        hint = f" For a file, write {{file: {raw}, column: ...}}." if looks_like_file else ""
        raise InputError(f"{written} is not a number, or a number with a unit such as 2.5 MW.{hint}")
    if not math.isfinite(value):
        raise InputError(f"must be a finite number, not {quoted(raw)}.")
    return value


def unit_factor(unit: str | None, convert: Convert) -> float:
    with faults_under("unit"):
        return convert(unit) if unit else 1.0


def row_factor(unit: str | None, convert: Convert) -> tuple[float, bool]:
    """The factor for a column, and whether its rows are amounts (kWh) where the key takes a rate (kW)."""
    try:
        return unit_factor(unit, convert), False
    except InputError as error:
        try:
            return convert(f"({unit})/h"), True
        except InputError:
            raise error from None

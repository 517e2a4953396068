"""Numbers with units: written in the case, or named by a file's header."""

import math
import re
from collections.abc import Callable
from numbers import Real

from hyhub.cases.errors import Fault, InputError
from hyhub.cases.series.dates import HOUR
from hyhub.cases.series.files import quoted, under
from hyhub.cases.series.source import Source

Convert = Callable[[str], float]
"""From a unit's text to the factor that gives the key's bare unit. Raises InputError on a wrong dimension."""

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*((?:[^\d\s.,:+-].*)?)")
_FLOW_UNITS = {
    unit.casefold(): unit for unit in ("kW", "MW", "GW", "W", "kWh", "MWh", "GWh", "Wh", "MJ", "GJ", "kg", "m3")
}
_FLOW = re.compile(
    rf"(?<![a-zß-ɏ])n?({'|'.join(_FLOW_UNITS)})(?![a-zß-ɏ0-9]|_per_(?!h))((?:/|_per_| per |_)h(?![a-z]))?"
)
_PER = r"\s*(?:/|_per_| per |_)\s*"
_NOT_BARE = re.compile(
    rf"(?<![a-z])(?:(?:[a-z]{{1,5}}2?|[€$£¥元]){_PER}mwh|(?:ct|cents?|c|p|¢|øre|öre|rp|g|gco2(?:eq?)?|t){_PER}kwh"
    rf"|w{_PER}m2)(?![a-z])|%|°f"
)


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
    with under("unit"):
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


def check_unit_is_bare(source: Source, step: int, flow: bool) -> None:
    """For a column with no `unit` or `scale`: asks for one where the file itself names another unit."""
    text = f"{source.unit_text} {source.cell_unit}".casefold().replace("³", "3").replace("²", "2")
    said = f"{quoted(source.column)} in {source.file} seems to be in"
    if flow and (units := _FLOW.findall(text)):
        unit = _FLOW_UNITS[units[-1][0]] + ("/h" if units[-1][1] else "")
        if unit not in ("kW", "kWh/h") and (unit, step) != ("kWh", HOUR):
            message = f"{said} {unit}, and a bare number is kW. Set unit: {unit}, or unit: kW if the header misleads."
            raise InputError(Fault(message, key="file"))
    elif not flow and (other := _NOT_BARE.search(text)):
        message = (
            f"{said} {quoted(other[0])}, which is not this key's bare unit. Set `unit` or `scale` (1 keeps it as is)."
        )
        raise InputError(Fault(message, key="file"))
    elif source.cell_unit:
        raise InputError(Fault(f"{said} {quoted(source.cell_unit)}. Confirm it with `unit` or `scale`.", key="file"))

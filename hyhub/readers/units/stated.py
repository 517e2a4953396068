"""The unit that a file states for a column, and whether the case agrees with it."""

import re
from contextlib import suppress
from itertools import compress

import numpy as np

from hyhub.errors import Fault, InputError
from hyhub.horizon import Flags, Floats
from hyhub.readers.alignment.cumulative import ASK_CUMULATIVE, is_running_total, mostly_rises
from hyhub.readers.forms import FileSeries
from hyhub.readers.messages import quoted
from hyhub.readers.raw_series import RawSeries, Times
from hyhub.readers.tables.numbers import is_blank
from hyhub.readers.tables.selection import format_where_advice
from hyhub.readers.tables.table import Table, normalized
from hyhub.readers.timestamps.dates import HOUR
from hyhub.readers.units.names import FAHRENHEIT, Unit, flow_unit, in_symbols, material_unit, other_unit
from hyhub.readers.units.quantities import Convert, row_factor

_LABEL = r"units?(?: of measure\w*)?|uom|\w*einheit|unit[ée]s?|unidad|unità|eenheid|\w*enhe[dt]|jednotka|jednostka"
_LABEL += r"|yksikkö|единица|ед\. ?изм\.?|单位|単位|單位|단위"
_BRACKETED = re.compile(r"[(\[]([^()\[\]]{2,8})[)\]]")
_LABELLED = re.compile(rf"\W*({_LABEL})(?![a-z])")
# "Total: 817 kWh" and "Peak (kW): 30" are about one figure, not about the rows.
_FIGURE = re.compile(r"(?<![\w./:-])\d[\d.,']*(?<!\b(?:19|20)\d\d) ?(?:[kmg]?wh?|%)(?!\w)|\S+[)\]:] ?:? ?-?\d[\d.,]*$")
_INITIAL = re.compile(r"(?<![\w(\[])(?<!in )(w|kg|mj|gj|gw)(?!\w)")
"""Standing alone, these letters are more likely initials in a name or address than units."""
_ASSUMED_KW = "The file names no unit, so kW is assumed. If each row is an energy, set unit: kWh; if not, unit: kW."
_ASSUMED_KG = "The file names no unit, so kg/h is assumed. If each row is an amount, set unit: kg; if not, unit: kg/h."
_IN_CASE_UNITS = {"Btu": ("kBtu", 1e-3), "Btu/h": ("kBtu/h", 1e-3), "CCF": ("m3", 2.831685)}
_IN_CASE_UNITS |= {"Gcal": ("MWh", 1.163), "Gcal/h": ("MW", 1.163)}


def unit_in_column(table: Table, column: int, has_value: Flags) -> str:
    """What the column of units says about the rows of a column of values."""
    named = table.matching(rf"(\w+ )?({_LABEL})")
    beside = [c for c in (column + 1, column - 1) if 0 <= c < len(table.kinds) and table.kinds[c] == "text"]
    found = named + [c for c in beside if re.fullmatch(r"\S{1,8}", text := table.sample(c)[0]) and _is_unit(text)]
    texts_first = {c: table.sample(c)[0] for c, kind in enumerate(table.kinds[:50]) if kind == "text"}
    found = found or [c for c, text in texts_first.items() if any(map(_is_unit, _BRACKETED.findall(text[:200])))]
    if not found:
        return ""
    nearest = min(found, key=lambda c: abs(c - column - 0.1))
    texts = list(dict.fromkeys(filter(None, compress(table.texts(nearest), has_value))))
    if len({other_unit(text) or flow_unit(text) for text in texts[:100]} - {None}) > 1:
        advice = format_where_advice(table, nearest, [[text] for text in texts])
        raise InputError(Fault(f"the values are in different units. {advice}", table.grid.name))
    return next((text for text in texts if not is_blank(text)), "")


def units_in_preamble(table: Table, name: str) -> tuple[str, ...]:
    """The statements that may give a column's unit, the likeliest first."""
    lines = [_FIGURE.sub("", in_symbols(line)) for line in table.statements]
    lines = [line if _LABELLED.match(line) else _INITIAL.sub("", line) for line in lines]
    own = [found[1] for line in lines if (found := re.search(rf"(?<!\w){re.escape(normalized(name))}( in \S+)", line))]
    return *own, *sorted(lines, key=lambda line: not _LABELLED.match(line))


def _is_unit(text: str) -> bool:
    return len(text) > 1 and (other_unit(text) or flow_unit(text)) is not None


def stated_flow_unit(series: RawSeries) -> Unit | None:
    own, *nearby = series.units.texts
    return flow_unit(own) or next(filter(None, (flow_unit(text) for text in nearby if not other_unit(text))), None)


def check_total(series: RawSeries, form: FileSeries, per_interval: bool, flow: bool) -> tuple[str, ...]:
    """Refuses a running total as a flow. One that is said to be in kW or the like gets a warning."""
    stated = stated_flow_unit(series) if flow else None
    is_amount = per_interval or (stated is not None and stated.dimension == "amount")
    if series.cumulative and not per_interval:
        advice = f"Set unit: {stated.name}" if stated and is_amount else "Give its `unit`, such as kWh"
        raise InputError(Fault(f"a running total is an amount. {advice}.", key="cumulative"))
    if not flow or series.cumulative is not None:
        return ()
    is_rate = not is_amount and (stated is not None or form.unit is not None)
    if is_running_total(series, is_amount) and not is_rate:
        raise series.fault(f"{quoted(series.column)} can't be used as it is. {ASK_CUMULATIVE}")
    return (ASK_CUMULATIVE,) if mostly_rises(series) else ()


def check_unit(series: RawSeries, form: FileSeries, lengths: Times, convert: Convert, flow: bool) -> tuple[str, ...]:
    """Asks for the unit where the file states another than the bare one, and warns where the case contradicts it."""
    stated = stated_flow_unit(series) if flow else _stated_other_unit(series, convert)
    bare = "kg/h" if flow and is_mass(convert) else "kW"
    if bare == "kg/h":
        stated = _stated_mass(series, stated, form)
    has_scale, peak_kw = "scale" in form.model_fields_set, None if flow else series.units.peak_kw
    is_bare = form.unit is None and not has_scale
    hours = np.unique(lengths) / HOUR
    if stated is None:
        if is_bare and (unknown := series.units.in_cells or (flow and series.units.in_column)):
            raise _ask(series, f"{quoted(unknown)}. Confirm it with `unit` or `scale`")
        scale_converts = np.allclose(hours * form.scale, 1)
        assumed = _ASSUMED_KW if bare == "kW" else _ASSUMED_KG
        return (assumed,) if flow and form.unit is None and not scale_converts and (hours != 1).any() else ()
    needed = _factors(stated, hours, convert, peak_kw)
    if _agrees(stated, needed, form, hours, convert):
        return () if form.unit and has_scale else _currency_warnings(stated, convert)
    advice = _advice(stated, needed, convert, flow, peak_kw)
    if is_bare and flow:
        way_out = "" if series.provider else f", or unit: {bare} if the header misleads"
        raise _ask(series, f"{stated.name}, and a bare number is {bare}. {advice}{way_out}")
    if is_bare:
        raise _ask(series, f"{stated.name}, which is not this key's bare unit. {advice}")
    # On an availability, a scale may hold an efficiency or a plant's size as well.
    is_fixed = flow or stated.dimension in ("per_energy", "fahrenheit") or (peak_kw and stated.dimension == "rate")
    if not is_fixed or (needed is None and form.unit):
        return ()
    if series.provider and not has_scale:
        raise _ask(series, f"{stated.name}, not in {form.unit}. {advice}")
    return (f"The values seem to be in {stated.name}, but `unit` and `scale` say otherwise. {advice}, if so.",)


def is_mass(convert: Convert) -> bool:
    """Whether a flow is that of a carrier with no energy."""
    return not _converts("kW", convert)


def _stated_mass(series: RawSeries, stated: Unit | None, form: FileSeries) -> Unit | None:
    if series.units.is_bare:
        return None
    if own := flow_unit(series.units.texts[0]) or material_unit(series.units.texts[0]):
        if own.size is not None and form.unit is None:
            raise _ask(series, f"{own.name}, but its carrier is a mass. If the header misleads, set unit: kg/h")
        stated = own
    return stated if stated and stated.size is None else material_unit(series.units.in_column)


def _ask(series: RawSeries, rest: str) -> InputError:
    return InputError(Fault(f"{quoted(series.column)} in {series.file} seems to be in {rest}.", key="file"))


def _agrees(stated: Unit, needed: Floats | None, form: FileSeries, hours: Floats, convert: Convert) -> bool:
    """Whether `unit`, alone or with `scale`, gives the conversion that the stated unit needs."""
    if stated.dimension == "fahrenheit" or form.unit in FAHRENHEIT:
        return form.unit is not None
    factor, per_interval = row_factor(form.unit, convert)
    unscaled = factor / hours if per_interval else factor
    given = (unscaled, unscaled * form.scale)
    return needed is not None and any(np.allclose(factors, needed, 5e-3, 0) for factors in given)


def _stated_other_unit(series: RawSeries, convert: Convert) -> Unit | None:
    """The stated unit for a key that is not a flow. Units outside the column count only if they suit the key."""
    own, *nearby = series.units.texts
    if unit := other_unit(own):
        return unit
    for text in nearby:
        if unit := other_unit(text):
            is_light = unit.name.endswith("m2") and series.units.is_only_column
            if (is_light or unit.dimension == "per_energy") and is_light != _is_per_energy(convert):
                return unit
    unit = flow_unit(own) or (stated_flow_unit(series) if series.units.is_only_column else None)
    if unit is None or unit.size is None or (unit.name == "kW" and not series.units.peak_kw):
        return None
    if _is_per_energy(convert):
        return Unit(f"currency/{unit.name}", "per_energy", 1 / unit.size) if unit.name == "MWh" else None
    return None if _converts("°C", convert) else unit


def _is_per_energy(convert: Convert) -> bool:
    return any(_converts(unit, convert) for unit in ("ct/kWh", "kg/kWh", "ct/kg"))


def _converts(unit: str, convert: Convert) -> bool:
    with suppress(InputError):
        return bool(convert(unit))
    return False


def _factors(stated: Unit, hours: Floats, convert: Convert, peak_kw: float | None) -> Floats | None:
    """For each interval length, the factor to the key's bare unit. None if it is unknown."""
    size = stated.size
    if stated.dimension == "per_energy" and _converts("ct/kg", convert) and not _converts("ct/kWh", convert):
        size = None  # a price per kWh says nothing of a mass
    if size is None:
        with suppress(InputError):
            size = row_factor(stated.name, convert)[0]
    if size is None:
        return None
    is_amount = stated.dimension in ("amount", "yield")
    if peak_kw and stated.dimension in ("rate", "amount"):
        size /= peak_kw
    return size * stated.times / (hours if is_amount else np.ones(len(hours)))


def _advice(stated: Unit, needed: Floats | None, convert: Convert, flow: bool, peak_kw: float | None) -> str:
    if stated.dimension == "fahrenheit":
        return "Set unit: °F"
    if flow:
        name, times = _IN_CASE_UNITS.get(stated.name, (stated.name, 1.0))
        times *= stated.times
        return f"Set unit: {name}" + ("" if times == 1 else f" and scale: {times:g}")
    if needed is None:
        return f"Set unit: {stated.name}"
    scale = f"scale: {needed[0]:.6g}"
    if stated.dimension == "per_energy":
        fits = _converts(stated.name, convert)
        return f"Set unit: {stated.name}" if fits else f"Set {scale}, times the exchange rate for another currency"
    if stated.dimension in ("rate", "amount"):
        if peak_kw:
            return f"It is the output of a {peak_kw:g} kW plant. For kW per kW, set {scale}"
        return f"For kW, set {scale}, divided by the size of the plant that gave this output"
    return f"Set {scale}" + (" for kW/m2" if stated.name.endswith("m2") else "")


def _currency_warnings(stated: Unit, convert: Convert) -> tuple[str, ...]:
    is_foreign = re.match(r"[A-Z]{3}/", stated.name) and not _converts(stated.name, convert)
    return (f"The values seem to be in {stated.name}, but are taken in the case's currency.",) if is_foreign else ()

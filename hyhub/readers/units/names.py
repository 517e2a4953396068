"""Units as files spell them: by symbol, in words, or in another script."""

import re
from dataclasses import dataclass
from typing import Literal

from hyhub.readers.tables.table import normalized

Dimension = Literal["rate", "amount", "per_energy", "irradiance", "yield", "share", "fahrenheit"]
FAHRENHEIT = ("°F", "F", "degF", "℉")

_PER = r"\s*(?:/|_per_| per | pro | par |_)\s*"
_HOURS = r"(?:hours?|hrs?|stunden?|heures?|s?[ -]horas?|uur|ч)(?![a-z])|小?时|時|アワー|시(?!간)"
_SYMBOLS = (
    (r"kilo-?[wv]at+(?:io|s(?!tund))?|千瓦|キロワット|킬로와트|квт", "kw"),
    (r"mega-?[wv]at+(?:io|s(?!tund))?|mégawatt|兆瓦|メガワット|메가와트|мвт", "mw"),
    (r"(?<![a-z])k[ _](?=wh?\b)", "k"),
    (r"giga-?watt(?:s(?!tund))?|гвт", "gw"),
    (r"(?<![a-z])watt(?:s(?!tund))?|瓦特?|ワット|와트|(?<![а-я])вт(?![а-цш-я])", "w"),
    (rf"(?<=w)(?:[ ·⋅*.-]?(?:{_HOURS})|[·⋅*.-]h\b)", "h"),
    (r"(?<=[(\[])度(?=[)\]])", "kwh"),
    (r"cubic met(?:er|re)s?|kubikmeter|立方米|м3|m\^3", "m3"),
    (r"m\^2|м2", "m2"),
    (r"therms|thm", "therm"),
    (r"joules?|(?<=[(\[])j(?=[)\]/])|^j$|(?<=in )j\b|(?<=: )j$", "joule"),
    (r"гкал", "gcal"),
    (r"(?<=w)(h?)_?(?:el?|th)(?![a-z])", r"\1"),
)
# A symbol that is joined to a word, as in GrossConsumptionMWh or kWhImport. Not in LKW or MwSt; PeakW is in W.
_JOINED = r"(?<!Pea)kWh?|[KMG]W[hH]|kwh|mwh|(?<=[a-z])[KMG][Ww]h?|(?<=[a-z]{3})Wh?(?![A-Z])"
_AFTER_WORD = re.compile(rf"(?<=[A-Za-z])({_JOINED})(?![a-z])")
_BEFORE_WORD = re.compile(r"((?i:[kmg]wh)|kW|MW(?=[A-Z][a-z]{2}))(?=[A-Z][a-z])")
_RATES = {"W": 1e-3, "kW": 1.0, "MW": 1e3, "GW": 1e6}
_AMOUNTS = {f"{unit}h": size for unit, size in _RATES.items()}
_AMOUNTS |= {"J": 1 / 3.6e6, "kJ": 1 / 3600, "MJ": 1 / 3.6, "GJ": 1000 / 3.6, "Gcal": 1163.0, "Btu": 2.9307107e-4}
_AMOUNTS |= {"kBtu": 0.29307107, "MMBtu": 293.07107, "therm": 29.307107}
_CARRIER_DEPENDENT = ("kg", "m3", "CCF")
_SPANS = {"h": 1.0, "hr": 1.0, "hour": 1.0, "s": 1 / 3600, "min": 1 / 60, "d": 24.0, "day": 24.0}
_SPELT = {unit.casefold(): unit for unit in (*_RATES, *_AMOUNTS, *_CARRIER_DEPENDENT) if unit != "J"} | {"joule": "J"}
_FLOW = re.compile(
    rf"(?<![a-zß-ɏ])(万|만)?n?({'|'.join(_SPELT)})(?![a-zß-ɏ0-9]|_per_(?!h)|/[km]?w)(?:{_PER}({'|'.join(_SPANS)})(?![a-z]))?"
)
_CURRENCIES = "eur|usd|gbp|chf|sek|nok|dkk|pln|czk|huf|ron|aud|cad|nzd|cny|jpy|inr|krw"
_CENTS = "ct|cents?|c|p|pence|¢|øre|öre|rp|snt"
_PER_ENERGY = re.compile(
    rf"(?<![a-z])(?:([a-z]{{1,8}}2?|[€$£¥元]){_PER}(mwh)"
    rf"|({_CENTS}|{_CURRENCIES}|[€$£¥元]|k?g|gco2(?:eq?)?|t){_PER}(kwh))(?![a-z])"
)
_PER_FUEL = re.compile(
    rf"(?<![a-z])({_CENTS}|{_CURRENCIES}|[€$£¥元]){_PER}n?(kg|m3|gj|mj|therm|mmbtu|t(?:onne|co2e?)?)(?![a-z])"
)
_MATERIAL = re.compile(
    rf"(?<![a-z])(t|tonnes?|g|lb|l|litres?)(?:[ _]?co2(?:eq?)?)?(?![a-z0-9])(?:{_PER}({'|'.join(_SPANS)})(?![a-z]))?"
)
_RATIO = re.compile(r"(?<![a-z])([km]?wh?)(?: ?/ ?|_per_| per )([km]?wh?)p?(?![a-z])")
_OTHERS: dict[str, tuple[str, Dimension, float]] = {
    rf"(?<![a-z])w{_PER}m2": ("W/m2", "irradiance", 1e-3),
    rf"(?<![a-z])wh{_PER}m2": ("Wh/m2", "yield", 1e-3),
    rf"(?<![a-z])kwh{_PER}m2": ("kWh/m2", "yield", 1.0),
    rf"(?<![a-z])j(oule)?{_PER}cm\^?2": ("J/cm2", "yield", 1 / 360),
    r"%|percent|prozent": ("%", "share", 0.01),
    r"°f|\(f\)|\[f\]|deg ?f\b|fahrenheit": ("°F", "fahrenheit", 1.0),
}


@dataclass(frozen=True)
class Unit:
    name: str
    """As a case would write it."""
    dimension: Dimension
    size: float | None
    """In kW, kWh or per kWh. None if it depends on the carrier."""
    times: float = 1.0
    """A factor that the name leaves out, as in 万kW."""


def flow_unit(text: str) -> Unit | None:
    """The last unit of power, energy, mass or volume in a text."""
    if not (found := _FLOW.findall(in_symbols(text))):
        return None
    myriad, symbol, span = found[-1]
    name, times = _SPELT[symbol], 1e4 if myriad else 1.0
    if name in _RATES:
        return Unit(name, "rate", _RATES[name], times)
    size = _AMOUNTS.get(name)
    if not span:
        return Unit(name, "amount", size, times)
    return Unit(f"{name}/{'h' if _SPANS[span] == 1 else span}", "rate", size and size / _SPANS[span], times)


def material_unit(text: str) -> Unit | None:
    """A mass or a volume that `flow_unit` doesn't know. Its letters say too little beside a carrier of energy."""
    if not (found := _MATERIAL.findall(in_symbols(text))):
        return None
    symbol, span = found[-1]
    name = {"t": "t", "g": "g", "l": "lb" if symbol == "lb" else "L"}[symbol[0]]
    return Unit(f"{name}/{'h' if _SPANS[span] == 1 else span}", "rate", None) if span else Unit(name, "amount", None)


def other_unit(text: str) -> Unit | None:
    """A unit of a price, an emission factor, sunlight, a share or a temperature."""
    text = in_symbols(text)
    if found := _RATIO.search(text):
        top, bottom = _SPELT[found[1]], _SPELT[found[2]]
        sizes, is_yield = _RATES | _AMOUNTS, top in _AMOUNTS and bottom in _RATES
        return Unit(f"{top}/{bottom}", "yield" if is_yield else "share", sizes[top] / sizes[bottom])
    if found := _PER_ENERGY.search(text):
        top, per_mwh = found[1] or found[3], bool(found[2])
        size = 1e-3 if per_mwh else 1.0
        if re.fullmatch(_CENTS, top):
            top, size = "ct", size / 100
        elif re.fullmatch(r"(k?g|t)(co2\w*)?", top):
            top = top.partition("co2")[0]
            size *= {"g": 1e-3, "kg": 1.0, "t": 1e3}[top]
        elif re.fullmatch(rf"{_CURRENCIES}|euro", top):
            top = top[:3].upper()
        return Unit(f"{top}/{'MWh' if per_mwh else 'kWh'}", "per_energy", size)
    if found := _PER_FUEL.search(text):
        per, is_cents = _SPELT.get(found[2], "t"), bool(re.fullmatch(_CENTS, found[1]))
        per_kwh = (0.01 if is_cents else 1.0) / _AMOUNTS[per] if per in _AMOUNTS else None
        return Unit(f"{'ct' if is_cents else found[1].upper()}/{per}", "per_energy", per_kwh)
    return next((Unit(*unit) for pattern, unit in _OTHERS.items() if re.search(pattern, text)), None)


def in_symbols(text: str) -> str:
    text = normalized(_BEFORE_WORD.sub(r"\1 ", _AFTER_WORD.sub(r" \1", text)))
    for words, symbol in _SYMBOLS:
        text = re.sub(words, symbol, text)
    return text

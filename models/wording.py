"""Amounts and lists, as the model's explanations word them."""

from collections.abc import Iterable

import numpy as np

from hyhub.horizon import Floats, Indices


def amount(value: float) -> str:
    """Four digits or all the whole ones, and no exponent."""
    if abs(value) >= 1000:
        return f"{value:,.0f}"
    return np.format_float_positional(value + 0.0, precision=4, fractional=False, trim="-")


def listed(words: Iterable[str], joint: str = "and") -> str:
    *first, last = words
    return f"{', '.join(first)} {joint} {last}" if first else last


def value_range(values: Floats) -> str:
    low, high = values.min(), values.max()
    return amount(low) if low == high else f"{amount(low)} to {amount(high)}"


def low_availability(name: str, availability: Floats, steps: Indices) -> str | None:
    if not np.any(availability[steps] < 1):
        return None
    return f"{name} has an availability of {value_range(availability[steps])} then."


def share_of_size(share: float, fixed_size: float | None, unit: str) -> str:
    in_units = "" if fixed_size is None else f" ({amount(share * fixed_size)} {unit})"
    return f"{amount(share)} of its size{in_units}"

"""Numbers such as `1.200`, which much of the world writes for 1200."""

import re

_THREE_DECIMALS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}(?![0-9]|[eE][-+]?[0-9])")


class ThreeDecimals(float):
    """A number that was written with exactly three decimals, such as `1.200`."""


def as_float(text: str) -> float:
    return ThreeDecimals(text) if _THREE_DECIMALS.fullmatch(text) else float(text)


def doubtful_digits(raw: object, unit: str) -> str | None:
    """The number as it was written, if its point may separate thousands.

    A trailing 0 suggests that, since a decimal fraction needs none. Without one, only an amount of money is
    ambiguous. A ratio never is.
    """
    text = f"{raw:.3f}" if isinstance(raw, ThreeDecimals) else raw if isinstance(raw, str) else ""
    found = _THREE_DECIMALS.match(text.strip())
    is_amount = unit.startswith("money") or (unit and "/" not in unit)
    if found and is_amount and (has_trailing_zero(found[0]) or unit in ("money", "money/size")):
        return found[0]
    return None


def has_trailing_zero(digits: str) -> bool:
    return digits.endswith("0")


def spelling_hint(digits: str) -> str:
    decimal = f"{float(digits):g}" if has_trailing_zero(digits) else f"{digits}0"
    return f"Write {digits.replace('.', '')} if its point separates thousands, and {decimal} if not."

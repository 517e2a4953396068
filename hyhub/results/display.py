"""Figures in the units and digits that a person reads, for the terminal and the report alike."""

import math
from collections.abc import Callable, Iterable

from hyhub.cases.components import Sized
from hyhub.cases.scenarios import RISK_GOAL
from hyhub.cases.schema import Case
from hyhub.horizon import Horizon
from hyhub.results.record import Record, each_stage
from hyhub.solvers.strategies import traits_of


def number(value: float | None, digits: int = 4) -> str:
    """At least `digits` significant digits, with thousands separators and no exponent."""
    if value is None or not math.isfinite(value):
        return "–"
    if abs(value) < 5e-7:
        return "0"
    decimals = min(max(digits - 1 - math.floor(math.log10(abs(value))), 0), 6)
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def money(value: float) -> str:
    return f"{round(value, 2) + 0.0:,.2f}"


def rounded(value: float) -> str:
    """Three significant digits, for an amount in running text: 4.01 million, 540,000, 12.50."""
    value = float(f"{value:.3g}") if abs(value) >= 100 else value
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if abs(value) >= size:
            return f"{number(value / size, 3)} {word}"
    return f"{value:,.0f}" if abs(value) >= 100 else money(value).removesuffix(".00")


def money_format(amounts: Iterable[float | None]) -> Callable[[float], str]:
    """For the amounts of one table: all to the same place, which is the fourth digit of the largest."""
    largest = max((abs(amount) for amount in amounts if amount), default=0.0)
    if largest < 100:
        return money
    place = min(3 - math.floor(math.log10(largest)), 0)
    return lambda value: f"{round(value, place) + 0.0:,.0f}"


def percent(share: float | None, digits: int = 3) -> str:
    """A share just short of the whole gets the digits that show it."""
    if share is None or not math.isfinite(share):
        return "–"
    while share < 1 - 1e-6 and number(100 * share, digits) == "100":
        digits += 1
    return f"{number(100 * share, digits)} %"


def size_unit(case: Case, spec: Sized) -> tuple[float, str]:
    """The factor from a size's bare unit to its display unit, and that unit."""
    if spec.size_carrier is None or spec.size_label not in ("kW", "kWh"):
        return 1.0, spec.size_label
    return case.carriers[spec.size_carrier].display("power" if spec.size_label == "kW" else "energy")


def size_remark(case: Case, spec: Sized, size: float) -> str:
    factor, limits = size_unit(case, spec)[0], spec.size
    at_limit = limits.max is not None and size >= limits.max * (1 - 1e-6)
    if limits.existing:
        added = size - limits.existing
        remark = f"{number(limits.existing * factor)} existing, {number(added * factor)} new"
        return "existing" if added < 1e-6 * size else f"{remark}, at size.max" if at_limit else remark
    return "fixed" if limits.fixed else "not built" if size < 1e-6 else "at size.max" if at_limit else ""


def price_unit(case: Case, carrier: str) -> tuple[float, str]:
    """The factor from currency per kWh to currency per display unit, and that unit."""
    factor, unit = case.carrier(carrier).display("energy")
    return 1 / factor, f"{case.currency}/{unit}"


def span(hours: float) -> str:
    count, unit = (hours / 24, "day") if hours >= 48 else (hours, "hour")
    return f"{number(count)} {unit}{'' if count == 1 else 's'}"


def typical_cells(time: Horizon) -> tuple[list[str], list[list[str]]]:
    rows = [
        [name, f"{piece.start:%Y-%m-%d %H:%M}", f"{piece.steps:,}", number(time.occurrences[steps[0]])]
        for (name, piece), steps in zip(time.named_pieces().items(), time.piece_steps, strict=True)
    ]
    return ["Period", "Start", "Steps", "Weight"], rows


def certainty(result: Record) -> str:
    """One sentence on how sure the plan is."""
    if result.status == "simulated":
        if traits_of(result.strategy).operates_baseline:
            return "Run window by window, and misses some limits."
        return "Simulated by priority rules, not optimised."
    if result.gap is None:
        return "Feasible; nothing is proven about how near the optimum it is."
    of_what = {"levels": "on every level", "total_cost": "of the least cost", "emissions": "of the least emissions"}
    of_what[RISK_GOAL] = "of the least risk-weighted cost"
    within = f"within {percent(result.gap, 2)} {of_what.get(result.summary['objective'], 'of the best objective')}"
    if result.status == "optimal":
        return "Proven optimal." if result.gap < 1e-8 else f"Optimal: proven {within}."
    return f"Feasible, and proven {within}."


def basis_of_bound(result: Record) -> str | None:
    """One sentence on whether the bound was checked, or whose word it is. None where there is none."""
    summary = result.summary
    if result.gap is None and result.lower_bound is None:
        return None
    if "bound_checked" not in summary:
        return "The bound is the solver's word: the version that stored this result did not check bounds."
    if summary["bound_checked"]:
        return "The bound was checked: it was recomputed from the LP multipliers, by code that no solver shares."
    solvers = " and ".join(summary.get("bound_vouched_by", [])) or "the solver"
    return f"The bound is the word of {solvers}: it comes from the solver's own branching, which hyhub can't check."


def objective_label(name: str, currency: str) -> str:
    labels = {"emissions": "Emissions (kg CO2)", "objective": "The model's objective"}
    labels |= {"total_cost": f"Total cost ({currency})", "investment": f"Investment ({currency})"}
    labels[RISK_GOAL] = f"Risk-weighted cost ({currency})"
    return labels.get(name, f"Cost of {name} ({currency})")


def variable_rows(result: Record) -> list[list[str]]:
    """The case's own variables: each one's name, its period, and its value or range."""
    rows = []
    for name, spec in result.case.variables.items():
        stages = (own for own in each_stage(result) if name in own.case.variables)
        values = (
            result.dispatch[name].dropna().tolist() if spec.per else [own.summary["variables"][name] for own in stages]
        )
        ends = dict.fromkeys(number(end(values)) for end in (min, max))
        rows.append([name, spec.per or "horizon", " to ".join(ends)])
    return rows

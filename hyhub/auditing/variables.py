"""The case's own variables, and the value of every name that a formula may use."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hyhub.auditing.books import Books
from hyhub.auditing.components.converter import banks_of
from hyhub.auditing.formulas import Value
from hyhub.auditing.ownership import in_whole_modules
from hyhub.cases.components import Component, Converter
from hyhub.cases.rules.specs import Variable
from hyhub.horizon import Floats


def audit_names(books: Books, stated: Mapping[str, Any]) -> dict[str, Value]:
    """What must be whole is rounded, so that no large factor can make something of a solver's tolerance."""
    columns = {str(name): np.asarray(column, dtype=float) for name, column in books.dispatch.items()}
    parts, sizes = books.case.parts(), _sizes(books)
    for unit, spec in parts.items():
        if f"{unit}.on" in columns:
            columns |= {name: np.round(columns[name]) for name in {f"{unit}.on", f"{unit}.existing_on"} & set(columns)}
            if f"{unit}.started" in columns:
                starts = _starts(books, unit, spec, columns[f"{unit}.on"], sizes.get(unit, np.nan))
                books.equal(f"{unit}.started", columns[f"{unit}.started"], starts)
                columns[f"{unit}.started"] = starts
    names = {name: Value(values, by_step=True) for name, values in (columns | books.case.series).items()}
    names |= {f"{name}.size": Value(np.array(size)) for name, size in sizes.items()}
    names |= {name: names[f"{name}.size"] for name in books.sizes if name in parts and books.case.part(name).is_rating}
    for name, spec in books.case.sized().items():
        added = books.holdings[name][-1].size if books.holdings else sizes.get(name, np.nan) - spec.size.existing
        names.setdefault(f"{name}.added", Value(np.array(added)))
    for name, own in books.case.variables.items():
        names[name] = _audit_variable(books, name, own, stated.get(name))
    return names


def _starts(books: Books, unit: str, spec: Component, on: Floats, size: float) -> Floats:
    if not isinstance(spec, Converter):
        return np.maximum(on - books.clock.before(on, 0), 0)
    return np.asarray(
        np.maximum([bank.changes(books, spec) for bank in banks_of(books, unit, spec, size)], 0).sum(axis=0)
    )


def _sizes(books: Books) -> dict[str, float]:
    sizes = dict(books.sizes)
    for name, spec in books.case.sized().items():
        is_alike = all(one.spec.size.module == spec.size.module for one in (books.holdings or {}).get(name, ()))
        if spec.size.module and is_alike and name in sizes and f"{name}.whole_modules" not in books.case.drop:
            sizes[name] = in_whole_modules(spec, sizes[name])
    for name, component in books.case.components.items():
        for mode, own in component.named_modes().items() if name in sizes else ():
            sizes[f"{name}.{mode}"] = getattr(own, "rating", 1.0) * sizes[name]
    return sizes


def _audit_variable(books: Books, name: str, spec: Variable, stated: Any) -> Value:
    if spec.per is None:
        values = np.array(stated if isinstance(stated, int | float) else np.nan, dtype=float)
    else:
        values = np.asarray(books.dispatch.get(name, np.full(books.clock.steps, np.nan)), dtype=float)
    if spec.period:
        values = _audit_periods(books, name, spec.period, values, stated)
    books.at_most(f"the min of {name}", spec.min - values, 0.0, max(1, abs(spec.min)))
    if (most := 1.0 if spec.max is None and spec.type == "binary" else spec.max) is not None:
        books.at_most(f"the max of {name}", values, most)
    if spec.type != "continuous":
        books.equal(f"the whole number {name}", values, np.round(values))
        values = np.round(values)
    return Value(values, by_step=spec.per == "step", periods=frozenset([spec.period] if spec.period else []))


def _audit_periods(books: Books, name: str, per: str, values: Floats, stated: Any) -> Floats:
    """The summary's value in each step. The schedule must agree, in the first repeat of a typical step."""
    period_of, shares = books.clock.periods(per)
    listed = list(stated.values()) if isinstance(stated, Mapping) else []
    is_whole = len(listed) == len(shares) and all(isinstance(one, int | float) for one in listed)
    by_step, first = (
        np.array(listed, dtype=float)[period_of] if is_whole else np.nan * values,
        books.clock.first_repeats,
    )
    books.equal(f"the variable {name}", values[first], by_step[first])
    return by_step

"""Defaults that follow from other keys. Format 1 keeps its meaning so: it is format 2 with other defaults."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hyhub.cases.components import Converter, DemandCharge
from hyhub.cases.economics import Economics
from hyhub.cases.loading.document import KeyPath
from hyhub.cases.loading.resolve import Spec
from hyhub.cases.notes import Note
from hyhub.cases.schema import Case


@dataclass(frozen=True)
class OldDefault:
    """A default of format 1: `key: value`, in each object of the class `holder` for which `applies` is true."""

    holder: type[Spec]
    key: str
    value: str
    applies: Callable[[Any], bool]
    matters: Callable[[Case, Any], bool]
    """Whether this default affects the case, so that the user gets a note."""
    in_format_2: str


OLD_DEFAULTS = (
    OldDefault(
        Economics,
        "wear",
        "per_step",
        applies=lambda economics: not economics.states("wear"),
        matters=lambda case, _: any(spec.wears for spec in case.sized().values()),
        in_format_2="over_life, which counts wear over the whole life and not step by step",
    ),
    OldDefault(
        Converter,
        "switched",
        "together",
        applies=lambda unit: unit.switched_module and not unit.states("switched"),
        matters=lambda case, unit: unit.has_commitment,
        in_format_2="by_module, in which any whole number of the modules may be on",
    ),
    OldDefault(
        DemandCharge,
        "per",
        "calendar_year",
        applies=lambda charge: charge.per == "year",
        matters=lambda case, charge: True,
        in_format_2="twelve months from the start of the horizon",
    ),
)


def migrated(case: Case) -> Case:
    if case.format != 1:
        return case
    notes: list[Note] = []
    current: Case = _with_old_defaults(case, (), case, notes)
    current._loading_remarks = notes
    return current


def _with_old_defaults(value: Any, path: KeyPath, case: Case, notes: list[Note]) -> Any:
    if isinstance(value, dict):
        return {key: _with_old_defaults(item, (*path, str(key)), case, notes) for key, item in value.items()}
    if isinstance(value, list):
        return [_with_old_defaults(item, (*path, str(n)), case, notes) for n, item in enumerate(value)]
    if not isinstance(value, Spec):
        return value
    fields = {key: _with_old_defaults(item, (*path, key), case, notes) for key, item in value}
    for old in OLD_DEFAULTS:
        if isinstance(value, old.holder) and old.applies(value):
            fields[old.key] = old.value
            if old.matters(case, value):
                text = f"In format 1, {'.'.join((*path, old.key))} is {old.value}. Format 2 takes {old.in_format_2}."
                notes.append(Note("old_default", text))
    current = value.model_copy(update=fields)
    # What the user stated stays as it was, so that the case is stored as it was written.
    current.model_fields_set.intersection_update(value.model_fields_set)
    return current


def with_inflation(case: Case) -> Case:
    """Each escalation that is not stated is the rate of inflation."""
    if not (rate := case.economics.inflation):
        return case

    def rising(spec: Any, key: str = "escalation") -> Any:
        return spec if spec.states(key) else spec.derived(**{key: rate})

    own = case.with_parts(lambda _, spec: rising(spec))
    return own.derived(
        economics=rising(own.economics, "carbon_escalation"),
        carriers={name: rising(spec) for name, spec in own.carriers.items()},
        components={name: rising(spec) for name, spec in own.components.items()},
    )

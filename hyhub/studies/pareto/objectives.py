"""The objectives of a front: named measures, and linear expressions."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from hyhub.cases.loading.load import load
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.pathway import joint_formula, whole_of
from hyhub.cases.rules.dimensions import in_bare_units
from hyhub.cases.rules.language import names_in
from hyhub.cases.rules.parser import RuleError, parse
from hyhub.cases.schema import Case
from hyhub.errors import InputError, did_you_mean
from hyhub.models.matrix.compile import as_rows
from hyhub.models.matrix.linear import Linear
from hyhub.models.matrix.program import Program
from hyhub.models.rules.amounts import is_linear
from hyhub.models.rules.sums import summed
from hyhub.models.site import SiteModel
from hyhub.planning.building import CaseSource, prepared
from hyhub.studies.lists import split_at_commas


@dataclass(frozen=True)
class Objectives:
    model: SiteModel
    program: Program
    """With a measure for each name."""
    names: list[str]
    expressions: list[str]
    """The names that are not the case's own measures."""


def read_objectives(site: CaseSource | SiteModel, overrides: Overrides, given: str | Sequence[Any]) -> Objectives:
    items = split_at_commas(given) if isinstance(given, str) else list(given)
    names = [item.strip() if isinstance(item, str) else _name_of(item, n) for n, item in enumerate(items)]
    if not isinstance(site, SiteModel):
        site, overrides = _with_switches_named(load(site, overrides), names), ()
    model, program = prepared(site, overrides)
    if not 2 <= len(names) <= 3:
        offer = f"Choose from {', '.join(program.measures)}, or write linear expressions."
        raise InputError(f"--objectives takes two or three names, not {len(names)}. {offer}")
    faults = [f"--objectives names {name!r} twice." for name in dict.fromkeys(names) if names.count(name) > 1]
    added: dict[str, Linear] = {}
    for name, item in zip(names, items, strict=True):
        try:
            if not (isinstance(item, str) and name in program.measures):
                added[name] = _measure(model, program, name if isinstance(item, str) else item)
        except RuleError as error:
            hint = did_you_mean(name, program.measures)
            offer = f" The named objectives are {', '.join(program.measures)}."
            cause = f"this case has no objective {name!r}.{hint}" if hint else f"{name!r}: {error}{offer}"
            faults.append(f"--objectives: {cause}")
    if faults:
        raise InputError(*dict.fromkeys(faults))
    # Running both ways at once may gain nothing in cost, and yet improve an expression.
    named = np.any([measure.weights != 0 for measure in added.values()] or [np.zeros(program.lp.width)], axis=0)
    exclusions = [replace(one, harmless=False) if named[one.columns].any() else one for one in program.exclusions]
    program = replace(program, measures=program.measures | added, exclusions=exclusions)
    return Objectives(model, program, names, list(added))


def _name_of(expression: Any, place: int) -> str:
    return str(expression.name) if hasattr(expression, "parent_block") else f"objective {place + 1}"


def _with_switches_named(case: Case, texts: list[str]) -> Case:
    """A unit has `on`, `started` and `added` only if a formula of the case names them, so add a cost of 0 that does."""
    named: set[str] = set()
    for text in texts:
        with suppress(RuleError):
            named |= set(names_in(parse(text)))
    units = {name: name.rpartition(".")[0] for name in named if name.endswith((".on", ".started"))}
    lacking = sorted(name for name in set(units) - case.names_in_formulas() if units[name] in case.converters())
    added = {name for name in named if name.endswith(".added") and name.removesuffix(".added") in case.sized()}
    terms = [*(f"count(`{name}`)" for name in lacking), *(f"`{name}`" for name in sorted(added))]
    amount = " + ".join(f"0 * {term}" for term in terms)
    return load(case, {"costs.counted_for_the_front": amount}) if terms else case


def _measure(model: SiteModel, program: Program, objective: Any) -> Linear:
    """Of a formula in the rule language, or of a Pyomo expression."""
    if isinstance(objective, str):
        with np.errstate(all="ignore"):
            case = whole_of(model.case)
            objective = model.expected(summed(model, joint_formula(case, in_bare_units(objective, case))))
    elif not (hasattr(objective, "polynomial_degree") and is_linear(objective)):
        raise RuleError("it is neither text nor one linear Pyomo expression.")
    try:
        row, constant = as_rows(program, {"own": [objective]})["own"]
    except KeyError:
        raise RuleError("it uses a variable that is not part of the site's own model.") from None
    if not row.nnz:
        raise RuleError("no decision changes it. Name a flow, a size or a variable.")
    return Linear(row.toarray()[0], float(constant[0]))

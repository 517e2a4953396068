"""From a file, a bundled name or a dict to a checked case."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hyhub.cases import checks
from hyhub.cases.loading.document import Entries, Place, from_python
from hyhub.cases.loading.resolve import FAILED, Pass, Scope, read_spec
from hyhub.cases.loading.scenario_cases import with_scenarios
from hyhub.cases.loading.separators import has_trailing_zero, spelling_hint
from hyhub.cases.loading.store import as_data
from hyhub.cases.loading.timing import find_horizon
from hyhub.cases.loading.variant_trees import formulas_naming, in_variant, variant_tree
from hyhub.cases.loading.variants import Overrides, extended, find_case, overridden, read_case
from hyhub.cases.migration import migrated
from hyhub.cases.notes import warning
from hyhub.cases.rules.checks import with_bare_numbers
from hyhub.cases.schema import HYDROGEN, Carrier, Case
from hyhub.cases.units import Basis
from hyhub.cases.variants import BASE
from hyhub.errors import Fault, InputError
from hyhub.horizon import Horizon
from hyhub.limits import (
    MAX_COMPONENT_STEPS,
    MAX_COMPONENTS,
    MAX_FAULTS,
    MAX_RULES,
    MAX_SCENARIOS,
    MAX_STEPS,
    MAX_VARIANTS,
)
from hyhub.readers import SeriesReader


def load(
    source: str | Path | Mapping[str, Any] | Case, overrides: Overrides | None = (), variant: str | None = None
) -> Case:
    """Read and check a case, or raise an InputError that lists every fault.

    `source` is a case file, a bundled case's name, a dict of a case file's keys (whose series may be NumPy arrays
    or pandas Series), or a case already loaded. `overrides` holds "PATH=VALUE" texts, or maps paths to values.
    `variant` chooses one of the case's `variants`.
    """
    is_base = variant in (None, BASE)
    if isinstance(source, Case) and not overrides and is_base:
        return source
    faults: list[Fault] = []
    tree, root = _source_tree(source, faults)
    series = SeriesReader()
    if is_base:
        case = _case_of(overridden(tree, overrides or (), faults), root, faults, series)
        # Overrides that suit the case need not suit a variant that is not being solved.
        for name in list(tree.get("variants") or ()) if not (faults or overrides) else ():
            _variant_of(tree, root, name, (), faults, series)
    else:
        case = _variant_of(tree, root, str(variant), overrides or (), faults, series)
    if faults:
        raise InputError(*_sorted_faults(faults))
    return case


def _case_of(tree: Entries, root: Place, faults: list[Fault], series: SeriesReader) -> Case:
    _check_counts(tree)
    case = _resolve(tree, root, faults, series)
    if not faults and case.scenarios:
        return with_scenarios(case, lambda own, found: _resolve(own, root, found, series, case.time), faults)
    return case


def _variant_of(
    tree: Entries, root: Place, name: str, overrides: Overrides, faults: list[Fault], series: SeriesReader
) -> Case:
    found: list[Fault] = []
    own, left_out = variant_tree(tree, root, name, overrides, found)
    case = _case_of(own, root, found, series)
    faults += [in_variant(fault, name) for fault in found or formulas_naming(case, left_out)]
    return case


def _source_tree(source: object, faults: list[Fault]) -> tuple[Entries, Place]:
    here = Place(Path.cwd())
    if isinstance(source, Case):
        return (source._tree, source._root) if source._is_as_written else (from_python(as_data(source), here), here)
    if isinstance(source, Mapping):
        return extended(from_python(source, here), Path(), faults), here
    if not isinstance(source, str | Path):
        raise InputError(f"a case is a file, a bundled name or a dict, not {type(source).__name__}.")
    path = find_case(str(source), Path())
    tree, root = read_case(path, faults), Place(path.absolute().parent, str(path))
    if tree.get("name") is None:
        tree.put("name", "".join(filter(str.isprintable, path.stem)).strip()[:200] or "case", root)
    return tree, root


def _check_counts(tree: Entries) -> None:
    limits = dict.fromkeys(("components", "carriers", "series", "variables"), MAX_COMPONENTS)
    limits |= {"scenarios": MAX_SCENARIOS, "variants": MAX_VARIANTS}
    for key, limit in (limits | dict.fromkeys(("rules", "costs"), MAX_RULES)).items():
        if (count := _count(tree.get(key))) > limit:
            raise InputError(tree.places[key].fault(f"has {count:,} entries, past the limit of {limit}.", [key]))


def _count(entries: object) -> int:
    """The number of entries, plus that of their modes."""
    if not isinstance(entries, Entries):
        return 0
    modes = [entry.get("modes") for entry in entries.values() if isinstance(entry, Entries)]
    return len(entries) + sum(len(found) for found in modes if isinstance(found, Entries))


def _check_model_size(tree: Entries, steps: int, faults: list[Fault]) -> None:
    count, scenarios = _count(tree.get("components")), _count(tree.get("scenarios"))
    most = min(MAX_STEPS, MAX_COMPONENT_STEPS // max(count, 1))
    if scenarios > 1 and scenarios * steps > most:
        message = f"{scenarios} scenarios of {steps:,} steps pass the limit of {most:,} steps in all."
        fault = tree.places["scenarios"].fault(f"{message} Use fewer, or longer steps.", ["scenarios"])
        raise InputError(*faults, fault)
    if steps * count > MAX_COMPONENT_STEPS:
        message = (
            f"{steps:,} steps times {count} components and modes pass the limit of {MAX_COMPONENT_STEPS:,}. "
            f"Use at most {MAX_COMPONENT_STEPS // count:,} steps, or fewer components."
        )
        raise InputError(*faults, tree.places["time"].fault(message, ["time"]))


def _resolve(
    tree: Entries, root: Place, faults: list[Fault], series: SeriesReader, time: Horizon | None = None
) -> Case:
    """Read in two passes. The first finds the carriers and the horizon, on which units and series depend."""
    if tree.get("time") is None:
        tree = tree.copy()
        tree.put("time", Entries(), root)
    series.readings.clear()
    first = Scope(Pass(tree, root, series), Basis())
    draft = read_spec(Case, tree, first)
    if draft is FAILED:
        draft = Case.model_construct(components={})
    carriers = _with_defaults(draft, ["hydrogen"])
    contents = {name: carrier.contents for name, carrier in carriers.items()}
    scope = Scope(Pass(tree, root, first.run.series, draft=draft, contents=contents), Basis(draft.currency))
    scope.run.horizon = time or find_horizon(first, scope)
    if scope.run.horizon:
        _check_model_size(tree, scope.run.horizon.steps, faults)
    case = read_spec(Case, tree, scope)
    if case is not FAILED:
        case = _finished(case, scope.run)
        _check(case, scope)
        _check_separators(case, scope)
    faults += scope.run.faults
    return case


def _with_defaults(case: Case, used: list[str]) -> dict[str, Carrier]:
    carriers = {name: case.carriers.get(name, Carrier()) for name in (*case.carriers, *used)}
    if hydrogen := carriers.get("hydrogen"):
        missing = {key: value for key, value in HYDROGEN.items() if getattr(hydrogen, key) is None}
        missing.pop("kwh_per_m3" if hydrogen.is_mass else "", None)
        carriers["hydrogen"] = hydrogen.model_copy(update=missing)
    return carriers


def _finished(case: Case, run: Pass) -> Case:
    used = checks.carriers_in_use(case)
    carriers = _with_defaults(case, used)
    if "carriers" in run.tree and list(run.tree).index("carriers") > list(run.tree).index("components"):
        carriers = {name: carriers[name] for name in (*used, *carriers)}
    case = with_bare_numbers(migrated(case.model_copy(update={"carriers": carriers})))
    case._tree, case._root, case._readings, case._is_as_written = run.tree, run.root, list(run.series.readings), True
    return case


def _check(case: Case, scope: Scope) -> None:
    problems = list(checks.local_problems(case))
    # If a component could not be read, its carriers would wrongly seem unsupplied or unused.
    if not any(path[0] in ("components", "carriers") for path in scope.run.dropped):
        problems += checks.site_problems(case)
    for path, message in problems:
        scope.report(message, *path)


def _check_separators(case: Case, scope: Scope) -> None:
    """Format 2 refuses an ambiguous `1.200`. Format 1, and `1.125` in any format, only warn: stored cases hold them."""
    for path, digits in scope.run.doubtful.items():
        remedy = spelling_hint(digits)
        if case.format > 1 and has_trailing_zero(digits):
            scope.report(f"{digits} can be read in two ways. {remedy}", *path)
        else:
            text = f"{'.'.join(path)}: {digits} is read as a decimal fraction. {remedy}"
            case.loading_remarks.append(warning("thousands_separator", text))


def _sorted_faults(faults: list[Fault]) -> list[Fault]:
    files = list(dict.fromkeys(fault.file for fault in faults))
    ordered = sorted(dict.fromkeys(faults), key=lambda fault: (files.index(fault.file), fault.line or 0))
    if len(ordered) > MAX_FAULTS:
        ordered[MAX_FAULTS:] = [Fault(f"and {len(ordered) - MAX_FAULTS:,} more faults.")]
    return ordered

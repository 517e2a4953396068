"""From a file, a bundled name or a dict to a checked case."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hyhub.cases import checks
from hyhub.cases.loading.document import Entries, Place, from_python
from hyhub.cases.loading.resolve import FAILED, Pass, Scope, read_spec
from hyhub.cases.loading.scenario_cases import with_scenarios
from hyhub.cases.loading.separators import has_trailing_zero, spelling_hint
from hyhub.cases.loading.site_cases import in_site, joined, link_problems, site_trees, with_a_time
from hyhub.cases.loading.stage_cases import with_stages
from hyhub.cases.loading.store import as_data
from hyhub.cases.loading.timing import find_horizon
from hyhub.cases.loading.variant_trees import formulas_naming, in_variant, variant_tree
from hyhub.cases.loading.variants import Overrides, extended, find_case, overridden, read_case, with_site_files
from hyhub.cases.migration import migrated, with_inflation
from hyhub.cases.notes import warning
from hyhub.cases.pathway import staged
from hyhub.cases.rules.checks import with_bare_numbers
from hyhub.cases.schema import HYDROGEN, Carrier, Case
from hyhub.cases.units import Basis
from hyhub.cases.variants import BASE
from hyhub.errors import Fault, InputError
from hyhub.horizon import Horizon
from hyhub.limits import (
    MAX_COMPONENT_STEPS,
    MAX_COMPONENTS,
    MAX_COMPONENTS_IN_ALL,
    MAX_FAULTS,
    MAX_RULES,
    MAX_SCENARIOS,
    MAX_SITES,
    MAX_STAGES,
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
    tree = with_site_files(tree, faults)
    _check_counts(tree)
    repeats = max(_count(tree.get("stages")), 1)

    def with_its_scenarios(own: Entries, found: list[Fault], time: Horizon | None) -> Case:
        case = _resolve(own, root, found, series, time, repeats)
        if not found and case.scenarios:
            return with_scenarios(case, lambda one, more: _resolve(one, root, more, series, case.time), found)
        return case

    if tree.get("stages") is not None:
        return with_stages(tree, root, with_its_scenarios, faults)
    case = with_its_scenarios(tree, faults, None)
    for name in () if faults else (name for name, rule in case.rules.items() if rule.over == "stages"):
        faults.append(
            case.fault("needs 'stages'. For the whole project as one, add stages: {2025: {}}.", "rules", name, "over")
        )
    return case if faults else staged(case, {case.time.start.year: case})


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
    limits |= {"scenarios": MAX_SCENARIOS, "variants": MAX_VARIANTS, "stages": MAX_STAGES, "sites": MAX_SITES}
    for site in _sites_in(tree):
        _check_counts(site)
    if (count := _components_in(tree) * max(_count(tree.get("stages")), 1)) > MAX_COMPONENTS_IN_ALL and _count(
        tree.get("components")
    ) <= MAX_COMPONENTS:
        key = "stages" if tree.get("stages") else "sites" if "sites" in tree else "links"
        cause = (
            f"{count:,} components and links, over all sites and stages, pass the limit of {MAX_COMPONENTS_IN_ALL:,}."
        )
        raise InputError(tree.places[key].fault(cause, [key]))
    for key, limit in (limits | dict.fromkeys(("rules", "costs"), MAX_RULES)).items():
        if (count := _count(tree.get(key))) > limit:
            raise InputError(tree.places[key].fault(f"has {count:,} entries, past the limit of {limit}.", [key]))


def _sites_in(tree: Entries) -> list[Entries]:
    sites = tree.get("sites")
    return [site for site in sites.values() if isinstance(site, Entries)] if isinstance(sites, Entries) else []


def _components_in(tree: Entries) -> int:
    return sum(_count(own.get("components")) for own in (tree, *_sites_in(tree))) + _count(tree.get("links"))


def _count(entries: object) -> int:
    """The number of entries, plus that of their modes."""
    if not isinstance(entries, Entries):
        return 0
    modes = [entry.get("modes") for entry in entries.values() if isinstance(entry, Entries)]
    return len(entries) + sum(len(found) for found in modes if isinstance(found, Entries))


def _check_model_size(tree: Entries, steps: int, stages: int, faults: list[Fault]) -> None:
    count, scenarios = stages * _components_in(tree), _count(tree.get("scenarios"))
    most = min(MAX_STEPS, MAX_COMPONENT_STEPS // max(count, 1))
    if scenarios > 1 and scenarios * steps > most:
        message = f"{scenarios} scenarios of {steps:,} steps pass the limit of {most:,} steps in all."
        fault = tree.places["scenarios"].fault(f"{message} Use fewer, or longer steps.", ["scenarios"])
        raise InputError(*faults, fault)
    if steps * count > MAX_COMPONENT_STEPS:
        parts = f"{count} components and modes" + f", over {stages} stages," * (stages > 1)
        message = (
            f"{steps:,} steps times {parts} pass the limit of {MAX_COMPONENT_STEPS:,}. "
            f"Use at most {MAX_COMPONENT_STEPS // count:,} steps, or fewer components."
        )
        raise InputError(*faults, tree.places["time"].fault(message, ["time"]))


def _resolve(
    tree: Entries, root: Place, faults: list[Fault], series: SeriesReader, time: Horizon | None = None, stages: int = 1
) -> Case:
    """Read in two passes. The first finds the carriers and the horizon, on which units and series depend."""
    series.readings.clear()
    has_sites = tree.get("sites") is not None
    tree = (with_a_time(tree) if has_sites else tree).copy()
    if tree.get("time") is None:
        tree.put("time", Entries(), root)
    own = {name: _passes(site, root, series) for name, site in (site_trees(tree) if has_sites else {}).items()}
    first, scope = _passes(tree, root, series)
    for name, (site_first, _) in own.items():
        first.run.sources |= {("sites", name, *path): source for path, source in site_first.run.sources.items()}
    scope.run.horizon = time or find_horizon(first, scope)
    if scope.run.horizon:
        _check_model_size(tree, scope.run.horizon.steps, stages, faults)
    case = _read_sites(scope, {name: second for name, (_, second) in own.items()}) if has_sites else _read(scope)
    if case is not FAILED and not (has_sites and scope.run.faults):
        case._readings = list(series.readings)
        _check(case, scope)
    faults += scope.run.faults
    return case


def _passes(tree: Entries, root: Place, series: SeriesReader) -> tuple[Scope, Scope]:
    """The first pass, which is done, and the second, which has no horizon yet."""
    first = Scope(Pass(tree, root, series), Basis())
    draft = read_spec(Case, _own_keys(tree), first)
    if draft is FAILED:
        draft = Case.model_construct(components={})
    contents = {name: carrier.contents for name, carrier in _with_defaults(draft, ["hydrogen"]).items()}
    return first, Scope(Pass(tree, root, series, draft=draft, contents=contents), Basis(draft.currency))


def _own_keys(tree: Entries) -> Entries:
    """Without the sites, which are read by themselves."""
    if tree.get("sites") is None:
        return tree
    own = tree.copy()
    own.put("components", Entries(), tree.places["sites"])
    own.put("sites", from_python({name: {} for name in tree["sites"]}, tree.places["sites"]), tree.places["sites"])
    return own


def _read(scope: Scope, linked: Sequence[str] = ()) -> Case:
    """`linked` are carriers that only a link may use."""
    case = read_spec(Case, _own_keys(scope.run.tree), scope)
    if case is not FAILED:
        case = _finished(case, scope.run, linked)
        _check_separators(case, scope)
    return case


def _read_sites(scope: Scope, seconds: dict[str, Scope]) -> Case:
    sites, run = {}, scope.run
    linked = [carrier for link in run.draft.links.values() for carrier in (link.carrier, *link.extra_inputs)]
    for name, own in seconds.items():
        own.run.horizon, count = run.horizon, len(run.series.readings)
        if (site := _read(own, linked)) is not FAILED:
            for path, message in checks.local_problems(site):
                own.report(message, *path)
        run.series.readings[count:] = [
            replace(one, key=f"sites.{name}.{one.key}") for one in run.series.readings[count:]
        ]
        run.faults += [in_site(fault, name) for fault in own.run.faults]
        run.contents, sites[name] = {**own.run.contents, **run.contents}, site
    if run.faults:
        return FAILED  # type: ignore[no-any-return]
    if not any(link_problems(run.draft, sites)):
        run.draft = joined(run.draft, sites, scope)
        run.contents = {**run.contents, **{name: carrier.contents for name, carrier in run.draft.carriers.items()}}
    outer = read_spec(Case, _own_keys(run.tree), scope)
    for path, message in () if run.faults else link_problems(outer, sites):
        scope.report(message, *path)
    if run.faults:
        return FAILED  # type: ignore[no-any-return]
    case = _as_written(joined(migrated(outer), sites, scope), run)
    _check_separators(case, scope)
    return case


def _with_defaults(case: Case, used: list[str]) -> dict[str, Carrier]:
    carriers = {name: case.carriers.get(name, Carrier()) for name in (*case.carriers, *used)}
    if hydrogen := carriers.get("hydrogen"):
        missing = {key: value for key, value in HYDROGEN.items() if getattr(hydrogen, key) is None}
        missing.pop("kwh_per_m3" if hydrogen.is_mass else "", None)
        carriers["hydrogen"] = hydrogen.model_copy(update=missing)
    return carriers


def _finished(case: Case, run: Pass, linked: Sequence[str]) -> Case:
    used = [*checks.carriers_in_use(case), *linked]
    carriers = _with_defaults(case, used)
    if "carriers" in run.tree and list(run.tree).index("carriers") > list(run.tree).index("components"):
        carriers = {name: carriers[name] for name in (*used, *carriers)}
    return _as_written(migrated(case.model_copy(update={"carriers": carriers})), run)


def _as_written(case: Case, run: Pass) -> Case:
    case = with_bare_numbers(with_inflation(case))
    case._tree, case._root, case._is_as_written = run.tree, run.root, True
    return case


def _check(case: Case, scope: Scope) -> None:
    problems = list(checks.local_problems(case))
    # If a component could not be read, its carriers would wrongly seem unsupplied or unused.
    if not any(path[0] in ("components", "carriers") for path in scope.run.dropped):
        problems += checks.site_problems(case)
    scope.run.faults += [case.fault(message, *path) for path, message in problems]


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

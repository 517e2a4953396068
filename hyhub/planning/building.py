"""From a case to its model: `hyhub.build`, `hyhub.check` and `hyhub.new`."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeAlias

from hyhub.cases import bundled
from hyhub.cases.calendar import calendar_note, written_out
from hyhub.cases.loading.load import load
from hyhub.cases.loading.variants import Overrides
from hyhub.cases.names import without_scope
from hyhub.cases.notes import Note
from hyhub.cases.pathway import alone
from hyhub.cases.schema import Case
from hyhub.errors import InfeasibleError, InputError, UnboundedError
from hyhub.models.build import build_model, droppable_constraints
from hyhub.models.garbage_collection import age_new_objects, without_garbage_collection
from hyhub.models.matrix.compile import compile_model
from hyhub.models.matrix.program import Program
from hyhub.models.rules import inactive_rules
from hyhub.models.site import SiteModel
from hyhub.models.tags import tag_of
from hyhub.options import SharedOptions
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

CaseSource: TypeAlias = str | Path | Mapping[str, Any] | Case


@without_garbage_collection()
def prepared(case: CaseSource | SiteModel, overrides: Overrides = ()) -> tuple[SiteModel, Program]:
    """The model of a case, and its compiled program."""
    if isinstance(case, SiteModel):
        if overrides:
            raise InputError("Overrides can't change a model that is already built. Pass them to hyhub.build.")
        model, program = case, replace(compile_model(case), case=_with_deactivated_dropped(case))
    else:
        model = build_model(load(case, overrides))
        program = compile_model(model)
    age_new_objects()
    return model, program


def chosen(source: CaseSource | SiteModel, keywords: SharedOptions) -> tuple[CaseSource | SiteModel, Overrides]:
    """The case or the variant that the keywords ask for, and the overrides that are left to apply."""
    overrides, variant = keywords.get("overrides", ()), keywords.get("variant")
    if variant is None:
        return source, overrides
    if isinstance(source, SiteModel):
        raise InputError("A variant can't change a model that is already built. Build hyhub.load(case, variant=...).")
    return load(source, overrides, variant), ()


def on_calendar(
    source: CaseSource | SiteModel, overrides: Overrides, user: str
) -> tuple[Case | SiteModel, Overrides, list[Note]]:
    """The case as a full horizon, the overrides that are left to apply, and a note if it had to be written out."""
    site, overrides = (source, overrides) if isinstance(source, SiteModel) else (load(source, overrides), ())
    case = site.case if isinstance(site, SiteModel) else site
    if not case.time.is_typical:
        return site, overrides, []
    if isinstance(site, SiteModel):
        raise InputError(f"{user} writes typical periods out as a full horizon, so it takes a case, not a built model.")
    return written_out(case), (), [calendar_note(case, user)]


def _with_deactivated_dropped(model: SiteModel) -> Case:
    """A built-in constraint that the user switched off in Python is dropped for the audit too."""
    dropped = [name for name, part in model.named_constraints() if not part.active] + inactive_rules(model)
    return model.case if set(dropped) == set(model.case.drop) else model.case.model_copy(update={"drop": dropped})


@contextmanager
def explaining(program: Program, options: Options, watch: Watch) -> Iterator[None]:
    """Give a strategy's bare verdict of infeasible or unbounded its explanation."""
    try:
        yield
    except (InfeasibleError, UnboundedError) as error:
        if error.args:
            raise
        from hyhub.solvers import explain

        watch.report("finding the cause")
        explainer = explain.explain_infeasible if isinstance(error, InfeasibleError) else explain.explain_unbounded
        raise type(error)(_by_stage(program.case, explainer(program, options, watch))) from None


def _by_stage(case: Case, text: str) -> str:
    """Each finding names its stage once, in place of the prefix of each name."""
    findings = re.split(r"\n(?=Also, )", text) if case.has_stages else []
    for n, finding in enumerate(findings):
        labels = [own.stage.label for own in case.stage_cases]
        named = (label for line in finding.splitlines() for label in labels if without_scope(label, line) != line)
        if label := next(named, None):
            findings[n] = re.sub(r"^(.*?[:,] )", rf"\1in stage {label}, ", without_scope(label, finding), count=1)
    return "\n".join(findings) or text


def build(case: CaseSource, overrides: Overrides = ()) -> SiteModel:
    """The complete Pyomo model of a case, free to extend and to pass to `solve` or to any Pyomo solver."""
    from hyhub.models.matrix.complete import write_out_discrete

    model = build_model(load(case, overrides))
    write_out_discrete(model)
    return model


@dataclass(frozen=True)
class Checked:
    """A case in which nothing was found wrong, with the names that its rules and `drop` may use."""

    case: Case
    names: list[str]
    constraints: list[str]
    owners: dict[str, str]
    """The component or carrier that each of those belongs to, if any."""


def check(case: CaseSource, overrides: Overrides = ()) -> Checked:
    """Read a case and build its model without solving it. Raises `InputError` with every fault that is found."""
    model = build_model(whole := load(case, overrides))
    if whole.has_stages:  # rules and `drop` go by the names within a stage
        model = build_model(alone(whole.stage_cases[0]))
    ledger, case, constraints = model.ledger, model.case, droppable_constraints(model)
    units = ledger.owners | {f"{unit}.{word}": unit for unit in ledger.rated_flows for word in ("on", "started")}
    parts = case.parts()
    owners = {name: case.part(unit).component if unit in parts else unit for name, unit in units.items() if unit}
    owners |= {name: part.component for name in constraints if (part := tag_of(ledger.constraints[name]).part)}
    return Checked(whole, [*units, *case.series], constraints, owners)


def new(folder: str | Path) -> Path:
    """Write a commented starter site with its CSV, and return the path of its case file."""
    return bundled.write_starter(folder)

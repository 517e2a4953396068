"""A case's stages, and the one case in which they stand side by side for the model.

A stage may change any key, a unit's structure included. So each is a case of its own, and the model holds a copy of
the site for each. They meet only in the sizes, and in the rules `over: stages`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

from hyhub.cases.components import CapexCurve, Sized
from hyhub.cases.names import scoped, unscoped
from hyhub.cases.rules.language import MEASURES, names_in
from hyhub.cases.rules.parser import SUMS, Call, Chain, Name, Node, Number, parse, written
from hyhub.cases.rules.specs import Minimise
from hyhub.cases.schema import Case
from hyhub.cases.scopes import side_by_side
from hyhub.cases.stages import StageYears

_ROUNDING = 1e-9


def staged(whole: Case, cases: Mapping[int, Case]) -> Case:
    """`whole` with these stages, by their years. Each stage is split where a production credit ends within it."""
    first, end = min(cases), whole.economics.project_years
    credits = _credit_ends(cases)
    years = sorted({*cases, *(year for year in credits.values() if year - first < end)})
    if len(years) == 1 and not whole.stages:
        return whole
    purchases, stages = [year - first for year in cases], []
    for year, next_year in pairwise([*years, first + end]):
        own = cases[max(one for one in cases if one <= year)]
        lives = {name: (spec.lifetime or 0.0) * spec.has_capital_cost for name, spec in own.sized().items()}
        retirements = {
            name: min([end, *(one for one in purchases if one > year - first + max(life - _ROUNDING, 0))])
            for name, life in lives.items()
        }
        span = StageYears(str(year), year - first, next_year - first, year in cases, retirements)
        ended = {name for name, last in credits.items() if last <= year}
        stages.append(own.changed(lambda one, span=span, ended=ended: _as_stage(one, span, ended)))  # type: ignore[misc]
    found = whole.derived()
    found._stage_cases = stages
    found._scenario_cases = [own.derived() for own in whole._scenario_cases]
    for n, own in enumerate(found._scenario_cases):
        own._stage_cases = [stage.scenario_cases[n] for stage in stages]
    return found


def _credit_ends(cases: Mapping[int, Case]) -> dict[str, int]:
    """A credit's years count from the first stage that has it."""
    ends: dict[str, int] = {}
    for year, case in cases.items():
        for name, spec in case.parts().items():
            if credit := getattr(spec, "production_credit", None):
                ends.setdefault(name, year + credit.years)
    return ends


def _as_stage(case: Case, span: StageYears, credits_ended: set[str]) -> Case:
    def in_stage(name: str, spec: Sized) -> Sized:
        if isinstance(spec.capex, CapexCurve) and not spec.size.states("max"):  # a curve limits each addition alone
            spec = spec.derived(size=spec.size.derived(max=None))
        return spec.derived(production_credit=None) if name in credits_ended else spec

    own = case.with_parts(in_stage).derived(stages={}, risk=None, objective="total_cost", published=None)
    own._stage, own._stage_cases = span, []
    return own


def stated_stages(whole: Case) -> dict[int, Case]:
    """Those that invest, by their years."""
    return {int(own.stage.label): own for own in whole.stage_cases if own.stage.invests}


def alone(stage: Case) -> Case:
    """A stage as an ordinary case. The rules on what is bought are left out, since that was decided with the others."""

    def ordinary(case: Case) -> Case:
        rules = {name: rule for name, rule in case.rules.items() if not _is_on_pathway(rule.over, rule.formulas)}
        drop = [name for name in case.drop if name.removeprefix("rules.") not in set(case.rules) - set(rules)]
        own = case.model_copy(update={"rules": rules, "name": f"{case.name}, {stage.stage.label}"[:200]})
        own = own.model_copy(update={"drop": drop}) if drop != case.drop else own
        own._stage = None
        return own

    return stage.changed(ordinary)


def _is_on_pathway(over: str | None, formulas: list[str]) -> bool:
    return over == "stages" or any(_is_bought(name) for text in formulas for name in names_in(parse(text)))


def _is_bought(name: str) -> bool:
    return name.rpartition(".")[2] in ("investment", "added")


def joint(whole: Case) -> Case:
    """The case that the model is built from: its stages side by side, each under its year."""
    if not whole.has_stages or whole._whole:
        return whole
    stages = {own.stage.label: own for own in whole.stage_cases}
    sections, budgets = side_by_side(stages), [name for name, rule in whole.rules.items() if rule.over == "stages"]
    repeated = {scoped(label, name) for label in stages for name in budgets}
    sections["rules"] = {name: rule for name, rule in sections["rules"].items() if name not in repeated}
    sections["drop"] = [name for name in sections["drop"] if name.removeprefix("rules.") not in repeated]
    sections["drop"] += [f"rules.{name}" for name in budgets if f"rules.{name}" in whole.drop]
    horizons = [(own.stage.end - own.stage.start) / whole.time.years for own in stages.values()]
    for name in budgets:
        rule = whole.rules[name]
        require = _over_stages(whole, rule.require or "", horizons, lambda _: False)
        sections["rules"][name] = rule.derived(require=require, as_written=rule.statement)
    for name, spec in sections["components"].items():
        sections["components"][name] = spec.with_parts(name, lambda own, part: _with_one_module(whole, own, part))
    if isinstance(whole.objective, Minimise):
        sections["objective"] = Minimise(minimise=joint_formula(whole, whole.objective.minimise))
    found = whole.derived(**sections)
    found._whole, found._scenario_cases = (
        whole,
        [joint(own.derived(objective=whole.objective)) for own in whole._scenario_cases],
    )
    return found


def _with_one_module(whole: Case, name: str, spec: Sized) -> Sized:
    """What is in service is whole modules only while all stages buy the same. Otherwise each addition is."""
    return spec.derived(size=spec.size.derived(module=None)) if changes_module(whole, name.partition(".")[2]) else spec


def changes_module(whole: Case, name: str) -> bool:
    specs = [own.sized()[name] for own in whole.stage_cases if name in own.sized()]
    return any(spec.has_capital_cost for spec in specs) and len({spec.size.module for spec in specs}) > 1


def joint_formula(whole: Case, text: str) -> str:
    """An objective. It takes the project's total_cost, emissions and investment, and of all else the yearly mean."""
    return _over_stages(whole, text, whole.year_shares.tolist(), MEASURES.__contains__) if whole.has_stages else text


def _over_stages(whole: Case, text: str, weights: list[float], is_whole: Callable[[str], bool]) -> str:
    """Each quantity and each total becomes its weighted sum over the stages. What is bought counts once."""
    labels = [own.stage.label for own in whole.stage_cases]

    def summed(node: Node) -> Node:
        if isinstance(node, Name) and is_whole(node.name):
            return node
        if not (isinstance(node, Name) or (isinstance(node, Call) and node.function in SUMS)):
            return _with_parts(node, summed)
        factors = [1.0] * len(labels) if isinstance(node, Name) and _is_bought(node.name) else weights
        terms = (Chain((Number(one), _in(label, node)), ("*",)) for label, one in zip(labels, factors, strict=True))
        return Chain(tuple(terms), ("+",) * (len(labels) - 1))

    return written(summed(parse(text)))


def _in(label: str, node: Node) -> Node:
    return Name(scoped(label, node.name)) if isinstance(node, Name) else _with_parts(node, lambda one: _in(label, one))


def _with_parts(node: Node, change: Callable[[Node], Node]) -> Node:
    if isinstance(node, Chain):
        return replace(node, operands=tuple(map(change, node.operands)))
    return replace(node, argument=change(node.argument)) if isinstance(node, Call) else node


def whole_of(case: Case) -> Case:
    """The user's case behind that of a model, with what has been dropped from the model since."""
    if (whole := case._whole) is None or set(case.drop) == set(joint(whole).drop):
        return whole or case
    budgets = [name for name in case.drop if name.removeprefix("rules.") in whole.rules]

    def dropping(own: Case) -> Case:
        label = (own.stage_cases[0] if own.has_stages else own).stage.label
        return own.model_copy(update={"drop": [*budgets, *filter(None, (unscoped(label, one) for one in case.drop))]})

    return whole.changed(dropping)


def serving(whole: Case, name: str, stage: Case) -> Iterator[Case]:
    """The stages up to this one whose additions to a size are in service in it."""
    for own in whole.stage_cases:
        if own.stage.invests and own.stage.start <= stage.stage.start < own.stage.retirements[name]:
            yield own

"""Why no plan exists: which carrier is out of balance, when and by how much, and which limits cause it."""

from dataclasses import replace

import numpy as np

from hyhub.horizon import NO_STEP, Floats
from hyhub.models.matrix.linear import LinearProgram
from hyhub.models.matrix.pieces import DEFAULT_SEGMENTS, in_pieces
from hyhub.models.matrix.program import Program, Tagged, joined
from hyhub.models.tags import Tag
from hyhub.models.wording import amount, listed
from hyhub.solvers.explain import wording
from hyhub.solvers.explain.certificate import Proof, causes, constraints_in, oversupplied_carriers, proofs
from hyhub.solvers.explain.closest import Closest, closest
from hyhub.solvers.explain.discrete import DiscreteSearch
from hyhub.solvers.explain.elastic import (
    Elastic,
    as_surplus,
    imbalances,
    is_infeasible,
    with_elastic_balances,
    with_elastic_rows,
)
from hyhub.solvers.options import Options
from hyhub.solvers.watch import Watch

_SECONDS = 90.0
_SECONDS_FOR_A_HINT = 10.0
_MOST_FINDINGS = 6


def explain_infeasible(program: Program, options: Options, watch: Watch) -> str:
    """The message for a program that a strategy found to have no plan."""
    watch.report("looking for the cause")
    linear = in_pieces(program, 2 * DEFAULT_SEGMENTS) if program.curves else program
    first, *others = _findings(linear, watch.within(_SECONDS), curved=bool(program.curves))
    paragraphs = [f"No feasible plan: {first}", *(f"Also, {other}" for other in others[: _MOST_FINDINGS - 1])]
    return wording.without_contradictions(program, "\n".join(paragraphs))


def _findings(program: Program, watch: Watch, *, curved: bool) -> list[str]:
    lp = program.lp.relaxed()
    for group in program.column_groups:
        if np.any(lp.lower[group.places] > lp.upper[group.places]):
            return [f"the lower bound of {group.name} is above its upper bound."]
    balances = joined(program.balances.values())
    elastic = with_elastic_balances(lp, balances)
    best = closest(program, elastic, watch)
    if is_infeasible(best.outcome):
        return _conflicts(program, lp.without_rows(balances), watch) or [_undecided(watch)]
    if best.outcome.x is None or not len(best.duals):
        return [_undecided(watch)]
    if best.slack.any():
        caveats = _caveats(program, best, curved)
        return [_imbalance(program, elastic, one, caveats, watch) for one in proofs(program, best.duals, best.slack)]

    search = DiscreteSearch(program, best.outcome.x[: lp.width], watch)
    if findings := search.findings():
        return findings
    return [_nonlinear_cause(program, curved) if search.has_plan else _undecided(watch, _discrete_constraints(program))]


def _caveats(program: Program, best: Closest, curved: bool) -> list[str]:
    if best.block_hours:
        return [f"These are means over blocks of {amount(best.block_hours)} h; the true amounts may be larger."]
    if curved or best.outcome.x is None or not program.keeps_discrete(best.outcome.x):
        return ["Discrete conditions and curves were relaxed to find this, so the true amounts may be larger."]
    return []


def _imbalance(program: Program, elastic: Elastic, proof: Proof, caveats: list[str], watch: Watch) -> str:
    findings, advice = imbalances(program, proof.slack)
    found = causes(program, proof)
    if not found:
        return wording.paragraph("\n".join(findings) + " No component of the site can make up for it.", [], advice)
    if oversupplied_carriers(program, proof):
        other_side = replace(elastic, lp=elastic.surplus_only())
        if (slack := closest(program, other_side, watch.within(_SECONDS_FOR_A_HINT), detailed=False).slack).any():
            advice += as_surplus(program, slack)
    own = [tag for tag in constraints_in(program, proof) if tag.role == "user"]
    return wording.paragraph(
        "\n".join(findings) + " The causes:", found, _user_violations(program, own, watch) + caveats + advice
    )


def _user_violations(program: Program, tags: list[Tag], watch: Watch) -> list[str]:
    """By how much the user's constraints are violated once every balance holds."""
    if not tags:
        return []
    elastic = with_elastic_rows(program.lp.relaxed(), program.rows_where(tags.__contains__))
    best = closest(program, elastic, watch.within(_SECONDS_FOR_A_HINT), detailed=False)
    if not best.slack.any():
        return []
    misses = [
        f"'{tag.rule or tag.name}' by {_violation(missed)}{' or more' if best.block_hours else ''}"
        + wording.scenarios_of_rows(program, program.rows(tag.name)[missed != 0])
        for tag in tags
        if (missed := best.slack[program.rows(tag.name)]).any()
    ]
    return [f"With every carrier in balance, the closest plan misses {listed(misses)}."]


def _violation(slack: Floats) -> str:
    return ("up to " if np.count_nonzero(slack) > 1 else "") + amount(abs(slack).max())


def _conflicts(program: Program, lp: LinearProgram, watch: Watch) -> list[str]:
    """Conflicts that remain without the balances. The user's rows are relaxed first, then all rows."""
    own = program.rows_where(lambda tag: tag.role == "user")
    for rows in (own, np.arange(lp.height)):
        best = closest(program, with_elastic_rows(lp, rows), watch)
        if best.slack.any():
            return [_conflict(program, proof) for proof in proofs(program, best.duals, best.slack)]
    return []


def _conflict(program: Program, proof: Proof) -> str:
    found = causes(program, proof) or [f"the constraint {tag.name}." for tag in constraints_in(program, proof)]
    steps = program.row_steps[np.flatnonzero(proof.slack)]
    where = f" {wording.times(program.snapshots, steps[steps != NO_STEP])}" if np.any(steps != NO_STEP) else ""
    where += wording.scenarios_of_rows(program, np.flatnonzero(proof.slack))
    finding = "these can't hold together" if len(found) > 1 else "this can't hold"
    return wording.paragraph(f"{finding}{where}. The closest plan misses by {_violation(proof.slack)}.", found)


def _discrete_constraints(program: Program) -> list[str]:
    whole = program.lp.integer.astype(float)
    with_integers = [group for group in program.row_groups if np.any(abs(program.lp.matrix[group.places]) @ whole)]
    discrete: list[Tagged] = [*program.conditions, *program.exclusions, *with_integers]
    return [cause for one in discrete if (cause := one.tag.as_cause())]


def _undecided(watch: Watch, suspects: list[str] | None = None) -> str:
    finding = "time ran out before the cause was found." if watch.expired else "the cause could not be found."
    if suspects:
        finding += " Without its discrete conditions the case has a plan, so look at these:"
    return wording.paragraph(finding, suspects or [], ["A shorter horizon (--set time.steps=168) is easier to search."])


def _nonlinear_cause(program: Program, curved: bool) -> str:
    if program.nonlinear:
        return wording.paragraph(
            "the case has a plan without its nonlinear constraints, but none was found that keeps them:",
            [row.tag.as_cause() or row.name for row in program.nonlinear],
            ["A nonlinear solver searches locally, so a plan may still exist."],
        )
    if curved:
        return "the case has a plan within the error of its curves' linear segments, but none on the exact curves."
    return (
        "the strategy found none, but a second look finds that one exists, at least within a solver's tolerances. "
        "Try --strategy milp with --solver highs, or loosen the tightest limit a little."
    )

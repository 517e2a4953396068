"""What a comparison shows, in a few lines."""

from collections.abc import Iterator, Mapping

from hyhub.cases.rules.specs import Minimise
from hyhub.reporting.page import Paragraph
from hyhub.results.display import money, number, percent, span
from hyhub.solvers.options import DEFAULT_GAP
from hyhub.studies.compare.published import dominated_rows
from hyhub.studies.compare.result import LEAST_COST, NO_PLAN, Plans, goal_values
from hyhub.studies.compare.seeds_text import seed_warnings
from hyhub.studies.statistics import TIE


def headline(comparison: Plans) -> str:
    case = comparison.case
    if comparison.goals == ["objective"] and not isinstance(case.objective, Minimise):
        goal = "the model's own objective"
    elif isinstance(case.objective, str):
        goal = f"the least {'risk-weighted cost' if case.risk else case.objective.replace('_', ' ')}"
    elif isinstance(case.objective, Minimise):
        goal = f"the least {case.objective.minimise}"
    else:
        goal = f"the least cost of {', then '.join(case.objective.levels)}"
    return f"Planned over {span(case.time.hours)} for {goal}."


def verdict(comparison: Plans) -> Iterator[Paragraph]:
    """Compare each plan, on the case's objective, with the plan that has the smallest proven gap."""
    case, results = comparison.case, comparison.strategies
    values = {label: goal_values(result, case) for label, result in results.items()}
    ranked = [label for label, result in results.items() if result.status != "simulated"]
    proven = {label: gap for label in ranked if (gap := results[label].gap) is not None}
    best = (
        min(proven, key=proven.__getitem__)
        if proven
        else min(ranked, key=lambda one: [*values[one].values()], default=None)
    )
    for label in sorted(results, key=lambda one: one != best):
        if label not in ranked or best is None:
            standing = f"{label} is not ranked, since a simulated cost leaves out unmet demand and emptied stores."
        elif label != best:
            standing = ranking_sentence(label, values[label], best, values[best])
        elif label not in proven:
            standing = f"{label} has the best plan, but nothing is proven."
        else:
            standing = (
                f"{label} is proven {'optimal' if proven[label] < 1e-8 else f'within {percent(proven[label], 2)}'}."
            )
        yield Paragraph(f"{standing} {_cost_and_time(comparison, label)}", "plain" if label in ranked else "warning")
    for label, reason in comparison.failures.items():
        yield Paragraph(f"{label} gave no plan. {reason}", "warning")
    yield from seed_warnings(comparison)
    if cheapest := comparison.results.get(LEAST_COST):
        by_level = next((one for one in results.values() if one.strategy == cheapest.strategy), cheapest)
        if by_level.total_cost > cheapest.total_cost + TIE * abs(cheapest.total_cost):
            least = f"{money(cheapest.total_cost)} {case.currency}"
            yield Paragraph(f"With total cost as the objective, a plan costs only {least}.")
    for worse, better in dominated_rows(case):
        yield Paragraph(
            f"The published {worse} row is worse than the published {better} row on every carrier, so it can't lie on "
            "a true front."
        )


def _cost_and_time(comparison: Plans, label: str) -> str:
    runs, currency = comparison.runs_of(label), comparison.case.currency
    cost, seconds = runs["total_cost"], runs["seconds"]
    failed = int(((comparison.runs["label"] == label) & (comparison.runs["status"] == NO_PLAN)).sum())
    if len(runs) + failed == 1:
        return f"It costs {money(cost.iloc[0])} {currency} and took {number(seconds.iloc[0], 2)} s."
    least, most = money(cost.min()), money(cost.max())
    spread = "all alike" if least == most else f"{least} to {most}"
    return (
        f"Over {len(runs)} seeds its median cost is {money(cost.median())} {currency} ({spread}), "
        f"in {number(seconds.median(), 2)} s ({number(seconds.min(), 2)} to {number(seconds.max(), 2)})."
    ) + f" {failed} more gave no plan." * bool(failed)


def ranking_sentence(label: str, values: Mapping[str, float], best: str, proven: Mapping[str, float]) -> str:
    shares = {goal: (values[goal] - value) / max(abs(value), 0.01) for goal, value in proven.items()}
    largest = max(map(abs, shares.values()))
    on_all = "every level" if len(shares) > 1 else next(iter(shares)).replace("_", " ")
    if largest <= TIE:
        return f"{label} ties with {best} on {on_all}."
    if largest <= DEFAULT_GAP and len(shares) > 1:
        return f"{label} is within {percent(largest, 2)} of {best} on {on_all}."
    first, share = next((goal, share) for goal, share in shares.items() if abs(share) > TIE)
    verdict = f"{label} is {percent(abs(share), 2)} {'above' if share > 0 else 'below'} {best} on "
    if len(shares) == 1:
        return f"{verdict}{on_all}."
    no_win = "; levels count in order, so a lower cost later is no win" * (share > 0 > min(shares.values()) + TIE)
    return f"{verdict}{first}, the first level on which they differ{no_win}."

"""`--stage`: one stage of a pathway, by itself."""

from collections.abc import Callable
from pathlib import Path

from hyhub.cases.notes import Note
from hyhub.cases.pathway import alone, staged
from hyhub.cases.schema import Case
from hyhub.errors import InputError
from hyhub.folders.reading import opened
from hyhub.results.record import Record


def stage_of(plan: Record, stage: int | str | None) -> tuple[Record, list[Note]]:
    """That stage of a result, by default its first. A result with no stages stays as it is."""
    if stage is None:
        first = next(iter(plan.stages.items()), None)
        text = first and f"Of the earlier result's stages, this takes {first[0]}. --stage chooses another."
        return (first[1], [Note("first_stage", str(text))]) if first else (plan, [])
    return plan.stages[_checked(plan.case, stage, "the result")], []


def _checked(case: Case, stage: int | str, what: str) -> str:
    labels = [own.stage.label for own in case.stage_cases] if case.has_stages else []
    if str(stage) not in labels:
        raise InputError(f"--stage: {what} has no stage {stage!r}. It has {', '.join(labels) or 'no `stages`'}.")
    return str(stage)


def one_stage(
    case: Case, stage: int | str, sizes_from: Record | str | Path | None, plan: Callable[[Case], Record]
) -> tuple[Case, Record, list[Note]]:
    """The case to run, and the result whose sizes it takes. Without `sizes_from`, the pathway is planned first."""
    earlier = None if sizes_from is None else opened(sizes_from)
    if earlier and not case.stages:
        return case, stage_of(earlier, stage)[0], []
    label = _checked(case, stage, "the case")
    source = earlier or plan(case)
    own = alone(next(one for one in case.stage_cases if one.stage.label == label))
    text = f"This is the stage {label} by itself. All that is in service is priced as if it were bought then."
    sizes = stage_of(source, stage)[0] if source.stages else source
    return staged(own, {int(label): own}), sizes, [Note("one_stage", text)]

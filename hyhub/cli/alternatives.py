"""`hyhub alternatives`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.options import MilpOptions, flags_of

if TYPE_CHECKING:
    from hyhub.studies.alternatives.folder import Alternatives

Within = Annotated[str, typer.Option(metavar="SHARE", help='How far above the optimum a plan may be: 0.05 or "5 %".')]


@o.with_flags(
    MilpOptions,
    *(name for name in flags_of(MilpOptions) if name != "sizes_from"),
    gap="For each solve. [default: 0.005; for the optimum, a hundredth of --within]",
    time_limit="For the whole study.",
)
def alternatives(case: o.CaseArgument, within: Within = "5 %", **keywords: Any) -> None:
    """Show each size's range among the plans near the optimum."""
    from hyhub.cli.terminal import say, showing_progress, shown_if_unsaved

    with shown_if_unsaved(_print), showing_progress(live=not keywords.get("verbose")) as progress:
        study = hyhub.alternatives(case, within, progress=progress, **keywords)
    _print(study)
    if out := keywords.get("out"):
        say(f"Written to {out}; open {out / 'report.html'} for the chart and the plans.")


def _print(study: "Alternatives") -> None:
    from hyhub.cli.terminal import print_notes, print_table, say
    from hyhub.studies.alternatives.report import ONE_AT_A_TIME
    from hyhub.studies.alternatives.text import headline, range_table

    say(f"{study.results['best'].case.name}: {headline(study)}", "bold")
    table = range_table(study)
    print_table(table.caption, table.header, table.rows, left=table.left)
    say()
    print_notes([*study.notes, ONE_AT_A_TIME, "Every plan passed the audit."])

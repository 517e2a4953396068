"""`hyhub compare`."""

import textwrap
from typing import TYPE_CHECKING, Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o
from hyhub.options import AllOptions

if TYPE_CHECKING:
    from hyhub.studies.compare.folder import Comparison

_PROSE_WIDTH, _BAR_WIDTH = 80, 30

Strategies = Annotated[
    str | None, typer.Option(metavar="A,B", help="In the order to run them. [default: milp,rca,moo; of variants, milp]")
]
Variants = Annotated[bool, typer.Option("--variants", help="Solve the case and each of its `variants`.")]
Solvers = Annotated[str | None, typer.Option(metavar="A,B", help="Run each strategy on each of these that suits it.")]


@o.with_flags(
    AllOptions,
    solver="Goes to milp and moo if it suits them, and otherwise to rca and the searches.",
    time_limit="The time that each run may take.",
)
def compare(
    case: o.CaseArgument,
    strategies: Strategies = None,
    solvers: Solvers = None,
    seeds: o.Seeds = None,
    variants: Variants = False,
    scheduler: o.Scheduler = None,
    **keywords: Any,
) -> None:
    """Solve a site by several strategies, or its variants, side by side."""
    from hyhub.cli.terminal import say, showing_progress, shown_if_unsaved

    keywords |= {} if strategies is None else {"strategies": strategies}
    with shown_if_unsaved(_print), showing_progress(live=not keywords.get("verbose")) as progress:
        comparison = hyhub.compare(
            case, solvers=solvers, seeds=seeds, variants=variants, scheduler=scheduler, progress=progress, **keywords
        )
    _print(comparison)
    if comparison.reused:
        say(f"\n{comparison.reused:,} of {len(comparison.runs):,} runs were made before, and were reused.")
    if out := keywords.get("out"):
        say(f"\nWritten to {out}; open {out / 'report.html'} for the rest. The tables are in {out / 'tables'}.")
    else:
        say("\nWith --out DIR, a page shows the sizes, the bills and each run's progress.")


def _print(comparison: "Comparison") -> None:
    from hyhub.cli.terminal import console, print_table, say
    from hyhub.studies.compare import variants
    from hyhub.studies.compare.seeds_text import seed_tables
    from hyhub.studies.compare.text import main_table
    from hyhub.studies.compare.verdict import headline, verdict

    if comparison.has_variants:
        opening, paragraphs, main = variants.variants_headline(comparison), variants.variant_warnings(comparison), None
        seeded = (variants.variant_seed_tables(name, own) for name, own in comparison.variants.items())
        tables = [variants.variants_table(comparison), *(table for own in seeded for table in own.values())]
    else:
        opening, paragraphs, main = headline(comparison), verdict(comparison), main_table(comparison)
        tables = [*seed_tables(comparison).values(), *([main] if main else [])]
    say(comparison.case.name, "bold")
    for text in (opening, *(paragraph.text for paragraph in paragraphs)):
        for line in text.splitlines():
            say(textwrap.fill(line, min(console().width, _PROSE_WIDTH), break_on_hyphens=False, subsequent_indent="  "))
    for table in tables:
        print_table(table.caption, table.header, table.rows, left=table.left)
    if main:
        _print_bars(comparison)


def _print_bars(comparison: "Comparison") -> None:
    """The main table's chart. Each carrier has a scale of its own, and a bar below 0 is drawn lighter."""
    from hyhub.cli.terminal import print_table
    from hyhub.studies.compare.published import main_rows

    rows = main_rows(comparison)
    kinds = ((label, own) for row in rows for label, own in ((row.label, row.ours), ("· published", row.published)))
    shown, carriers = [(label, own) for label, own in kinds if own or label[0] != "·"], list(rows[0].ours)
    longest = {one: max(abs(own.get(one) or 0) for _, own in shown) or 1.0 for one in carriers}
    width = min(_BAR_WIDTH, 60 // len(carriers))

    def bar(value: float, carrier: str) -> str:
        return ("█" if value > 0 else "░") * round(width * abs(value) / longest[carrier])

    bars = [[label, *(bar(own.get(one) or 0, one) for one in carriers)] for label, own in shown]
    print_table("The same as bars", ["", *carriers], bars, left=range(len(carriers) + 1))

"""`hyhub export`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import hyhub
from hyhub.cli import options as o


@o.with_set
def export(
    case: o.CaseArgument,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Its suffix chooses the format: .lp, .mps or .nl.")],
    level: Annotated[
        str | None, typer.Option(metavar="NAME", help="Which of several goals to write. By default the first.")
    ] = None,
    segments: Annotated[int | None, typer.Option(help="The pieces of each curve in LP and MPS. [default: 6]")] = None,
    gap: Annotated[float | None, typer.Option(help="The gap to solve earlier levels to. [default: 0.005]")] = None,
    **keywords: Any,
) -> None:
    """Write the complete model for another solver to read."""
    from hyhub.cli.terminal import print_notes, say

    exported = hyhub.export(case, file, level=level, segments=segments, gap=gap, **keywords)
    say(f"Written to {', '.join(map(str, exported.files))}. It minimises {exported.objective}.")
    print_notes(exported.notes)

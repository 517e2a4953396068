"""`hyhub report`."""

from pathlib import Path
from typing import Annotated

import typer

import hyhub


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The --out of solve, compare, pareto, sweep or outage.")
    ],
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save each figure here, as PNG and SVG.")
    ] = None,
    xlsx: Annotated[Path | None, typer.Option(metavar="FILE", help="Also export a result as one workbook.")] = None,
) -> None:
    """Make a folder's report.html again, and export its figures or its tables."""
    if xlsx is not None:
        typer.echo(f"Written to {hyhub.read_result(folder).to_excel(xlsx)}.")
    typer.echo(f"Written to {hyhub.report(folder, figures=figures)}.")
    if figures is not None:
        typer.echo(f"The figures are in {figures}.")

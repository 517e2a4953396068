"""`hyhub audit` and `hyhub report`, which read a stored folder."""

from pathlib import Path
from typing import Annotated

import typer

import hyhub
from hyhub.errors import InputError


def audit(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A result folder.")]) -> None:
    """Recompute every balance, level, limit and cost of a stored result."""
    verdict = hyhub.audit(folder)
    if not verdict.passed:
        raise InputError(f"{folder} failed the audit:", *(f"  {failure}" for failure in verdict.failures))
    typer.echo(f"Audit passed: {verdict.checks} checks, largest relative violation {verdict.max_violation:.1e}.")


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

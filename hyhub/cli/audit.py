"""`hyhub audit`."""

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

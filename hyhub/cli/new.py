"""`hyhub new`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from hyhub.cases import bundled


def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the starter site.")]) -> None:
    """Write a commented starter site, which solves as it stands."""
    case_file = bundled.write_starter(folder)
    typer.echo(f"Wrote {case_file} and its series. Next: hyhub solve {shlex.quote(str(case_file))} --out result")

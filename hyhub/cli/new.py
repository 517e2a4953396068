"""`hyhub new` and `hyhub schema`, which help to write a case."""

import shlex
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from hyhub.cases import bundled


def new(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the starter site.")]) -> None:
    """Write a commented starter site, which solves as it stands."""
    case_file = bundled.write_starter(folder)
    typer.echo(f"Wrote {case_file}, its series and its schema. Next: hyhub solve {_quoted(case_file)} --out result")


def schema() -> None:
    """Print the JSON Schema of a case file, with which an editor completes and checks keys."""
    from hyhub.cases.json_schema import schema_text

    typer.echo(schema_text(), nl=False)


def _quoted(path: Path) -> str:
    """Windows' command prompt knows no single quotes, and all of its shells take forward slashes."""
    return subprocess.list2cmdline([path.as_posix()]) if sys.platform == "win32" else shlex.quote(str(path))

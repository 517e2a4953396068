"""The command line. Each command imports what it needs when it runs, so that `--help` answers at once."""

import gc
import io
import os
import sys
from typing import Annotated

import typer

from hyhub.cli import (
    aggregate,
    alternatives,
    check,
    compare,
    export,
    new,
    outage,
    pareto,
    solve,
    solvers,
    stored,
    sweep,
)
from hyhub.errors import HyhubError, StoppedError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(solve.solve)
app.command()(compare.compare)
app.command()(pareto.pareto)
app.command()(alternatives.alternatives)
app.command()(sweep.sweep)
app.command()(outage.outage)
app.command()(aggregate.aggregate)
app.command()(check.check)
app.command()(new.new)
app.command()(new.schema)
app.command()(solvers.solvers)
app.command()(export.export)
app.command()(stored.audit)
app.command()(stored.report)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"hyhub {version('hyhub')}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Size and schedule a site that runs on electricity, heat and hydrogen.

    Exit codes: 0 a solution, 2 bad input, 3 infeasible or unbounded, 4 stopped with no solution, 1 hyhub's own fault.
    """


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app()
    except SystemExit as stop:
        # typer turns an uncaught Ctrl-C into exit code 130.
        if stop.code == 130:
            _fail("Stopped by Ctrl-C.", StoppedError.exit_code)
        raise
    except HyhubError as error:
        _fail(str(error), error.exit_code)
    except MemoryError:
        _fail("Out of memory. Use fewer or longer steps.", StoppedError.exit_code)
    except Exception as error:
        if os.environ.get("HYHUB_DEBUG"):
            raise
        _fail(f"hyhub failed, through its own fault: {error!r}. HYHUB_DEBUG=1 shows where.", HyhubError.exit_code)
    finally:
        # Skip garbage collection at exit, which takes a second for a year's model.
        gc.freeze()


def _fail(message: str, exit_code: int) -> None:
    print(message, file=sys.stderr)
    sys.exit(exit_code)

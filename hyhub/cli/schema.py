"""`hyhub schema`."""

import typer


def schema() -> None:
    """Print the JSON Schema of a case file, with which an editor completes and checks keys."""
    from hyhub.cases.json_schema import schema_text

    typer.echo(schema_text(), nl=False)

"""The arguments that several commands share, and the run's options as typer takes them."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, get_origin

import typer

from hyhub.errors import InputError
from hyhub.options import Flag, SharedOptions, flags_of

Command = Callable[..., None]

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled case.")]
Strategy = Annotated[
    str,
    typer.Option(metavar="NAME", help="milp, rca, moo, rolling, the priority rules ftl and fel, or an extension's."),
]


def with_flags(declared: type, *only: str, **help_texts: str) -> Callable[[Command], Command]:
    """Give a command the declared options. Those that the user states arrive as its `**keywords`."""
    flags = {name: flag for name, flag in flags_of(declared).items() if flag.cli_type and (name in only or not only)}

    def add_flags(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            for name, flag in flags.items():
                value = given.pop(name)
                if value is not None:
                    given[name] = _pairs(value, flag) if flag.cli_type is dict else value
            command(**given)

        *parameters, _ = inspect.signature(command).parameters.values()
        parameters += [_parameter(name, flag, help_texts.get(name, flag.help)) for name, flag in flags.items()]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return add_flags


with_set = with_flags(SharedOptions, "overrides")


def _parameter(name: str, flag: Flag, help_text: str) -> inspect.Parameter:
    kind = list[str] if flag.cli_type is dict else flag.cli_type
    if get_origin(kind) is list:
        help_text += " May be repeated."
    option = typer.Option(flag.name or f"--{name.replace('_', '-')}", metavar=flag.metavar, help=help_text)
    annotation = Annotated[kind | None, option]  # type: ignore[valid-type]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _pairs(texts: list[str], flag: Flag) -> dict[str, str]:
    pairs = {}
    for text in texts:
        key, equals, value = text.partition("=")
        if not (key.strip() and equals):
            raise InputError(f"{flag.name} takes KEY=VALUE, not '{text}'.")
        pairs[key.strip()] = value.strip()
    return pairs

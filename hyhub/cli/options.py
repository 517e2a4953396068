"""The arguments that several commands share, and the run's options as typer takes them."""

import functools
import inspect
import sys
import types
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, get_origin

import typer

import hyhub
from hyhub.errors import InputError
from hyhub.options import Flag, SharedOptions, flags_of

Command = Callable[..., None]

CaseArgument = Annotated[str, typer.Argument(metavar="CASE", help="A case file, or the name of a bundled case.")]
Strategy = Annotated[
    str,
    typer.Option(metavar="NAME", help="milp, rca, moo, rolling, the rules ftl and fel, pso, ga, de, or a plug-in's."),
]
Seeds = Annotated[str | None, typer.Option(metavar="1-5", help="Repeat each run with each of these seeds.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster.")]
_PLUGIN = Flag(list[Path], "Run this Python file first, for what it registers.", "FILE", "--plugin")


def with_flags(declared: type, *only: str, **help_texts: str) -> Callable[[Command], Command]:
    """Give a command the declared options. Those that the user states arrive as its `**keywords`."""
    flags = {name: flag for name, flag in flags_of(declared).items() if flag.cli_type and (name in only or not only)}
    flags |= {"plugins": _PLUGIN}

    def add_flags(command: Command) -> Command:
        @functools.wraps(command)
        def run(**given: Any) -> None:
            for name, flag in flags.items():
                value = given.pop(name)
                if value is not None:
                    given[name] = _pairs(value, flag) if flag.cli_type is dict else value
            for file in given.pop("plugins", ()):
                _run_plugin(file)
            if only and "variant" in given:
                given["case"] = hyhub.load(given["case"], given.pop("overrides", ()), given.pop("variant"))
            command(**given)

        *parameters, _ = inspect.signature(command).parameters.values()
        parameters += [_parameter(name, flag, help_texts.get(name, flag.help)) for name, flag in flags.items()]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return add_flags


with_set = with_flags(SharedOptions, "overrides", "variant")


def _run_plugin(file: Path) -> None:
    """As a module that can import those beside it."""
    from hyhub.solvers.user_code import blamed_on

    if not file.is_file():
        raise InputError(f"--plugin: there is no file {file}.")
    if (folder := str(file.resolve().parent)) not in sys.path:
        sys.path.append(folder)
    module = types.ModuleType(f"hyhub_plugin_{file.stem}")
    module.__file__, sys.modules[module.__name__] = str(file.resolve()), module
    with blamed_on(f"--plugin {file}", None, module.__file__):
        exec(compile(file.read_bytes(), module.__file__, "exec"), vars(module))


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

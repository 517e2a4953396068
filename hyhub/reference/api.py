"""Generates the API reference from the docstrings: `python -m hyhub.reference.api > docs/reference/api.md`."""

import ast
import inspect
import sys
import textwrap
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import hyhub
from hyhub import extend
from hyhub.options import AllOptions, SharedOptions, flags_of
from hyhub.planning.building import Checked
from hyhub.planning.exporting import Exported
from hyhub.results.record import Audit
from hyhub.solvers.watch import Progress
from hyhub.studies.aggregate.run import Aggregation
from hyhub.studies.alternatives.folder import Alternatives
from hyhub.studies.compare.folder import Comparison
from hyhub.studies.outage.folder import Outages
from hyhub.studies.pareto.run import ParetoFront

_INTRODUCTION = """# API reference

Generated from the docstrings. These names keep working in every later release, and all others are internal.
[From Python](../tutorials/python.md) and [extending hyhub](../guides/extending.md) have examples."""
_RETURNED = (
    hyhub.Result,
    Comparison,
    ParetoFront,
    Alternatives,
    Outages,
    Aggregation,
    Audit,
    Checked,
    Exported,
    Progress,
)


def reference() -> str:
    public = {name: getattr(hyhub, name) for name in sorted(hyhub.__all__)}
    options = [(name, flag.help) for name, flag in flags_of(AllOptions).items()]
    others = [(name, one) for name, one in public.items() if inspect.isclass(one) and one not in _RETURNED]
    extensions = {name: getattr(extend, name) for name in extend.__all__}
    blocks = [_INTRODUCTION, "## Functions"]
    blocks += [_function(f"hyhub.{name}", one) for name, one in public.items() if inspect.isfunction(one)]
    blocks += [
        "## Options",
        "The keywords behind `**options`. Each function takes those that apply to it.",
        _table(options),
    ]
    blocks += ["## What they return", *map(_class, _RETURNED)]
    blocks += ["## Other classes", _table([(f"hyhub.{name}", _summary(one)) for name, one in others])]
    described = [(name, _summary(one)) for name, one in extensions.items() if _has_own_doc(one)]
    blocks += ["## hyhub.extend", _table(described)]
    blocks += [
        f"The types of key: {', '.join(f'`{name}`' for name, one in extensions.items() if not _has_own_doc(one))}."
    ]
    return "\n\n".join(blocks) + "\n"


def _has_own_doc(one: Any) -> bool:
    return inspect.isfunction(one) or isinstance(one, type)


def _summary(one: Any) -> str:
    return " ".join((one.__doc__ or "").partition("\n\n")[0].split())


def _function(name: str, function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    shared = {*flags_of(AllOptions), "strategy_options"} if "__signature__" in vars(function) else set()
    own = [one.replace(annotation=one.empty) for one in parameters if one.name not in shared]
    own += [inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)] if shared else []
    first_option = f"\n\n{next(iter(flags_of(SharedOptions)))}: "
    text = (inspect.getdoc(function) or "").partition(first_option)[0]
    call = textwrap.fill(f"{name}{inspect.Signature(own)}", 110, subsequent_indent="    ", break_on_hyphens=False)
    return f"### {name}\n\n```text\n{call}\n```\n\n{text}"


def _class(cls: type) -> str:
    members = dict(
        item for base in reversed(cls.__mro__[:-1]) for item in _members(base) if not item[1].startswith("Internal:")
    )
    return f"### {cls.__name__}\n\n{_summary(cls)}\n\n{_table(list(members.items()))}"


def _members(cls: type) -> Iterator[tuple[str, str]]:
    """Python keeps no docstring of a field, so those are read from the source."""
    (definition,) = ast.parse(inspect.getsource(cls)).body
    assert isinstance(definition, ast.ClassDef)
    for node, following in pairwise([*definition.body, None]):
        if isinstance(node, ast.AnnAssign):
            text = ast.literal_eval(following.value) if isinstance(following, ast.Expr) else ""
            yield ast.unparse(node.target), " ".join(text.split())
    for name, member in vars(cls).items():
        if inspect.isfunction(member) and not name.startswith("_"):
            yield f"{name}({', '.join(list(inspect.signature(member).parameters)[1:])})", _summary(member)
        elif isinstance(member, property | cached_property):
            yield name, _summary(member)


def _table(rows: list[tuple[str, str]]) -> str:
    """Names that have no description share the last row."""
    bare = ", ".join(f"`{name}`" for name, text in rows if not text)
    lines = [f"| `{name}` | {text} |" for name, text in rows if text] + [f"| {bare} | |"] * bool(bare)
    return "\n".join(["| Name | Meaning |", "| --- | --- |", *lines])


if __name__ == "__main__":
    sys.stdout.buffer.write(reference().encode())

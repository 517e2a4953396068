"""The readers have one way in, and depend on little of hyhub."""

import ast
from pathlib import Path

import hyhub.readers

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "hyhub" / "readers"


def imported(files):
    """The dotted name of everything that the files import, at any depth."""
    for node in (node for file in files for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_rest_of_hyhub_imports_exactly_the_names_that_the_package_offers():
    files = [file for folder in ("hyhub", "cases", "models", "solvers") for file in (ROOT / folder).rglob("*.py")]
    names = imported(file for file in files if PACKAGE not in file.parents)
    offered = {f"hyhub.readers.{name}" for name in hyhub.readers.__all__}
    assert {name for name in names if name.startswith("hyhub.readers")} == offered


def test_the_package_imports_only_errors_horizon_and_limits():
    names = [name.split(".") for name in imported(PACKAGE.rglob("*.py"))]
    assert {".".join(name[1:2]) for name in names if name[0] == "hyhub"} == {"errors", "horizon", "limits", "readers"}

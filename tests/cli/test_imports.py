"""Who may import whom, and what is loaded before the first answer."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEAVY = {"numpy", "pandas", "scipy", "pyomo", "highspy", "casadi", "matplotlib", "pint", "jinja2", "dask"}


def imports_of(file):
    """Every module that the file names, inside functions too."""
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def loaded_by(*arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True)
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("cases", {"cases"}),
        ("models", {"cases", "models"}),
        ("solvers", {"cases", "models", "solvers"}),
        ("hyhub/auditing", {"cases", "auditing", "results"}),
    ],
)
def test_a_layer_imports_only_those_below_it(folder, allowed):
    files = list((ROOT / folder).rglob("*.py"))
    upward = [
        (file.name, name)
        for file in files
        for name in imports_of(file)
        if name.partition(".")[0] == "hyhub" and name.partition(".")[2].partition(".")[0] not in allowed
    ]
    assert files
    assert upward == []


def test_help_loads_no_heavy_library():
    loaded = loaded_by("-m", "hyhub", "solve", "--help")
    assert "typer" in loaded
    assert not loaded & HEAVY


def test_the_audit_loads_neither_pyomo_nor_the_model_by_any_route():
    loaded = loaded_by("-c", "import hyhub.auditing")
    assert "hyhub.auditing.components" in loaded
    assert not [name for name in loaded if name.startswith(("pyomo", "hyhub.models", "hyhub.solvers"))]

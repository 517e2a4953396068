"""Who may import whom, and who may ask what type a component is."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

from hyhub.cases.components import BUILT_IN_TYPES, COMPONENT_TYPES, Mode

ROOT = Path(__file__).parents[1]
LAYERS = [
    "limits",
    "errors horizon",
    "readers",
    "cases",
    "index",
    "models",
    "solvers",
    "results",
    "auditing economics options",
    "reporting",
    "folders",
    "baseline",
    "planning",
    "studies",
    "extend",
    "hyhub",
    "cli reference",
    "__main__",
]
"""From the bottom up. Each may import itself and those on earlier lines. `hyhub` is the package's own `__init__`."""
RANK = {layer: rank for rank, line in enumerate(LAYERS) for layer in line.split()}
MAPPED = ("cases", "models", "solvers")


def sources():
    own = [file for file in (ROOT / "hyhub").rglob("*.py") if file.relative_to(ROOT).parts[1] not in MAPPED]
    for file in own + [file for folder in MAPPED for file in (ROOT / folder).rglob("*.py")]:
        name = ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
        yield name if file in own else f"hyhub.{name}", ast.parse(file.read_text(encoding="utf-8"))


TREES = dict(sources())


def named_in(tree):
    """Every module that is named: at the top, inside a function, for type checkers, or in a string."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "a relative import"
            for alias in node.names:
                yield inner if (inner := f"{node.module}.{alias.name}") in TREES else node.module
        elif isinstance(node, ast.Constant) and str(node.value).startswith("hyhub."):
            yield node.value.partition(":")[0]


IMPORTS = {module: (set(named_in(tree)) & set(TREES)) - {module} for module, tree in TREES.items()}
IMPORTS["hyhub.auditing.components"] |= {f"hyhub.auditing.components.{name}" for name in (*BUILT_IN_TYPES, "link")}


def layer(module):
    return module.removeprefix("hyhub.").partition(".")[0]


def test_each_kind_of_import_is_seen():
    assert "hyhub.reporting.result_page" in IMPORTS["hyhub.planning.result"]
    assert "hyhub.solvers.strategies.rca" in IMPORTS["hyhub.solvers.strategies"]


def test_a_layer_imports_only_those_below_it():
    pairs = ((module, other) for module, others in IMPORTS.items() for other in others if layer(other) != layer(module))
    assert [(module, other) for module, other in pairs if RANK[layer(other)] >= RANK[layer(module)]] == []


def test_no_import_cycle():
    graphlib.TopologicalSorter(IMPORTS).prepare()


def test_no_import_leads_from_the_audit_to_the_model():
    reached = {module for module in TREES if layer(module) == "auditing"}
    while more := {other for module in reached for other in IMPORTS[module]} - reached:
        reached |= more
    assert {layer(module) for module in reached} == {
        "auditing",
        "results",
        "index",
        "cases",
        "readers",
        "errors",
        "horizon",
        "limits",
    }
    assert not [name for module in reached for name in named_in(TREES[module]) if name.startswith("pyomo")]


def attributes_read(tree):
    return {ast.unparse(node) for node in ast.walk(tree) if isinstance(node, ast.Attribute)}


def test_only_the_index_knows_the_length_of_a_step():
    """The audit and the readers keep their own clocks. An outage study's `step_hours` is a field of its result."""

    def knows(tree):
        return any(name.endswith((".step_hours", ".durations")) for name in attributes_read(tree))

    found = {module for module, tree in TREES.items() if knows(tree) and layer(module) not in ("auditing", "readers")}
    of_outages = {f"hyhub.studies.outage.{name}" for name in ("result", "report")}
    assert found - of_outages == {"hyhub.horizon", "hyhub.index.steps"}


def test_the_audit_does_not_ask_the_index_for_a_step_length():
    asked = {name for module, tree in TREES.items() if layer(module) == "auditing" for name in attributes_read(tree)}
    stated = {"start", "step", "steps", "pieces", "weights", "sequence"}
    assert {name.rpartition(".")[2] for name in asked if re.search(r"\btime\.\w+$", name)} == stated


def test_few_files_lie_loose():
    assert len(list((ROOT / "hyhub").glob("*.py"))) <= 7


def classes_asked_for(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func) in ("isinstance", "issubclass"):
            asked = node.args[1]
        elif isinstance(node, ast.MatchClass):
            asked = node.cls
        elif isinstance(node, ast.Compare):
            asked = node
        else:
            continue
        yield from (getattr(part, "id", None) or getattr(part, "attr", None) for part in ast.walk(asked))


@pytest.mark.parametrize("code", ["isinstance(x, A | c.Market)", "type(x) is Market", "match x:\n case Market(): 0"])
def test_each_way_to_ask_for_a_class_is_seen(code):
    assert "Market" in classes_asked_for(ast.parse(code))


def test_only_the_schema_and_the_audit_ask_for_the_class_of_a_component():
    classes = {COMPONENT_TYPES[name].__name__ for name in BUILT_IN_TYPES} | {Mode.__name__, "Sized"}
    asking = {module for module, tree in TREES.items() if classes & set(classes_asked_for(tree))}
    assert {module for module in asking if layer(module) not in ("cases", "auditing")} == set()

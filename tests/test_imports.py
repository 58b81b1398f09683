"""Imports run one way. Every import counts: inside functions and under TYPE_CHECKING too."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import networkx as nx
import pytest

import rdialg

# A package imports only from those before it.
LAYERS = """
    errors limits system paper kinds space operators algebra notation invariants checker certificate
    checks lists reduction audits pixels program exports kernel imaging moments networks
    tensors imagefiles descriptors experiments cli __main__
""".split()  # noqa: SIM905
METHODS = ("rdialg.algebra.weights", "rdialg.algebra.ranks", "rdialg.algebra.gordan")
MAY_IMPORT_METHODS = (
    "rdialg.algebra",
    "rdialg.certificate.by_weights",
    "rdialg.certificate.by_ranks",
    "rdialg.certificate.all_degrees",
)


def import_graph(folder):
    """Return a package's modules, with an edge from each to those of them that it imports."""
    paths = {}
    for path in folder.rglob("*.py"):
        dotted = ".".join(path.relative_to(folder.parent).with_suffix("").parts)
        paths[dotted.removesuffix(".__init__")] = path
    graph = nx.DiGraph()
    graph.add_nodes_from(paths)
    for module, path in paths.items():
        for name in imported_names(path, ".".join(path.parent.relative_to(folder.parent).parts)):
            while name and name not in paths:  # a name inside a module stands for the module
                name = name.rpartition(".")[0]
            if name:
                graph.add_edge(module, name)
    return graph


def imported_names(path, package):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{source}.{alias.name}" for alias in node.names)


def within(module, *packages):
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def against_the_layers(graph):
    def layer(module):
        # The top module holds the version, which anything may read.
        return LAYERS.index(module.split(".")[1]) if "." in module else -1

    return [(user, used) for user, used in graph.edges if layer(used) > layer(user)]


def circles(graph):
    """Return one circle from each knot of modules that all lead to each other."""
    knots = [knot for knot in nx.strongly_connected_components(graph) if len(knot) > 1]
    return [nx.find_cycle(graph.subgraph(knot)) for knot in knots]


def out_of_the_checker(graph):
    edges = [(user, used) for user, used in graph.edges if within(user, "rdialg.checker")]
    return [(user, used) for user, used in edges if not within(used, "rdialg.checker")]


def round_the_method(graph):
    edges = [(user, used) for user, used in graph.edges if within(used, *METHODS)]
    return [(user, used) for user, used in edges if not within(user, *MAY_IMPORT_METHODS)]


RULES = [against_the_layers, circles, out_of_the_checker, round_the_method]


@pytest.fixture(scope="module")
def graph():
    return import_graph(Path(rdialg.__file__).parent)


@pytest.mark.parametrize("rule", RULES)
def test_no_import_breaks_a_rule(rule, graph):
    assert rule(graph) == []


def test_the_layers_are_the_packages(graph):
    assert {module.split(".")[1] for module in graph if "." in module} == set(LAYERS)


def test_only_the_networks_import_torch():
    root = Path(rdialg.__file__).parent
    folders = set()
    for path in root.rglob("*.py"):
        package = ".".join(path.parent.relative_to(root.parent).parts)
        if any(within(name, "torch") for name in imported_names(path, package)):
            folders.add(package)
    assert folders == {"rdialg.networks", "rdialg.experiments.digits"}


SOUND_PACKAGE = {
    "errors.py": "",
    "algebra/weights/ring.py": "from rdialg.errors import InputError",
    "algebra/method.py": "from .weights import ring",
    "notation/tree.py": "import json",
    "notation/parser.py": "from rdialg.notation.tree import Node",
    "checker/verify.py": "",
    "certificate/by_weights.py": "from rdialg.algebra.weights.ring import WeightRing",
    "certificate/plan.py": "from rdialg import __version__",
}


@pytest.mark.parametrize(
    ("file", "text", "broken"),
    [
        ("errors.py", "", []),
        ("errors.py", "import rdialg.notation.tree", [against_the_layers]),
        ("errors.py", "from rdialg import notation", [against_the_layers]),
        ("notation/tree.py", "def f():\n from rdialg.notation.parser import parse", [circles]),
        ("notation/tree.py", "from rdialg.notation import parser", [circles]),
        ("notation/tree.py", "from . import parser", [circles]),
        ("notation/tree.py", "if TYPE_CHECKING:\n from .parser import Parser", [circles]),
        ("checker/verify.py", "from ..errors import InputError", [out_of_the_checker]),
        ("checker/verify.py", "import rdialg", [out_of_the_checker]),
        ("certificate/plan.py", "from rdialg.algebra import weights", [round_the_method]),
        ("notation/tree.py", "import rdialg.algebra.weights.ring as ring", [round_the_method]),
    ],
)
def test_each_rule_finds_its_fault(file, text, broken, tmp_path):
    for name, source in {**SOUND_PACKAGE, file: text}.items():
        path = tmp_path / "rdialg" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source)
        (path.parent / "__init__.py").touch()
    graph = import_graph(tmp_path / "rdialg")
    assert [rule for rule in RULES if rule(graph)] == broken

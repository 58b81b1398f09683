"""What the checker proves of skew, pseudo and marked points is true of whole tensors."""

from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement, product
from pathlib import Path

import numpy as np
import pytest
from checker import whole_tensors as whole
from checker.whole_tensors import checker_space
from flint import fmpz_mat
from forging import Forgery

import rdialg
from rdialg.checker.budget import Budget
from rdialg.checker.faults import Refuted
from rdialg.checker.ranks import diagrams, orbits, shapes, values
from rdialg.checker.ranks.stabilisers import module_bound

pytestmark = pytest.mark.filterwarnings("ignore:up to degree")

CASES = [
    ("O", "S:H2,W:A2", "H2", 4),
    ("O", "PT2", None, 4),
    ("O", "PS2,a:S1", "A2", 3),
    ("O", "S2,S1", "PT2", 3),
    ("O", "piezo", "S1", 2),
    ("SO", "T2,b:PS1", None, 3),
    ("SO", "W:A2,V:PA2", "T2", 3),
    ("SO", "elasticity", "S2", 2),
]


def kinds_of(tensors):
    return [spelling.split(":")[-1] for spelling in tensors.split(",")]


def proved(degree, method="direct", dimension=3, **keywords):
    made = rdialg.enumerate_invariants(degree, dimension=dimension, method=method, **keywords)
    records = Forgery(Path(made.certificate))
    assert records.verdict()
    return records


def rank(rows):
    return np.linalg.matrix_rank([row / np.linalg.norm(row) for row in rows], 1e-8) if rows else 0


@pytest.mark.parametrize(("group", "tensors", "covariants", "degree"), CASES)
def test_proved_generators_are_a_minimal_set_on_whole_tensors(group, tensors, covariants, degree):
    records = proved(degree, group=group, tensors=tensors, covariants=covariants)
    space, kinds = checker_space(3, group, tensors, covariants), kinds_of(tensors)
    graphs = [space.read_graph(name) for name in records.names("generator")]
    expected = whole.dimensions(kinds, group, degree, covariants)
    assert records[-1]["linear"] == sum(expected if covariants else expected[1:])

    source, every = np.random.default_rng(3), [*kinds, covariants or "S1"]
    samples = [[whole.random_tensor(kind, 3, source) for kind in every] for _ in range(70)]

    def evaluated(arrays):
        *wholes, marked = zip(arrays, every, strict=True)
        channels = whole.by_channel(wholes, marked)
        return [whole.value(graph, channels) for graph in graphs]

    table = np.array([evaluated(sample) for sample in samples]).T
    motion = np.linalg.qr(source.normal(size=(3, 3)))[0]
    motion *= np.linalg.det(motion) * (-1 if group == "O" else 1)
    moved = [whole.moved(x, kind, motion) for x, kind in zip(samples[0], every, strict=True)]
    assert np.allclose(evaluated(moved), table[:, 0])

    marks = [len(graph.marked_points) for graph in graphs]
    degrees = [len(graph.orders) - len(graph.marked_points) for graph in graphs]
    by_degree = {n: ([], []) for n in range(degree + 1)}  # single generators, and products
    for size in range(1, degree + 2):
        for factors in combinations_with_replacement(range(len(graphs)), size):
            total = sum(degrees[n] for n in factors)
            if total <= degree and sum(marks[n] for n in factors) == bool(covariants):
                by_degree[total][size > 1].append(table[list(factors)].prod(axis=0))
    for n in range(0 if covariants else 1, degree + 1):
        single, products = by_degree[n]
        assert rank(single + products) == expected[n] == len(single) + rank(products)


@pytest.mark.parametrize("group", ["SO", "O"])
@pytest.mark.parametrize("covariants", [None, "S1"])
def test_a_fields_dimensions_are_those_of_its_whole_derivatives(group, covariants):
    space = checker_space(3, group, "", covariants, order=4, field="vector", min_order=0)
    found = Counter()
    for structure in space.structures(2):
        for shape in {
            tuple(sorted(chosen))
            for chosen in product(*[shapes.harmonics_of(space, [each]) for each in structure])
        }:
            found[len(shape) - bool(covariants)] += shapes.dimension(space, shape)
    expected = whole.dimensions(["V1", "V2", "V3", "V4", "V5"], group, 2, covariants)
    assert [found[1], found[2]] == expected[1:]


@pytest.mark.parametrize(
    ("group", "tensors", "covariants"),
    [("SO", "W:A2,S:S2", "T2"), ("O", "W:PA2,a:S1,V:A2", None), ("SO", "W:A2,T:H3", "S1")],
)
def test_proved_relations_hold_on_arrays(group, tensors, covariants):
    degree = 2 if covariants == "T2" else 3
    records = proved(degree, "exhaustive", group=group, tensors=tensors, covariants=covariants)
    space, source = checker_space(3, group, tensors, covariants), np.random.default_rng(4)
    every = [*kinds_of(tensors), covariants or "S1"]
    *wholes, marked = [(whole.random_tensor(kind, 3, source), kind) for kind in every]
    channels, sections = whole.by_channel(wholes, marked), []
    for record in records:
        if record["type"] == "structure":
            sections.append(([], []))
        elif record["type"] in ("linear", "graph"):
            found = whole.value(space.read_graph(record["operator"]), channels)
            sections[-1][record["type"] == "graph"].append((found, record.get("equals")))
    for members, graphs in sections:
        for found, terms in graphs:
            total = sum(float(Fraction(c)) * members[index][0] for c, index in terms)
            assert found == pytest.approx(total, abs=1e-9)
    assert any(terms for _, graphs in sections for _, terms in graphs)


def every_name(space, structure):
    """Every multiset of factors on some numbered points that `read_graph` lets pass."""
    points, names = range(len(structure)), dict(space.parts)
    pairs, triples = (list(combinations_with_replacement(points, size)) for size in (2, 3))
    factors = pairs + triples
    bracket = f"({','.join(names[channel].name for _, channel in structure)})"

    def completed(first, needed):
        if not any(needed):
            yield []
        for at in range(first, len(factors)):
            left = [n - factors[at].count(point) for point, n in enumerate(needed)]
            if min(left) >= 0:
                kind = "phi" if len(factors[at]) == 2 else "psi"
                text = kind + "".join(str(point + 1) for point in factors[at])
                yield from ([text, *rest] for rest in completed(at, left))

    for texts in completed(0, [order for order, _ in structure]):
        try:
            yield space.read_graph("*".join(texts) + bracket)
        except Refuted:
            continue


@pytest.mark.parametrize("group", ["SO", "O"])
def test_numbered_graphs_are_counted(group):
    space = checker_space(3, group, "W:A2,V:PA2,T:S3,a:S1")
    for structure in space.structures(4):
        if not space.negates_product(structure) and sum(k for k, _ in structure) < 10:
            expected = len(list(every_name(space, structure)))
            assert orbits.numbered_graphs(space, structure, Budget()) == expected, structure


@pytest.mark.parametrize("channels", [(0, 0, 1, 2), (0, 1, 3, 2), (0, 1, 0, 1), (0, 4, 4, 1)])
def test_brackets_have_the_relations_of_the_whole_operators(channels):
    space = checker_space(3, "SO", "W:A2,V:A2,a:S1,S:H2,T:H3")  # with no traces, nothing is lower
    graphs = list(every_name(space, [space.tensors[channel] for channel in channels]))

    def echelon_support(diagram_of):
        """Which graphs make up which, whatever constant each has been multiplied by."""
        each = [diagram_of(space, graph) for graph in graphs]
        table = values.exact_values(each, [(n,) for n in range(len(each))], 1, np.arange(12))
        return [[bool(x) for x in row] for row in fmpz_mat(table.T.tolist()).rref()[0].tolist()]

    support = echelon_support(diagrams.whole)
    assert any(support[1])
    assert not any(support[-1])
    assert echelon_support(diagrams.leading_part) == support


MOVING = ["S1", "PS1", "A2", "S1,S1", "S1,PS1", "S2", "PS2", "PH2", "S1,S1,S1", "S2,S1"]


@pytest.mark.parametrize("group", ["SO", "O"])
@pytest.mark.parametrize("tensors", MOVING)
def test_the_bound_on_covariants_is_their_rank(group, tensors):
    for covariants in "S1", "PS1", "S2", "PS2":
        records = proved(7, group=group, tensors=tensors, covariants=covariants, linear=False)
        space, source = checker_space(3, group, tensors, covariants), np.random.default_rng(5)
        wholes = [(whole.random_tensor(kind, 3, source), kind) for kind in kinds_of(tensors)]
        units = [whole.by_channel(wholes, (x, covariants)) for x in whole.basis(covariants, 3)]
        graphs = [space.read_graph(name) for name in records.names("generator") if "out" in name]
        rows = [np.array([whole.value(graph, unit) for unit in units]) for graph in graphs]
        assert rank(rows) == module_bound(space), covariants


@pytest.mark.parametrize("tensors", ["S1", "S2", "S3", "S4", "S2,S2", "S1,S1", "S2,S1"])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_under_sl_the_bound_is_the_rank_too(tensors, order):
    records = proved(7, dimension=2, group="SL", tensors=tensors, covariants=f"S{order}")
    space, source = checker_space(2, "SL", tensors, f"S{order}"), np.random.default_rng(6)
    wholes = [(whole.random_tensor(kind, 2, source), kind) for kind in kinds_of(tensors)]
    units = [whole.by_channel(wholes, (x, f"S{order}")) for x in whole.basis(f"S{order}", 2)]
    graphs = [space.read_graph(name) for name in records.names("generator") if "out" in name]
    rows = [np.array([whole.value(graph, unit) for unit in units]) for graph in graphs]
    assert rank(rows) == module_bound(space)

"""The checker's expansions, codes and counts, beside brute force."""

from collections import Counter
from itertools import permutations
from random import Random

import pytest
from checker import literal
from oracles import REFERENCE_GENERATORS

from rdialg.checker.claim import jet
from rdialg.checker.graphs import read_graph
from rdialg.checker.plane import orbits, weights
from rdialg.checker.plane.expansion import components, expand
from rdialg.checker.plane.relations import Packing
from rdialg.checker.plane.variables import variables
from rdialg.checker.space import Space

SPACES = [
    literal.Space(group, tensors, frozenset(traceless))
    for group in ("SO", "O")
    for tensors, traceless in [
        (((1, 0), (2, 0), (3, 0)), ()),
        (((1, 0), (2, 0), (1, 1), (2, 1)), ()),
        (((3, 0), (2, 1), (2, 2)), (0, 1)),
    ]
]


@pytest.mark.parametrize("plain", SPACES, ids=str)
def test_dimensions_codes_and_orbits(plain):
    space = Space(2, *plain)
    assert set(weights.structures(space, 4)) == set(literal.structures(plain, 4))
    for structure in weights.structures(space, 4):
        numbered = literal.numbered_graphs(plain, structure)
        assert orbits.numbered_graphs(space, structure) == len(numbered)
        dimension = literal.rank(plain, literal.graphs(plain, structure))
        assert weights.dimension(space, structure) == dimension
        sizes, codes = Counter(map(literal.canonical, numbered)), set()
        for graph in numbered:
            code, symmetries = code_of(graph)
            assert sizes[literal.canonical(graph)] * symmetries == orbits.renumberings(structure)
            codes.add(code)
        assert len(codes) == len(sizes)


def code_of(graph):
    return orbits.code_and_symmetries(components(read_graph(literal.name_of(graph))))


@pytest.mark.parametrize(
    "name",
    [
        "phi12*phi23*phi34*phi45*phi56*phi16",
        "phi12*psi23*phi34*psi45*phi56*psi16",
        "phi14*phi15*phi16*phi24*phi25*phi26*phi34*phi35*phi36",
        "phi12*phi13*phi23*phi45*phi46*phi56*phi14*phi25*phi36",
        "phi12*phi13*phi14*psi15*psi16(f,f,f,g,f,f)",
        "phi12*phi13*phi23*phi45*phi46*phi56",
    ],
)
def test_graphs_whose_points_look_alike(name):
    graph = literal.read(name)
    images = [literal.renumbered(graph, new) for new in permutations(range(6))]
    assert set(map(code_of, set(images))) == {(code_of(graph)[0], images.count(graph))}


@pytest.mark.parametrize("plain", SPACES[:3], ids=str)
def test_both_ways_to_expand(plain):
    space = Space(2, *plain)
    packing = Packing(space, (), 32)
    names = [name for s in literal.structures(plain, 4) for name in literal.graphs(plain, s)]
    for name in Random(0).sample(names, 60):
        parts = components(read_graph(name))
        assert packing.invariant(read_graph(name), parts) == packing.pack(expand(space, parts))
        if not plain.traceless:
            expected = Counter()
            for term, value in literal.invariant(plain, name).items():
                monomial = 1
                for c, p, q in term:
                    monomial *= variables(space)[p + q, c, p - q]
                expected[monomial] += value
            assert expand(space, parts, True) == expected


def test_the_number_of_generators():
    for order, expected in enumerate(REFERENCE_GENERATORS[:8], 1):
        families = weights.families(jet(order), None)
        assert sum(weights.family_size(jet(order), family) for family in families) == expected

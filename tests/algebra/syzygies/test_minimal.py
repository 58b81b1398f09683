"""The search, against two counts that know nothing of shapes, leading parts or rules."""

import itertools
import math
import random
from collections import Counter, defaultdict

import networkx
import pytest
from flint import nmod_mat

import rdialg
from rdialg.algebra.method import method_for
from rdialg.algebra.syzygies import products, shapes
from rdialg.algebra.syzygies.minimal import minimal_equations
from rdialg.algebra.weights.monomials import variables
from rdialg.invariants.invariant import terms_of
from rdialg.operators.graph import point_tensors
from rdialg.space import make_space

PRIME = 1_000_000_007


def search(degree, order, **keywords):
    space = make_space(**keywords)
    generators = method_for(space).generators(degree, order)
    return generators, minimal_equations(space, degree, order, generators)


def by_degree(found):
    return Counter(len(shape) for shape, equations in found.items() for _ in equations)


@pytest.mark.parametrize(
    ("degree", "order", "keywords", "expected"),
    [
        (12, 2, {}, {6: 1}),
        (11, 3, {}, {4: 1, 5: 12, 6: 55, 7: 90, 8: 74, 9: 20, 10: 1}),
        (6, 4, {}, {4: 2, 5: 56, 6: 421}),
        # The squares of the skew invariants of the binary quintic and sextic.
        (36, 5, {"group": "SL", "tensors": "S5"}, {36: 1}),
        (30, 6, {"group": "SL", "tensors": "S6"}, {30: 1}),
        # Shioda's five for the binary octavic.
        (21, 4, {"dimension": 3, "tensors": "H4"}, dict.fromkeys(range(16, 21), 1)),
        # Plücker's relations, one for each four of six vectors.
        (6, 1, {"group": "SL", "channels": 6}, {4: 15}),
        # The Gram determinant of four vectors in three dimensions.
        (8, 1, {"dimension": 3, "group": "O", "channels": 4}, {8: 1}),
    ],
)
def test_known_numbers(degree, order, keywords, expected):
    assert by_degree(search(degree, order, **keywords)[1]) == expected


@pytest.mark.parametrize(
    ("degree", "order", "keywords"),
    [
        (8, 3, {}),
        (6, 2, {"channels": 2}),
        (7, 4, {"min_order": 3}),
        (12, 5, {"tensors": "H2,H3,H5"}),
    ],
)
def test_a_monomial_needs_one_for_each_further_component_of_its_factorisations(
    degree, order, keywords
):
    every = variables(make_space(**keywords), order)
    minimal, expected = [], Counter()
    for n in range(1, degree + 1):
        for monomial in itertools.combinations_with_replacement(every, n):
            if sum(w for _, w, _ in monomial):
                continue
            whole = Counter(monomial)
            dividing = [m for m in minimal if m <= whole]
            # Two factorisations are joined if they share a factor, so join the factors instead.
            graph = networkx.empty_graph(len(dividing))
            for (i, a), (j, b) in itertools.combinations(enumerate(dividing), 2):
                if a + b <= whole:
                    graph.add_edge(i, j)
            if dividing:
                expected[n] += networkx.number_connected_components(graph) - 1
            else:
                minimal.append(whole)
    assert by_degree(search(degree, order, **keywords)[1]) == +expected
    assert expected.total() > 5


@pytest.mark.parametrize(
    ("degree", "order", "keywords"),
    [
        (8, 3, {"group": "O"}),
        (8, 1, {"group": "O", "channels": 4}),
        (8, 4, {"group": "O", "tensors": "S4,H2,H1"}),
        (10, 3, {"group": "SL"}),
        (9, 3, {"group": "SL", "tensors": "S3,S2,S1,S1"}),
        (9, 2, {"dimension": 3, "tensors": "S2,S1,S1"}),
        (10, 2, {"dimension": 3, "group": "O", "tensors": "S2,S1,S1"}),
    ],
)
def test_against_all_products_of_the_whole_operators(degree, order, keywords):
    generators, found = search(degree, order, **keywords)
    structures = [Counter(point_tensors(generator)) for generator in generators]

    def structure(product):
        return frozenset(sum((structures[n] for n in product), Counter()).items())

    every, by_structure = [((), 0)], defaultdict(list)
    for n, generator in enumerate(generators):
        for start, used in every:  # it grows meanwhile, which gives the powers
            if used + generator.degree <= degree:
                every.append(((*start, n), used + generator.degree))
    for product, _ in every:
        by_structure[structure(product)].append(product)

    draw = random.Random(1)
    points = [
        defaultdict(lambda: draw.randrange(PRIME)) for _ in max(by_structure.values(), key=len)
    ]

    def residue(value):
        return value.numerator * pow(value.denominator, -1, PRIME)

    values = []
    for generator in generators:
        terms = terms_of(rdialg.expand(generator, **keywords)).items()
        values.append(
            [sum(residue(a) * math.prod(map(p.__getitem__, m)) for m, a in terms) for p in points]
        )

    equations = defaultdict(list)
    for product, combination in itertools.chain(*found.values()):
        equations[structure(product)].append({product: -1, **dict(combination)})
    assert equations
    for key, own in by_structure.items():
        multiples = [
            {tuple(sorted(term + factor)): value for term, value in equation.items()}
            for part, earlier in equations.items()
            if Counter(dict(part)) < Counter(dict(key))
            for factor in by_structure.get(
                frozenset((Counter(dict(key)) - Counter(dict(part))).items()), []
            )
            for equation in earlier
        ]
        new = equations.get(key, [])
        rows = [[residue(row.get(product, 0)) for product in own] for row in multiples + new]
        table = [[math.prod(values[n][at] for n in p) for at in range(len(own))] for p in own]
        assert not rows or not any((nmod_mat(rows, PRIME) * nmod_mat(table, PRIME)).entries())
        assert rank(rows) == len(own) - rank(table)
        assert rank(rows) == rank(rows[: len(multiples)]) + len(new)


def rank(rows):
    return nmod_mat(rows, PRIME).rank() if rows else 0


@pytest.mark.parametrize(
    "keywords", [{}, {"group": "O"}, {"group": "SL", "tensors": "S3,S2,S1,S1"}]
)
def test_the_choice_depends_on_neither_the_prime_nor_the_jets(monkeypatch, keywords):
    usual = search(7, 3, **keywords)
    monkeypatch.setattr(products, "PRIME", PRIME)
    monkeypatch.setattr(products, "_ONE", products.nmod_poly([1], PRIME))
    monkeypatch.setattr(shapes, "PRIME", PRIME)
    monkeypatch.setattr(shapes, "_LARGEST_COMPONENT", 12345)
    assert search(7, 3, **keywords) == usual
    assert by_degree(usual[1]).total() > 20

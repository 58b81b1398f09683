"""The plane's sets for every kind of tensor and of value, against the values on whole tensors."""

from collections import defaultdict
from fractions import Fraction
from itertools import combinations_with_replacement
from random import Random

import numpy as np
import pytest
from flint import fmpq_mat

import rdialg
from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.coordinates import operator_terms
from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.method import method_for
from rdialg.algebra.parts import in_entries, in_parts
from rdialg.algebra.questions import Given
from rdialg.algebra.traceless import completion
from rdialg.algebra.weights.ring import WeightRing
from rdialg.errors import InputError
from rdialg.kinds import is_marked
from rdialg.operators.canonical import canonical, component_count
from rdialg.operators.graph import Operator, as_structure, point_tensors
from rdialg.space import make_space, tensors_of

CASES = [
    (6, {"tensors": "W:A2"}),
    (5, {"tensors": "A:T2,a:S1"}),
    (4, {"tensors": "A:PT2,W:A2,a:S1,b:PS1"}),
    (5, {"tensors": "a:S1,b:PS1,A:H2,B:PH2"}),
    (4, {"tensors": "P:PS2,Q:PS4,W:A2"}),
    (4, {"tensors": "piezo,elasticity"}),
    (3, {"tensors": "T4"}),
    (4, {"field": "vector", "min_order": 0}),
    (5, {"tensors": "S:H2,W:A2", "covariants": "H2"}),
    (4, {"tensors": "A:T2,a:S1,b:PS1", "covariants": "T2"}),
    (4, {"tensors": "P:PS2,W:A2,a:S1", "covariants": "PT2"}),
    (5, {"tensors": "S1,H3,H3", "covariants": "S1"}),
    (4, {"tensors": "H3", "covariants": "T3"}),
    (4, {"channels": 2, "covariants": "piezo"}),
    (3, {"field": "vector", "covariants": "PS4"}),
]


@pytest.fixture(params=["SO", "O"])
def group(request):
    return request.param


@pytest.fixture(params=CASES, ids=str)
def job(request, group):
    degree, keywords = request.param
    space = make_space(group=group, **keywords)
    orders = [space.listed_order(n) for n in range(len(space.tensors))]
    return space, degree, max(orders, default=2)


def wholes(space, order):
    return space.wholes(order) + ([space.marked] if space.marked else [])


def random_jet(space, order, source):
    tensors = space.tensors_within(order) + space.marked_tensors
    return {v: source.randint(-99, 99) for v in space.variables(tensors)}


def value(operator, jet):
    return contract(contraction_plan(operator, 2), completion(jet))


def rank(rows):
    return fmpq_mat(rows).rank() if rows else 0


def structures(space, degree, order):
    for size in range(0 if space.covariants else 1, degree + 1):
        for tensors in combinations_with_replacement(space.tensors_within(order), size):
            for marked in [[tensor] for tensor in space.marked_tensors] or [[]]:
                yield size, as_structure([*tensors, *marked])


def moved(space, order, jet, matrix):
    """Move each whole tensor as an array, and take its parts again."""
    result = {}
    for whole in wholes(space, order):
        array = np.zeros((2,) * whole.kind.order, object)
        for axes in np.ndindex(array.shape):
            array[axes] = sum(c * jet[v] for v, c in in_parts(whole, axes, 2).items())
        for _ in range(array.ndim):
            array = np.tensordot(array, np.array(matrix, object), (0, 1))
        if whole.kind.is_pseudo:
            array = array * (matrix[0][0] * matrix[1][1] - matrix[0][1] * matrix[1][0])
        for v in space.variables(tensors_of(whole)):
            result[v] = sum(c * array[axes] for axes, c in in_entries(whole, v).items())
    return result


def test_the_generators_turn_and_reflect_as_stated(job):
    space, degree, order = job
    jet = random_jet(space, order, Random(0))
    cosine, sine = Fraction(3, 5), Fraction(4, 5)
    turned = moved(space, order, jet, [[cosine, -sine], [sine, cosine]])
    mirrored = moved(space, order, jet, [[cosine, sine], [sine, -cosine]])
    for operator in method_for(space).generators(degree, order):
        assert canonical(operator) == (1, operator)
        assert space.has_odd or operator.parity == "even"
        sign = -1 if operator.parity == "odd" else 1
        assert value(operator, jet) == value(operator, turned) == sign * value(operator, mirrored)


def test_the_linear_set_is_a_basis_and_no_generator_is_a_sum_of_products(job):
    space, degree, order = job
    method, ring = method_for(space), method_for(space.of_invariants())
    generators = method.generators(degree, order)
    for patient in (False, True):
        assert method.generator_count(degree, order, patient) == (len(generators), True)
    every = {*generators, *ring.generators(degree, order)}
    source = Random(1)
    jets = [random_jet(space, order, source) for _ in range(48)]
    values = {g: np.array([value(g, jet) for jet in jets], object) for g in every}
    bases = {}
    dimensions = [0] * (degree + 1)
    for size, structure in structures(space, degree, order):
        members = method.linear_members(structure)
        bases[structure] = [np.prod([values[g] for g in factors], 0) for _, factors in members]
        assert rank([list(row) for row in bases[structure]]) == len(members)
        dimensions[size] += len(members)
    expected = [sum(pair) for pair in hilbert_series(space, degree, order)]
    assert dimensions[1:] == expected[1:]
    assert not space.covariants or dimensions[0] == expected[0]
    # Every product is a ring's generator times a member of a smaller structure.
    products = defaultdict(list)
    for generator in ring.generators(degree, order):
        for structure, basis in bases.items():
            larger = as_structure([*structure, *point_tensors(generator)])
            if larger in bases:
                products[larger] += [list(values[generator] * row) for row in basis]
    needed = sum(len(basis) - rank(products[structure]) for structure, basis in bases.items())
    assert needed == len(generators)


def test_the_functional_set_has_the_rank_of_all_generators(job):
    space, top, order = job
    method = method_for(space)
    jet = random_jet(space, order, Random(2))
    moving = [v for v in jet if is_marked(v[0]) or not space.covariants]

    def gradient(operator):
        row = dict.fromkeys(moving, 0)
        for factors, coefficient in operator_terms(space, operator).items():
            for at, v in enumerate(factors):
                if v in row:
                    others = [jet[u] for u in factors[:at] + factors[at + 1 :]]
                    row[v] += int(coefficient) * int(np.prod(others, dtype=object))
        return list(row.values())

    rows = {operator: gradient(operator) for operator in method.generators(top, order)}
    for degree in range(1, top + 1):
        members = method.functional(degree, order)
        generators = method.generators(degree, order)
        assert set(members) <= set(generators)
        assert method.functional_count(degree, order) == (len(members), True)
        assert rank([rows[m] for m in members]) == len(members)
        assert rank([rows[g] for g in generators]) == len(members)


def random_operators(space, order, source, number):
    while number:
        points = source.choices(space.tensors_within(order), k=source.randint(1, 4))
        points += source.sample(space.marked_tensors, 1) if space.covariants else []
        ends = [point for point, tensor in enumerate(points) for _ in range(tensor.order)]
        if len(ends) % 2:
            continue
        source.shuffle(ends)
        powers = defaultdict(lambda: [0, 0])
        for pair in zip(ends[::2], ends[1::2], strict=True):
            powers[tuple(sorted(pair))][source.random() < 0.3] += 1
        edges = tuple(sorted((*pair, *power) for pair, power in powers.items()))
        operator = Operator(edges, tuple(tensor.channel for tensor in points))
        if space.has_odd or operator.parity == "even":
            number -= 1
            yield operator


def test_any_operator_is_expanded_and_reduced_exactly(job):
    space, _, order = job
    source = Random(3)
    jet = random_jet(space, order, source)
    for operator in random_operators(space, order, source, 25):
        tensors = frozenset(point_tensors(operator))
        ring = WeightRing(space, tensors)
        terms = operator_terms(space, operator)
        assert ring.operator(operator) == ring.from_derivatives(terms)
        assert ring.to_derivatives(ring.operator(operator)) == terms

        def polynomial(ring, operator=operator):
            return ring.operator(operator)

        given = Given(frozenset([operator]), tensors, polynomial, polynomial)
        assert method_for(space).is_zero(given) == (not terms)
        total = 0
        for factors, coefficient in method_for(space).in_generators(given).get((), {}).items():
            total += coefficient * np.prod([value(g, jet) for g in factors], dtype=object)
        assert total == value(operator, jet)


@pytest.mark.parametrize(
    ("keywords", "order"),
    [({"tensors": "W:A2,a:PS1,b:S1,A:PS2,T:S3"}, 3), ({"field": "vector"}, 2)],
    ids=str,
)
def test_the_gauge_writes_any_operator_in_the_functional_set(keywords, order):
    for operator in random_operators(make_space(**keywords), order, Random(4), 25):
        if canonical(operator)[0]:
            quotient = rdialg.reduce(operator.name, functional=True, **keywords)
            assert rdialg.check(f"{operator.name} = {quotient}", **keywords).holds, operator


@pytest.mark.parametrize("covariants", [None, "S1", "T2"])
def test_vectors_and_matrices_give_single_words(covariants):
    space = make_space(group="O", tensors="A:T2,B:T2,a:S1,b:S1", covariants=covariants)
    for operator in method_for(space).generators(8, 2):
        assert component_count(operator) == 1
        assert "psi" not in operator.name


def test_a_general_matrix_and_its_tensor_basis():
    def names(**keywords):
        method = method_for(make_space(group="O", **keywords))
        return [operator.name for operator in method.generators(method.top_degree(2), 2)]

    assert names(tensors="A:T2") == ["phi11(symA)", "phi12^2(symA,symA)", "phi12^2(skewA,skewA)"]
    # In the plane Pope's ten come down to S and S W − W S.
    assert names(tensors="S:H2,W:A2", covariants="H2") == [
        "phi12^2(S,out)",
        "phi12*phi13*phi23(S,W,out)",
    ]


def test_names_change_no_generator(group):
    named = method_for(make_space(group=group, tensors="a:S1,A:S2,B:H2,T:S3"))
    plain = method_for(make_space(group=group, tensors="S1,S2,H2,S3"))
    for ours, theirs in zip(named.generators(6, 3), plain.generators(6, 3), strict=True):
        assert ours.edges == theirs.edges
        assert [*map(int, ours.channels)] == list(theirs.channels or [0] * theirs.degree)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"tensors": "A2"}, "there is no gauge"),
        ({"tensors": "T2"}, "there is no gauge"),
        ({"tensors": "T2,S1", "group": "O"}, "under O"),
        ({"covariants": "S1"}, "leave out --covariants"),
    ],
)
def test_a_missing_gauge_is_refused_with_the_cause(keywords, cause):
    with pytest.raises(InputError, match=cause):
        method_for(make_space(**keywords)).gauge(4, 2)

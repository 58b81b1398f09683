"""The sets by ranks for skew, pseudo and marked points, against tables and whole tensors."""

from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import permutations
from math import lcm
from random import Random

import numpy as np
import pytest
from flint import fmpz_mat
from hypothesis import given, settings
from hypothesis import strategies as st

import rdialg
from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.method import method_for
from rdialg.algebra.parts import in_entries
from rdialg.algebra.questions import Given
from rdialg.algebra.ranks.exact import IntegerJets
from rdialg.algebra.ranks.functional import functional_bound
from rdialg.algebra.traceless import completion
from rdialg.operators.graph import member_bounds, point_tensors, structures
from rdialg.operators.search import graphs
from rdialg.operators.words import words_of
from rdialg.space import make_space, tensors_of

FULL = {"dimension": 3, "group": "O"}

# The generators of the invariants, and of the covariants with values in S2, H2, A2 and S1
CLASSICAL = {
    "S2": (3, 3, 2, 0, 0),
    "S2,S2": (10, 9, 8, 8, 0),
    "H2,A2": (6, 11, 10, 6, 0),
    "S2,S1": (6, 6, 5, 3, 3),
    "H2,A2,S1": (17, 28, 27, 19, 17),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("tensors", CLASSICAL)
def test_the_classical_numbers_come_with_no_warning(tensors):
    invariants, *modules = CLASSICAL[tensors]
    assert rdialg.count(7, tensors=tensors, **FULL).polynomial == invariants
    for kind, expected in zip(["S2", "H2", "A2", "S1"], modules, strict=True):
        keywords = {"tensors": tensors, "covariants": kind, **FULL}
        counts = rdialg.count(7, **keywords)
        assert (counts.polynomial, counts.invariants) == (expected, invariants)
        assert len(rdialg.invariant_set("polynomial", 7, **keywords)) == expected
        assert len(rdialg.invariant_set("functional", 7, **keywords)) == counts.functional


@pytest.mark.parametrize(
    ("tensors", "group", "expected"),
    [("T2", "O", 7), ("PT2", "O", 10), ("H2,A2,S1,S1", "SO", 47), ("H2,A2,S1,S1", "O", 45)],
)
def test_published_numbers_of_invariants(tensors, group, expected):
    assert len(
        rdialg.invariant_set("polynomial", 8, dimension=3, group=group, tensors=tensors)
    ) == (expected)


def test_a_vector_field_to_order_two():
    found = rdialg.invariant_set("polynomial", 4, 2, field="vector", **FULL)
    assert Counter(member.operator.degree for member in found) == {1: 1, 2: 7, 3: 16, 4: 73}


def spelled(operator):
    """Return a word as its walk has it, and a covariant's from just after the marked point."""
    (word,) = words_of(operator, operator.channels)
    before, _, after = "".join(operator.channels[each.point].name for each in word).partition("out")
    return after + before


@pytest.mark.parametrize("tensors", ["S:H2,W:A2", "W:A2,S:H2"])
def test_strain_and_spin_have_the_classical_words(tensors):
    def same_cycle(word, other):
        return len(word) == len(other) and (word in 2 * other or word[::-1] in 2 * other)

    ring = map(spelled, method_for(make_space(tensors=tensors, **FULL)).generators(6, 2))
    traces = ["SS", "WW", "SSS", "SWW", "SSWW", "SSWWSW"]
    assert sorted(next(t for t in traces if same_cycle(word, t)) for word in ring) == sorted(traces)
    module = method_for(make_space(tensors=tensors, covariants="H2", **FULL)).generators(6, 2)
    pope = ["S", "SW", "SS", "WW", "WSS", "WWS", "WSWW", "SWSS", "WWSS", "WSSWW"]
    assert sorted(min(w, w[::-1]) for w in map(spelled, module)) == sorted(
        min(word, word[::-1]) for word in pope
    )
    assert Counter(member_bounds(each)[0] for each in module) == {1: 1, 2: 3, 3: 2, 4: 3, 5: 1}


def test_the_rule_keeps_its_names():
    def names(degree, **keywords):
        return [member.name for member in rdialg.invariant_set("polynomial", degree, **keywords)]

    assert "phi12*phi13*phi23(S,W,out)" in names(2, tensors="S:H2,W:A2", covariants="H2", **FULL)
    assert names(4, tensors="a:S1,w:PS1", **FULL) == [
        "phi12(a,a)",
        "phi12(w,w)",
        "phi12*phi34(a,w,a,w)",
    ]
    assert names(3, tensors="P:PS2", **FULL) == ["phi11*phi22(P,P)", "phi12^2(P,P)"]
    assert "psi112(W,a)" in names(2, dimension=3, tensors="W:A2,a:S1")


@pytest.mark.parametrize("group", ["SO", "O"])
def test_naming_tensors_changes_no_graph(group):
    def sets(tensors):
        method = method_for(make_space(3, group, tensors=tensors))
        members = method.generators(5, 3) + method.functional(5, 3)
        return [(each.edges, each.triples, [*map(int, point_tensors(each)[0])]) for each in members]

    assert sets("A:S2,B:H3,c:S1") == sets("S2,H3,S1")


SPACES = [
    ({"tensors": "T2,S1"}, 4, 2),
    ({"tensors": "PT2,PS1"}, 4, 2),
    ({"tensors": "PA2,A2,S1"}, 4, 2),
    ({"tensors": "piezo"}, 3, 3),
    ({"tensors": "elasticity,A2"}, 3, 4),
    ({"tensors": "PS4,A2,H3"}, 3, 4),
    ({"tensors": "T3"}, 3, 3),
    ({"field": "vector", "min_order": 0}, 3, 2),
    ({"tensors": "S2,A2,S1", "covariants": "T2"}, 3, 2),
    ({"tensors": "PS2,S1", "covariants": "PS2"}, 3, 2),
    ({"tensors": "T2,S1", "covariants": "piezo"}, 2, 2),
    ({"tensors": "S2", "covariants": "elasticity"}, 3, 2),
    ({"covariants": "A2"}, 3, 3),
]
JOBS = [
    (make_space(3, group, **keywords), degree, order)
    for keywords, degree, order in SPACES
    for group in ("SO", "O")
]
SL_JOBS = [
    (make_space(group="SL", covariants="S3"), 4, 3),
    (make_space(group="SL", tensors="p:S3,q:S2", covariants="S2"), 4, 3),
]


def job_name(job):
    return job[0].flags


def linear_set(space, degree, order):
    method = method_for(space)
    return [each for s in structures(space, degree, order) for each, _ in method.linear_members(s)]


@pytest.mark.parametrize("job", JOBS + SL_JOBS, ids=job_name)
def test_the_linear_set_has_the_hilbert_series_and_the_count_agrees(job):
    space, degree, order = job
    found = Counter((member_bounds(each)[0], each.parity) for each in linear_set(*job))
    for n, (even, odd) in [*enumerate(hilbert_series(*job))][space.lowest_degree :]:
        assert (found[n, "even"], found[n, "odd"]) == (even, odd)
    method = method_for(space)
    assert method.generator_count(degree, order, True).number == len(method.generators(*job[1:]))


# Whole tensors, which are made, moved and contracted with NumPy alone


def levi_civita():
    epsilon = np.zeros((3, 3, 3), object)
    for i, j, k in permutations(range(3)):
        epsilon[i, j, k] = (j - i) * (k - i) * (k - j) // 2
    return epsilon


def random_whole(kind, source):
    """Return a tensor with a kind's symmetry. Only H2 and H3 are made traceless."""
    order = kind.order
    array = np.array([source.randint(-9, 9) for _ in range(3**order)], object).reshape([3] * order)
    if kind.symmetry == "T":
        return array
    if kind.symmetry == "A":
        return array - array.T
    if kind.symmetry == "E":
        for swap in (1, 0, 2, 3), (0, 1, 3, 2), (2, 3, 0, 1):
            array = array + array.transpose(swap)
        return array
    fixed = [0] if kind.symmetry == "V" else []
    array = sum(array.transpose(*fixed, *rest) for rest in permutations(range(len(fixed), order)))
    if kind.symmetry == "H":
        lower = np.multiply.outer(np.eye(3, dtype=int).astype(object), np.trace(array))
        lower = sum(lower.transpose(each) for each in permutations(range(order)))
        array = {2: 6, 3: 10}[order] * array - lower
    return array


def random_point(space, order, source):
    wholes = space.wholes(order) + ([space.marked] if space.marked else [])
    return {whole: random_whole(whole.kind, source) for whole in wholes}


def values_at(space, point, operators):
    """Return some operators' values by the exact contraction, which the search does not use."""
    jet = {}
    for whole, array in point.items():
        for variable in space.variables(tensors_of(whole)):
            terms = in_entries(whole, variable).items()
            jet[variable] = sum(weight * array[axes] for axes, weight in terms)
    scale = lcm(*[Fraction(value).denominator for value in jet.values()])  # integers are quicker
    component = completion({variable: int(scale * value) for variable, value in jet.items()})
    return [Fraction(contract(plan(each), component), scale**each.degree) for each in operators]


@cache
def plan(operator):
    return contraction_plan(operator, 3)


def rotation(a, b, c, d):
    """Return the rational rotation of a quaternion, by Euler and Rodrigues."""
    cross = np.array([[0, -d, c], [d, 0, -b], [-c, b, 0]], object)
    turning = 2 * (a * cross + cross @ cross) * Fraction(1, a * a + b * b + c * c + d * d)
    return np.eye(3, dtype=int) + turning


@pytest.mark.parametrize("job", JOBS, ids=job_name)
@settings(max_examples=2, deadline=None, derandomize=True)
@given(quaternion=st.tuples(*[st.integers(1, 4)] * 4), seed=st.integers(0, 1000))
def test_generators_survive_turning_and_reflecting_whole_tensors(job, quaternion, seed):
    space, degree, order = job
    generators = method_for(space).generators(degree, order)[-40:]
    point = random_point(space, order, Random(seed))
    before = values_at(space, point, generators)
    assert any(before) or not generators
    for determinant in (1, -1):
        matrix = rotation(*quaternion) @ np.diag([1, 1, determinant])
        moved = {}
        for whole, array in point.items():
            for _ in range(array.ndim):
                array = np.tensordot(array, matrix, (0, 1))
            moved[whole] = determinant * array if whole.kind.is_pseudo else array
        signs = [determinant if each.parity == "odd" else 1 for each in generators]
        assert values_at(space, moved, generators) == [*map(Fraction.__mul__, before, signs)]
    assert space.has_odd or {each.parity for each in generators} <= {"even"}


def random_contraction(space, wholes, source):
    """Return a function that contracts some whole tensors fully, or None if it would be odd."""
    ends = sum(whole.kind.order for whole in wholes)
    pseudo = len([whole for whole in wholes if whole.kind.is_pseudo])
    if space.has_reflections and (ends + pseudo) % 2:
        return None
    epsilons = [levi_civita()] * (ends % 2)
    indices = [*range((ends + 3 * len(epsilons)) // 2)] * 2
    source.shuffle(indices)

    def value(point):
        operands, left = [], iter(indices)
        for array in [point[whole] for whole in wholes] + epsilons:
            operands += array.astype(np.int64), [next(left) for _ in range(array.ndim)]
        return int(np.einsum(*operands, []))

    return value


SMALL_JOBS = [job for job in JOBS if sum(map(sum, hilbert_series(*job))) < 100]


@pytest.mark.parametrize("job", SMALL_JOBS, ids=job_name)
def test_the_linear_set_is_a_basis_of_the_contractions_of_whole_tensors(job):
    space, degree, order = job
    source, members = Random(1), linear_set(*job)
    points = [random_point(space, order, source) for _ in range(len(members) + 5)]
    contractions = []
    for _ in range(40):
        wholes = source.choices(space.wholes(order), k=source.randint(1, degree))
        marked = [space.marked] if space.marked else []
        contractions.append(random_contraction(space, wholes + marked, source))
    rows = []
    for point in points:
        row = values_at(space, point, members) + [each(point) for each in contractions if each]
        scale = lcm(*[Fraction(value).denominator for value in row])
        rows.append([int(scale * value) for value in row])
    assert any(rows[0][len(members) :])
    assert fmpz_mat([row[: len(members)] for row in rows]).rank() == len(members)
    assert fmpz_mat(rows).rank() == len(members)


@pytest.mark.parametrize("dimension", [2, 3])
def test_the_network_gives_every_graph_the_value_of_the_exact_contraction(dimension):
    space = make_space(dimension, tensors="W:A2,S:S2,a:S1", covariants="T2")
    jets = IntegerJets(space, 1, 9)
    tensors = space.tensors_within(2) + space.marked_tensors
    jet = {variable: jets.values([variable])[0] for variable in space.variables(tensors)}
    every = [graph for each in structures(space, 3, 2) for graph in graphs(space, each)]
    expected = [contract(contraction_plan(graph, dimension), jet.get) for graph in every]
    assert [jets.operator(graph)[0] for graph in every] == expected
    assert len([*filter(None, expected)]) > 100


@pytest.mark.parametrize("job", [JOBS[0], JOBS[3], JOBS[16], JOBS[19]], ids=job_name)
def test_every_graph_is_reduced_to_the_generators(job):
    space, degree, order = job
    method, source = method_for(space), Random(2)
    generators = set(method.generators(degree, order))
    generators |= set(method_for(space.of_invariants()).generators(degree, order))
    every = [graph for each in structures(*job) for graph in graphs(space, each)]
    point = random_point(space, order, source)
    for graph in source.sample(every, 25):

        def in_ring(ring, graph=graph):
            return ring.operator(graph)

        expression = Given(frozenset([graph]), frozenset(point_tensors(graph)), in_ring, in_ring)
        terms = method.in_generators(expression).get((), {})
        assert all(map(generators.issuperset, terms))
        total = sum(n * np.prod(values_at(space, point, factors)) for factors, n in terms.items())
        assert [total] == values_at(space, point, [graph])
        assert method.is_zero(expression) == (not terms)


VALUES = ["S1", "PS1", "S2", "PS2", "A2", "H3", "PH3"]
STABILISED = [
    *[
        (3, group, tensors, VALUES)
        for group in ("SO", "O")
        for tensors in ("S1", "PS1", "A2", "S2")
    ],
    *[(3, "O", tensors, VALUES) for tensors in ("PH2", "S1,S1", "S1,PA2", "S1,PS1", "A2,PS1")],
    *[(2, "SL", tensors, ["S1", "S2", "S3", "S4", "S6"]) for tensors in ("S1", "S2", "S3", "S4")],
    *[(2, "SL", tensors, ["S1", "S2", "S4"]) for tensors in ("S2,S2", "S1,S1", "S1,S2")],
]


@pytest.mark.parametrize(("dimension", "group", "tensors", "kinds"), STABILISED, ids=str)
def test_the_stabiliser_gives_the_rank_of_the_values(dimension, group, tensors, kinds):
    """The rank here is that of all generators, so a bound that is too low fails too."""
    for kind in kinds:
        space = make_space(dimension, group, tensors=tensors, covariants=kind)
        source = Random(3)
        jet = {v: source.randint(-99, 99) for v in space.variables(space.tensors_within(4))}
        marked = space.variables(space.marked_tensors)
        rows = []
        for generator in method_for(space).generators(6, 4):
            units = [{variable: int(variable == unit) for variable in marked} for unit in marked]
            own = contraction_plan(generator, dimension)
            rows.append([contract(own, completion(jet | unit)) for unit in units])
        rank = fmpz_mat(rows).rank() if rows else 0
        assert rank == functional_bound(space, 4) == len(method_for(space).functional(6, 4)), kind


def test_a_module_of_too_low_a_degree_is_not_called_maximal():
    with pytest.warns(UserWarning, match="only probably maximal"):
        found = rdialg.invariant_set("functional", 1, tensors="S2", covariants="S2", **FULL)
    assert [member.name for member in found] == ["phi11(out)", "phi12^2(f,out)"]


def test_the_ten_have_popes_values_and_all_but_the_last_his_sign():
    space = make_space(tensors="S:H2,W:A2", covariants="H2", **FULL)
    point = random_point(space, 2, Random(4))
    S, W, M = point.values()  # M is traceless, so his multiples of the identity add nothing
    SS, WW = S @ S, W @ W
    pope = [S, S @ W - W @ S, SS, WW, W @ SS - SS @ W, WW @ S + S @ WW, W @ S @ WW - WW @ S @ W]
    pope += [S @ W @ SS - SS @ W @ S, WW @ SS + SS @ WW, -(W @ SS @ WW - WW @ SS @ W)]
    ours = values_at(space, point, method_for(space).generators(6, 2))
    assert sorted(ours) == sorted((tensor * M).sum() for tensor in pope)

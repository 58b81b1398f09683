"""Values, gradients, dimensions and counts of graphs, against literal expansions."""

from itertools import combinations_with_replacement
from math import factorial, prod
from random import Random

import numpy as np
import pytest
from checker.ranks import brute_force
from checker.ranks.brute_force import Space, expand, graphs_of_shape, graphs_of_structure

from rdialg.checker import claim
from rdialg.checker.budget import Budget
from rdialg.checker.graphs import read_graph
from rdialg.checker.ranks import diagrams, forms, orbits, shapes
from rdialg.checker.ranks.functional import functional_bound, jacobian
from rdialg.checker.ranks.modular import pivots
from rdialg.checker.ranks.values import exact_values, residues

SPACES = [
    Space(3, "SO", 3),
    Space(3, "O", 3),
    Space(3, "SO", 2, channels=2),
    Space(3, "SO", names=("H4", "S1", "S2")),
    Space(2, "SL", 4),
    Space(2, "SL", 3, channels=2),
]


def theirs(space):
    traceless = frozenset(c for _, c in space.tensors if space.traceless(c))
    return claim.Space(space.dimension, space.group, tuple(space.tensors), traceless)


def read(space, graph):
    return read_graph(brute_force.name(space, graph))


def shuffled(graph, source):
    new = source.sample(range(len(graph[0])), len(graph[0]))
    tensors = tuple(graph[0][new.index(point)] for point in sorted(new))
    return tensors, brute_force.renumbered(graph[1], new)


def some_structures(space, count):
    every = [s for n in (2, 3, 4) for s in combinations_with_replacement(space.tensors, n)]
    return Random(0).sample([s for s in every if sum(k for k, _ in s) <= 11], count)


def some_graphs(space):
    source = Random(1)
    every = [g for s in some_structures(space, 20) for g in graphs_of_structure(space, s)]
    return [shuffled(graph, source) for graph in source.choices(every, k=25)]


def free_components(space, tensor):
    """Return the exponents of a tensor's variables, in the checker's order."""
    every = brute_force.exponents(space.dimension, tensor[0])
    return sorted((e for e in every if e[-1] < 2 or not space.traceless(tensor[1])), key=reverse)


def reverse(exponents):
    return exponents[::-1]


def point(space, trial, index):
    """Return one of the checker's points as values of the oracle's variables."""
    table, values = brute_force.variables(space, False), {}
    for tensor in space.tensors:
        row = forms.coordinates(diagrams.tensor_form(theirs(space), tensor), trial, index + 1)
        for e, value in zip(free_components(space, tensor), row[index].tolist(), strict=True):
            values[str(table[tensor, e])] = value
    return [values[f"v{n}"] for n in range(len(values))]


@pytest.mark.parametrize("space", SPACES, ids=str)
@pytest.mark.parametrize("trial", [0, 3])
def test_values_are_those_of_the_expansion(space, trial):
    points = [point(space, trial, index) for index in range(3)]
    for graph in some_graphs(space):
        expected = [int(expand(space, graph)(*values)) for values in points]
        diagram = diagrams.whole(theirs(space), read(space, graph))
        parts = diagrams.connected_parts(diagram)
        assert exact_values([diagram], [[0]], trial, np.arange(3)).tolist() == [expected]
        assert exact_values(parts, [range(len(parts))], trial, np.arange(3)).tolist() == [expected]
        prime = forms.trial_prime(trial)
        assert residues([diagram], [[0]], trial, 3).tolist() == [[n % prime for n in expected]]


def test_a_value_does_not_depend_on_how_many_were_asked_for():
    diagram = diagrams.whole(theirs(Space(3, "SO", 4)), read_graph("phi12^2*phi13*phi24*psi134^1"))
    first = residues([diagram], [[0]], 1, 5)
    many = residues([diagram], [[0]], 1, 3000)[0]
    assert (many[:5] == first).all()
    graph = (((4, 0), (3, 0), (2, 0), (2, 0)), ((0, 1), (0, 1), (0, 2), (0, 2, 3), (1, 3)))
    value = expand(Space(3, "SO", 4), graph)(*point(Space(3, "SO", 4), 1, 2999))
    assert many[-1] == value % forms.trial_prime(1) != 0


@pytest.mark.parametrize("space", SPACES, ids=str)
def test_gradients_are_those_of_the_expansion(space):
    table, values = brute_force.variables(space, False), point(space, 2, 0)
    for graph in some_graphs(space):
        names = [str(table[t, e]) for t in sorted(set(graph[0])) for e in free_components(space, t)]
        gradient = [expand(space, graph).derivative(name)(*values) for name in names]
        found = jacobian([diagrams.whole(theirs(space), read(space, graph))], 2, lambda: None)
        assert found.tolist() == [[n % forms.trial_prime(2) for n in gradient]]


@pytest.mark.parametrize("space", SPACES, ids=str)
def test_binary_forms_have_the_ranks_of_traceless_tensors(space):
    plain, source = [h for h in space.harmonics if h[1]], Random(2)
    every = [s for n in (3, 4, 5) for s in combinations_with_replacement(plain, n)]
    for shape in source.sample([s for s in every if sum(h[1] for h in s) <= 11], 20):
        graphs = graphs_of_shape(space, shape)
        expansions = [expand(space, graph, True) for graph in graphs]
        assert shapes.dimension(theirs(space), shape) == brute_force.rank(expansions)
        if graphs:
            parts = [diagrams.leading_part(theirs(space), read(space, g)) for g in graphs]
            values = residues(parts, [[n] for n in range(len(parts))], 3, len(parts))
            chosen = sorted(pivots(values.T, forms.trial_prime(3)))
            assert chosen == brute_force.independent_ones(expansions)


def test_the_dimensions_of_the_sextics_invariants_follow_its_series():
    series = np.zeros(41, int)
    series[[0, 15]] = 1
    for degree in (2, 4, 6, 10):
        for n in range(degree, 41):
            series[n] += series[n - degree]
    for space, harmonic in (Space(2, "SL", 6), (6, 6, 0)), (Space(3, "SO", 3), (3, 3, 0)):
        found = [shapes.dimension(theirs(space), (harmonic,) * n) for n in range(41)]
        assert found == series.tolist()


@pytest.mark.parametrize("space", SPACES, ids=str)
def test_orbits_are_those_of_trying_every_renumbering(space):
    source = Random(3)
    for structure in [*some_structures(space, 12), (space.tensors[1],) * 5]:
        loops = [space.has_loops(c) for _, c in structure]
        listed = [*brute_force.numbered(space, [k for k, _ in structure], loops)]
        assert orbits.numbered_graphs(theirs(space), structure, Budget()) == len(listed)
        codes = set()
        for graph in graphs_of_structure(space, structure):
            wholes = [
                diagrams.whole(theirs(space), read(space, shuffled(graph, source))) for _ in "abc"
            ]
            ((code, symmetries),) = {
                orbits.code_and_symmetries(diagrams.connected_parts(whole)) for whole in wholes
            }
            assert symmetries * len(brute_force.orbit(graph)) == factorial(len(structure))
            codes.add(code)
        assert len(codes) == len(graphs_of_structure(space, structure))


def test_graphs_that_look_alike_from_every_point_are_told_apart():
    def orbit(name):
        return orbits.code_and_symmetries([diagrams.whole(theirs(SPACES[0]), read_graph(name))])

    prism = orbit("phi12*phi13*phi23*phi45*phi46*phi56*phi14*phi25*phi36")
    bipartite = orbit("phi14*phi15*phi16*phi24*phi25*phi26*phi34*phi35*phi36")
    fano = orbit("psi123*psi145*psi167*psi246*psi257*psi347*psi356")
    assert (prism[1], bipartite[1], fano[1]) == (12, 72, 168)
    assert prism[0] != bipartite[0]


def test_the_matchings_of_200_vectors_are_counted():
    count = orbits.numbered_graphs(theirs(Space(3, "O", 1)), [(1, 0)] * 200, Budget())
    assert count == prod(range(1, 200, 2))


@pytest.mark.parametrize(
    ("dimension", "names", "bound"),
    [
        (3, "S1", 1),
        (3, "S1 S1", 3),
        (3, "S2", 3),
        (3, "H2", 2),
        (3, "S4 S2", 18),
        (2, "S1", 0),
        (2, "S2", 1),
        (2, "S1 S1", 1),
        (2, "S6", 4),
    ],
)
def test_the_bound_is_the_classical_number_of_independent_invariants(dimension, names, bound):
    space = Space(dimension, "SO" if dimension == 3 else "SL", names=tuple(names.split()))
    assert functional_bound(theirs(space)) == bound


def test_the_first_point_is_the_one_that_the_format_states():
    form = diagrams.harmonic_form(theirs(SPACES[0]), (2, 2, 0))
    assert forms.coordinates(form, 0, 1).tolist() == [[-1, 3, 6, 7, 1]]

"""Every kind splits into parts without loss, and the parts turn and reflect as their kinds do."""

from fractions import Fraction
from itertools import product
from random import Random

import numpy as np
import pytest
from printed_formulas import joined

from rdialg.algebra.contraction import contract, contraction_plan
from rdialg.algebra.coordinates import operator_terms
from rdialg.algebra.hilbert import hilbert_series
from rdialg.algebra.motions import changing_motion, motions, moved_jet
from rdialg.algebra.parts import in_entries, in_parts, marked_for_entry, paired_entry
from rdialg.operators.canonical import canonical, renumbered
from rdialg.operators.graph import Operator
from rdialg.space import make_space, tensors_of

KINDS = ["S3", "H3", "A2", "PA2", "T2", "PT2", "T3", "T4", "piezo", "elasticity", "PS1"]


def cases(dimension):
    for kind in KINDS:
        space = make_space(dimension, "O", tensors=f"X:{kind}")
        yield pytest.param(space, space.wholes(1)[0], id=f"{kind}-{dimension}")
    space = make_space(dimension, "O", field="vector", min_order=0)
    for whole in space.wholes(4):
        yield pytest.param(space, whole, id=f"{whole.name}-{dimension}")


def assembled(space, whole, jet):
    array = np.zeros((space.dimension,) * whole.kind.order, object)
    for axes in np.ndindex(array.shape):
        array[axes] = sum(c * jet[v] for v, c in in_parts(whole, axes, space.dimension).items())
    return array


@pytest.mark.parametrize(("space", "whole"), [*cases(2), *cases(3)])
def test_the_parts_move_with_the_whole_tensor(space, whole):
    source = Random(0)
    jet = {v: Fraction(source.randint(-9, 9)) for v in space.variables(tensors_of(whole))}
    array = assembled(space, whole, jet)
    for motion in motions(space):
        matrix, moved = np.array(motion.matrix, object), array
        for _ in range(array.ndim):
            moved = np.tensordot(moved, matrix, (0, 1))
        if whole.kind.is_pseudo:
            moved = moved * round(np.linalg.det(matrix.astype(float)))
        parts = {v: sum(c * moved[a] for a, c in in_entries(whole, v).items()) for v in jet}
        assert parts == moved_jet(jet, motion.matrix)


@pytest.mark.parametrize("dimension", [2, 3])
def test_renumbering_keeps_the_value_of_random_graphs_with_skew_points(dimension):
    space = make_space(dimension, tensors="W:A2,V:A2,S:S2,a:S1,T:S3", covariants="A2")
    tensors = space.tensors_within(3) + space.marked_tensors
    source, not_zero = Random(dimension), 0
    jet = {v: source.randint(-50, 50) for v in space.variables(tensors)}

    def value(operator):
        return contract(contraction_plan(operator, dimension), jet.get)

    for _ in range(400):
        points = source.choices(tensors[:-1], [4, 1, 3, 2, 1], k=source.randint(1, 5))
        points += space.marked_tensors[: source.randrange(2)]
        ends = [point for point, tensor in enumerate(points) for _ in range(tensor.order)]
        source.shuffle(ends)
        psis = [sorted(ends.pop() for _ in range(dimension)) for _ in range(len(ends) // 7)]
        if len(ends) % 2:
            continue
        operator = joined(points, ends, psis)
        sign, form = canonical(operator)
        assert value(operator) == sign * value(form), operator
        numbering = source.sample(range(len(points)), len(points))
        turn, other = renumbered(operator, numbering, tuple(tensor.channel for tensor in points))
        assert value(operator) == turn * value(other), operator
        assert canonical(other) == (sign * turn, form)
        assert changing_motion(space, operator_terms(space, operator)) is None
        not_zero += value(operator) != 0
    assert not_zero > 50


def test_a_word_is_a_product_of_matrices():
    space = make_space(3, tensors="S:S2,W:A2", covariants="S2")
    wholes = [*space.wholes(2), space.marked]
    source = Random(1)
    jet = {v: source.randint(-9, 9) for w in wholes for v in space.variables(tensors_of(w))}
    S, W, M = (assembled(space, whole, jet) for whole in wholes)
    s, w, out = (whole.parts[0] for whole in wholes)

    def cycle(*channels):
        pairs = [sorted((at, (at + 1) % len(channels))) for at in range(len(channels))]
        edges = tuple(sorted({(*pair, pairs.count(pair), 0) for pair in pairs}))
        return contract(contraction_plan(Operator(edges, channels), 3), jet.get)

    assert cycle(w, w) == np.trace(W @ W)
    assert cycle(s, s, w, w, s, w) == np.trace(S @ S @ W @ W @ S @ W) != 0
    assert cycle(s, w, out) == ((S @ W - W @ S) * M).sum()
    assert cycle(w, s, w, out) == (W @ S @ W * M).sum()


@pytest.mark.parametrize(
    ("keywords", "expected"),
    [
        ({"dimension": 3, "tensors": "H2,A2", "covariants": "H2"}, [0, 1, 3, 4]),
        ({"dimension": 3, "tensors": "S2", "covariants": "S2"}, [1, 2, 4, 6]),
        ({"dimension": 3, "tensors": "T2"}, [1, 1, 3, 5]),
        ({"dimension": 2, "tensors": "A2"}, [1, 0, 1, 0]),
        ({"dimension": 2, "tensors": "T2"}, [1, 1, 3, 3]),
        ({"dimension": 2, "tensors": "A2", "covariants": "A2"}, [0, 1, 0, 1]),
    ],
)
def test_dimensions_under_reflections(keywords, expected):
    series = hilbert_series(make_space(group="O", **keywords), 3, 2)
    assert series == [(even, 0) for even in expected]


@pytest.mark.parametrize(
    ("dimension", "group", "kind"),
    [*product([2, 3], ["O"], KINDS), (2, "SL", "S1"), (2, "SL", "S3")],
)
def test_a_covariant_comes_back_from_its_pairing(dimension, group, kind):
    space = make_space(dimension, group, covariants=kind)
    source = Random(2)
    jet = {v: Fraction(source.randint(-9, 9)) for v in space.variables(space.marked_tensors)}
    value = assembled(space, space.marked, jet)
    invariant = dict.fromkeys(jet, 0)
    for axes, entry in np.ndenumerate(value):
        for variable, weight in paired_entry(space, axes).items():
            invariant[variable] += entry * weight
    for axes, entry in np.ndenumerate(value):
        assert sum(invariant[v] * at for v, at in marked_for_entry(space, axes).items()) == entry

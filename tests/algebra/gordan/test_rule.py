"""Gordan's rule finds the classical systems, and no generator lies above its degree."""

import random

import pytest
import sympy

import rdialg
from rdialg.algebra.gordan import closing
from rdialg.algebra.gordan.cells import Cell, Form, System, system_of
from rdialg.algebra.gordan.covariants import PRIME, Helpers, Transvectant
from rdialg.algebra.gordan.spanning import Bases
from rdialg.algebra.gordan.top import top_degree
from rdialg.algebra.sizes import highest_order
from rdialg.space import make_space

pytestmark = pytest.mark.filterwarnings("ignore:.*only probably maximal")


def closed(system):
    closure, bases = closing.Closure(system), Bases(system)
    for ahead in closure.rounds():
        bases.learn(closure.helpers.transvectants)
        for answer in filter(None, map(bases.answer, ahead.questions)):
            closure.absorb(answer)
    return closure


def true_forms(*orders):
    return System(tuple(map(Form, orders)))


@pytest.mark.parametrize(
    ("orders", "invariants", "covariants", "degree"),
    [
        ((1,), 0, 1, 1),
        ((2,), 1, 2, 2),
        ((3,), 1, 4, 4),
        ((4,), 2, 5, 3),
        ((5,), 4, 23, 18),
        ((6,), 5, 26, 15),
        ((8,), 9, 69, 10),
        ((3, 3), 7, 26, 6),
        ((4, 4), 8, 28, 4),
        ((2, 2, 2, 4), 47, 95, 6),
        ((4, 4, 4), 25, 103, 5),
        ((2, 8), 70, 333, 13),
        ((1, 2, 3, 4), 161, 348, 11),
        ((2, 2, 4, 6), 495, 1073, 15),
    ],
    ids=str,
)
def test_the_classical_systems(orders, invariants, covariants, degree):
    closure = closed(true_forms(*orders))
    moduli = sum(len(form.moduli) for form in closure.system.forms)
    cells = closure.helpers.cells
    assert moduli + len([cell for cell in cells if cell.order == 0]) == invariants
    assert moduli + len(cells) == covariants
    assert closure.top_degree == degree


@pytest.mark.parametrize(
    "system",
    [
        true_forms(6),
        true_forms(3, 4),
        System((Form(2, True), Form(6, True))),
        System((Form(2), Form(2, True), Form(4)), (Form(4),)),
    ],
    ids=str,
)
def test_killing_words_changes_no_result(system, monkeypatch):
    found = []
    for cheap_size in (0, 10**9):
        monkeypatch.setattr(closing, "_CHEAP_SIZE", cheap_size)
        closure = closed(system)
        found.append((closure.top_degree, closure.helpers.cells))
    assert found[0] == found[1]


def test_a_quartic_modulo_its_invariants_has_each_covariant_once():
    # They are f^a H^b and T f^a H^b, with the degrees 1, 2, 3 and the orders 4, 4, 6.
    quartic = true_forms(4)
    cells = [
        Cell((a + 2 * b + 3 * c,), 4 * a + 4 * b + 6 * c)
        for a in range(9)
        for b in range(5)
        for c in range(2)
    ]
    for cell in [Cell((degree,), order) for degree in range(1, 9) for order in range(40)]:
        assert quartic.size(cell) == cells.count(cell)


@pytest.mark.parametrize("order", [2, 4, 6, 8, 20])
def test_the_moduli_vanish_at_the_points(order):
    helpers = Helpers(true_forms(order))
    helpers.append(Transvectant((0,), 0, order))
    assert helpers.product_values([(0,)], 9).any()
    assert not helpers.product_values([(1,)], 9).any()
    if order == 4:
        helpers.append(Transvectant((0,), 0, 2))
        assert helpers.product_values([(2,)], 9).all()
        assert not helpers.leading_value(Transvectant((2,), 0, 4), 9).any()


def test_a_transvectant_is_that_of_the_derivatives():
    x, y = sympy.symbols("x y")
    helpers = Helpers(true_forms(3, 5))
    helpers.append(Transvectant((0, 1), 1, 3))

    def form(helper):
        coefficients = helpers._value(helper, 1)[:, 0].tolist()
        order = len(coefficients) - 1
        return sum(c * x ** (order - j) * y**j for j, c in enumerate(coefficients))

    left, right = form(0) * form(1), form(1)
    terms = [
        (-1) ** k * sympy.binomial(3, k) * left.diff(x, 3 - k, y, k) * right.diff(x, k, y, 3 - k)
        for k in range(4)
    ]
    assert sympy.Poly(sum(terms) - form(2), x, y, modulus=PRIME).is_zero


def test_the_signs_of_the_forms():
    space = make_space(3, "O", tensors="PT2,S1,A2", covariants="PS1")
    system = system_of(space, 2)
    assert sorted(system.forms) == [(0, True), (2, False), (2, True), (2, True), (4, True)]
    assert system.marked == ((2, False),)
    assert system_of(space.under_rotations(), 2).forms == ((2, False),) * 3 + ((4, False),)


def small_spaces():
    source = random.Random(23)
    vectors, matrices = ["S1", "PS1", "A2", "PA2"], ["S2", "H2", "PH2", "PS2"]
    for _ in range(24):
        tensors = source.choices(vectors, k=source.randint(0, 2)) + source.choices(matrices)
        covariants = source.choice([None, None, "S1", "PS1", "S2", "PS2", "A2", "H3"])
        yield {"dimension": 3, "group": "O", "tensors": tensors, "covariants": covariants}
    yield {"dimension": 3, "group": "O", "tensors": "H3"}
    yield {"dimension": 3, "group": "O", "tensors": "S1,S1,S1,S1"}
    yield {"dimension": 3, "tensors": "T2", "covariants": "T2"}
    yield {"group": "SL", "tensors": "S3", "covariants": "S5"}
    yield {"group": "SL", "tensors": "S1,S4", "covariants": "S2"}


@pytest.mark.parametrize("keywords", [*small_spaces()], ids=str)
def test_the_search_by_graphs_ends_just_at_the_top_degree(keywords):
    space = make_space(**keywords)
    top = top_degree(space, highest_order(space))

    def sizes(degree):
        ring = rdialg.invariant_set("polynomial", degree, **keywords | {"covariants": None})
        return len(ring), len(rdialg.invariant_set("polynomial", degree, **keywords))

    assert sizes(top - 1) != sizes(top) == sizes(top + 3)

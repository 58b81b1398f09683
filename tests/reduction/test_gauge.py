"""Every invariant is a rational function of the functional set, through the stars."""

import random
import re

import pytest

import rdialg
from rdialg.errors import TooLargeError
from rdialg.invariants.formula import space_of, tree_of
from rdialg.notation.parser import parse
from rdialg.notation.values import value_at
from rdialg.reduction import gauge

JETS = [{}, {"channels": 2}, {"min_order": 2}, {"min_order": 3, "channels": 2}]


def operators_in(text):
    return set(re.findall(r"\[(.*?)\]", text))


@pytest.mark.parametrize("space", [*JETS[1:], {"tensors": "S2,H1,H3"}], ids=str)
def test_each_star_is_given_by_the_functional_set_and_earlier_stars(space):
    with pytest.warns(UserWarning, match="stars"):
        equations = rdialg.export_relations("functional", **space).splitlines()
    known = {member.name for member in rdialg.invariant_set("functional", **space)}
    for equation in equations:
        left, right = equation.split(" = ")
        assert operators_in(right) <= known and not operators_in(left) & known
        assert rdialg.check(equation, **space)
        known |= operators_in(left)
    assert equations


@pytest.mark.parametrize("space", JETS, ids=str)
def test_gauge_certificates_are_proved(space):
    found = rdialg.enumerate_invariants(3, 5, linear=False, gauge=True, **space)
    assert "rational function" in rdialg.verify(found.certificate).statements[-1]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--identities --group O", "under SO(2)"),
        ("--identities --dimension 3", "under SO(2)"),
        ("--identities --tensors H2,H3", "no gauge"),
        ("--gauge --degree 2", "--degree 3"),
        ("--gauge --no-identities", "for none"),
    ],
)
def test_where_there_is_no_gauge(cli, flags, cause):
    run = cli("enumerate", *flags.split())
    assert run.status == 2 and cause in run.err


@pytest.mark.parametrize("space", JETS[1:3], ids=str)
def test_short_quotients_are_collected_and_keep_their_value(space):
    for member in rdialg.invariant_set("functional", 3, 3, **space):
        assert str(rdialg.reduce(member, functional=True)) == f"[{member.name}]"
    for member in rdialg.invariant_set("polynomial", 3, 3, **space)[::5]:
        assert rdialg.reduce(member, functional=True) == member


DENSE = "phi12^2*phi13*phi14^2*phi23*phi24*phi34*psi15*psi25*psi34"


@pytest.mark.parametrize(
    ("text", "space"),
    [(f"{DENSE}(f,g,f,g,f)", {"channels": 2}), (f"{DENSE}*phi25*psi35", {"min_order": 2})],
)
def test_a_dense_operator_keeps_its_value_in_a_short_formula(text, space):
    formula = rdialg.reduce(text, functional=True, **space)
    own, source = space_of(formula), random.Random(0)
    jet = {v: source.randint(1, 99) for t in own.tensors_within(8) for v in own.components(t)}
    assert value_at(own, tree_of(formula), jet) == value_at(own, parse(text, own), jet) != 0
    known = {member.name for member in rdialg.invariant_set("functional", 3, 8, **space)}
    for equation in formula.where:
        left, right = equation.split(" = ")
        assert operators_in(right) <= known
        assert value_at(own, parse(left, own), jet) == value_at(own, parse(right, own), jet)
        known |= operators_in(left)
    assert operators_in(str(formula)) <= known and len(str(formula)) < 1_000_000


def test_a_formula_too_long_to_write_is_refused(monkeypatch):
    monkeypatch.setattr(gauge, "MAX_WRITTEN_STARS", 1000)
    with pytest.raises(TooLargeError, match="limit of 1,000 factors"):
        rdialg.reduce(DENSE, functional=True, channels=2)


def test_a_member_is_itself_where_one_quotient_is_past_the_limits(monkeypatch):
    monkeypatch.setattr("rdialg.algebra.rings.MAX_PRODUCTS_IN_ALL", 1000)
    member = rdialg.invariant_set("functional", 3, 7)[-1]
    assert rdialg.reduce("phi12^7", functional=True).where
    formula = rdialg.reduce(member, functional=True)
    assert str(formula) == f"[{member.name}]" and not formula.where


def test_a_heavy_weight_goes_straight_to_the_stars(monkeypatch):
    monkeypatch.setattr("rdialg.algebra.weights.rational._Solver", None)
    formula = rdialg.reduce("phi12^9", functional=True)
    known = {member.name for member in rdialg.invariant_set("functional", 3, 9)}
    known.update(*[operators_in(equation.split(" = ")[0]) for equation in formula.where])
    assert formula.where and operators_in(str(formula)) <= known


def test_a_long_quotient_is_nested_and_keeps_its_value():
    formula = rdialg.reduce("phi12^5", functional=True)
    source = random.Random(5)
    jet = {(0, p, q): source.randint(-9, 9) for p in range(6) for q in range(6 - p)}
    given = rdialg.Formula("phi12^5")
    assert "((" in str(formula) and not formula.where
    values = [value_at(space_of(f), tree_of(f), jet) for f in (formula, given)]
    assert values[0] == values[1] != 0

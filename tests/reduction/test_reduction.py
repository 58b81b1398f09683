import re

import pytest
import sympy
from hypothesis import given, settings
from oracles import operators, transformed, value

import rdialg
from rdialg import check, expand, independent, reduce


def factors(formula):
    return set(re.findall(r"\[(.*?)\]", str(formula)))


def members(*arguments):
    return {member.name for member in rdialg.invariant_set(*arguments)}


@given(operators(points=5, factors=6))
def test_a_reduction_is_equal_and_uses_only_generators(operator):
    formula = reduce(operator)
    assert expand(str(formula)) == expand(operator)
    assert factors(formula) <= members("polynomial", operator.degree, operator.order)
    assert str(reduce(str(expand(operator)))) == str(formula)


@settings(max_examples=30)
@given(operators(points=4, factors=5).filter(lambda operator: operator.order <= 4))
def test_a_quotient_is_equal_and_uses_only_the_functional_set(operator):
    formula = reduce(operator, functional=True)
    assert check(f"{operator} = {formula}")
    assert factors(formula) <= members("functional")


@pytest.mark.parametrize(
    "text",
    [
        "7",
        "0",
        "RI3 + 2*RI1^3 - 1/3",
        "f00^2*[psi12^2] + f00",
        "phi12^2*phi13*phi14*phi23*phi25^2*phi34*phi36^2*phi46*psi15*psi16*psi24*psi35*psi45^2*psi46",
    ],
)
def test_mixed_degrees_and_large_operators(text):
    assert check(text, str(reduce(text)))


@pytest.mark.parametrize("text", ["f20", "f10*f01", "[phi12] + f11", "f10^4 + f01^4"])
def test_the_counterexample_is_a_true_rotation(text):
    with pytest.raises(rdialg.NotInvariantError) as caught:
        reduce(text)
    error = caught.value
    jet, rotated = (
        {(int(name[1]), int(name[2])): v for name, v in named.items()}
        for named in (error.jet, error.rotated_jet)
    )
    assert transformed(rotated, error.cos, -error.sin, error.sin, error.cos) == jet
    assert value(expand(text), jet) == error.value != error.rotated_value
    assert value(expand(text), rotated) == error.rotated_value


def test_a_reduction_that_would_take_hours_is_refused(monkeypatch):
    monkeypatch.setattr("rdialg.algebra.weights.polynomial.MAX_REDUCTION_STEPS", 10_000)
    with pytest.raises(rdialg.TooLargeError, match="limit"):
        reduce("[phi12^2*psi13]^4*[phi12*psi13]^5")


@pytest.mark.parametrize(
    ("identity", "difference"),
    [
        ("RI3 = 2*hessian_determinant", "0"),
        ("[phi11]^2/[phi11] == laplacian", "0"),
        ("RI1 = f20", "f02"),
        ("[phi11] = 1.000000000000000000001*[phi11]", "-[phi11]/10^21"),
        ("1/f10 = 1/f01", "(f01 - f10)/(f10*f01)"),
    ],
)
def test_check_gives_the_difference(identity, difference):
    verdict = check(identity)
    assert verdict.holds is (difference == "0")
    assert check(str(verdict.difference), difference)


def test_check_takes_a_sympy_equation():
    assert check(sympy.Eq(sympy.Symbol("RI1"), expand("phi11").to_sympy()))


@pytest.mark.parametrize(
    ("expressions", "linear", "functional", "proved"),
    [
        ("S_L(3,3)", 25, 8, True),
        ("S_F(4,4)", 13, 13, True),
        (["f10", "f01", "f10*f01"], 3, 2, True),
        (["RI3", "RI3^2"], 2, 1, False),
        (["psi12", "3"], 1, 0, True),
        # The prime of the certificates must not hide a rank.
        (["f10", "f10 + 2305843009213693951*f01"], 2, 2, True),
    ],
)
def test_ranks(expressions, linear, functional, proved):
    found = independent(expressions)
    assert (found.linear_rank, found.functional_rank) == (linear, functional)
    assert (len(found.linear_subset), len(found.functional_subset)) == (linear, functional)
    assert (found.failure_probability == 0) is proved
    assert found.failure_probability < 1e-20


def test_linear_relations_read_back():
    found = independent(["RI1 + f10", "2*RI1", "-f10", "psi12", "RI1/3", "psi21*phi13", "RI11"])
    assert len(found.relations) == 7 - found.linear_rank == 4
    assert all(map(check, found.relations))
    assert found.not_invariant == ["RI1 + f10", "-f10"]

"""Identities between tensors, as they are typed."""

import json
from itertools import permutations

import pytest
import sympy

from rdialg import InputError, audit, check, independent

CAYLEY_HAMILTON = "A^3 - tr(A)*A^2 + 1/2*(tr(A)^2 - tr(A^2))*A - det(A)*I = 0"


def rivlin():
    """Return the polarised Cayley–Hamilton identity of three matrices."""
    left = " + ".join(" ".join(word) for word in permutations("ABC"))
    terms = []
    for a, b, c in ["ABC", "BCA", "CAB"]:
        terms.append(f"tr({a})*({b} {c} + {c} {b}) + (tr({b} {c}) - tr({b})*tr({c}))*{a}")
    pairs = "tr(A)*tr(B C) - tr(B)*tr(C A) - tr(C)*tr(A B)"
    terms.append(f"(tr(A)*tr(B)*tr(C) - {pairs} + tr(A B C) + tr(C B A))*I")
    return f"{left} = {' + '.join(terms)}"


@pytest.mark.parametrize("kind", ["S2", "H2", "A2", "T2", "PT2"])
@pytest.mark.parametrize("group", ["SO", "O"])
def test_cayley_hamilton(kind, group):
    assert check(CAYLEY_HAMILTON, dimension=3, group=group, tensors=f"A:{kind}")


def test_the_planes_identity_is_the_planes_alone():
    identity = "A^2 = tr(A)*A - det(A)*I"
    assert check(identity, tensors="A:T2")
    assert check("H^2", "laplacian*H - hessian_determinant*I")
    assert not check(identity, dimension=3, tensors="A:T2")


@pytest.mark.parametrize("tensors", ["A:S2,B:S2,C:S2", "A:T2,B:A2,C:H2"])
def test_rivlin(tensors):
    assert check(rivlin(), dimension=3, tensors=tensors)
    assert not check(rivlin().replace("+ tr(C B A)", "- tr(C B A)"), dimension=3, tensors=tensors)


@pytest.mark.parametrize("covariants", [None, "S2", "H2", "S1"])
def test_sides_are_never_projected_onto_a_kind(covariants):
    space = {"dimension": 3, "tensors": "A:S2,B:S2", "covariants": covariants}
    assert not check("A B = B A", **space)
    assert not check("A = dev(A)", **space)
    assert check("(A B)^T = B A", **space)
    assert check("tr(A B) = tr(B A)", **space)


def test_operators_with_a_marked_point_keep_the_given_kind():
    space = {"dimension": 3, "tensors": "S:H2,W:A2", "covariants": "H2"}
    assert check("phi12*phi13*phi23(S,W,out) = S W - W S", **space)
    assert check("phi12*phi13*phi23(S,S,out) = dev(S^2)", **space)


def test_a_difference_is_a_tensor():
    matrix = sympy.Matrix(2, 2, sympy.symbols("A_xx A_xy A_yx A_yy"))
    found = check("A A^T = A^T A", tensors="A:T2")
    assert found.difference.to_sympy() == (matrix * matrix.T - matrix.T * matrix).expand()


def test_an_example_with_roots_has_whole_entries():
    found = check("A/sqrt(tr(A)^2) = A/tr(A)", tensors="A:T2")
    assert set(found.counterexample) == {"A_xx", "A_xy", "A_yx", "A_yy"}
    assert found.counterexample["A_xx"] + found.counterexample["A_yy"] < 0


def test_sides_of_two_shapes():
    with pytest.raises(InputError):
        check("A = tr(A)", tensors="A:T2")


def test_the_command(cli):
    lines = ["B := A^2", "B = tr(A)*A - det(A)*I", "tr(B) = A:A^T", "B a = A (A a)", "A = A^T"]
    run = cli("check", *lines, "--tensors", "A:T2,a:S1")
    assert run.status == 1
    assert "LHS - RHS = [[0, A_xy - A_yx], [-A_xy + A_yx, 0]]" in run.out
    assert "3 of 4 identities hold" in run.out
    found = json.loads(
        cli("check", CAYLEY_HAMILTON, "--dimension", "3", "--tensors", "A:T2", "--json").out
    )
    assert found["holds"]


def test_the_ranks_of_tensors():
    space = {"dimension": 3, "group": "O", "tensors": "S:S2"}
    listed = {"one": "I", "a": "S", "b": "S^2", "c": "S^3", "d": "2*S + I", "e": "S/sqrt(tr(S^2))"}
    for covariants in ("S2", None):
        found = independent(listed, covariants=covariants, **space)
        assert (found.linear_rank, found.functional_subset) == (5, ["one", "a", "b"])
        assert found.relations == ["d = one + 2*a"]


def test_unnamed_tensors_stand_in_relations_as_they_were_typed():
    space = {"dimension": 3, "tensors": "S:H2,W:A2"}
    (relation,) = independent(["S W - W S", "W S - S W"], covariants="H2", **space).relations
    assert relation == "W S - S W = -(S W - W S)"
    assert check(relation, **space)


def test_summed_indices_stay_apart_in_a_relation():
    space = {"dimension": 3, "tensors": "C:elasticity"}
    found = audit(["C_iijj", "C_ijij", "(C_iijj)*(C_ijij)"], degree=1, **space)
    ((name, value),) = found.redundant.items()
    assert value == "(C_iijj)*(C_ijij)"
    assert check(name, value, **space)


def test_ranks_refuse_a_tensor_of_another_kind():
    with pytest.raises(InputError, match="skew"):
        independent(["S", "W"], dimension=3, tensors="S:H2,W:A2", covariants="H2")

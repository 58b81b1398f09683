"""Reduction with skew and pseudo parts, and of tensors."""

import pickle

import pytest
from turbulence import POPE, POPE_SCALARS, STRAIN_AND_SPIN

from rdialg import (
    InputError,
    NotInvariantError,
    NotReachedError,
    canonical_form,
    check,
    independent,
    reduce,
)

CLOSURE = STRAIN_AND_SPIN | {"covariants": "H2"}


@pytest.mark.parametrize(
    ("expression", "space"),
    [
        ("tr(S^3 W^2 S W)", STRAIN_AND_SPIN),
        ("det(A) + tr(A A^T A)", {"dimension": 3, "tensors": "A:T2"}),
        ("det(A)^2", {"dimension": 3, "group": "O", "tensors": "A:PT2"}),
        ("(a^T b)^2/(a^T a)", {"dimension": 3, "group": "O", "tensors": "a:S1,b:PS1"}),
        ("C_ijkl C_ijkl - C_iijj^2", {"tensors": "C:elasticity", "group": "O"}),
        ("d_ijk d_jik", {"dimension": 3, "tensors": "d:piezo"}),
        ("okubo_weiss", {"field": "vector"}),
        ("S^2 W^2 S - S W^2 S^2", STRAIN_AND_SPIN | {"covariants": "A2"}),
        ("dev(S W S W + W S W S)/tr(S^2)", CLOSURE),
        ("k*dev(S^4) + sqrt(tr(S^2))*dev(S^3)", CLOSURE),
        ("A^2 A^T", {"tensors": "A:T2", "group": "O", "covariants": "T2"}),
        ("H^3 grad(f)", {"dimension": 3, "covariants": "S1"}),
        ("H^2 grad(f)", {}),
    ],
)
@pytest.mark.parametrize("notation", ["components", "index", "matrix"])
@pytest.mark.filterwarnings("ignore:.*no matrix form")
def test_the_result_reads_back_as_the_same(expression, space, notation):
    found = reduce(expression, notation=notation, **space)
    assert check(found, expression, **space)
    if notation != "components" or "^2 grad" not in expression:  # `out` needs its kind to be given
        assert check(str(found), expression, **space)


def test_notations():
    assert str(reduce("psi12*psi13")) == "[phi11]*[phi12] - [phi12*phi13]"
    assert str(reduce("phi12*phi13", notation="gauge")) == "Lw^2*Lww"
    found = reduce("tr(S^4)", notation="matrix", **STRAIN_AND_SPIN)
    assert (str(found), found.to_latex().count(r"\mathrm{tr}")) == ("1/2*tr(S^2)^2", 1)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)
    with pytest.raises(InputError, match="notation"):
        reduce("phi11", notation="words")


def test_in_popes_ten():
    assert str(reduce("dev(S^3)", basis=POPE, **CLOSURE)) == "1/2*[phi12^2(S,S)]*T1"
    found = reduce("dev(W S W)", basis=POPE, notation="matrix", **CLOSURE)
    assert str(found) == "1/2*tr(W^2)*T1 - T6"
    assert check(found, "dev(W S W)", **CLOSURE)


def test_the_basis_files_scalars_are_the_coefficients():
    basis = POPE_SCALARS | POPE
    assert str(reduce("dev(S^3)/tr(W^2)", basis=basis, **CLOSURE)) == "1/2*l1*T1/l2"
    assert str(reduce("l1*T2 + T2", basis=basis, **CLOSURE)) == "l1*T2 + T2"
    # The sixth invariant is no polynomial in the five, but the ten are a basis over those.
    sixth_times_strain = "tr(S^2 W^2 S W)*S"
    assert check(reduce(sixth_times_strain, basis=basis, **CLOSURE), sixth_times_strain, **CLOSURE)
    with pytest.raises(NotReachedError, match="polynomials in its scalars") as error:
        reduce("dev(S^3)", basis={"l2": "tr(W^2)", "T1": "S"}, **CLOSURE)
    assert error.value.proved


def test_an_images_own_value_is_a_coefficient():
    assert str(reduce("f00*[f10, f01]", basis={"G": "grad(f)"}, covariants="S1")) == "f00*G"


def test_a_basis_brings_its_own_kind():
    assert str(reduce("dev(S^3)", basis=POPE, **STRAIN_AND_SPIN)) == "1/2*[phi12^2(S,S)]*T1"
    wider = {"T0": "I", "T1": "S", "l1": "tr(S^2)", "l3": "tr(S^3)"}
    assert str(reduce("dev(S^3)", basis=wider, **STRAIN_AND_SPIN)) == "1/2*l1*T1"
    assert str(reduce("S^3", basis=wider, **STRAIN_AND_SPIN)) == "1/3*l3*T0 + 1/2*l1*T1"
    with pytest.raises(InputError, match="its trace is not zero"):
        reduce("S^2", basis=POPE, **STRAIN_AND_SPIN)


def test_a_basis_that_is_not_one():
    with pytest.raises(NotReachedError, match="no combination"):
        reduce("dev(W^2)", basis={"T1": "S"}, **CLOSURE)
    with pytest.raises(InputError, match=r"in the basis, T2 is not of the kind H2.*skew"):
        reduce("S", basis=POPE | {"T2": "S W + W S"}, **CLOSURE)


def test_what_cannot_be_reduced():
    with pytest.raises(InputError, match="symmetric"):
        reduce("S W", **CLOSURE)
    with pytest.raises(InputError, match="--functional is for invariants"):
        reduce("H", functional=True, covariants="S2")
    with pytest.raises(InputError, match="no gauge"):
        reduce("det(A B - B A)", functional=True, tensors="A:T2,B:PS2")
    with pytest.raises(NotInvariantError, match="odd"):
        reduce("dual(W)", covariants="S1", **STRAIN_AND_SPIN)


@pytest.mark.parametrize(
    ("expression", "tensors"),
    [
        ("a^T S W a", "W:A2,a:S1,S:S2"),
        ("det(b, S b)*tr(S)", "a:S1,b:PS1,S:PS2"),
        ("a^T A^2 A^T a", "A:T2,a:S1"),
        ("det(A B - B A)", "A:T2,B:PS2,a:PS1"),
    ],
)
def test_the_functional_set_with_skew_and_pseudo_parts(expression, tensors):
    found = reduce(expression, functional=True, tensors=tensors)
    assert check(found, expression, tensors=tensors)
    assert all(check(equation, tensors=tensors) for equation in found.where)


def test_a_pseudo_tensors_principal_values_are_not_invariant_in_a_mirror():
    space = {"group": "O", "tensors": "A:PS2"}
    with pytest.raises(NotInvariantError, match="reflection"):
        reduce("principal_value_1(A)", **space)
    spread = "principal_value_1(A) - principal_value_2(A)"
    assert independent([spread], **space).not_invariant == []


def test_canonical_forms_carry_the_sign_of_a_skew_point():
    sign, form = canonical_form("phi12*phi13*phi23(W,S,out)", **CLOSURE)
    assert (sign, form.name) == (-1, "phi12*phi13*phi23(S,W,out)")
    assert check("phi12*phi13*phi23(W,S,out) = W S - S W", **CLOSURE)
    assert canonical_form("phi12*phi13*phi23(W,S,S)", **STRAIN_AND_SPIN)[0] == 0

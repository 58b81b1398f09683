"""No answer is given in names that could be taken for something else."""

import pytest

import rdialg


def test_formulas_of_one_name_are_numbered():
    listed = ["a = phi12", "a = phi11"]
    assert str(rdialg.reduce("[phi12] + 2*[phi11]", basis=listed)) == 'a + 2*"a #2"'
    assert rdialg.audit([*listed, "b = 2*[phi11]"]).redundant == {"b": '2*"a #2"'}


def test_a_basis_cannot_take_the_name_of_a_parameter():
    assert str(rdialg.reduce("t*[phi11]", basis={"k": "phi11"})) == "t*k"
    with pytest.raises(rdialg.InputError, match="k is a parameter"):
        rdialg.reduce("k*[phi11]", basis={"k": "phi11"})

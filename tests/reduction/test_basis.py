import json
from pathlib import Path

import pytest
from hu import HU

from rdialg import InputError, NotInvariantError, check, expand, invariant_set, reduce
from rdialg.errors import NotReachedError


@pytest.mark.parametrize(
    ("expression", "reduced"),
    [
        ("Lww", "[phi12*phi13]/[phi12]"),
        ("Lw", "sqrt([phi12])"),
        ("(f10^3 + f10*f01^2)/(f10*(f20 + f02))", "[phi12]/[phi11]"),
        ("1/(2*Lw^4)", "1/2/[phi12]^2"),
        ("hessian_determinant - k*laplacian^2", "1/2*[phi11]^2 - 1/2*[phi12^2] - k*[phi11]^2"),
        ("sqrt(f10^2 + f01^2 + 1)", "sqrt([phi12] + 1)"),
        ("hessian_eigenvalue_2", "1/2*([phi11] - sqrt(-[phi11]^2 + 2*[phi12^2]))"),
        ("abs(f10)^2 + f01^2", "[phi12]"),
        ("hessian_eigenvalue_1 + hessian_eigenvalue_2", "[phi11]"),
    ],
)
def test_quotients_parameters_and_roots(expression, reduced):
    assert str(reduce(expression)) == reduced
    assert check(expression, reduced)


@pytest.mark.parametrize(
    ("expression", "keywords"),
    [
        ("Lvvv", {}),
        ("Lvvv/(a + b*Lww)", {"functional": True}),
        ("Lvw/Lvvv*Lw", {"group": "O"}),  # a reflection negates its numerator and its denominator
        ("abs(Lvw)", {"group": "O"}),
        ("mean_curvature", {"dimension": 3}),
        ("(f20*f02 - f11^2)^(1/3)/(f10^2*f02 - 2*f10*f01*f11 + f01^2*f20)", {"group": "SL"}),
    ],
)
def test_the_result_is_equal_and_in_operators(expression, keywords):
    reduced = str(reduce(expression, **keywords))
    keywords.pop("functional", None)
    assert check(expression, reduced, **keywords)
    assert "f" not in reduced


@pytest.mark.parametrize(
    ("expression", "keywords"),
    [
        ("f10/f01", {}),
        ("k*f20 + f02", {}),
        ("Lw + abs(Lxx) - Lxx", {}),
        ("Lvw", {"group": "O"}),
        ("Lvvv", {"group": "O"}),
    ],
)
def test_counterexamples(expression, keywords):
    with pytest.raises(NotInvariantError) as caught:
        reduce(expression, **keywords)
    error, formula = caught.value, expand(expression).to_sympy()
    assert error.value != error.rotated_value
    for jet, value in ((error.jet, error.value), (error.rotated_jet, error.rotated_value)):
        found = formula.subs({symbol: jet[symbol.name] for symbol in formula.free_symbols})
        assert float(found) == pytest.approx(float(value))


def test_a_double_meaning_is_told():
    with pytest.raises(NotInvariantError, match="if they number the axes"):
        reduce("L_{11} + L_{22}")


def test_the_papers_names():
    assert str(reduce("RI80", basis=["RI1", "RI31"])) == "RI1*RI31"
    assert str(reduce("phi12^2", basis="RI1,RI3")) == "RI1^2 - RI3"
    assert str(reduce("k*Lww + Lw", basis="RI")) == "k*RI6/RI2 + sqrt(RI2)"
    for member in invariant_set("linear", 3, 3):
        assert check(member, str(reduce(member, basis="S_P(3,3)")))


def test_a_result_shows_names_and_computes_with_formulas():
    found = reduce("phi12^2", basis=HU)
    assert str(found) == "1/2*I1^2 + 1/2*I2"
    assert found == expand("phi12^2")
    assert {symbol.name for symbol in found.to_sympy().free_symbols} == {"I1", "I2"}


def test_names_stay_text():
    found = reduce("[psi12^2] + k", basis={"a - b": "phi11", r"}\input{%": "[phi12^2] + 1"})
    assert str(found) == r'"a - b"^2 - "}\input{%" + 1 + k'
    assert r"\input" not in found.to_latex()
    assert r"\{\%" in found.to_latex()


def test_cancelling_terms():
    assert str(reduce("phi11", basis={"A": "[phi11] + [phi12]^2", "B": "phi12"})) == "A - B^2"


@pytest.mark.parametrize(
    ("expression", "basis", "part", "proved"),
    [
        ("phi12^2*phi13*psi13", "RI", "reach it", True),
        ("Lww", ["phi12*phi13"], "its denominator", True),
        ("k*[phi12] + [phi11]", ["phi11"], "the factor of k", True),
        ("phi12", ["[phi11] + [phi11]^2"], "reach it", True),
        ("phi11", ["[phi11] + [phi11]^2"], "might still cancel", False),
    ],
)
def test_what_the_basis_does_not_reach(expression, basis, part, proved):
    with pytest.raises(NotReachedError, match=part) as caught:
        reduce(expression, basis=basis)
    assert caught.value.proved is proved


@pytest.mark.parametrize(
    ("expression", "keywords", "cause"),
    [
        ("phi11", {"basis": []}, "no formula"),
        ("phi11", {"basis": ["f10"]}, "f10 is not invariant"),
        ("phi11", {"basis": ["Lw"]}, "no polynomial"),
        ("phi11", {"basis": ["phi11", "+"]}, "in the basis, expression 2"),
        ("phi11", {"basis": "RI", "functional": True}, "one of them"),
        ("hessian_eigenvalue_1", {"dimension": 3}, "characteristic polynomial"),
        ("abs(f10)*sqrt(1 + f01^2/f10^2)", {}, "its roots are not"),
    ],
)
def test_refusals(expression, keywords, cause):
    with pytest.raises(InputError, match=cause):
        reduce(expression, **keywords)


def test_the_command(cli):
    Path("basis.txt").write_text("H = laplacian\n")
    assert (
        cli("reduce", "--basis", "basis.txt", "--basis", "Q = phi12^2", "psi12^2").out
        == "H^2 - Q\n"
    )
    run = cli("reduce", "psi12^2", "--basis", "basis.txt", "--json")
    assert (run.status, json.loads(run.out)["formula"]) == (1, None)
    assert "does not reach" in run.err
    assert cli("reduce", "phi11", "--basis", "[phi11] + [phi11]^2").status == 2


def test_the_equations_of_a_quotient_are_printed_once(cli):
    arguments = ["reduce", "[phi12^3]/[phi12^2*phi13*phi33]", "--functional", "--min-order", "2"]
    found = json.loads(cli(*arguments, "--json").out)
    assert len(set(found["where"])) == len(found["where"]) > 0
    assert cli(*arguments).out.splitlines() == [found["formula"], "# where", *found["where"]]

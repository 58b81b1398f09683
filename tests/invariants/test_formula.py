import pickle
from fractions import Fraction

import numpy as np
import pytest
import sympy

import rdialg
from rdialg import Formula, Invariant, expand, invariant_set, reduce

EQUAL = [
    ["psi12^2", "[phi11]^2 - [phi12^2]", "2*f20*f02 - 2*f11^2", "2*(Lvv*Lww - Lvw^2)"],
    ["Lvv", "laplacian - Lww", "[psi12*psi13]/[phi12]"],
    ["Lw", "sqrt(fx^2 + fy^2)", "[phi12]/Lw"],
    ["abs(f20)", "sqrt(f20^2)"],
    ["f20", "sqrt(f20)^2"],
    ["k*f20", "f20*k"],
    ["t*f20"],
    ["1/2", "f10/(2*f10)", "sqrt(1/4)"],
    ["0", "psi12", "Lv"],
]


def test_equal_formulas_hash_alike_and_others_differ():
    every = [
        (n, make(t)) for n, texts in enumerate(EQUAL) for t in texts for make in (Formula, expand)
    ]
    for kind, formula in every:
        for other_kind, other in every:
            assert (formula == other) == (kind == other_kind), (formula, other)
            assert kind != other_kind or hash(formula) == hash(other)
    assert reduce("psi12^2") == reduce("psi12^2") == expand("psi12^2")


def test_a_constant_equals_its_number():
    assert {Formula("f10/(2*f10)"), Fraction(1, 2), 0.5} == {0.5}
    assert expand("psi12") == 0 != expand("phi11")
    assert Formula("1/10") != 0.1  # as for Fraction
    assert Formula("f20") not in (float("nan"), "f20", None, True)


def test_spaces_are_kept_apart():
    assert expand("phi12") != expand("phi12", dimension=3)
    assert expand("phi12") == expand("phi12", channels=2)
    assert (expand("phi12") + expand("phi12(g,g)", channels=2)).terms[(1, 1, 0), (1, 1, 0)] == 1
    with pytest.raises(rdialg.InputError, match="cannot be used together"):
        expand("phi12") + expand("phi12", dimension=3)


def test_arithmetic():
    trace, gradient, square = invariant_set("polynomial", 2, 2)
    determinant = (trace**2 - square) / 2
    assert determinant == expand("hessian_determinant")
    assert (determinant.name, determinant.degree) == ("1/2*([phi11]^2 - [phi12^2])", 2)
    assert determinant - 0.04 * trace * trace == expand("hessian_determinant - [phi11]^2/25")
    assert 1 - np.float64(0.5) / gradient == Formula("1 - 1/(2*[phi12])")
    assert gradient**0.5 == Formula("Lw") == gradient ** Fraction(1, 2)
    assert (-trace) ** (1 / 3) == -Formula("cbrt(phi11)")
    assert abs(-trace) == Formula("|phi11|") != +trace
    assert sum([trace] * 2000) == np.int64(2000) * trace
    assert trace * gradient.operator == gradient * trace
    assert pickle.loads(pickle.dumps(determinant)) == determinant
    assert trace + sympy.Symbol("a") == sum(sympy.symbols("a f20 f02"))


def test_bad_arithmetic_is_refused():
    trace = expand("phi11")
    for operand in ("f20", None, True, 1j):
        with pytest.raises(TypeError):
            trace + operand
    for work in (lambda: trace / 0, lambda: trace**trace, lambda: trace ** (2**0.5)):
        with pytest.raises(rdialg.InputError):
            work()
    for step in (lambda f: f * f + f, lambda f: abs(f + 1)):
        formula = trace
        with pytest.raises(rdialg.TooLargeError):
            for _ in range(1000):
                formula = step(formula)


def test_equations_beside_a_formula_are_kept():
    first, second = Formula("f20", where=["a = b"]), Formula("f02", where=["c = d", "a = b"])
    assert (2 * first - second**2).where == ("a = b", "c = d")
    assert "2 equations" in second._repr_latex_()


def test_what_is_no_polynomial_says_so():
    curvature = expand("flowline_curvature")
    assert (curvature.order, curvature.parity, curvature.structure) == (2, "odd", None)
    assert [expand(text).parity for text in ("Lvv", "|f11|", "Lw + f01")] == ["even"] * 2 + [
        "mixed"
    ]
    for text, cause in [("Lw", "a root"), ("Lww", "division by a non"), ("k*f20", "parameter k")]:
        with pytest.raises(rdialg.InputError, match=cause):
            _ = expand(text).terms
    assert expand("Lvv*Lw^2").terms == expand("isophote").terms


def test_the_classes_take_text():
    assert str(Formula("phi12")) == "[phi12]"
    assert str(Invariant("phi12")) == str(Invariant("G", "phi12")) == "f10^2 + f01^2"
    for arguments in ([3], [None], ["a", [1]], ["a", "f20", 3]):
        with pytest.raises(rdialg.InputError):
            Invariant(*arguments)


@pytest.mark.parametrize(
    "junk", [True, np.True_, None, b"f20", 1j, float("inf"), object(), len, np.array(1), [["f20"]]]
)
def test_junk_is_refused(junk):
    for call in (Formula, expand, rdialg.export, rdialg.check, lambda x: rdialg.check("f20", x)):
        with pytest.raises(rdialg.InputError):
            call(junk)


def test_a_set_is_a_tuple_that_shows_as_a_table():
    members = invariant_set("polynomial")
    assert isinstance(members, tuple) and members == tuple(members)
    assert members._repr_html_().count("<tr>") == 1 + 86
    assert "f20 + f02" in members[:1]._repr_html_()
    assert "first 100" in invariant_set("linear")._repr_html_()


def test_roots_with_no_value_in_common_are_unequal():
    assert Formula("sqrt(f01)") != Formula("sqrt(-f01)")
    assert expand("sqrt([phi12*psi13])").parity == "mixed"
    with pytest.raises(rdialg.InputError, match="both before and after"):
        reduce("sqrt([phi12*psi13])", group="O")

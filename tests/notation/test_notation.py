from fractions import Fraction

import pytest
import sympy
from hypothesis import given, strategies
from oracles import operators

import rdialg
from rdialg import expand


@pytest.mark.parametrize(
    ("text", "same"),
    [
        ("phi12 phi12 psi13", "phi12^2*psi13"),
        ("PHI12**2*Psi13", "phi12^2*psi13"),
        ("φ21² · ψ₁₃", "phi12^2*psi13"),
        ("psi31*phi12^2", "-[phi12^2*psi13]"),
        ("psi11", "0"),
        ("[phi11]*[phi11]", "(f20 + f02)^2"),
        ("[phi11*phi11]", "f40 + 2*f22 + f04"),
        ("fxxy + fyxx + f2_1", "3*f21"),
        ("0.1*f10 + 1/5*f10 + 2e-1 f10", "f10/2"),
        ("−f20 − −f02", "f02 - f20"),
        ("-f10^2", "-(f10^2)"),
        ("f10/2/3", "f10/6"),
        ("RI3", "psi12^2"),
        ("RI{3} + f{20}", "[psi12^2] + f20"),
        ("Laplacian", "f20 + f02"),
        ("squared gradient", "f10^2 + f01^2"),
        ("Hessian determinant", "f20*f02 - f11^2"),
        ("isophote", "f01^2*f20 - 2*f10*f01*f11 + f10^2*f02"),
        ("flowline", "f10*f01*(f02 - f20) + f11*(f10^2 - f01^2)"),
        ("(f10^2 - f01^2)/(f10 + f01)", "f10 - f01"),
    ],
)
def test_spellings(text, same):
    assert expand(text) == expand(same)


def test_indices_above_nine():
    assert expand("f10_2").terms == {((10, 2),): 1}
    name = "*".join(f"phi{2 * n + 1}{2 * n + 2}" for n in range(4)) + "*phi9_10"
    assert rdialg.canonical_form(name)[1].name == name
    assert expand(name) == expand("[phi12]^5")


@given(operators(points=4, factors=6), strategies.fractions(max_denominator=50))
def test_what_is_printed_reads_back(operator, scale):
    invariant = expand(f"({scale})*[{operator}] + f10_1")
    assert expand(str(invariant)) == invariant == expand(invariant.to_sympy())
    assert expand(operator.name).operator == operator


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("phi13", 1, "point 2 is bare"),
        ("f20 + foo", 7, "unknown name 'foo'"),
        ("laplacain", 1, "did you mean laplacian"),
        ("RI231", 1, "RI1 to RI230"),
        ("2*(f20 + [phi11]", 3, "never closed"),
        ("f20)", 4, "nothing opens"),
        ("f20/(1 - 1)", 4, "division by zero"),
        ("2*phi12", 3, "square brackets"),
        ("phi11 + phi12", 7, "square brackets"),
        ("f20 +", 6, "ends too early"),
        ("f20^k", 5, "an exponent is a number"),
        ("1 000", 3, "unexpected"),
        ("phi123", 1, "two points"),
        ("RI1^999999999", 5, "limit"),
        ("1e999999999", 1, "limit"),
        ("phi12^101", 1, "limit"),
        pytest.param("(" * 10_000 + "1" + ")" * 10_000, 65, "nested", id="nested"),
        ("__import__('os').mkdir('x')", 1, "unexpected character"),
    ],
)
def test_mistakes_are_pointed_at(text, column, cause):
    with pytest.raises(rdialg.InputError, match=f"column {column}: .*{cause}"):
        expand(text)


@pytest.mark.parametrize(
    "text", ["RI1^9999", "((9^999)^999)^999", "(f10+f01+f20+f11+f02+f30+f21+f12+f03+1)^60"]
)
def test_huge_results_are_refused(text):
    with pytest.raises(rdialg.TooLargeError, match="limit"):
        expand(text)


@given(strategies.text("phisf RI0123[]()^*+-/._=e²φ", max_size=12))
def test_any_text_is_read_or_refused(text):
    try:
        invariant = expand(text)
    except rdialg.InputError as error:
        assert str(error)
    else:
        assert expand(str(invariant)) == invariant


def test_sympy_goes_in_and_comes_out():
    x, y, f20, f02 = sympy.symbols("x y f20 f02")
    f = sympy.Function("f")(x, y)
    assert expand(f.diff(x, 2) + f.diff(y, 2)) == expand(f20 + f02) == expand("phi11")
    assert sympy.sympify(expand("phi11")) == f20 + f02
    assert expand(0.1 * f20).terms == {((2, 0),): Fraction(1, 10)}
    formula = rdialg.reduce(f.diff(x, 2) * f.diff(y, 2) - f.diff(x, y) ** 2)
    assert expand(formula.to_sympy()) == expand("hessian_determinant")
    with pytest.raises(rdialg.InputError, match="not a rational expression"):
        expand(sympy.sin(f20))


@pytest.mark.parametrize(
    "text",
    ["fx" * 200, "f20 +" + " " * 100_000 + "?"],
    ids=["word", "blanks"],
)
def test_awkward_text_gives_no_traceback(text):
    with pytest.raises(rdialg.InputError):
        str(rdialg.Formula(text))


def test_the_deepest_text_is_printed_or_refused():
    """Which of the two depends on how much of Python's stack is left."""
    try:
        printed = str(rdialg.Formula("(1 - 2/-" * 63 + "f20" + "^1)" * 63))
    except rdialg.InputError as error:
        assert "nested" in str(error)
    else:
        assert printed.count("2/") == 63


def test_a_notebook_shows_latex():
    invariant = expand("psi12^2")
    assert invariant._repr_latex_() == r"$2\,f_{20}\,f_{02} - 2\,f_{11}^{2}$"
    assert invariant.operator._repr_latex_() == r"$\psi_{12}^{2}$"

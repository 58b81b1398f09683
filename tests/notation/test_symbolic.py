import os
import subprocess
import sys
import warnings

import pytest
import sympy
from sympy import Derivative, Function, Rational, Symbol

import rdialg
from rdialg import Formula, check, expand

x, y, z, t, n, k, f20, f02 = sympy.symbols("x y z t n k f20 f02")
f, g, u = sympy.symbols("f g u", cls=Function)

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("expression", "text", "space"),
    [
        (f(x, y).diff(x, 2, y), "f21", {}),
        (f(t, n).diff(n), "f01", {}),
        (u(x, y).diff(x) ** 2, "f10^2", {}),
        (Derivative(Derivative(f(x, y), x), y), "f11", {}),
        (f(x, y, z).diff(z, 2) * f(x, y, z), "f002*f000", {"dimension": 3}),
        (f(x, y).diff(x) * g(x, y).diff(y), "f10*g01", {"channels": 2}),
        (sympy.sqrt(f20) * sympy.Abs(f02) / k, "sqrt(f20)*abs(f02)/k", {}),
        (f20**1.5 + 0.25, "f20^(3/2) + 1/4", {}),
        (Symbol("f20", real=True), "f20", {}),
        (sympy.Poly(f20**2 + 1), "f20^2 + 1", {}),
    ],
)
def test_what_is_understood(expression, text, space):
    assert expand(expression, **space) == expand(text, **space)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        (f(x + 1, y) - 2 * f(x, y) + f(x - 1, y), "different symbols"),
        (f(2 * x, y), "different symbols"),
        (f(0, 0), "different symbols"),
        (f(x, x), "different symbols"),
        (f(x, y) - f(x, t), "another point"),
        (f(t, n) - f(n, t), "another point"),
        (f(x, y) - f(Symbol("x", real=True), y), "another point"),
        (f(x), "2 arguments"),
        (f(x, y, z), "dimension=3"),
        (f(x, y) * g(x, y), "--channels 2"),
        (f(x, y) - u(x, y), "would both be read"),
        (Symbol("Ixx") + Symbol("uyy"), "would both be read"),
        (Function("f20")(x, y), "no name for an image"),
        (Function("Lx")(x, y), "no name for an image"),
        (Derivative(f(x, y), t), "not by t"),
        (Derivative(f(x, y), f(x, y)), "not by f"),
        (Derivative(f(x, y), (x, n)), "whole number"),
        (Derivative(f(x, y), (x, 10**9)), "limit"),
        (Derivative(f(x, y) ** 2, x), "doit"),
        (sympy.Subs(f(x, y).diff(x), x, 0), "not a rational"),
        (x * f(x, y), "no coordinate"),
        (t * f(t, n), "t is a coordinate"),
        (f20 - Symbol("f20", real=True), "both named f20"),
        (sympy.Dummy("f20") - f20, "not a rational"),
        (Symbol("f20", commutative=False), "assumptions"),
        (Symbol("f20", imaginary=True), "assumptions"),
        (Symbol("f20", positive=True) - sympy.Abs(f02), "assumptions"),
        (sympy.Poly(f20**2 + 3, modulus=5), "not a rational"),
        (sympy.Integer(-2) ** Rational(1, 3), "not real"),
        (f20**k, "not a rational"),
        (sympy.I * f20, "not a rational"),
        (sympy.pi * f20, "not a rational"),
        (sympy.oo * f20, "not a rational"),
        (sympy.nan, "not a rational"),
        (sympy.true, "not a rational"),
        (f20 + sympy.O(f20**2), "not a rational"),
        (sympy.ImmutableMatrix([f20]), "has 2, not 1"),
        (2 * sympy.MatrixSymbol("f20", 2, 2), "not a rational"),
        (sympy.IndexedBase("f")[2, 0], "not a rational"),
        (sympy.Matrix([f20, f20, f20]), "has 2, not 3"),
    ],
)
def test_the_rest_is_refused(expression, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        expand(expression)


def test_both_sides_are_at_one_point():
    for identity in ([f(x, y), f(x, t)], [sympy.Eq(f(x, y), f(x, t))], [u(x, y), "Ix"]):
        with pytest.raises(rdialg.InputError, match=r"another point|would both"):
            check(*identity)


def test_an_assumption_on_a_polynomial_is_warned_of():
    with pytest.warns(UserWarning, match="assumptions on f20"):
        assert expand(Symbol("f20", positive=True) ** 2) == expand("f20^2")


@pytest.mark.parametrize(
    "text",
    [
        "[phi11]^2 - [phi12^2*psi13]/3 + f10_2",
        "[phi12*phi34*phi56*phi78*phi9_10]",
        "gamma*[phi12] + lambda*Lw - beta1*hessian_eigenvalue_2",
        "cbrt(f20)*k + f02^(2/3) + abs(f11) + cbrt(-2)",
    ],
)
def test_identifiers_survive(text):
    formula = Formula(text)
    expression = formula.to_sympy(identifiers=True)
    assert sympy.sympify(str(expression)) == expression
    assert all(sympy.ccode(s).isidentifier() for s in expression.free_symbols)
    assert Formula(expression) == formula
    if "cbrt" not in text:
        assert Formula(str(expression)) == formula == Formula(sympy.latex(expression))


def test_a_sign_is_a_quotient():
    with pytest.warns(UserWarning, match="no value at 0"):
        assert check(sympy.sign(f20) * f20, "abs(f20)")


def test_an_odd_root_stays_real_in_sympy():
    assert Formula("cbrt(f20)").to_sympy().subs(f20, -8) == -2


def test_long_numbers_need_no_setting_of_python():
    program = """
import rdialg, sympy
from fractions import Fraction
digits = "7" * 700
text = f"{digits}/{digits}1*f20 + 0.{digits}*f02"
invariant = rdialg.expand(text)
assert rdialg.expand(str(invariant)) == invariant == rdialg.expand(invariant.to_latex())
assert rdialg.expand(invariant.to_sympy()) == invariant == rdialg.expand(" + ".join([text] * 2)) / 2
assert repr(rdialg.expand(10**900)) and repr(rdialg.check(text, "abs(f20)"))
for format in ("text", "json", "csv", "latex", "numpy"):
    rdialg.export([text], format)
for bad in (sympy.sin(10**900), 10**900 * sympy.I, [10**900]):
    try:
        rdialg.expand(bad)
    except rdialg.InputError:
        continue
    raise SystemExit(1)
assert rdialg.expand(sympy.Float(sympy.Rational(1, 3), 900)) == (1 - Fraction(1, 10**900)) / 3
"""
    environment = {**os.environ, "PYTHONINTMAXSTRDIGITS": "640"}
    subprocess.run([sys.executable, "-c", program], env=environment, check=True)


@pytest.mark.parametrize(
    ("axes", "name"), [((y, x), "f01"), ((x, z), "f10"), ((t, x), "f01"), ((z, y, x), "f001")]
)
def test_axes_out_of_turn_are_read_by_position(axes, name):
    with pytest.warns(UserWarning, match="by position"):
        assert str(expand(f(*axes).diff(x), dimension=len(axes))) == name


def test_two_orders_of_the_axes_are_never_one_image():
    warnings.filterwarnings("ignore", ".*by position")  # pytest restores the filters
    for sides in [(f(x, y), f(y, x)), (f(y, x), f(x, y)), (f(y, x) - f(x, y), 0)]:
        with pytest.raises(rdialg.InputError, match="another point"):
            check(*sides)

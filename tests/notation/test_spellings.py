"""Every spelling has the value of a plain Python formula, and equals the others exactly."""

from fractions import Fraction
from math import hypot, sqrt
from pathlib import Path

import pytest

import rdialg
from rdialg import Formula, check, expand
from rdialg.invariants.formula import tree_of
from rdialg.notation.hints import double_meaning
from rdialg.notation.parameters import bind
from rdialg.notation.parser import parse
from rdialg.notation.tree import parameters_in
from rdialg.notation.values import value_at
from rdialg.space import PLANE, Space

pytestmark = pytest.mark.filterwarnings("error")

x, y, xx, xy, yy, xxx, xxy, xyy, yyy = VALUES = (3, -7, 5, 2, -11, 13, -17, 19, 4)
JET = dict(zip([(0, k - q, q) for k in (1, 2, 3) for q in range(k + 1)], VALUES, strict=True))
# Hu's invariants, by the complex moments.
C20, C21 = complex(xx - yy, 2 * xy), complex(xxx + xyy, xxy + yyy)
C30 = complex(xxx - 3 * xyy, 3 * xxy - yyy)
ORACLES = {
    "laplacian": xx + yy,
    "squared gradient": x * x + y * y,
    "gradient magnitude": hypot(x, y),
    "hessian determinant": xx * yy - xy**2,
    "harris": xx * yy - xy**2 - 0.04 * (xx + yy) ** 2,
    "isophote numerator": y * y * xx - 2 * x * y * xy + x * x * yy,
    "isophote curvature": (y * y * xx - 2 * x * y * xy + x * x * yy) / hypot(x, y) ** 3,
    "flowline curvature": (x * y * (yy - xx) + xy * (x * x - y * y)) / hypot(x, y) ** 3,
    "shape index tangent": (xx + yy) / abs(C20),
    "curvedness": sqrt((xx**2 + 2 * xy**2 + yy**2) / 2),
    "hu 1": xx + yy,
    "hu 2": abs(C20) ** 2,
    "hu 3": abs(C30) ** 2,
    "hu 4": abs(C21) ** 2,
    "hu 5": (C30 * C21.conjugate() ** 3).real,
    "hu 6": (C20 * C21.conjugate() ** 2).real,
    "hu 7": (C30 * C21.conjugate() ** 3).imag,
}
SECTIONS = Path(__file__).with_name("spellings.txt").read_text("utf-8").split("\n== ")[1:]
SPELLINGS = {name: texts for name, *texts in (part.strip().splitlines() for part in SECTIONS)}


def bound(text):
    tree = parse(text)
    return bind([tree], dict.fromkeys(parameters_in(tree), 0.04))[0]


@pytest.mark.parametrize(
    ("name", "text"), [(name, text) for name, texts in SPELLINGS.items() for text in texts]
)
def test_a_spelling_has_its_value(name, text):
    assert float(value_at(PLANE, bound(text), JET)) == pytest.approx(ORACLES[name], rel=1e-12)
    assert check(Formula(bound(text)), Formula(bound(SPELLINGS[name][0])))


@pytest.mark.parametrize("name", ORACLES)
def test_all_that_is_printed_reads_back(name):
    for text in SPELLINGS[name][::3]:
        for formula in (Formula(text), expand(text)):
            for printed in (str(formula), formula.to_latex(), formula._repr_latex_()):
                assert check(printed, formula), printed


@pytest.mark.parametrize(
    ("text", "space"),
    [
        ("[phi12^2*psi13(f,c5,g)]^2 - 2/3*c4_21*h10_2 + c12_01", {"channels": 12}),
        ("[phi11*psi123(f,g,c4)] + c4_210/g001 + c4_10_0_1", {"channels": 4, "dimension": 3}),
        ("hessian_eigenvalue_3(g)^2*k1 + abs(laplacian(g))/alpha", {"channels": 2, "dimension": 3}),
        ("[phi12*phi34*phi56*phi78*psi9_10*phi10_11]", {}),
        ("f40*g11 - [phi12^2(g,g)]", {"tensors": "S4,H2"}),
        ("1/(1/f20) + 2^3*f10*2^(1/3)/(f01/f11) - (f20/f02)*f11*(-f10)^-3 + 2*(3*f10)", {}),
    ],
)
def test_every_space_reads_back_what_it_prints(text, space):
    expanded = expand(text, **space)
    formula = Formula(tree_of(expanded), rdialg.space.make_space(**space))
    for item in (formula, expanded):
        for printed in (str(item), item.to_latex(), item.to_sympy(identifiers=True)):
            assert check(printed, formula, **space), printed


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("u_x v_x + u_y v_y", "u and v would both be read .* --channels 2"),
        ("u_xv_x", "u and v would both"),
        ("Ixx + Lyy", "I and L would both"),
        ("mu20 + m02", "m and mu would both"),
        ("M20/m00", "M and m would both"),
        (r"\partial_x u + \nabla^2 v", "u and v would both"),
        ("g_x", "--channels 2"),
        ("fxx + fyt", "unknown name 'fyt'"),
        ("f2 + f02", "an exponent for each axis"),
        ("mu2", "an exponent for each axis"),
        ("ffxx", "unknown name"),
        ("kk*f20", "a parameter is one of"),
        ("K", "unknown name"),
        ("x*fx + y*fy", "no coordinate"),
        ("2e*f20", "numbers are rational"),
        ("f20 + i*f11", "not real"),
        ("atan(Lw)", "the only functions are"),
        (r"\arctan L_w", r"unknown command \\arctan"),
        (r"\lambda_1\lambda_2", "hessian_eigenvalue_1"),
        ("Q_{ii}", "indices follow a tensor"),
        ("Luu", "gauge axes are w"),
        ("c_{20}", "not real"),
        (r"\partial_x f^2", r"write \(∂_x f\)\^2"),
        (r"\Delta f^2", r"write \(Δf\)\^2"),
        (r"\frac{\partial^2 f}{\partial x}", "order 2 above, but 1 below"),
        (r"\frac{\partial f}{\partial t}", "∂ takes the image"),
        (r"f_x \\ f_y", "a line of its own"),
        ("f_x & f_y", "a line of its own"),
        ("0,5*f20", "decimal point"),
        (r"1\,000", "a number stands first"),
        ("f(x+1, y)", "no coordinate"),
        ("|f20", "never closed"),
        ("phi12^(1/2)", r"\[phi12\]\^\(1/2\)"),
        ("f20^0.33333", r"\^\(1/3\)"),
        (r"\sqrt[0]{f20}", "at least 1"),
        ("mean_curvature", "--dimension 3"),
        ("hessian_eigenvalue_3", "--dimension 3"),
        ("Lv^-1", "division by zero"),
        ("sqrt(-[phi12])", "no real value"),
    ],
)
def test_a_refusal_shows_the_way(text, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        expand(text)


@pytest.mark.parametrize(
    ("text", "same", "cause"),
    [
        ("fxx + Lyy", "phi11", "L and f are read as one image"),
        ("L_xx/2L_yy", "f20*f02/2", "to divide by both"),
        ("laplacian f", "[phi11]*f00", "read as a product"),
    ],
)
def test_a_doubtful_spelling_keeps_its_meaning_with_a_warning(text, same, cause):
    with pytest.warns(UserWarning, match=cause):
        assert expand(text) == expand(same)


def test_the_sides_of_an_identity_do_not_merge_two_images():
    for identity in (["u_x = v_x"], ["u_x", "v_x"], ["mu20 = eta20"]):
        with pytest.raises(rdialg.InputError, match="would both be read"):
            check(*identity)
    with pytest.warns(UserWarning, match="I is read as f"):
        assert check("Ixx + Iyy = f20 + f02")
    with pytest.warns(UserWarning, match="R is read as f"):
        expand("R_x^2", channels=3)


def test_numbered_axes_get_a_hint():
    assert expand("L_{11}") == expand("fxy")
    assert "write f_xx" in double_meaning(PLANE, parse("L_{11}L_{22} - L_{12}^2"))
    assert double_meaning(PLANE, parse("L_{11} + L_{20}")) is None
    with pytest.raises(rdialg.InputError, match="if they number the axes, write f_xx"):
        expand("L_{11} + L_{22} + L_{33}", dimension=3)


@pytest.mark.parametrize("channel", ["f", "g"])
@pytest.mark.parametrize("axes", ["w", "v", "vw", "vvv", "vvw", "wvww"])
def test_gauge_derivatives_are_the_cartesian_ones_where_the_gradient_is_along_y(axes, channel):
    c = "fg".index(channel)
    jet = {(c, k - q, q): 3 * k * k - 7 * q + 1 for k in range(1, 5) for q in range(k + 1)}
    jet |= {(c, 1, 0): 0, (c, 0, 1): 5}
    space = Space(channels=2)
    found = value_at(space, parse(f"{channel}_{axes}", space), jet)
    assert found == jet[c, axes.count("v"), axes.count("w")]


def test_the_names_of_a_volume():
    """At a pole of x²/a + y²/b + z, the level surface's curvatures are the second derivatives."""
    space = Space(3)
    jet = dict.fromkeys([v for t in space.tensors_within(2) for v in space.components(t)], 0)
    jet |= {(0, 0, 0, 1): 2, (0, 2, 0, 0): -6, (0, 0, 2, 0): 10, (0, 0, 0, 2): 7}
    expected = {
        "laplacian": 11,
        "hessian_determinant": -420,
        "gradient_magnitude": 2,
        "principal_curvature_1": 5,
        "principal_curvature_2": -3,
        "mean_curvature": 1,
        "gaussian_curvature": -15,
        "hessian_eigenvalue_1": 10,
        "hessian_eigenvalue_2": 7,
        "hessian_eigenvalue_3": -6,
    }
    assert {name: float(value_at(space, parse(name, space), jet)) for name in expected} == expected
    for name in ("isophote", "flowline_curvature", "Lww"):
        with pytest.raises(rdialg.InputError, match="of the plane"):
            expand(name, dimension=3)


def test_parameters_are_bound_by_name():
    trees = [parse(r"k*f20 + \alpha_1"), parse("f02")]
    found = bind(trees, {"k": "1/3", "α1": Fraction(2)})
    assert [Formula(tree) for tree in found] == [expand("f20/3 + 2"), expand("f02")]
    for values, cause in [
        ({"k": 1}, "alpha1 needs a value"),
        ({"k": 1, "alpha1": 1, "t": 1}, "no formula has the parameter 't'"),
        ({"k": 1, "alpha1": 1, "alpha_1": 1}, "given twice"),
        ({"k": float("nan"), "alpha1": 1}, "finite real number"),
        ({"k": True, "alpha1": 1}, "finite real number"),
        ([1, 2], "a dict"),
    ]:
        with pytest.raises(rdialg.InputError, match=cause):
            bind(trees, values)

"""Blocks of assignments from programs give the formulas that the programs compute."""

import random
import re
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import rdialg
from rdialg import expand
from rdialg.invariants.sets import as_invariants
from rdialg.notation.source.languages import language_of

pytestmark = pytest.mark.filterwarnings("error")

TRACE, SPREAD = "f20 + f02", "(f20 - f02)^2 + 4*f11^2"


def read(text, **keywords):
    """Return a file's members by name, and the warnings as one text."""
    Path("list.txt").write_text(text, "utf-8")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        members = as_invariants(Path("list.txt"), multiply_out=False, **keywords)
    return [(member.name, member) for member in members], "\n".join(str(w.message) for w in caught)


def formulas(*pairs):
    return [(name, expand(text)) for name, text in zip(pairs[::2], pairs[1::2], strict=True)]


PROGRAMS = {
    "C": (
        """
#include <math.h>
#define FOUR 4.0
/* The two invariants
   of order two; old = m->nu20; */
static void second_order(const Moments *m, double *out)
{
    assert(m != NULL);
    if (!m) { return; }
    const double gap = m->nu20 - m->nu02, mixed = m->nu11;  // 100% sure
    double unused;
    out[0] = (double) m->nu20
           + m->nu02;
    out[1] = powf(gap, 2.f)
           - -FOUR * mixed * mixed;
    printf("%f; {done\\n", out[0]);
}
""",
        ["out[0]", "out[1]"],
    ),
    "C++": (
        """
namespace shapes {
template <typename T>
std::array<double, 2> second_order(const cv::Moments& m) {
    auto sum{m.mu20 + m.mu02};
    Scalar gap = static_cast<double>(m.mu20) - m.mu02;
    double spread = std::pow(gap, 2); spread += 4e0L * m.mu11 * m.mu11;
    return {sum, spread};
}
}  // namespace
""",
        ["sum", "spread"],
    ),
    "Java": (
        """
public static double[] secondOrder(double[][] eta) {
    double[] found = new double[2];
    final double gap = eta[2][0] - eta[0][2];
    found[0] = eta[2][0] + eta[0][2];
    found[1] = Math.pow(gap, 2) + 4 * Math.pow(eta[1][1], 2);
    return found;
}
""",
        ["found[0]", "found[1]"],
    ),
    "MATLAB": (
        """
function phi = second_order(img) % it's a test
%{
phi(3) = eta30;
%}
if nargin < 1, error('no image; 100%'); end
total = sum(img(:));
eta20 = moment(img, 2, 0)/total^2; eta02 = moment(img, 0, 2)/total^2;
eta11 = moment(img, 1, 1)/total^2;
phi = zeros(1, 2);
phi(:,1) = eta20(:) + eta02;
phi(:,2) = (eta20 - eta02).^2 + ... the mixed term
    4.*eta11.*eta11;
end
""",
        ["phi(:,1)", "phi(:,2)"],
    ),
    "MATLAB row": (
        "d = n20 - n02, f1 = n20 + n02;\nf2 = d^2 + 4*n11^2;  % spread\nrow = [f1 f2];",
        ["f1", "f2"],
    ),
    "Python": (
        '''
import numpy as np

@numba.njit(cache=True)
def second_order(m: dict) -> tuple:
    """Return I1 = m['nu30'] # and more."""
    if m is None:
        raise ValueError("no moments; (sorry")
    nu20, nu02 = m['nu20'], m["nu02"]
    gap: float = nu20 - nu02
    first = nu20 + \\
        nu02
    second = (np.square(gap)  # the diagonal
              + 4 * math.pow(m['nu11'], 2))
    return np.array([first, second], dtype=float)
''',
        ["first", "second"],
    ),
    "Python list": (
        "hu = []\nhu.append(nu[2, 0] + nu[0, 2])\n"
        "hu.append(np.hypot(nu[2, 0] - nu[0, 2], 2 * nu[1, 1]) ** 2)",
        ["hu[end+1]", "hu[end+1]"],
    ),
    "Fortran": (
        """
subroutine second_order(m, v)
  implicit none
  type(moments), intent(in) :: m
  real(dp), intent(out) :: v(2)
  real(dp), parameter :: four = 4.0_dp, half = 5d-1
  GAP = m%mu20 - m%mu02   ! of the diagonal
  v(1) = 2*HALF*(m%MU20 + &
     ! between the lines
     & m%mu02)
  V(2) = gap**2 + four*dble(m%mu11)**2
end subroutine second_order
""",
        ["v(1)", "V(2)"],
    ),
    "fixed Fortran": (
        """\
      SUBROUTINE SECOND(FXX, FXY, FYY, A, B)
C     A = FXY
      DOUBLE PRECISION FXX, FXY, FYY,
     1   A, B, D
      PARAMETER (FOUR=4.D0)
      D = FXX - FYY
      A = FXX
     *  + FYY
      B = D**2 +
     2    FOUR*FXY**2
      RETURN
      END
""",
        ["A", "B"],
    ),
    "Julia": (
        """
#= Two invariants,
   a = μ30 =#
function second_order(μ20::Float64, μ11, μ02)
    local δ = μ20 .- μ02
    a = μ20 + μ02
    @. b = δ^2 + 4μ11^2
    (a, b)
end
""",
        ["a", "b"],
    ),
}


@pytest.mark.parametrize("language", PROGRAMS)
def test_a_function_runs_as_it_stands(language):
    text, names = PROGRAMS[language]
    members, said = read(text)
    assert members == formulas(names[0], TRACE, names[1], SPREAD)
    assert all(re.search("helpers|own derivatives|skipped", line) for line in said.splitlines())
    assert "helpers" in said or language in ("MATLAB", "Python list")


@pytest.mark.parametrize("language", PROGRAMS)
def test_code_may_be_given_as_a_text_or_as_its_lines(language):
    text = PROGRAMS[language][0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for given in (text, text.splitlines()):
            assert list(as_invariants(given)) == [expand(TRACE), expand(SPREAD)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("E = fxx^2 + fyy^2;\nE += 2*fxy^2;", ("E", "[phi12^2]")),
        ("E = fxx\nE = E + fyy", ("E", TRACE)),
        ("E = fxx; E -= fyy - 2*fyy; E *= 1 + 1; E /= 2*2;", ("E", f"({TRACE})/2")),
        ("E = laplacian\nE **= 2\nE .*= 3", ("E", "3*[phi11]^2")),
        ("A = fxx + fyy;\n// B = fx;\n% C = fy;\n! D = fy\n/* E = fx;\n*/", ("A", TRACE)),
        (
            "A = fxx + fyy // the trace\nB = A % Hu 1\nC = B ! again",
            ("A", TRACE, "B", TRACE, "C", TRACE),
        ),
        ("A = fxx + fyy, B = A", ("A", TRACE, "B", TRACE)),
        ("A = 0.5f*(fxx + fyy);", ("A", f"({TRACE})/2")),
        ("A = " + "0.5f*fxx + " * 40 + "20.f*fyy;", ("A", f"20*({TRACE})")),
        ("A = (\n  fxx\n  + fyy\n)", ("A", TRACE)),
        ("A = fxx\n  - fyy;", ("A", "f20 - f02")),
        ("f[1] = fxx + fyy\nf[2] = f[1]^2", ("f[1]", TRACE, "f[2]", "[phi11]^2")),
        ("I(10) = Ixx + Iyy\nI(11) = I (10)*2", ("I(10)", TRACE, "I(11)", "2*[phi11]")),
        ("M[0][1] = fxx + fyy;\nB = M[0,1]*2;", ("M[0][1]", TRACE, "B", "2*[phi11]")),
        ("phi(1) = mu20 + mu02;\nphi(2) = phi(1)^2;", ("phi(1)", TRACE, "phi(2)", "[phi11]^2")),
        ("h = np.zeros(1)\nh[0] += fxx\nh[0] += fyy", ("h[0]", TRACE)),
        ("v = [fxx + fyy  -Lw^2];", ("v[1]", TRACE, "v[2]", "-[phi12]")),
        ("helper D = fxx - fyy\nB = D^2 + 4*fxy^2", ("B", SPREAD)),
        ("D := fxx - fyy;\nB = D^2 + 4*fxy^2;", ("D", "f20 - f02", "B", SPREAD)),
        ("D = fxx - fyy\nB = D^2 + 4*fxy^2", ("D", "f20 - f02", "B", SPREAD)),
        ("Hu's 1st (50%): fxx + fyy\nHu-2 = phi12", ("Hu's 1st (50%)", TRACE, "Hu-2", "phi12")),
        ("phi12^2*psi13 = fx\nI_{-1} = fy", ("phi12^2*psi13", "fx", "I_{-1}", "fy")),
        ("#=====\nA = fxx + fyy\n#=====#\nB = fx", ("A", TRACE, "B", "fx")),
        ("\\[\nA &= \\mu_{20} % 2\n\\]\n% B = fx", ("A", "fxx")),
    ],
)
def test_plain_lines_give_no_warning(text, expected):
    assert read(text) == (formulas(*expected), "")


@pytest.mark.parametrize(
    ("text", "expected", "cause"),
    [
        ("d = fxx - fyy;\nB = d*d + 4*fxy*fxy;", ("B", SPREAD), "helpers.*: d\\."),
        ("t = fxx - fyy; B = t*t; t = fxy; B += 4*t*t;", ("B", SPREAD), "helpers.*: t\\."),
        ("double A = 1/2*(fxx + fyy);", ("A", "[phi11]/2"), "line 1: 1/2 .* C divides"),
        ("A = 1d0*(fxx + fyy)**(1/3)", ("A", "cbrt(phi11)"), "1/3 .* Fortran divides"),
        ("int n = 2;\ndouble A = 1/n*(fxx + fyy);", ("A", "[phi11]/2"), "1/n .* C divides"),
        ("A = fxx;\nA = fxx + fyy;", ("A", TRACE), "line 1: A is assigned again"),
        ("fxx + fyy = laplacian", ("fxx + fyy", TRACE), "read as a formula's name"),
        ("A < B = laplacian", ("A < B", TRACE), "read as a formula's name"),
        ("A = mu(3,1) + mu(1,3);", ("A", "f31 + f13"), "counts from 1"),
        ("A = np.sqrt(4)*fxx\n+ fyy", ("A", "2*f20 + f02"), "in Python it would not"),
        (
            "for (int p = 0; p < n; p++) {\n mu20 += x*x; mu02 += y*y;\n}\nA = mu20 + mu02;",
            ("A", TRACE),
            "own derivatives.*mu20, mu02",
        ),
        (
            "for (k = 0; k < n; k++) c11 += z*w;\nc11 /= 2;\nv[0] = static_cast<Real>(c11.real());",
            ("v[0]", "[phi11]/2"),
            "own derivatives.*c11",
        ),
        (
            "double a(M m) { return m.mu20 + m.mu02; }\ndouble b(M m) { D = 2.; return D*m.mu11; }",
            ("a", TRACE, "b", "2*f11"),
            "helpers.*: D\\.",
        ),
    ],
)
def test_what_is_guessed_or_doubtful_is_said(text, expected, cause):
    members, said = read(text)
    assert members == formulas(*expected)
    assert re.search(cause, said)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A = fxx;\nif (A < 0) A = -A;", "line 2: A depends on the condition of line 2"),
        ("A = fxx;\nif (A < 0)\n  A = -A;\nelse\n  A = 0;", "line 2: A depends on the condition"),
        ("A = fxx;\nif (k) {\n B = fx;\n} else {\n B = fy;\n}", "line 3: B depends on"),
        ("A = fxx\nfor k in range(3):\n    A += fyy\nB = A", "line 3: A depends on the loop"),
        ("A = fxx\nif A < 0: A = -A", "line 2: A depends"),
        ("for k = 1:3\n  M(k) = fxx^k;\nend", "line 2: .* the loop of line 1"),
        ("A = fxx;\nif A < 0, A = -A; end", "line 2: A depends"),
        ("A = 0d0\ndo i = 1, 3\n A = A + fxx\nend do", "line 3: A depends on the loop"),
        ("A = 1d0*fxx\nif (A < 0) A = -A", "line 2: A depends"),
        ("double A = fxx;\n#ifdef OLD\nA = fyy;\n#endif", "line 3: .*#ifdef of line 2"),
        ("#define D fxx - fyy\ndouble A = 2*D;", "line 1: .*macro"),
        ("double A = fxx;\ngoto end;", "line 2: a jump"),
        ("double A = fxx;\nswap(A, B);", "line 2: .*unknown name 'swap'"),
        ("double A = fxx > 0 ? fxx : fyy;", "line 1"),
        ("int A = fxx + fyy;", "is an integer"),
        ("double A = (int) fxx;", "unknown name 'int'"),
        ("double A = fxx % 2;", "unexpected character '%'"),
        ("A = np.abs(fxx) // 2", "unexpected '/'"),
        ("A = fxx // 2", "line 1: // may start a comment"),
        ("A = fxx % fyy", "line 1: % may start a comment"),
        ("A = fxx; /* B = fyy;", "line 1: .*never closed"),
        ("A = (fxx + fyy\nB = fx", "line 1: .*never closed"),
        ("A = fxx + ...", "unexpected character"),
        ("E += fxx;", "no earlier line"),
        ("I += Ixx;", "no earlier line"),
        ("I(1) = Ixx;\nI(2) = I(3);", "line 2: .*I\\(3\\) has no value"),
        ("I(1) = Ixx;\nJ = I*2;", "line 2: .*I has no value"),
        ("A = f[1]*fxx", "no array"),
        ("A = Ixx[i]*Iyy[i];", "no array"),
        ("double A = fxx[k];", "no array"),
        ("A = a.mu20 + b.mu02;", "members of a and of b"),
        ("A = fxx.fyy", "unexpected character"),
        ("I10 = Ixx + Iyy;\nI11 = Ixx*Iyy - Ixq^2;", "line 2: .*unknown name 'Ixq'"),
        ("t = foo(fxx);\nA = t*t;", "line 1: .*unknown name 'foo'"),
        ("A = mu20;\nmu20 = foo(A);\nB = mu20;", "line 2: .*unknown name 'foo'"),
        ("a = np.abs(fx); b = fy\na, b = b, a", "line 2: .*several names"),
        ("function g(x)\n  1/2fxx\nend", "in Julia"),
        ("hu = np.zeros(2)\nhu[0] = fxx\nhu *= 2", "line 3: hu changes several"),
        ("hu = np.zeros(2)\nhu[0] = fxx\nhu[:] = 0\nreturn hu", "line 3: .* changes several"),
        ("double A = fxx;\ndouble *p = &A;\n*p = fyy;", "line 3: p is a reference or a pointer"),
        ("double A = fxx;\ndouble &r = A;\nr += fyy;", "line 3: r is a reference"),
        ("double B = 1, A = fxx, &r = A;\nauto& s = r;\ns = fyy;", "line 3: s is a reference"),
        ("double hu[2];\ndouble* p = hu;\nhu[0] = fxx;\np[0] = fyy;", "line 4: p.0. is a ref"),
        ("double A = fxx;\ndouble &r = A;\nA += fyy;\ndouble B = r*r;", "which has changed"),
        ("def f(fxx):\n  if fxx:\n    return fxx\n  return fyy", "line 3: .*condition"),
        ("hu(1) = fxx;\nhu(2) = moment(img, 2, 0);", "line 2: .*unknown name 'moment'"),
        ("}#define ", "no expression"),
        ("helper D = fxx", "only helpers"),
        *[(f"A = fxx;\nA {sign}= 2;", "line 2: the update") for sign in ("%", "//", "|", "@")],
        ("double A = fxx; // as in C:\\\nA += fyy;", "line 1: after a backslash"),
    ],
)
def test_what_would_change_the_meaning_is_refused(text, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        read(text)


@pytest.mark.parametrize("factor", ["(1+1)/3", "2/(1+2)", "(2*(1+1))/3", "(1+1)*2/3"])
def test_whole_numbers_in_brackets_divide_without_a_remainder(factor):
    with pytest.warns(UserWarning, match="C divides whole numbers"):
        rdialg.independent(f"double A = {factor}*(fxx + fyy);")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("factor", ["(1.0+1)/3", "(fxx+1)/3", "sqrt(1+1)/3", "(double)(1+1)/3"])
def test_other_quotients_get_no_warning(factor):
    rdialg.independent(f"const double &m = fxx;\ndouble A = {factor}*(m + fyy);", helpers="m")


def test_a_member_with_a_misprint_is_no_helper():
    text = "I1 = mu20 + mu02;\nI2 = mu20*mu02 + mu11^2;\nI3 = I1^2;\nI4 = I2*0 + I1^3;"
    assert [name for name, _ in read(text)[0]] == ["I1", "I2", "I3", "I4"]


def test_helpers_may_be_named(cli):
    text = "D := mu20 - mu02\nt1 = mu11\nt2 = 4*t1^2\nA = mu20 + mu02\nB = D^2 + t2"
    for helpers in ("D, t*", ["D", "t1", "t2"]):
        assert read(text, helpers=helpers) == (formulas("A", TRACE, "B", SPREAD), "")
    assert "Functional rank 2" in cli("independent", "list.txt", "--helpers", "D,t*").out
    run = cli("reduce", "hessian_determinant", "--basis", "list.txt", "--helpers", "D,t*")
    assert run.out == "1/4*A^2 - 1/4*B\n"
    with pytest.raises(rdialg.InputError, match="no formula is called 'E'"):
        read(text, helpers="E")
    for helpers in ("none", []):
        assert len(read("d = fxx - fyy;\nB = d*d;", helpers=helpers)[0]) == 2
    members, _ = read("A = fxx + fyy;\ntheta = atan2(fy, fx);", helpers="theta")
    assert members == formulas("A", TRACE)


def test_an_expression_may_use_the_names_of_its_basis():
    basis = ["I10 = mu20 + mu02", "I11 = mu20*mu02 - mu11^2"]
    assert rdialg.reduce("I10^2 - 4*I11", basis=basis) == expand(SPREAD)
    assert str(rdialg.reduce("det(H)", basis={"H": "phi11", "K": "psi12^2"})) == "1/2*K"
    with pytest.raises(rdialg.InputError, match="is a derivative too"):
        rdialg.reduce("I20*I02 - I11^2", basis=basis)


# For each language: a number, a moment, a power, a statement, a line break and a comment.
STYLES = {
    "C": ("{}f", "m->nu{}{}", "std::pow({}, {})", "const float {} = {};", "\n", "/* {} */"),
    "MATLAB": ("{}", "mu{}{}", "({}).^{}", "{} = {};", " ... and\n", "% {}"),
    "PYTHON": ("{}", "m['nu{}{}']", "np.power({}, {})", "{} = {}", " \\\n", "# {}"),
    "FORTRAN": ("{}d0", "MU{}{}", "({})**{}", "{} = {}", " &\n &", "! {}"),
    "JULIA": ("{}f0", "μ{}{}", "({})^{}", "{}::Float64 = {}", "\n", "#= {} =#"),
}


def random_formula(source, style, values, depth):
    """Return a formula's text, and its value worked out apart from the reader."""
    number, moment, power, _, line_break, _ = style
    if depth == 0:
        kind = source.randrange(3)
        if kind == 0:
            value = Fraction(source.randint(1, 40), 4)
            return number.format(float(value)), value
        if kind == 1 and values:
            return source.choice(sorted(values.items()))
        p = source.randint(0, 2)
        return moment.format(p, 2 - p), expand(f"f{p}{2 - p}")
    (left, x), (right, y) = (random_formula(source, style, values, depth - 1) for _ in range(2))
    sign = source.choice("+-*^")
    if sign == "^":
        return power.format(left, 2), x**2
    value = {"+": x + y, "-": x - y, "*": x * y}[sign]
    return f"({left} {sign}{source.choice([' ', line_break])}{right})", value


@pytest.mark.parametrize("language", STYLES)
@pytest.mark.parametrize("seed", range(8))
def test_random_programs_read_back(language, seed):
    source, style = random.Random(seed), STYLES[language]
    number, moment, power, statement, _, comment = style
    first = f"{number.format(1.5)}*{power.format(moment.format(1, 1), 2)}"
    lines, values = [statement.format("w", first)], {"w": expand("3/2*f11^2")}
    for name in source.sample(["t0", "s", "d", "I", "f1", "n4", "tmp_a", "k"], 4):
        text, value = random_formula(source, style, values, 2)
        lines.append(statement.format(name, text) + "  " + comment.format("w = 0; (so"))
        if source.random() < 0.5:
            lines.append(f"{name} = {name} - w" + statement[-1].replace("}", ""))
            value -= values["w"]
        values[name] = value
    text = "\n".join(lines)
    assert language_of(text).name == language
    members, said = read(text, helpers="none")
    assert dict(members) == values
    assert not said


def test_a_files_ending_tells_its_language():
    Path("a.jl").write_text("A = @. 1.5f-1*fxx + 1//2*fyy")
    assert list(as_invariants(Path("a.jl"), multiply_out=False)) == [expand("3/20*f20 + f02/2")]
    Path("a.jl").write_text("A = fxx^2fyy")
    with pytest.raises(rdialg.InputError, match="in Julia"):
        as_invariants(Path("a.jl"), multiply_out=False)
    Path("a.F90").write_text("A = fxx**(1/2)")
    with pytest.warns(UserWarning, match="Fortran divides"):
        as_invariants(Path("a.F90"), multiply_out=False)
    Path("a.c").write_text("fxx\nfyy")
    assert len(as_invariants(Path("a.c"), multiply_out=False)) == 2


@pytest.mark.parametrize("quotient", ["fxx/1//2", "fxx/-1//2"])
def test_julias_rational_is_no_plain_quotient_after_another(quotient):
    Path("a.jl").write_text(f"A = {quotient}")
    with pytest.raises(rdialg.InputError, match="line 1"):
        as_invariants(Path("a.jl"), multiply_out=False)


@pytest.mark.parametrize("comment", ["#{\nB = fxx\n#}", "%{\n%{\nB = fxx\n%}\nC = fx\n%}"])
def test_block_comments_of_octave_and_nested_ones(comment):
    assert read(f"{comment}\nA = {TRACE}") == (formulas("A", TRACE), "")


def test_einsum_is_refused_by_its_name():
    with pytest.raises(rdialg.InputError, match="einsum is not read"):
        rdialg.audit('T = np.einsum("ij,ji", S, S)', tensors="S:S2")


def test_appending_shows_that_a_text_is_python():
    members, _ = read(f"r = []\nr.append({TRACE})\nr.append({SPREAD.replace('^', '**')})")
    assert [member for _, member in members] == [expand(TRACE), expand(SPREAD)]


@pytest.mark.parametrize(
    ("line", "doubt"),
    [
        ("REM B = fxx", "read as a formula's name"),
        ("C     B = fxx", "read as a formula's name"),
        ("' B = fxx", "read as a formula's name"),
        ("B = 4f * fxx;", "4 times the image"),
    ],
)
def test_marks_of_other_languages_are_warned_of(line, doubt):
    assert doubt in read(line)[1]

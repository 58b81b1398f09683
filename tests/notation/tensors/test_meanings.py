"""What could mean two things is refused or warned of, and a tensor is never projected unseen."""

from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import rdialg
from rdialg.invariants.formula import Formula, inferred_space
from rdialg.invariants.lists import misfit_of, read_list
from rdialg.notation.deciding import decide
from rdialg.notation.parser import Reader, parse
from rdialg.notation.tree import Node, Sum, negated, walk
from rdialg.space import make_space

pytestmark = pytest.mark.filterwarnings("error")

FLOW = make_space(3, "O", tensors="S:H2,W:A2,a:S1,b:S1")
POPE = FLOW._replace(covariants="H2")


def formula(text, space=FLOW):
    return Formula(text, inferred_space(space, text))


def holds(identity, space):
    space = inferred_space(space, identity, general=True)
    left, right = Reader(space).equation(identity)
    return decide(space, Sum((left, negated(right)))).is_zero


def members(text, space, **keywords):
    return read_list([text], space, lambda _: None, multiply_out=False, **keywords)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a b", "two vectors side by side"),
        ("a @ b.T", "a number in NumPy"),
        ("tr(S:S W)", "which product comes first"),
        ("tr(S .* S)", "entry by entry"),
        ("tr(pow(S, 2))", "takes a number"),
        ("|S|", "determinant or a norm"),
        ("tr(S & -W)", "needs brackets"),
        ("tr(S + 1)", "a matrix and a number"),
        ("tr(a)", "takes a matrix"),
        ("a^2", "has no power"),
        ("tr(S/W)", "no divisor"),
        ("tr(inv(W))", "never has an inverse"),
        ("S_ij S_ij S_ij", "stands 3 times"),
        ("(S_ij + W_ik) a_i", "free indices"),
        ("S_ijk a_i", "has 2 indices"),
        ("S^2_{ij} S_ij", "entry of a power"),
        ("S_ij W", "all tensors have indices"),
        ("S_01", "numbers from 1 to 3"),
        ("S_1", "principal_value_1"),
        ("S[0,1]*S[3,3]", "from 0 in one place"),
        ("principal_value_1(S W)", "symmetric matrix"),
        ("tr(eye(2))", "not of 3 dimensions"),
        ("det([a, b, a])", "no whole tensors"),
        ("S W", "give --covariants T2"),
        ("I1 (S W - W S)", "for the function"),
        ("phi12", "name the tensor at each point"),
        ("phi12(a,out)", "needs --covariants"),
        ("laplacian", "is of an image"),
        ("q_criterion", "--field vector"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        parse(text, FLOW)


@pytest.mark.parametrize(
    "text",
    [
        "tr(S^201)",
        "tr((k*S + q*I + r*S^2)^60)",
        "tr((S + W)^13)",
        "tr(((S^100)^100)^100)",
        "tr(" + "cof(" * 9 + "S" + ")" * 10,
        "tr([[1, 2, a_x], [4, 5, 6], [7, 8, 9]]^30)",
        "tr(" + "(" * 5 + "9^999*I" + ")^200" * 5 + ")^9999*tr(S^300)",
    ],
)
def test_limits(text):
    with pytest.raises(rdialg.TooLargeError):
        parse(text, FLOW)


@pytest.mark.parametrize(
    ("text", "meant", "doubt"),
    [
        ("tr(S*S)", "S:S", "entry by entry"),
        ("tr(S**2)", "S:S", "entry by entry"),
        ("S':S'", "S:S", "a deviator is dev"),
        ("a1", "a_x", "an entry of a"),
        ("S(1,2)", "S_xy", "numbered from 1"),
        ("S[1,2]", "S_yz", "numbered from 0"),
    ],
)
def test_doubts(text, meant, doubt):
    with pytest.warns(UserWarning, match=doubt):
        read = formula(text)
    assert read == formula(meant)


def test_hints_for_a_first_try():
    with pytest.raises(rdialg.InputError, match="--tensors S:S2"):
        parse("tr(S W^2)")
    flow = make_space(3, field="vector", min_order=0)
    assert formula("U·vorticity", flow) == formula("U·curl(U)", flow)
    with pytest.raises(rdialg.InputError, match="give --covariants S2"):
        members("T1 = S\nT2 = S^2", FLOW)
    with pytest.warns(UserWarning, match="braces only group"):
        formula("S^2 - 1/3 I {S^2}")
    for word in ("sigma1", "lambda1", "eig(sigma)", "principal_values"):
        with pytest.raises(rdialg.InputError, match="principal_value_1"):
            parse(word, make_space(3, tensors="sigma:S2"))
    assert formula("vorticity/norm(U)", flow) == formula("norm(curl(U))/norm(U)", flow)


def test_numbers_show_where_they_start():
    assert formula("S(1,2)*S(0,0) + S[1,2]*S[3,3]") == formula("S_yz*S_xx + S_xy*S_zz")
    unnamed = make_space(tensors="S2,A2")
    assert formula("f20 + g_12", unnamed) == formula("f_xx + g_xy", unnamed)
    with pytest.raises(rdialg.InputError, match="f_xy or f_xx"):
        parse("f11", unnamed)
    with pytest.raises(rdialg.InputError, match="Voigt"):
        parse("C_44", make_space(3, tensors="C:elasticity"))


def test_released_spellings_keep_their_meaning():
    assert Formula("I*tr(H) + I_xx + eps") == Formula("f*laplacian + f20 + eps")
    assert Formula("det(H - eps*I)") == Formula("det(H) - eps*tr(H) + eps^2")
    assert Formula("∇f^T (H + I) ∇f") == Formula("f_i f_ij f_j + ∇f·∇f")
    assert Formula("tr(H)*∇f*∇f") == Formula("[phi11]*[phi12]")
    assert holds("psi12^2 = 2*f20*f02 - 2*f11^2", make_space())
    assert Formula("eps (∇I^T ∇I)/I + I I_i I_i") == Formula("(eps/f + f)*[phi12]")
    assert Formula("H*F", make_space(channels=3)) == Formula("h*f", make_space(channels=3))
    lines = "H: laplacian\nI1 = f20\ndet(H_f):det(H_f)\nK = I1(f02) + tr(H_f)"
    assert [m.name for m in members(lines, make_space())] == ["H", "I1", "det(H_f)", "K"]


def test_a_table_from_a_paper():
    table = r"""
\begin{align}
T^{(1)} &= \mathbf{S}\boldsymbol{\Omega} - \boldsymbol{\Omega}\mathbf{S}, \\
T^{(2)} &= \Omega^2 S + S\Omega^2 - \frac{2}{3} I\, \text{tr}\left(S\Omega^2\right) \\
T_{ij}^{(3)} &= S_{ik}\Omega_{kl}S_{lm}S_{mj} - S_{ik}S_{kl}\Omega_{lm}S_{mj} \\
T^{(4)} &= \operatorname{dev} \varepsilon \cdot I_1\left(\varepsilon\right)
\end{align}"""
    space = make_space(3, "O", tensors="S:H2,Omega:A2,eps:S2", covariants="H2")
    typed = ["S Omega - Omega S", "dev(2 sym(S Omega^2))", "2 sym(S Omega S^2)", "tr(eps) dev(eps)"]
    assert list(members(table, space)) == [Formula(text, space) for text in typed]


def test_a_users_name_hides_a_built_in_one():
    space = make_space(3, tensors="I:S2,J2:A2,delta:S2")
    assert parse("tr(I J2^2)", space).name == "phi12*phi13*phi23(I,J2,J2)"
    assert parse("delta_ij kronecker_delta_ij", space).name == "phi11(delta)"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("S W - W S", "H2"),
        ("S^2", "S2"),
        ("S W + W S", "A2"),
        ("S W", "T2"),
        ("S a/norm(a)", "S1"),
        ("cross(a, b)", "PS1"),
        ("det(a, b, S a) S", "PH2"),
        ("a_i S_jk", "piezo"),
        ("S_ij S_kl", "elasticity"),
        ("S_ij W_kl", "T4"),
        ("S^3 - tr(S^2)/2 S - det(S) I + W", "A2"),
        ("tr(S^2)", None),
    ],
)
def test_the_narrowest_kind(text, kind):
    assert inferred_space(FLOW, text).covariants == kind


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("S W + W S", "not symmetric: it is skew"),
        ("S W", "not symmetric"),
        ("S^2", "trace is not zero"),
        ("S a", "a vector"),
        ("tr(S^2)", "a number"),
        ("[phi12^2(S,out)]^2", "not linear in out"),
        ("[phi12^2(S,out)] + 1", "not linear in out"),
        ("abs([phi12^2(S,out)])", "not linear in out"),
        ("(S:out) S", "holds out"),
    ],
)
def test_nothing_is_projected(text, reason):
    with pytest.raises(rdialg.InputError, match=reason):
        parse(text, POPE)


def test_identities_of_tensors():
    general = make_space(3, tensors="A:T2,B:T2")
    assert holds("A^3 - I1(A) A^2 + I2(A) A - I3(A) I = 0", general)
    assert not holds("A^3 - I1(A) A^2 + I2(A) A + I3(A) I = 0", general)
    assert not holds("A B = B A", general)
    assert not holds("A_ij = A_ji", general)
    assert not holds("W = 0", FLOW)
    assert holds("H^2 + det(H) I = tr(H) H", make_space(group="SL"))
    assert holds("S^2 W + S W S + W S^2 = tr(S^2)/2 W", FLOW)


def test_identities_of_eigenvalues():
    total = " + ".join(f"principal_value_{n}(S^2/tr(W^2) + a a^T)" for n in (1, 2, 3))
    assert holds(f"{total} = tr(S^2)/tr(W^2) + a·a", FLOW)
    assert not holds("principal_value_1(-S) = -principal_value_1(S)", FLOW)
    assert not holds("abs(principal_value_1(a a^T) - principal_value_2(a a^T)) = 0", FLOW)


def test_arithmetic_of_tensors():
    S, square, invariant = formula("S"), formula("S^2"), formula("tr(W^2)")
    assert invariant * S / 2 + square == formula("tr(W^2)/2 S + S^2")
    assert square - formula("dev(S^2)") == formula("tr(S^2)/3 I")
    assert formula("S W") - formula("sym(S W)") == formula("skew(S W)")
    wider = Formula("S", FLOW._replace(covariants="T2"))
    assert wider == S and hash(S) == hash(wider)
    assert square != S and formula("W") != S and formula("a") != S and S - S == 0
    for wrong in (lambda: S * S, lambda: S + 1, lambda: S + invariant, lambda: 1 / S, lambda: S**2):
        with pytest.raises(rdialg.InputError, match="a tensor is added only to a tensor"):
            wrong()


PROGRAMS = {
    "notation": "S2 = S@S\nI2 = S:S\nT1 = S W - W S\nT2 = S2 - I2/3*I",
    "indices": "Q_ji = S_jk W_ki\nT1 = Q_ij + Q_ji\nT2_ij = S_ik S_kj - 1/3 delta_ij S_kl S_kl",
    "python": """
import numpy as np
def basis(S, W):
    T = np.zeros((2, 3, 3))
    S2 = np.dot(S, S)
    T[0] = S @ W
    T[0] -= np.matmul(W, S)
    T[1] = S2 - np.trace(S2) / 3. * np.eye(3)
    return T
""",
    "matlab": """
function T = basis(S, W)
  SW = S*W;  % not symmetric
  T{1} = SW + SW';
  T{2} = S^2 - trace(S*S)/3*eye(3);
end
""",
    "openfoam": """
const volSymmTensorField S = symm(fvc::grad(U));
const volTensorField SW(S & W);
T[0] = SW + SW.T();
T[1] = (S & S) - (1.0/3.0)*(S && S)*I;
""",
    "fortran": """
subroutine basis(S, W, T)
  real(8) :: S(3,3), W(3,3), S2(3,3)
  S2 = matmul(S, S)
  T1 = matmul(S, W) + transpose(matmul(S, W))
  T2 = dev(S2)
end subroutine
""",
}


@pytest.mark.parametrize("language", PROGRAMS)
@pytest.mark.parametrize("infer", [False, True])
def test_lists_with_tensor_helpers(language, infer):
    with pytest.warns(UserWarning) as caught:
        read = members(PROGRAMS[language], FLOW if infer else POPE, infer=infer)
    assert all("taken for" in str(warning.message) for warning in caught)
    assert list(read) == [formula("S W - W S"), formula("dev(S^2)")]
    assert {member._space for member in read} == {POPE}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("import numpy as np\nx = np.trace(S*S)", "entry by entry"),
        ("double y = 1;\ndouble x = tr(S & W - W & S);", "bind more loosely"),
        ("function x = f(S)\nx = norm(S);\nend", "MATLAB's norm"),
    ],
)
def test_what_a_language_means_otherwise_is_refused(text, cause):
    with pytest.raises(rdialg.InputError, match=cause):
        members(text, FLOW)


def test_a_colon_between_tensors_is_no_name():
    with pytest.warns(UserWarning, match="helpers"):
        read = members("B = S^2\nS:S\nx = B : B\ny: tr(B)\nz = B_xy", FLOW)
    assert [member.name for member in read] == ["S:S", "x", "y", "z"]
    assert list(read) == list(map(formula, ["tr S^2", "tr S^4", "tr S^2", "(S^2).xy()"]))


def test_entries_in_brackets_are_no_code():
    text = "2 B = [[1/2, 0, 0], [0, -1/2, 0], [0, 0, 0]]\nk B = [[0, 0, 0], [0, 1, 0], [0, 0, -1]]"
    assert [member.name for member in members(text, POPE)] == ["2 B", "k B"]


def test_a_line_goes_on_with_a_double_dot():
    (member,) = members("x = tr(S^2)\n + S:S\n# =", FLOW)
    assert member == formula("2 S:S")


def test_members_of_another_kind_come_with_their_reason():
    text = "T1 = S\nT2 = S W + W S\nT3 = T2 S - S T2\nT4 = S^2\nx = tr(S^2)"
    read = members(text, POPE, keep_others=True)
    assert list(map(misfit_of, read)) == [
        None,
        "it is not symmetric: it is skew",
        None,
        "its trace is not zero",
        "it is a number",
    ]
    with pytest.raises(rdialg.InputError, match=r"line 2: .* it is skew"):
        members(text, POPE)


PIECES = [
    r"S",
    r"W",
    r"a",
    r"I",
    r"H",
    r"eps",
    r"S_ij",
    r"a_i",
    r"S_xy",
    r"delta_ij",
    r"∇f",
    r"f_i",
    r"tr",
    r"det",
    r"dev",
    r"norm",
    r"I1",
    r"J2",
    r"von_mises",
    r"cross",
    r"inv",
    r"sqrt",
    r"abs",
    r"(",
    r")",
    r"(",
    r")",
    r"[",
    r"]",
    r"{",
    r"}",
    r",",
    r"+",
    r"-",
    r"*",
    r"/",
    r"^",
    r"^T",
    r"'",
    r".T",
    r".xy()",
    r".dot",
    r"@",
    r"&",
    r"&&",
    r":",
    r"·",
    r"×",
    r"⊗",
    r"|",
    r"||",
    r"2",
    r"0",
    r"i",
    r"k",
    r"out",
    r"=",
    r"phi12",
    r"principal_value_1",
    r"\frac",
    r"U",
    r"DU",
    r"u_x",
    r"lambda2",
    r"eye(3)",
    r"c21",
]
SPACES = [
    make_space(),
    make_space(group="SL", covariants="S1"),
    make_space(tensors="S:T2,W:A2,a:S1"),
    make_space(3, field="vector"),
    POPE,
]


@pytest.mark.filterwarnings("ignore")
@settings(max_examples=400, deadline=None, derandomize=True)
@given(st.lists(st.sampled_from(PIECES), min_size=1, max_size=7), st.sampled_from(SPACES))
def test_any_text_is_a_tree_or_is_refused(pieces, space):
    with suppress(rdialg.InputError):
        assert all(isinstance(node, Node) for node in walk(parse(" ".join(pieces), space)))


@pytest.mark.parametrize(
    "text",
    [
        "{S^2}",
        "{SW}",
        "{S²} S",
        r"\left\{S W^{2}\right\}",
        r"W^2 - \frac{1}{3} \mathbf{I} \{\mathbf{W}^2\}",
        r"W^2 - \frac{1}{3} \{W^2\} I",
        r"S - \frac{I \{S\}}{3}",
    ],
)
def test_braces_that_may_mean_a_trace_are_warned_of(text):
    with pytest.warns(UserWarning, match="braces only group"):
        formula(text)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "text",
    [r"\frac{S^2}{2}", r"\mathrm{tr}\{S^2\}", r"{\bf S}^2", r"S_{ij} W_{ij}", r"S \{S + W\}"],
)
def test_braces_that_are_needed_are_not_warned_of(text):
    formula(text)

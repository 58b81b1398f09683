"""Matrix and index expressions have the values that NumPy gives them on whole tensors."""

from fractions import Fraction
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import rdialg
from rdialg.algebra.parts import in_entries
from rdialg.notation.parser import parse
from rdialg.notation.tree import has_derivatives
from rdialg.notation.values import value_at
from rdialg.space import make_space, tensors_of

pytestmark = pytest.mark.filterwarnings("error")


def levi_civita(d):
    entries = [np.linalg.det(np.eye(d)[list(axes)]) for axes in product(range(d), repeat=d)]
    return np.round(entries).reshape((d,) * d)


def random_tensor(kind, d, rng):
    raw = rng.integers(-3, 4, (d,) * kind.order).astype(float)
    if kind.symmetry == "A":
        return raw - raw.T
    if kind.symmetry == "E":
        raw = raw + raw.transpose(1, 0, 2, 3)
        raw = raw + raw.transpose(0, 1, 3, 2)
        return raw + raw.transpose(2, 3, 0, 1)
    if kind.symmetry == "V":
        return sum(raw.transpose(0, *axes) for axes in permutations(range(1, kind.order)))
    if kind.symmetry in "SH":
        raw = sum(raw.transpose(axes) for axes in permutations(range(kind.order)))
    return d * raw - np.trace(raw) * np.eye(d) if kind.symmetry == "H" else raw


def sample(space, seed=0):
    """Return random whole tensors by name, and the same as a point."""
    rng = np.random.default_rng(seed)
    arrays, point = {}, {}
    for whole in space.wholes(4 if space.tensors else 2) + ([space.marked] if space.marked else []):
        arrays[whole.name] = array = random_tensor(whole.kind, space.dimension, rng)
        for variable in space.variables(tensors_of(whole)):
            terms = in_entries(whole, variable).items()
            point[variable] = sum((w * int(array[axes]) for axes, w in terms), Fraction(0))
    return arrays, point


def value(text, space, point):
    return float(value_at(space, parse(text, space), point))


def assert_is(text, expected, space, seed=0):
    """Compare a number, or a tensor through its contraction with a general one."""
    order = np.ndim(expected)
    if order:
        space = space._replace(covariants="S1" if order == 1 else f"T{order}")
    arrays, point = sample(space, seed)
    wanted = np.sum(expected * arrays["out"]) if order else expected
    assert value(text, space, point) == pytest.approx(wanted, rel=1e-9, abs=1e-6), text


def space_of(d):
    return make_space(d, tensors="S:S2,D:H2,W:A2,A:T2,a:S1,b:PS1,C:elasticity,P:S3,Q:piezo")


def word(draw, arrays, d, order, depth):
    """Return a random text of some order in brackets, with its value."""

    def sub(order):
        return word(draw, arrays, d, order, depth - 1)

    eye, eps = np.eye(d), levi_civita(d)
    if depth <= 0 and order:
        name = draw(st.sampled_from("ab" if order == 1 else "SDWAI"))
        return name, arrays.get(name, eye)
    forms = {
        0: [
            ("tr({})", (2,), np.trace),
            ("det({})", (2,), np.linalg.det),
            ("{}:{}", (2, 2), lambda m, n: np.sum(m * n)),
            ("{} && {}", (2, 2), lambda m, n: np.sum(m * n)),
            ("{}·{}", (1, 1), np.dot),
            (r"{}^\top {} {}", (1, 2, 1), lambda a, m, b: a @ m @ b),
            ("det({})".format(",".join(["{}"] * d)), (1,) * d, lambda *v: np.linalg.det(v)),
            ("norm({})^2", (2,), lambda m: np.sum(m * m)),
            ("{}.xy()", (2,), lambda m: m[0, 1]),
            ("I2({})", (2,), lambda m: (np.trace(m) ** 2 - np.trace(m @ m)) / 2),
        ],
        1: [
            ("{} {}", (2, 1), np.dot),
            ("{} & {}", (2, 1), np.dot),
            ("{} - 2*{}", (1, 1), lambda a, b: a - 2 * b),
            ("{} {}", (0, 1), np.multiply),
            ("({}^T {})^T", (1, 2), np.dot),
            ("cross({}, {})", (1, 1), np.cross) if d == 3 else ("eps {}", (1,), eps.dot),
        ],
        2: [
            ("{} {}", (2, 2), np.dot),
            ("{} @ {}", (2, 2), np.dot),
            ("np.dot({}, {})", (2, 2), np.dot),
            ("{} + {}/3", (2, 2), lambda m, n: m + n / 3),
            ("{}^2", (2,), lambda m: m @ m),
            ("{}.'", (2,), np.transpose),
            ("{}.T", (2,), np.transpose),
            ("dev({})", (2,), lambda m: m - np.trace(m) / d * eye),
            ("symm({})", (2,), lambda m: (m + m.T) / 2),
            ("skew({})", (2,), lambda m: (m - m.T) / 2),
            ("{} {}^T", (1, 1), np.outer),
            ("{}⊗{}", (1, 1), np.outer),
            ("-{}*{}", (0, 2), lambda x, m: -x * m),
            ("C:{}", (2,), lambda m: np.tensordot(arrays["C"], m)),
            ("dual({})", (1,), eps.dot) if d == 3 else ("eps {}", (2,), eps.dot),
        ],
    }
    form, orders, compute = draw(st.sampled_from(forms[order]))
    texts, values = zip(*map(sub, orders), strict=True)
    return f"({form.format(*texts)})", compute(*values)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data(), st.sampled_from([2, 3]), st.integers(0, 2), st.integers(0, 9))
def test_matrix_expressions(data, d, order, seed):
    arrays, _ = sample(space_of(d), seed)
    text, expected = word(data.draw, arrays, d, order, 2)
    try:
        assert_is(text, expected, space_of(d), seed)
    except rdialg.TooLargeError:
        assume(False)


@settings(max_examples=150, deadline=None, derandomize=True)
@given(st.data(), st.sampled_from([2, 3]), st.integers(0, 9))
def test_index_expressions(data, d, seed):
    arrays, _ = sample(space_of(d), seed)
    arrays |= {"delta": np.eye(d), "eps": levi_civita(d)}
    names = data.draw(st.lists(st.sampled_from([*arrays, "eps", "W"]), min_size=1, max_size=5))
    slots = sum(arrays[name].ndim for name in names)
    free = data.draw(st.sampled_from([n for n in range(4) if n <= slots and (slots - n) % 2 == 0]))
    summed = "lmnpqrstab"[: (slots - free) // 2]
    letters = iter(data.draw(st.permutations("ijk"[:free] + 2 * summed)))
    indices = ["".join(next(letters) for _ in range(arrays[name].ndim)) for name in names]
    expected = np.einsum(f"{','.join(indices)}->{'ijk'[:free]}", *map(arrays.get, names))
    text = " ".join(f"{name}_{own}" for name, own in zip(names, indices, strict=True))
    assert_is(text, expected, space_of(d), seed)


@pytest.mark.parametrize("d", [2, 3])
def test_functions_of_a_matrix(d):
    space = space_of(d)
    arrays, _ = sample(space)
    S, A, W = arrays["S"], arrays["A"], arrays["W"]
    stress = np.pad(S, (0, 3 - d))
    deviator = stress - np.trace(S) / 3 * np.eye(3)
    expected = {
        "inv(A)": np.linalg.inv(A),
        "A^{-T}": np.linalg.inv(A).T,
        "S^-2": np.linalg.inv(S @ S),
        "cof(A)": np.linalg.det(A) * np.linalg.inv(A).T,
        "adj(A S)": np.linalg.det(A @ S) * np.linalg.inv(A @ S),
        "det(2 S^2 A)": np.linalg.det(2 * S @ S @ A),
        r"\left\| A \right\| + ||a||": np.linalg.norm(A) + np.linalg.norm(arrays["a"]),
        "principal_value_1(S)": np.linalg.eigvalsh(S)[-1],
        "principal_value_2(A^T A)": np.linalg.eigvalsh(A.T @ A)[-2],
        "principal_value_1(S/norm(S) + W^2)": np.linalg.eigvalsh(S / np.linalg.norm(S) + W @ W)[-1],
        "A_yx + 2*A[0,1] + Wyx + S.xx()": A[1, 0] + 2 * A[0, 1] + W[1, 0] + S[0, 0],
        r"C_1122 - C_{xyxy} + D_{22}": arrays["C"][0, 0, 1, 1]
        - arrays["C"][0, 1, 0, 1]
        + arrays["D"][1, 1],
        "A_ji": A.T,
        "S_ij^2": np.sum(S * S),
    }
    for text, wanted in expected.items():
        assert_is(text, wanted, space)
    plastic = {
        "J2(S)": np.sum(deviator**2) / 2,
        "J3(S)": np.linalg.det(deviator),
        "von_mises(S)": np.sqrt(1.5 * np.sum(deviator**2)),
    }
    for text, wanted in plastic.items():
        if d == 3:
            assert_is(text, wanted, space)
        else:
            with pytest.warns(UserWarning, match="plane stress"):
                assert_is(text, wanted, space)


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_a_vector_field(d, seed):
    space = make_space(d, field="vector", min_order=0)
    arrays, _ = sample(space, seed)
    U, DU, D2U = arrays["U"], arrays["DU"], arrays["D2U"]
    G = np.pad(DU, (0, 3 - d))
    S, W = (G + G.T) / 2, (G - G.T) / 2
    curl = np.array([G[2, 1] - G[1, 2], G[0, 2] - G[2, 0], G[1, 0] - G[0, 1]])
    expected = {
        "u + 2*v_x + 3*u_xy + 5*dvdy": U[0] + 2 * DU[1, 0] + 3 * D2U[0, 0, 1] + 5 * DU[1, 1],
        "f_y*g + ∂v/∂x + u_{1,2}": DU[0, 1] * U[1] + DU[1, 0] + DU[0, 1],
        "[phi12(f,g)] + laplacian(g)": DU[0] @ DU[1] + np.trace(D2U[1]),
        "divergence": np.trace(DU),
        "vorticity": np.linalg.norm(curl) if d == 3 else curl[2],
        "q_criterion": (np.sum(W * W) - np.sum(S * S)) / 2,
        "lambda2": np.linalg.eigvalsh(S @ S + W @ W)[1],
        "u_{i,j} u_j": DU @ U,
        "u_{i,jj}": np.einsum("ijj", D2U),
        r"\frac{\partial u_i}{\partial x_j} \partial_i u_j": np.trace(DU @ DU),
        "fvc::grad(U)": DU.T,
        "curl(U)": curl if d == 3 else curl[2],
    }
    if d == 2:
        strains = (DU[0, 0] - DU[1, 1]) ** 2 + (DU[1, 0] + DU[0, 1]) ** 2
        expected["okubo_weiss"] = strains - curl[2] ** 2
    for text, wanted in expected.items():
        assert_is(text, wanted, space, seed)
    with pytest.warns(UserWarning, match="OpenFOAM's grad.U. is the transpose"):
        assert_is("grad(U)", DU, space, seed)


def test_the_vorticity_is_a_vector_where_one_is_asked_for():
    axial = {"dimension": 3, "field": "vector", "covariants": "PS1", "group": "O"}
    assert rdialg.expand("vorticity", **axial) == rdialg.expand(
        "[w_y - v_z, u_z - w_x, v_x - u_y]", **axial
    )


def test_skew_points_under_any_spelling():
    space = space_of(3)
    arrays, _ = sample(space)
    W, S, a = arrays["W"], arrays["S"], arrays["a"]
    twice_axial = np.einsum("ijk,ij,k", levi_civita(3), W, a)
    for text in ("psi112(W,a)", "psi211(W,a)", "-[psi121(W,a)]", "psi221(a,W)"):
        assert_is(text, twice_axial, space)
    for text in ("phi12^2(W,W)", "phi21*phi12(W,W)"):
        assert_is(text, np.trace(W @ W), space)
    assert_is("phi12*phi13*phi23(S,W,W)", np.trace(S @ W @ W), space)


def test_words_are_operators_however_long():
    space = make_space(3, tensors="S:H2,W:A2,a:S1,C:S4")
    chain = " ".join(f"C_{{i{n},j{n},i{(n + 1) % 12},j{(n + 1) % 12}}}" for n in range(12))
    for text in (chain, "tr(S^5 W^2 S W)", "det(a, S a, W^2 a)", "tr(dev(S^2)^6)", "tr(inv(S))"):
        assert not has_derivatives(parse(text, space))
    assert parse("S W - W S", space._replace(covariants="H2")).name == "phi12*phi13*phi23(S,W,out)"

"""The values are those of NumPy's products, and turn and reflect with the whole tensors."""

import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from whole_tensors import assert_close, moved, random_arrays, random_motion, random_tensors

import rdialg
from rdialg import InputError, tensor_invariants

SPACES = [
    ("S:H2,W:A2", None, 6),
    ("S:H2,W:A2", "H2", 6),
    ("S:S2,W:A2,a:S1", "S1", 4),
    ("A:T2", "T2", 3),
    ("A:PT2,b:PS1", None, 4),
    ("S:S2,b:PS1", "A2", 3),
    ("S:S2,a:S1", "PS1", 4),
    ("d:piezo", None, 4),
    ("d:piezo", "S2", 2),
    ("C:elasticity", None, 4),
    ("C:elasticity", "elasticity", 2),
    ("S:S2,a:S1", "piezo", 2),
    ("X:T3,Y:H3", "H3", 2),
    ("X:T4", None, 2),
]


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("group", ["SO", "O"])
@pytest.mark.parametrize(("tensors", "covariants", "degree"), SPACES)
@settings(max_examples=4, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 2**32), reflect=st.booleans())
def test_the_values_move_with_the_tensors(
    tensors, covariants, degree, group, dimension, seed, reflect
):
    rng = np.random.default_rng(seed)
    space = {"dimension": dimension, "group": group, "tensors": tensors, "covariants": covariants}
    members = rdialg.invariant_set("polynomial", degree, **space)
    arrays, kinds = random_arrays(tensors, dimension, rng)
    motion = random_motion(dimension, rng, reflect)
    values = tensor_invariants(arrays, members)
    expected = moved(values, covariants, motion)
    if reflect:
        expected[:, [member.parity == "odd" for member in members]] *= -1
    turned = {name: moved(array, kinds[name], motion) for name, array in arrays.items()}
    assert_close(tensor_invariants(turned, members), expected)
    assert (abs(values).reshape(3, len(members), -1).max(axis=(0, 2)) > 1e-8).all()


@pytest.mark.parametrize("dimension", [2, 3])
def test_words_are_products_of_matrices(dimension):
    arrays, _ = random_arrays("S:S2,W:A2,a:S1", dimension, np.random.default_rng(0), 50)
    s, w, a = arrays.values()
    named = {"S:S2": s, "W:A2": w, "a:S1": a}
    identity = np.broadcast_to(np.eye(dimension), s.shape)
    trace = np.einsum("nii->n", s)[:, None, None]
    cases = {
        None: {
            "tr(S W^2)": np.einsum("nii->n", s @ w @ w),
            "a_i S_ij W_jk a_k": np.einsum("ni,nij,nj->n", a, s @ w, a),
            "det(S)": np.linalg.det(s),
            "principal_value_1(S^2 + W^2)": np.linalg.eigvalsh(s @ s + w @ w)[:, -1],
        },
        "S1": {"S W a": np.einsum("nij,nj->ni", s @ w, a)},
        "S2": {"S W - W S": s @ w - w @ s, "phi11(out)": identity, "0": 0 * s},
        "H2": {"dev(S)/abs(tr(S))": (s - trace * identity / dimension) / abs(trace)},
        "A2": {"W": w, "S W + W S": s @ w + w @ s},
        "T2": {"S W": s @ w, "W S^2 + S": w @ s @ s + s},
    }
    for covariants, formulas in cases.items():
        found = tensor_invariants(named, [*formulas], covariants=covariants)
        assert_close(found, np.stack([*formulas.values()], 1))
    assert_close(tensor_invariants(named, "S W - W S"), (s @ w - w @ s)[:, None])


@pytest.mark.parametrize("count", [0, 1, 7, 32, 39, 40, 41, 72, 1001])
@pytest.mark.parametrize("formulas", [1, 6, 8, 9, 17])
def test_every_row_and_column_lands_in_its_place(count, formulas):
    arrays, _ = random_arrays("a:S1,A:T2,X:T3", 3, np.random.default_rng(count), count)
    a, matrix, _ = arrays.values()
    keys = dict(zip(["a:S1", "A:T2", "X:T3"], arrays.values(), strict=True))
    texts = [f"{n}*[phi12(a,a)] + [phi11(symA)]" for n in range(1, formulas + 1)]
    expected = np.outer((a * a).sum(1), range(1, formulas + 1))
    expected += np.einsum("nii->n", matrix)[:, None]
    found = tensor_invariants(keys, texts)
    assert found.flags.c_contiguous
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_leading_axes_broadcast_and_threads_change_nothing():
    rng = np.random.default_rng(0)
    s = random_tensors("S2", 3, rng, 300).reshape(300, 1, 3, 3).astype(np.float32)
    a = rng.normal(size=(3, 900)).T[::2]
    arrays = {"S:S2": s, "a:S1": a}
    found = tensor_invariants(arrays, "phi12*phi13(S,a,a)", jobs=2)
    expected = np.einsum("mi,nij,mj->nm", a, s[:, 0], a)
    np.testing.assert_allclose(found, expected[..., None], atol=1e-12)
    assert np.array_equal(found, tensor_invariants(arrays, "phi12*phi13(S,a,a)", jobs=1))


def test_the_tensors_of_unnamed_spaces_jets_and_fields():
    rng = np.random.default_rng(0)
    h, g = random_tensors("S2", 3, rng, 5), rng.normal(size=(5, 3))
    expected = np.einsum("ni,nij,nj->n", g, h, g)[:, None]
    listed = rdialg.expand("phi12*phi13(f,g,g)", dimension=3, tensors="S2,S1")
    assert_close(tensor_invariants({"f": h, "g": g}, listed), expected)
    assert_close(tensor_invariants({"F2": h, "F1": g}, "phi12*phi13"), expected)
    jet = {"F0": np.arange(5), "F2": h, "G1": g}
    found = tensor_invariants(jet, "f000*[phi12*phi13(f,g,g)]", channels=2)
    assert_close(found, expected * np.arange(5)[:, None])
    jacobian = rng.normal(size=(5, 3, 3))
    flow = {"U": g, "DU": jacobian}
    found = tensor_invariants(flow, "DU U", field="vector", min_order=0, covariants="S1")
    assert_close(found, np.einsum("nij,nj->ni", jacobian, g)[:, None])


def test_affine_covariants_follow_a_shear():
    rng = np.random.default_rng(0)
    arrays, kinds = random_arrays("A:S3,a:S1", 2, rng)
    members = rdialg.invariant_set(
        "polynomial", 3, group="SL", tensors="A:S3,a:S1", covariants="S2"
    )
    shear = np.array([[2.0, 3.0], [1.0, 2.0]])
    sheared = {name: moved(array, kinds[name], shear) for name, array in arrays.items()}
    expected = moved(tensor_invariants(arrays, members), "S2", shear)
    assert_close(tensor_invariants(sheared, members), expected)


def test_the_limits_of_images_do_not_apply():
    assert tensor_invariants({"a:S1": [1, 1]}, "[phi12(a,a)]^40").tolist() == [2.0**40]
    assert tensor_invariants({"F13": np.ones((2,) * 13)}, "phi12^13") == pytest.approx(2**13)


def test_integers_and_pascals():
    large = np.diag([2_000_000_000, 1, 1]).astype(np.int32)
    assert tensor_invariants({"S:S2": large}, "[phi11(S)]^4") == pytest.approx(2_000_000_002.0**4)
    assert tensor_invariants({"a:S1": [10**30, 0]}, "phi12(a,a)") == pytest.approx(1e60)
    skew = np.array([[0, 127], [-127, 0]], np.int8)
    assert tensor_invariants({"W:A2": skew}, "phi12^2(W,W)").tolist() == [-2 * 127**2]
    stiffness = np.diag([2e11, 2e11, 2e11, 1e11, 1e11, 1e11]).astype(np.float32)
    found = tensor_invariants({"C:elasticity": stiffness}, "[phi11^2(Cp1)]^12", layout="voigt")
    assert found == pytest.approx([1e12**12], rel=1e-5)
    with pytest.raises(InputError, match="could overflow float64, as a has a norm of 1e"):
        tensor_invariants({"a:S1": [1e100, 0]}, "[phi12(a,a)]^2")
    for infinite in ([[np.inf, 0], [0, 0]], [[0, 0], [np.inf, 0]]):
        with pytest.raises(InputError, match="infinite"):
            tensor_invariants({"S:S2": infinite}, "tr(S)")


def test_a_missing_entry_spoils_only_its_own_values():
    s = np.ma.array(np.ones((3, 2, 2)))
    s[0, 1, 0], s[1, 0, 0] = np.nan, np.ma.masked
    found = tensor_invariants({"S:S2": s}, "polynomial(2)")
    np.testing.assert_array_equal(found, [[2, np.nan], [np.nan, np.nan], [2, 4]])


def test_a_chunk_of_values_stays_small():
    lazy = da.zeros((10**8, 3, 3), chunks=(10**7, 3, 3))
    values = tensor_invariants({"S:S2": lazy}, "polynomial(2)", covariants="S2")
    assert values.shape == (10**8, 3, 3, 3)
    assert values.blocks[0].nbytes <= 256 << 20


@pytest.mark.parametrize("covariants", [None, "H2"])
def test_dask_arrays_stay_lazy(covariants):
    arrays, _ = random_arrays("S:H2,W:A2", 3, np.random.default_rng(0), 60)
    s, w = arrays["S"].reshape(6, 10, 3, 3), arrays["W"][:10]
    reads = []

    def noted(block):
        reads.append(block.shape)
        return block

    lazy = da.from_array(s, chunks=(2, 4, 2, 3)).map_blocks(noted, meta=s[:0, :0, :0, :0])
    options = {"invariants": "polynomial(4)", "covariants": covariants}
    values = tensor_invariants({"S:H2": lazy, "W:A2": w}, **options)
    assert isinstance(values, da.Array)
    assert not reads
    assert np.array_equal(values.compute(), tensor_invariants({"S:H2": s, "W:A2": w}, **options))
    alone = tensor_invariants({"S:H2": lazy[0, 0], "W:A2": w[0]}, **options)
    assert np.array_equal(alone.compute(), values[0, 0].compute())
    s[5, 9, 0, 1] += 1
    faulty = tensor_invariants({"S:H2": da.from_array(s, (2, 4, 3, 3)), "W:A2": w}, **options)
    with pytest.raises(InputError, match=r"S\[5, 9\] is not symmetric"):
        faulty.compute()


STRESS = np.array([[1.0, 4, 2], [4, 2, -1], [2, -1, 6]])
DEVIATOR = STRESS - 3 * np.eye(3)
J2 = np.sum(DEVIATOR**2) / 2
OF_THE_DEVIATOR = {
    "J2(s)": J2,
    "J3(s)": np.linalg.det(DEVIATOR),
    "von_mises(sym(s))": np.sqrt(3 * J2),
    "dev(sym(s)):dev(sym(s))": 2 * J2,
    "det(dev(sym(s)))": np.linalg.det(DEVIATOR),
    "1/3*I1(s)^2 - I2(s)": J2,
}


@pytest.mark.parametrize("kind", ["S2", "T2"])
@pytest.mark.parametrize("pressure", [0, 1e11, -1e15])
def test_a_pressure_costs_the_deviator_no_digits(kind, pressure):
    stress = {f"s:{kind}": STRESS + pressure * np.eye(3)}
    values = tensor_invariants(stress, list(OF_THE_DEVIATOR))
    np.testing.assert_allclose(values, list(OF_THE_DEVIATOR.values()), rtol=1e-14)
    (square,) = tensor_invariants(stress, "dev(sym(s))^2")
    np.testing.assert_allclose(square, DEVIATOR @ DEVIATOR, rtol=1e-14, atol=1e-14)


def test_a_pure_pressure_has_no_deviator():
    pressures = np.multiply.outer([0.1, 1 / 3, 101325.7], np.eye(3))
    assert not tensor_invariants({"s:S2": pressures}, list(OF_THE_DEVIATOR)).any()


def test_only_the_matrix_whose_pressure_cancels_loses_it():
    strain = np.array([[2.0, 1, 0], [1, 5, 3], [0, 3, -1]])
    tensors = {"s:S2": STRESS + 1e11 * np.eye(3), "e:S2": strain}
    (value,) = tensor_invariants(tensors, "tr(dev(s) e^2) + tr(e)")
    assert value == pytest.approx(np.trace(DEVIATOR @ strain @ strain) + 6, rel=1e-14)


def test_exported_code_keeps_the_digits_of_the_deviator():
    module = {}
    exec(rdialg.export(["J2", "J3"], format="numpy", dimension=3, tensors="s:S2"), module)
    entries = (STRESS + 1e11 * np.eye(3))[np.triu_indices(3)]
    expected = [J2, np.linalg.det(DEVIATOR)]
    np.testing.assert_allclose(module["invariants"](*entries), expected, rtol=1e-14)


def test_a_dict_gives_each_tensors_kind():
    kinds = {"S2": "H2", "W": "A2"}
    found = rdialg.invariant_set("polynomial", 2, dimension=3, tensors=kinds)
    assert [member.name for member in found] == ["phi12^2(S2,S2)", "phi12^2(W,W)"]
    assert rdialg.count(2, dimension=3, tensors=kinds).polynomial == 2
    with pytest.raises(InputError, match="each name's kind"):
        rdialg.count(2, tensors={"S2": np.eye(2)})

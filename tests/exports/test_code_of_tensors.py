"""The exported code of every kind of tensor and of value gives what the kernel gives."""

import ctypes
import shutil
import subprocess

import numpy as np
import pytest
from whole_tensors import assert_close, random_arrays, random_tensors

import rdialg
from rdialg.exports.code import interface
from rdialg.program import literal

SPACES = [
    ({"dimension": 3, "group": "O", "tensors": "S:H2,W:A2", "covariants": "H2"}, 6),
    ({"dimension": 3, "tensors": "eps:T2,lambda:PS1"}, 4),
    ({"dimension": 3, "tensors": "C:elasticity"}, 3),
    ({"dimension": 3, "tensors": "d:piezo", "covariants": "T2"}, 2),
    ({"dimension": 2, "tensors": "C:elasticity,t1:A2", "covariants": "elasticity"}, 2),
    ({"dimension": 2, "group": "SL", "tensors": "A:S3,a:S1", "covariants": "S1"}, 3),
    ({"dimension": 3, "field": "vector", "min_order": 0, "covariants": "S1"}, 2),
    ({"dimension": 2, "field": "vector"}, 3),
]


def case(space, degree):
    """Return a set, whole tensors by name, and the kernel's values."""
    rng, dimension = np.random.default_rng(0), space["dimension"]
    if "tensors" in space:
        arrays, _ = random_arrays(space["tensors"], dimension, rng)
    else:
        kinds = {"U": "S1", "DU": "T2", "D2U": "piezo"}
        arrays = {name: random_tensors(kind, dimension, rng, 3) for name, kind in kinds.items()}
        if space.get("min_order", 1):
            del arrays["U"]
    members = rdialg.invariant_set("polynomial", degree, None if "tensors" in space else 2, **space)
    return members, arrays, rdialg.tensor_invariants(arrays, members)


def module_of(members, format, **space):
    module = {}
    exec(rdialg.export(members, format, **space), module)
    return module


def entry_named(name, arrays):
    tensor, _, axes = name.partition("_")
    indices = ["xyz".index(axis) for axis in axes]
    if tensor in arrays:
        return arrays[tensor][:, *indices]
    return arrays[["U", "DU", "D2U"][len(axes)]][:, "uvw".index(tensor), *indices]


@pytest.fixture(params=["printed", "too long to print"])
def length(request, monkeypatch):
    """Take both ways on small sets: straight lines, and einsum or tables."""
    if request.param != "printed":
        monkeypatch.setattr(literal, "_LONGEST_EXPANSION", 3)
        monkeypatch.setattr(interface, "_MAX_PRINTED_PRODUCTS", 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("space", "degree"), SPACES)
def test_einsum(space, degree):
    members, arrays, expected = case(space, degree)
    module = module_of(members, "einsum")
    assert [name.rstrip("_") for name in module["TENSORS"]] == [*arrays]
    assert_close(module["invariants"](*arrays.values()), expected)


@pytest.mark.parametrize(("space", "degree"), SPACES)
def test_numpy(space, degree, length):
    members, arrays, expected = case(space, degree)
    module = module_of(members, "numpy")
    entries = {name: entry_named(name, arrays) for name in module["DERIVATIVES"]}
    assert_close(module["invariants"](**entries), expected)


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize(("space", "degree"), [SPACES[0], SPACES[4], SPACES[6]])
def test_c(space, degree, length, tmp_path):
    members, arrays, expected = case(space, degree)
    source = rdialg.export(members, "c")
    (tmp_path / "made.c").write_text(source)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, "made.c", "-o", "made.so"], cwd=tmp_path, check=True)
    names = source.partition("jet holds ")[2].partition(";")[0].split(", ")
    jet = np.array([entry_named(name, arrays)[0] for name in names])
    out = np.full_like(expected[:1], np.nan)
    library = ctypes.CDLL(str(tmp_path / "made.so"))
    library.rdialg_invariants(*[ctypes.c_void_p(array.ctypes.data) for array in (jet, out)])
    assert_close(out, expected[:1])
    assert f"#define RDIALG_ENTRIES {expected[0, 0].size}\n" in source


def test_a_jet_keeps_its_arguments_with_covariants():
    formulas = ["phi12*phi13(f,f,out)", "[phi12(f,out)]/sqrt(phi12)"]
    module = module_of(formulas, "numpy", covariants="S1")
    assert module["DERIVATIVES"] == ["f10", "f01", "f20", "f11", "f02"]
    np.testing.assert_allclose(module["invariants"](3, 4, 1, 2, 5), [[11, 26], [0.6, 0.8]])
    module = module_of(formulas[0], "einsum", covariants="S1")
    assert module["invariants"](F1=[3, 4], F2=[[1, 2], [2, 5]]).tolist() == [[11, 26]]


def test_the_members_share_their_products():
    members, _, _ = case(*SPACES[0])
    apart = sum(rdialg.export([member], "c").count(" * ") for member in members)
    assert rdialg.export(members, "c").count(" * ") < 0.75 * apart


@pytest.mark.parametrize(
    ("kind", "other", "words"),
    [("A2", "S2", "not skew"), ("elasticity", "T4", "elasticity"), ("piezo", "T3", "first index")],
)
def test_einsum_warns_of_another_kind(kind, other, words):
    module = module_of("polynomial(2)", "einsum", dimension=3, tensors=f"X:{kind}")
    with pytest.warns(UserWarning, match=words):
        module["invariants"](random_tensors(other, 3, np.random.default_rng(0), 2))

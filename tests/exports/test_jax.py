"""Exported Python modules under jit and grad, beside the same modules on NumPy's arrays."""

import numpy as np
import pytest

import rdialg
from rdialg.exports.code import numpy_module

jax = pytest.importorskip("jax")
FLOW = {"dimension": 3, "tensors": "S:S2,W:A2"}


@pytest.fixture(autouse=True)
def in_float64():
    with jax.enable_x64():
        yield


def exported(invariants, format, **space):
    module = {}
    exec(rdialg.export(invariants, format=format, **space), module)
    return module


def assert_traced_alike(function, x):
    """Compare jit with NumPy, and grad with NumPy's central difference in one direction."""
    expected = function(x)
    assert type(expected) is np.ndarray
    np.testing.assert_allclose(jax.jit(function)(x), expected, atol=1e-10)
    step = 1e-6 * np.random.default_rng(1).normal(size=x.shape)
    gradient = jax.jit(jax.grad(lambda x: function(x).sum()))(x)
    difference = (function(x + step) - function(x - step)).sum() / 2
    assert float((gradient * step).sum()) == pytest.approx(difference, rel=1e-6)


def test_printed_steps_with_roots_constants_and_parameters():
    formulas = ["k*[phi11]/sqrt([phi12])", "[phi11]^(1/3)", "hessian_eigenvalue_1", "3"]
    module = exported(formulas, "numpy")
    x = np.random.default_rng(0).normal(size=(len(module["DERIVATIVES"]), 4))
    assert_traced_alike(lambda x: module["invariants"](*x, parameters={"k": 2}), x)
    assert_traced_alike(lambda k: module["invariants"](*x, parameters={"k": k}), np.array(2.0))
    single = jax.numpy.asarray(x, "bfloat16")
    assert module["invariants"](*single, parameters={"k": 2}).dtype == np.float32


@pytest.mark.parametrize("covariants", [None, "S2"])
def test_steps_that_are_left_to_einsum(covariants, monkeypatch):
    members = rdialg.invariant_set("polynomial", 3, covariants=covariants, **FLOW)[-2:]
    printed = exported(members, "numpy")
    monkeypatch.setattr(numpy_module, "_left_to_einsum", lambda *_: {1: members[1].operator})
    module = exported(members, "numpy")
    x = np.random.default_rng(0).normal(size=(len(module["DERIVATIVES"]), 2))
    np.testing.assert_allclose(module["invariants"](*x), printed["invariants"](*x), atol=1e-12)
    assert_traced_alike(lambda x: module["invariants"](*x), x)


@pytest.mark.parametrize("covariants", [None, "S2"])
def test_whole_tensors(covariants):
    members = rdialg.invariant_set(
        "polynomial", 3, dimension=3, tensors="A:T2", covariants=covariants
    )
    x = np.random.default_rng(0).normal(size=(2, 3, 3))
    assert_traced_alike(exported(members, "einsum")["invariants"], x)


def test_tensors_are_checked_unless_they_are_traced():
    function = exported("phi12^2", "einsum")["invariants"]
    lopsided = jax.numpy.array([[1.0, 2], [0, 1]])
    with pytest.warns(UserWarning, match="not symmetric"):
        assert isinstance(function(lopsided), jax.Array)
    with pytest.raises(ValueError, match="last axes"):
        jax.jit(function)(lopsided[0])

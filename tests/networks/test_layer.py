import pickle
import pickletools

import numpy as np
import pytest
import torch

from rdialg import InputError, InvariantLayer, invariant_maps
from rdialg.networks import jets

FIELD = {"field": "vector"}
VOLUME = {"dimension": 3}
CASES = [
    ("polynomial(3,3)", (2, 17, 20), {"sigma": [0.7, 2]}),
    ("polynomial(3,2)", (1, 5, 3), {"sigma": 3, "scale_normalize": True, "signed_root": True}),
    (["f00", "f10", "3", "0"], (2, 9, 8), {"sigma": 1.5, "spacing": (2, 1), "standardize": True}),
    (["[phi11]/sqrt([phi12])", "abs([phi11])^(1/3)", "[phi11]^(1/3)"], (1, 12, 12), {"sigma": 1}),
    ("[phi12] - k*[phi11]", (1, 9, 9), {"sigma": 1, "parameters": {"k": 0.04}}),
    ("polynomial(2,2)", (3, 10, 11), {"sigma": [1, 2], "channels": 3}),
    ("polynomial(2)", (1, 10, 11), {"sigma": 1, "tensors": "S1,H2"}),
    ("polynomial(2,1)", (2, 10, 11), {"sigma": 1, "standardize": True, **FIELD}),
    ("polynomial(2,2)", (1, 9, 8), {"sigma": 1, "covariants": "S1", "signed_root": True}),
    ("polynomial(3,2)", (2, 6, 7, 8), {"sigma": 2, "spacing": (3, 1, 1.5), **VOLUME}),
    (
        ["hessian_eigenvalue_1", "hessian_eigenvalue_2", "hessian_eigenvalue_3"],
        (1, 6, 7, 8),
        {"sigma": 1, **VOLUME},
    ),
    ("polynomial(2,1)", (3, 6, 7, 8), {"sigma": 1, **FIELD, **VOLUME}),
]
SINGULAR = [
    "sqrt([phi12])",
    "[phi11]/sqrt([phi12])",
    "1/[phi12]",
    "hessian_eigenvalue_1",
    "hessian_eigenvalue_2",
    "[phi11]^(1/3)",
]


def expected_maps(batch, invariants, **options):
    maps = [invariant_maps(image, invariants, channel_axis=0, **options) for image in batch]
    return np.moveaxis(np.reshape(maps, (len(batch), *batch.shape[2:], -1)), -1, 1)


@pytest.mark.parametrize("longest", [0, 1000], ids=["convolutions", "products"])
@pytest.mark.parametrize(("invariants", "shape", "options"), CASES)
def test_the_maps_are_those_of_invariant_maps(invariants, shape, options, longest, monkeypatch):
    monkeypatch.setattr(jets, "_LONGEST_FOR_PRODUCT", longest)
    batch = np.random.default_rng(0).random((2, *shape)) + 2
    found = InvariantLayer(invariants, **options)(torch.from_numpy(batch))
    expected = expected_maps(batch, invariants, **options)
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)


@pytest.mark.parametrize("preserve_range", [False, True])
def test_integers_are_scaled_alike(preserve_range):
    batch = np.random.default_rng(0).integers(0, 256, (1, 1, 9, 9), np.uint8)
    options = {"sigma": 1, "preserve_range": preserve_range}
    found = InvariantLayer("phi12", **options)(torch.from_numpy(batch))
    assert found.dtype == torch.float32
    np.testing.assert_allclose(found, expected_maps(batch, "phi12", **options), rtol=1e-3)


def test_a_faint_quotient_keeps_its_value():
    batch = 1e-9 * np.random.default_rng(0).random((1, 1, 9, 9), np.float32)
    found = InvariantLayer("[phi12^2]/[phi12]^2", sigma=1)(torch.from_numpy(batch))
    np.testing.assert_allclose(
        found, expected_maps(batch, "[phi12^2]/[phi12]^2", sigma=1), rtol=1e-2
    )


@pytest.mark.parametrize("dimension", [2, 3])
@pytest.mark.parametrize("options", [{}, {"signed_root": True, "standardize": True}])
def test_blank_regions_give_finite_values_and_gradients(dimension, options):
    layer = InvariantLayer(SINGULAR, sigma=1, dimension=dimension, **options)
    x = torch.zeros(3, 1, *[20] * dimension)
    x[1:] = 0.7
    x[(2, 0, *[0] * dimension)] = 0.1
    x.requires_grad_()
    maps = layer(x)
    maps.sum().backward()
    assert maps.isfinite().all() and x.grad.isfinite().all()
    assert not maps[:2].any() and not maps[2, ..., 10:].any() and maps[2].any()


def test_a_blank_image_keeps_the_gradient_of_a_linear_formula():
    x = torch.zeros(1, 1, 9, 9, requires_grad=True)
    maps = InvariantLayer(["phi11", "hessian_eigenvalue_1", "hessian_eigenvalue_2"], sigma=1)(x)[
        0, :, 4, 4
    ]
    (laplacian,) = torch.autograd.grad(maps[0], x, retain_graph=True)
    (eigenvalues,) = torch.autograd.grad(maps[1] + maps[2], x)
    assert laplacian.any()
    torch.testing.assert_close(eigenvalues, laplacian)


@pytest.mark.parametrize("dimension", [2, 3])
def test_gradients_in_the_pixels_and_in_sigma(dimension):
    layer = InvariantLayer(
        SINGULAR[:2] + SINGULAR[3:5], sigma=1, learn_sigma=True, dimension=dimension
    )
    layer.double()
    x = torch.rand(1, 1, *[4] * dimension, dtype=torch.float64, requires_grad=True)
    # gradcheck changes its inputs in place, so the layer sees its parameter move.
    assert torch.autograd.gradcheck(lambda x, _: layer(x), (x, layer.log_sigma), fast_mode=True)


@pytest.mark.parametrize("sigma", [0.5, 0.83, 1.49, 2, 3.3, 7.9])
def test_a_learned_sigma_gives_the_maps_of_that_sigma(sigma):
    layer = InvariantLayer("polynomial(2,2)", sigma=2, learn_sigma=True, scale_normalize=True)
    layer.load_state_dict({"log_sigma": torch.tensor([sigma]).log()})
    assert layer.sigma == pytest.approx([sigma], rel=1e-5)
    batch = np.random.default_rng(0).random((1, 1, 40, 40))
    expected = expected_maps(batch, "polynomial(2,2)", sigma=sigma, scale_normalize=True)
    errors = np.abs(layer(torch.from_numpy(batch)).detach().numpy() - expected)
    assert (errors.max((2, 3)) < 5e-4 * np.abs(expected).max((2, 3))).all()


def test_sigma_is_learned_and_stays_in_range():
    x = torch.rand(1, 1, 24, 24)
    target = InvariantLayer("f00", sigma=2.5)(x)
    layer = InvariantLayer("f00", sigma=1, learn_sigma=True)
    optimizer = torch.optim.LBFGS(layer.parameters(), line_search_fn="strong_wolfe")

    def loss():
        optimizer.zero_grad()
        error = (layer(x) - target).square().sum()
        error.backward()
        return error

    optimizer.step(loss)
    assert layer.sigma == pytest.approx([2.5], rel=0.01)
    for far in (-30.0, 30.0):
        layer.load_state_dict({"log_sigma": torch.tensor([far])})
        assert 0.5 <= layer.sigma[0] <= 4


@pytest.mark.parametrize("dtype", [torch.bfloat16, torch.float16])
def test_low_precision_does_not_reach_the_derivatives(dtype):
    layer = InvariantLayer("polynomial(3,2)", sigma=1)
    x = 250 + 5 * torch.rand(1, 1, 12, 12)
    expected = layer(x)
    with torch.autocast("cpu", dtype=dtype):
        assert torch.equal(layer(x), expected)
    assert torch.equal(layer.to(dtype)(x), expected)
    torch.testing.assert_close(expected.double(), layer(x.double()), rtol=1e-4, atol=1e-5)


def test_a_pickle_names_only_the_layer():
    layer = InvariantLayer("polynomial(2,1)", sigma=1, learn_sigma=True, **FIELD)
    stored = pickle.dumps(layer)
    x = torch.rand(1, 2, 8, 8)
    assert torch.equal(pickle.loads(stored)(x), layer(x))
    texts = {text for _, text, _ in pickletools.genops(stored) if isinstance(text, str)}
    assert {text for text in texts if text.startswith("rdialg")} == {"rdialg.networks.layer"}


def test_the_device_is_the_input_s():
    layer = InvariantLayer(SINGULAR, sigma=1, learn_sigma=True)
    maps = layer(torch.empty(2, 3, 8, 9, device="meta"))
    assert maps.is_meta and maps.shape == (2, 18, 8, 9)


@pytest.mark.parametrize(
    ("options", "x", "message"),
    [
        ({}, torch.zeros(3, 8, 8), r"must be \(N, C, H, W\)"),
        ({}, torch.zeros(1, 1, 8, 8, 8), "dimension=3"),
        ({}, np.zeros((1, 1, 8, 8)), "torch.Tensor"),
        ({}, torch.zeros(1, 1, 8, 8, dtype=torch.complex64), "real numbers"),
        ({"channels": 2}, torch.zeros(1, 3, 8, 8), "need 2 channels"),
        (FIELD, torch.zeros(1, 1, 8, 8), "need 2 channels"),
        ({"spacing": 3}, None, "sigma must be from 1.5"),
    ],
)
def test_refusals(options, x, message):
    with pytest.raises(InputError, match=message):
        InvariantLayer("polynomial(2,1)", sigma=1, **options)(x)

import math
import pickle
from pathlib import Path

import pytest
import torch

from rdialg import InputError, InvariantBlock, InvariantLayer
from rdialg.networks import jets


@pytest.mark.parametrize("longest", [0, 1000], ids=["convolutions", "products"])
@pytest.mark.parametrize("stride", [1, 2, 3, 4])
@pytest.mark.parametrize("shape", [(12, 12), (11, 14), (1, 2), (6, 7, 8)])
def test_quarter_turns_commute(shape, stride, longest, monkeypatch):
    monkeypatch.setattr(jets, "_LONGEST_FOR_PRODUCT", longest)
    block = InvariantBlock(3, 4, stride=stride, dimension=len(shape)).double()
    x = torch.randn(2, 3, *shape, dtype=torch.float64)
    y = block(x)
    assert y.shape == (2, 4, *[math.ceil(length / stride) for length in shape])
    for plane in [(-2, -1), (2, 3)]:
        torch.testing.assert_close(block(x.rot90(1, plane)), y.rot90(1, plane), rtol=0, atol=1e-11)


@pytest.mark.parametrize(("group", "commutes"), [("O", True), ("SO", False)])
def test_reflections_commute_only_under_o(group, commutes):
    block = InvariantBlock(4, 4, group=group)
    x = torch.randn(1, 4, 9, 9)
    assert torch.allclose(block(x.flip(3)), block(x).flip(3), atol=1e-5) == commutes


def waves(degrees, side, steps=(1, 1)):
    """Three smooth channels, turned about the middle without any resampling."""
    y, x = [(torch.arange(side) - (side - 1) / 2) * step for step in steps]
    y, x = torch.meshgrid(y, x, indexing="ij")
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    u, v = cos * x + sin * y, cos * y - sin * x
    channels = [
        (0.5 * u + 1).sin() + (0.3 * v).cos(),
        (0.4 * v - 0.2 * u).sin(),
        u * v / 20 + u / 5,
    ]
    return torch.stack(channels)[None]


@pytest.mark.parametrize("degrees", [30, 45])
@pytest.mark.parametrize(("side", "stride"), [(41, 1), (42, 2), (41, 2)])
@pytest.mark.parametrize("bounds", [{}, {"order": 3, "degree": 3}])
def test_any_turn_leaves_the_middle_alone(degrees, side, stride, bounds):
    block = InvariantBlock(3, 8, stride=stride, **bounds)
    upright, turned = block(waves(0, side)), block(waves(degrees, side))
    middle = upright.shape[-1] // 2
    at_middle = (..., middle, middle)
    torch.testing.assert_close(turned[at_middle], upright[at_middle], rtol=0, atol=1e-4)
    assert (turned - upright).abs().max() > 0.05


def test_the_spacing_is_honoured():
    square, oblong = InvariantBlock(3, 4, sigma=2), InvariantBlock(3, 4, spacing=(2, 1))
    oblong.load_state_dict(square.state_dict())
    found = oblong(waves(30, 41, (2, 1)))[..., 20, 20]
    torch.testing.assert_close(found, square(waves(0, 41))[..., 20, 20], rtol=0, atol=1e-4)


def test_filtering_before_or_after_the_mixing_is_the_same():
    narrow, wide = InvariantBlock(1, 4, stride=2), InvariantBlock(4, 4, stride=2)
    weights = narrow.state_dict()
    wide.load_state_dict(weights | {"mix_in.weight": weights["mix_in.weight"].repeat(1, 4) / 4})
    x = torch.randn(2, 1, 8, 9)
    torch.testing.assert_close(wide(x.repeat(1, 4, 1, 1)), narrow(x))


@pytest.mark.parametrize("dimension", [2, 3])
def test_gradients(dimension):
    block = InvariantBlock(2, 2, stride=2, dimension=dimension).double()
    x = torch.randn(1, 2, *[4] * dimension, dtype=torch.float64, requires_grad=True)
    inputs = (x, *block.parameters())
    assert torch.autograd.gradcheck(lambda x, *_: block(x), inputs, fast_mode=True)
    blank = torch.zeros_like(x, requires_grad=True)
    gradients = torch.autograd.grad(block(blank).sum(), [blank, *block.parameters()])
    assert all(each.isfinite().all() for each in gradients)


def kept_bytes(module, x):
    """The memory that a forward pass allocates and does not free, but for its result."""
    with torch.profiler.profile(profile_memory=True) as profile:
        y = module(x)
    return sum(event.self_cpu_memory_usage for event in profile.events()) - y.nbytes


def test_a_volume_s_block_keeps_little_for_the_backward_pass():
    x = torch.randn(1, 4, 12, 12, 12, requires_grad=True)
    assert x.nbytes + kept_bytes(InvariantBlock(4, 8, dimension=3), x) <= 4 * x.nbytes
    assert kept_bytes(InvariantBlock(4, 8, dimension=3, recompute=False), x) > 20 * x.nbytes


@pytest.mark.parametrize("dimension", [2, 3])
def test_autocast_rounds_only_the_last_mixing(dimension):
    block = InvariantBlock(2, 4, dimension=dimension)
    block.mix_out.weight.data[:, :4] = 0  # the smoothed values, which hold the background
    x = 250 + torch.randn(1, 2, *[8] * dimension)
    with torch.autocast("cpu", dtype=torch.bfloat16):
        y = block(x)
    y.sum().backward()
    assert y.dtype == torch.bfloat16 and block.mix_in.weight.grad.isfinite().all()
    torch.testing.assert_close(y.float(), block(x), rtol=0.01, atol=0.003)


def test_pickles_and_state_dicts():
    block, other = InvariantBlock(2, 3, stride=2), InvariantBlock(2, 3, stride=2)
    assert list(block.state_dict()) == ["mix_in.weight", "mix_out.weight", "mix_out.bias"]
    other.load_state_dict(block.state_dict())
    x = torch.randn(1, 2, 6, 6)
    assert torch.equal(other(x), block(x))
    assert torch.equal(pickle.loads(pickle.dumps(block))(x), block(x))


def small_network(dimension):
    options = {"learn_sigma": True, "standardize": True, "dimension": dimension}
    layer = InvariantLayer("[phi11]/sqrt([phi12])", sigma=1, **options)
    return torch.nn.Sequential(layer, InvariantBlock(1, 2, stride=2, order=1, dimension=dimension))


def test_export_with_any_batch_size():
    network = small_network(3)
    batch = {0: torch.export.Dim("batch")}
    exported = torch.export.export(network, (torch.rand(2, 1, 4, 5, 6),), dynamic_shapes=[batch])
    x = torch.rand(3, 1, 4, 5, 6)
    torch.testing.assert_close(exported.module()(x), network(x))


def test_compile_makes_one_graph():
    network = small_network(2)
    x = torch.rand(2, 1, 6, 6)
    # This backend traces both passes as the default one does, but spares the C++ compiler.
    compiled = torch.compile(network, fullgraph=True, backend="aot_eager")
    found, expected = compiled(x), network(x)
    torch.testing.assert_close(found, expected)
    gradients = [torch.autograd.grad(y.sum(), [*network.parameters()]) for y in (found, expected)]
    torch.testing.assert_close(*gradients, rtol=1e-3, atol=1e-4)


@pytest.mark.parametrize(
    ("options", "x", "message"),
    [
        ({"stride": 0}, None, "stride"),
        ({"stride": (1, 2, 2)}, None, "2 of them"),
        ({"stride": 4, "sigma": 1}, None, "at least 2"),
        ({"sigma": [1, 2]}, None, "one sigma"),
        ({"group": "SL"}, None, "'SO' or 'O'"),
        ({"degree": 1}, None, "at least 2"),
        ({"order": 9}, None, "order"),
        ({}, torch.zeros(1, 3, 8, 8), "2 in_channels"),
        ({}, torch.zeros(1, 2, 8, 8, dtype=torch.uint8), "floats"),
    ],
)
def test_refusals(options, x, message):
    with pytest.raises(InputError, match=message):
        InvariantBlock(2, 2, **options)(x)


def test_a_released_network_and_its_weights_give_the_values_that_were_stored_with_them():
    path = Path(__file__).parents[1] / "fixtures" / "pickles" / "network-1.2.0.pt"
    stored = torch.load(path, weights_only=False)
    rebuilt = torch.nn.Sequential(
        InvariantLayer("polynomial(2,2)", sigma=0.6, learn_sigma=True, scale_normalize=True),
        InvariantBlock(3, 4, stride=2, degree=3),
    )
    rebuilt.load_state_dict(stored["state"])
    for network in (stored["network"], rebuilt):
        torch.testing.assert_close(network(stored["images"]), stored["values"])

"""The networks that are compared. All have the same head.

docs/measurements/digits.md says how their layouts and learning rates were chosen.
"""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from rdialg.experiments.digits.dataset import disc
from rdialg.networks.block import InvariantBlock

_HEAD_WIDTH = 128
_LONG_RUN = 600  # seconds


class Method(NamedTuple):
    """A network, and how it is trained."""

    build: Callable[[int, int, int], nn.Module]  # from the channels, the classes and the width
    turns: bool  # whether its training images are turned at random
    learning_rate: float


def width_for(seconds: float) -> int:
    """Return by how much every network is widened, as a long run would exhaust a small one."""
    return 2 if seconds >= _LONG_RUN else 1


class Fade(nn.Module):
    """Fades the channels out toward a disc's edge, so that the square's borders reflect little."""

    def __init__(self, side: int) -> None:
        super().__init__()
        self.weights = nn.Buffer(disc(side, side / 2, side / 4))

    def forward(self, x: Tensor) -> Tensor:
        return x * self.weights


class WithSkip(nn.Sequential):
    """Adds its input to its output."""

    def forward(self, x: Tensor) -> Tensor:
        change: Tensor = super().forward(x)
        return x + change


def ours(channels: int, classes: int, width: int = 1) -> nn.Module:
    """Return the network of invariant blocks. Order 3 is only in the first."""
    unit = 16 * width
    return nn.Sequential(
        # The first block has no stride, as its invariants vary too fast for a coarser grid.
        _stage(channels, unit // 2, sigma=1.5, pairs=channels, order=3),
        _stage(unit // 2, 2 * unit, sigma=2.0, pairs=unit // 4, stride=2),
        Fade(16),
        _stage(2 * unit, 3 * unit, sigma=2.4, pairs=unit, stride=2),
        Fade(8),
        WithSkip(_stage(3 * unit, 3 * unit, sigma=1.4, pairs=unit)),
        Fade(8),
        _stage(3 * unit, 6 * unit, sigma=1.4, pairs=unit),
        *_head(6 * unit, classes, side=8),
    )


def _stage(channels: int, outputs: int, **options: Any) -> nn.Module:
    block = InvariantBlock(channels, outputs, bias=False, **options)
    # A smooth activation makes fewer high frequencies, which the grid would alias.
    return nn.Sequential(block, nn.BatchNorm2d(outputs), nn.SiLU())


# The layers' outputs, the sides of their kernels, and their strides.
_PLAIN = [(16, 5, 2), (32, 3, 2), (32, 3, 1), (48, 3, 1), (64, 3, 2), (96, 3, 1)]
_STEERABLE = [(4, 7, 2), (4, 5, 2), (8, 5, 1), (8, 3, 1), (12, 3, 1)]  # in fields of 8 channels


def plain(channels: int, classes: int, width: int = 1) -> nn.Module:
    """Return an ordinary convolutional network."""
    layers: list[nn.Module] = []
    for count, side, stride in _PLAIN:
        convolution = nn.Conv2d(channels, width * count, side, stride, side // 2, bias=False)
        channels = width * count
        layers += [convolution, nn.BatchNorm2d(channels), nn.ReLU()]
    network = nn.Sequential(*layers, *_head(channels, classes, side=4))
    # With the channels stored last, convolutions are faster on a processor.
    return network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]


class Steerable(nn.Module):
    """Convolutions of e2cnn, whose channels are regular representations of the eight turns C8."""

    def __init__(self, channels: int, width: int) -> None:
        from e2cnn import gspaces  # which is optional
        from e2cnn import nn as steerable

        super().__init__()
        space = gspaces.Rot2dOnR2(8)
        self.scalars = steerable.FieldType(space, [space.trivial_repr] * channels)
        self.wrapped = steerable.GeometricTensor
        layers: list[Any] = []
        fields = self.scalars
        for count, side, stride in _STEERABLE:
            earlier = fields
            fields = steerable.FieldType(space, [space.regular_repr] * (width * count))
            layers.append(steerable.R2Conv(earlier, fields, side, side // 2, stride, bias=False))
            layers += [steerable.InnerBatchNorm(fields), steerable.ReLU(fields)]
        self.layers = steerable.SequentialModule(*layers, steerable.GroupPooling(fields))
        self.out_channels = len(fields)

    def forward(self, x: Tensor) -> Tensor:
        pooled: Tensor = self.layers(self.wrapped(x, self.scalars)).tensor
        return pooled


def c8(channels: int, classes: int, width: int = 1) -> nn.Module:
    """Return the steerable network."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # e2cnn is older than PyTorch 2, which says so many times
        body = Steerable(channels, width)
    return nn.Sequential(body, *_head(body.out_channels, classes, side=8))


def has_c8() -> bool:
    """Tell whether e2cnn is installed."""
    return find_spec("e2cnn") is not None


def _head(channels: int, classes: int, side: int) -> list[nn.Module]:
    """Return the mean over a disc, as a square's corners would not turn, and a classifier."""
    hidden = [nn.Linear(channels, _HEAD_WIDTH), nn.BatchNorm1d(_HEAD_WIDTH), nn.SiLU()]
    return [
        Fade(side),
        nn.AdaptiveAvgPool2d(1),
        nn.Flatten(),
        *hidden,
        nn.Linear(_HEAD_WIDTH, classes),
    ]


METHODS = {
    "ours": Method(ours, False, 0.005),
    "ours-turned": Method(ours, True, 0.005),
    "plain": Method(plain, False, 0.004),
    "plain-turned": Method(plain, True, 0.004),
    "c8-turned": Method(c8, True, 0.012),
}

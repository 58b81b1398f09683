"""The networks that are compared. Each halves the canvas twice, and has the same head."""

import warnings
from collections.abc import Callable
from importlib.util import find_spec
from typing import Any, NamedTuple

from torch import Tensor, nn

from rdialg.experiments.digits.dataset import disc
from rdialg.networks.block import InvariantBlock

_HEAD_WIDTH = 128


class Method(NamedTuple):
    """A network, and how it is trained."""

    build: Callable[[int, int], nn.Module]  # from the numbers of channels and of classes
    turns: bool  # whether its training images are turned at random
    learning_rate: float


class Fade(nn.Module):
    """Fades the channels out toward a disc's edge, so that the square's borders reflect little."""

    def __init__(self, side: int) -> None:
        super().__init__()
        self.weights = nn.Buffer(disc(side, side / 2, side / 4))

    def forward(self, x: Tensor) -> Tensor:
        return x * self.weights


def ours(channels: int, classes: int) -> nn.Module:
    """Return the network of invariant blocks. Order 3 is only in the first."""
    return nn.Sequential(
        *_stage(channels, 12, sigma=1.2, pairs=channels, order=3),
        *_stage(12, 32, sigma=1.8, pairs=8, stride=2),
        Fade(16),
        *_stage(32, 32, sigma=1.1, pairs=8),
        Fade(16),
        *_stage(32, 64, sigma=1.8, pairs=16, stride=2),
        Fade(8),
        *_stage(64, 96, sigma=0.9, pairs=24),
        *_head(96, classes),
    )


def _stage(channels: int, width: int, **options: Any) -> list[nn.Module]:
    # A smooth activation makes fewer high frequencies, which the grid would alias.
    return [InvariantBlock(channels, width, **options), nn.BatchNorm2d(width), nn.SiLU()]


def plain(channels: int, classes: int) -> nn.Module:
    """Return an ordinary convolutional network."""
    layers: list[nn.Module] = []
    for width, stride in [(16, 1), (32, 2), (32, 1), (64, 2), (64, 1), (96, 1)]:
        convolution = nn.Conv2d(channels, width, 3, stride, padding=1, bias=False)
        layers += [convolution, nn.BatchNorm2d(width), nn.ReLU()]
        channels = width
    return nn.Sequential(*layers, *_head(channels, classes))


class Steerable(nn.Module):
    """Convolutions of e2cnn, whose channels are regular representations of the eight turns C8."""

    def __init__(self, channels: int) -> None:
        from e2cnn import gspaces  # which is optional
        from e2cnn import nn as steerable

        super().__init__()
        space = gspaces.Rot2dOnR2(8)
        self.scalars = steerable.FieldType(space, [space.trivial_repr] * channels)
        self.wrapped = steerable.GeometricTensor
        layers: list[Any] = []
        fields = self.scalars
        for count, halves in [(3, True), (6, False), (6, True), (12, False), (16, False)]:
            earlier, fields = fields, steerable.FieldType(space, [space.regular_repr] * count)
            layers.append(steerable.R2Conv(earlier, fields, 5, padding=2, bias=False))
            layers += [steerable.InnerBatchNorm(fields), steerable.ReLU(fields)]
            if halves:
                layers.append(steerable.PointwiseAvgPool(fields, 2))
        self.layers = steerable.SequentialModule(*layers, steerable.GroupPooling(fields))
        self.out_channels = len(fields)

    def forward(self, x: Tensor) -> Tensor:
        pooled: Tensor = self.layers(self.wrapped(x, self.scalars)).tensor
        return pooled


def c8(channels: int, classes: int) -> nn.Module:
    """Return the steerable network."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # e2cnn is older than PyTorch 2, which says so many times
        body = Steerable(channels)
    return nn.Sequential(body, *_head(body.out_channels, classes))


def has_c8() -> bool:
    """Tell whether e2cnn is installed."""
    return find_spec("e2cnn") is not None


def _head(channels: int, classes: int) -> list[nn.Module]:
    """Return the mean over a disc, as a square's corners would not turn, and a classifier."""
    hidden = [nn.Linear(channels, _HEAD_WIDTH), nn.BatchNorm1d(_HEAD_WIDTH), nn.SiLU()]
    return [
        Fade(8),
        nn.AdaptiveAvgPool2d(1),
        nn.Flatten(),
        *hidden,
        nn.Linear(_HEAD_WIDTH, classes),
    ]


# No learning rate has been tuned yet. docs/measurements/digits.md says how they are to be.
METHODS = {
    "ours": Method(ours, False, 0.01),
    "ours-turned": Method(ours, True, 0.01),
    "plain": Method(plain, False, 0.01),
    "plain-turned": Method(plain, True, 0.01),
    "c8-turned": Method(c8, True, 0.01),
}

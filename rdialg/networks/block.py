"""A block that stands where a convolution would, and commutes with rotations.

Every channel between two blocks is a scalar field, so pointwise activations, batch normalisation
and sums all commute with rotations too. Directions live only inside a block, where the joint
invariants of two mixtures of the channels hold the angles between their derivatives.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from rdialg.errors import InputError
from rdialg.imaging.naming import read_invariants
from rdialg.imaging.request import bound_trees
from rdialg.imaging.scales import check_scales, checked_sigmas, checked_spacing
from rdialg.limits import (
    MAX_BLOCK_CHANNELS,
    MAX_BLOCK_DEGREE,
    MAX_BLOCK_ORDER,
    MAX_SIGMA,
    MIN_SIGMA,
)
from rdialg.networks import filters
from rdialg.networks.jets import Powers, check_batch, derivatives, falls_between, multiplied
from rdialg.networks.precision import without_autocast, working_type
from rdialg.networks.recomputing import evaluated
from rdialg.networks.running import PlainStep, plain_steps, run
from rdialg.program.magnitudes import describe_outputs
from rdialg.program.tuned import tuned_program
from rdialg.space import checked_whole

# Added to the jet's squared size, which keeps the block smooth on blank regions. It is not fitted:
# it is small beside the derivatives of channels of unit variance.
_SOFTENING = 0.01


class InvariantBlock(nn.Module):
    """A learned PyTorch module that stands where a convolution would, and commutes with rotations.

    It mixes the channels into pairs, and takes each pair's smoothed values and joint invariants.
    It divides those by powers of the size of the pair's derivatives, so that all grow as the input
    does, and mixes them again. It takes (N, C, H, W) or, with ``dimension=3``, (N, C, D, H, W),
    whose values should be of about unit size. Borders reflect.

    Parameters
    ----------
    in_channels, out_channels : int
        The numbers of channels, each of which is a scalar field.
    stride : int or list of int
        An axis of n pixels gives ``ceil(n / stride)`` samples, which are centred on it.
    sigma : float, optional
        The Gaussian's standard deviation in the units of ``spacing``. It also smooths for the
        stride, so it is at least half of the output's longest step, and by default that step.
    pairs : int, optional
        How many pairs there are; by default half of ``out_channels``.
    degree, order : int
        The bounds of the polynomial set of each pair, at most 4 each.
    bias : bool
        Add a learned number to each output channel.
    spacing : float or list of float, default 1
        The distance between the input's pixels, in the order of its axes: ([z,] y, x).
    recompute : bool, optional
        Keep only the input for the backward pass, and compute the rest again there. That is the
        default for volumes. The gradients of ``torch.func`` need it to be False.
    dimension : {2, 3}
        Whether the inputs are images or volumes.
    group : {"SO", "O"}
        With ``"O"`` the block commutes with reflections too.

    Raises
    ------
    InputError
        If an argument cannot be used, or an input has the wrong axes or number of channels.

    Examples
    --------
    >>> block = InvariantBlock(3, 16, stride=2)
    >>> images = torch.rand(4, 3, 28, 28)
    >>> block(images).shape
    torch.Size([4, 16, 14, 14])
    >>> turned = block(images.rot90(1, (2, 3)))
    >>> torch.allclose(turned, block(images).rot90(1, (2, 3)), atol=1e-5)
    True
    """

    def __init__(
        self,
        in_channels: int,
        out_channels: int,
        *,
        stride: int | Sequence[int] = 1,
        sigma: float | None = None,
        pairs: int | None = None,
        degree: int = 2,
        order: int = 2,
        bias: bool = True,
        spacing: ArrayLike | None = None,
        recompute: bool | None = None,
        dimension: int = 2,
        group: str = "SO",
    ) -> None:
        super().__init__()
        in_channels = checked_whole("number of in_channels", in_channels, MAX_BLOCK_CHANNELS)
        out_channels = checked_whole("number of out_channels", out_channels, MAX_BLOCK_CHANNELS)
        if pairs is None:
            pairs = math.ceil(out_channels / 2)
        pairs = checked_whole("number of pairs", pairs, MAX_BLOCK_CHANNELS)
        degree = checked_whole("degree", degree, MAX_BLOCK_DEGREE)
        order = checked_whole("order", order, MAX_BLOCK_ORDER)
        self._steps, self._variables, self._degrees = _of_a_pair(degree, order, dimension, group)
        self._dimension = dimension
        self._strides = _checked_strides(stride, dimension)
        steps = checked_spacing(spacing, dimension)
        self._sigma = _checked_sigma(sigma, steps, self._strides)
        self._recompute = dimension == 3 if recompute is None else recompute
        # These are no buffers: `half` would round those for good.
        self._on_pixels = [filters.weights(self._sigma, step, order, True) for step in steps]
        self._between = [filters.weights_between(self._sigma, step, order) for step in steps]
        self.mix_in = nn.Linear(in_channels, 2 * pairs, bias=False)
        self.mix_out = nn.Linear((2 + len(self._degrees)) * pairs, out_channels, bias=bias)
        nn.init.normal_(self.mix_in.weight, std=in_channels**-0.5)  # which keeps the variance

    def forward(self, x: Tensor) -> Tensor:
        """Return the output channels of a batch."""
        check_batch(x, self._dimension)
        if x.shape[1] != self.mix_in.in_features:
            raise InputError(
                f"the block has {self.mix_in.in_features} in_channels, but the input has "
                f"{x.shape[1]} on axis 1"
            )
        if not x.is_floating_point():
            raise InputError(f"the input must hold floats of about unit size, not {x.dtype}")
        return evaluated(self._output, x, self._recompute)

    def extra_repr(self) -> str:
        """Return what ``print`` shows of the block."""
        return f"stride={self._strides}, sigma={self._sigma:g}"

    def _output(self, x: Tensor) -> Tensor:
        with without_autocast(x):
            features = self._features(x.to(working_type(x)))
        # Only this last product follows autocast.
        weight = self.mix_out.weight
        mixed = multiplied(weight, features.to(weight.dtype), 1)
        if self.mix_out.bias is None:
            return mixed
        return mixed + self.mix_out.bias.to(mixed.dtype).reshape(-1, *[1] * self._dimension)

    def _features(self, x: Tensor) -> Tensor:
        """Return all pairs' values and invariants, as channels."""
        jets = self._jets(x)
        inputs = [jets[channel][powers] for channel, powers in self._variables]
        invariants = run(self._steps, inputs, inputs[0])
        shrink = self._squared_size(inputs).rsqrt()
        features = [jet[(0,) * self._dimension] for jet in jets]
        for invariant, degree in zip(invariants, self._degrees, strict=True):
            for _ in range(degree - 1):
                invariant = invariant * shrink
            features.append(invariant)
        return torch.cat(features, dim=1)

    def _jets(self, x: Tensor) -> list[dict[Powers, Tensor]]:
        """Return the derivatives of the first of each pair, and those of the second."""
        weights = []
        for axis, stride in enumerate(self._strides):
            is_between = falls_between(x.shape[2 + axis], stride)
            stored = self._between if is_between else self._on_pixels
            weights.append(stored[axis].to(x.device, x.dtype))
        wanted = [(0,) * self._dimension, *[powers for _, powers in self._variables]]
        mixing = self.mix_in.weight.to(x.dtype)
        # The derivatives commute with the mixing, so the side with fewer channels is filtered.
        if x.shape[1] < len(mixing):
            jet = derivatives(x, wanted, weights, self._strides)
            return [
                {powers: multiplied(half, each, 1) for powers, each in jet.items()}
                for half in mixing.chunk(2)
            ]
        halves = [multiplied(half, x, 1) for half in mixing.chunk(2)]
        return [derivatives(half, wanted, weights, self._strides) for half in halves]

    def _squared_size(self, inputs: list[Tensor]) -> Tensor:
        """Return the sum of the squares of all entries of the pair's tensors of derivatives."""
        total = inputs[0].new_full((), _SOFTENING)
        for (_, powers), derivative in zip(self._variables, inputs, strict=True):
            copies = math.factorial(sum(powers)) // math.prod([math.factorial(p) for p in powers])
            total = torch.addcmul(total, derivative, derivative, value=copies)
        return total


class _PairProgram(NamedTuple):
    steps: tuple[PlainStep, ...]
    variables: tuple[tuple[int, Powers], ...]
    degrees: tuple[int, ...]


def _of_a_pair(degree: int, order: int, dimension: Any, group: Any) -> _PairProgram:
    if dimension not in (2, 3):
        raise InputError(f"the dimension must be 2 or 3, not {dimension!r}")
    if group not in ("SO", "O"):
        raise InputError(f"a block's group must be 'SO' or 'O', not {group!r}")
    if degree < 2:
        raise InputError("a block's degree must be at least 2, or it would be a linear filter")
    return _pair_program(degree, order, dimension, group)


@lru_cache(maxsize=16)
def _pair_program(degree: int, order: int, dimension: int, group: str) -> _PairProgram:
    name = f"polynomial({degree},{order})"
    space, members = read_invariants(name, dimension=dimension, group=group, channels=2)
    program = tuned_program(space, bound_trees(members, None))
    variables = tuple((int(each[0]), tuple(each[1:])) for each in program.variables)
    degrees = tuple(round(output.degree) for output in describe_outputs(program))
    return _PairProgram(plain_steps(program), variables, degrees)


def _checked_strides(stride: Any, dimension: int) -> tuple[int, ...]:
    strides = tuple(stride) if np.iterable(stride) else (stride,) * dimension
    if len(strides) != dimension:
        raise InputError(f"the stride must be one number, or {dimension} of them, not {stride!r}")
    return tuple(checked_whole("stride", each, int(MAX_SIGMA)) for each in strides)


def _checked_sigma(sigma: Any, spacing: Sequence[float], strides: Sequence[int]) -> float:
    longest = max(step * stride for step, stride in zip(spacing, strides, strict=True))
    sigmas = checked_sigmas(longest if sigma is None else sigma)
    if len(sigmas) > 1:
        raise InputError(f"a block has one sigma, not {len(sigmas)}")
    check_scales(sigmas, spacing)
    if sigmas[0] < MIN_SIGMA * longest:
        raise InputError(
            f"with this stride sigma must be at least {MIN_SIGMA * longest:g}, or the samples "
            f"would alias; it is {sigmas[0]:g}"
        )
    return sigmas[0]

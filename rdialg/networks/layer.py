"""`invariant_maps` as a layer of a network."""

import math
from collections.abc import Mapping
from typing import Any

import torch
from numpy.typing import ArrayLike
from torch import Tensor, nn

from rdialg.errors import InputError
from rdialg.imaging.naming import read_invariants
from rdialg.imaging.request import bound_trees
from rdialg.imaging.scales import check_scales, checked_sigmas, checked_spacing
from rdialg.limits import MAX_IMAGE_DEGREE, MAX_IMAGE_ORDER
from rdialg.networks import filters
from rdialg.networks.jets import Powers, check_batch, derivatives
from rdialg.networks.precision import widest_type, without_autocast, working_type
from rdialg.networks.recomputing import evaluated
from rdialg.networks.running import inverse, is_polynomial, plain_steps, root, run
from rdialg.program.covariants import value_entries
from rdialg.program.magnitudes import describe_outputs
from rdialg.program.tuned import check_limit, tuned_program
from rdialg.space import Tensors, takes_space

# A derivative within this many roundings of its channel's largest pixel is taken for noise.
_ROUNDINGS = 2


@takes_space
class InvariantLayer(nn.Module):
    """A PyTorch module that gives the maps of `invariant_maps` as channels.

    It takes (N, C, H, W) or, with ``dimension=3``, (N, C, D, H, W). The result's channels run over
    the input's, within each over scales, and within each over the invariants, as `map_names` lists
    them. A covariant has a channel for each entry. The result is float64 for float64, and else
    float32, even under autocast. Where `invariant_maps` gives NaN, a quotient or root is 0 here.

    Parameters
    ----------
    invariants : str, Invariant or a list of them
        Formulas such as ``"[phi11]/sqrt([phi12])"``, or a set such as ``"polynomial(3,2)"``.
    sigma : float or list of float
        The Gaussian's standard deviation in the units of ``spacing``.
    learn_sigma : bool
        Make the scales' logarithms the parameter ``log_sigma``. Each scale stays within a factor
        of 4 of its start, and from 0.5 to 256 pixels.
    scale_normalize, standardize, signed_root, preserve_range, spacing, parameters
        As in `invariant_maps`. Each image of a batch is standardised by itself.
    recompute : bool, optional
        Keep only the input for the backward pass, and compute the rest again there. That is the
        default for volumes. The gradients of ``torch.func`` need it to be False.
    {space}

    Raises
    ------
    InputError
        If an argument cannot be used, or an input has the wrong axes or number of channels.

    Examples
    --------
    >>> layer = InvariantLayer(["phi11", "sqrt([phi12])"], sigma=[1, 2], learn_sigma=True)
    >>> maps = layer(torch.zeros(8, 3, 32, 32))
    >>> maps.shape
    torch.Size([8, 12, 32, 32])
    >>> maps.sum().backward()
    >>> layer.log_sigma.grad
    tensor([0., 0.])
    """

    def __init__(
        self,
        invariants: Any,
        *,
        sigma: ArrayLike,
        learn_sigma: bool = False,
        scale_normalize: bool = False,
        standardize: bool = False,
        signed_root: bool = False,
        preserve_range: bool = False,
        spacing: ArrayLike | None = None,
        parameters: Mapping[str, float] | None = None,
        recompute: bool | None = None,
        dimension: int | None = None,
        group: str | None = None,
        channels: int | None = None,
        min_order: int | None = None,
        tensors: Tensors | None = None,
        field: str | None = None,
        covariants: str | None = None,
    ) -> None:
        super().__init__()
        self._sigmas = checked_sigmas(sigma)
        space, members = read_invariants(
            invariants,
            dimension=dimension,
            group=group,
            channels=channels,
            min_order=min_order,
            tensors=tensors,
            field=field,
            covariants=covariants,
        )
        steps = checked_spacing(spacing, space.dimension)
        check_scales(self._sigmas, steps)
        if signed_root and space.marked and not space.keeps_lengths:
            raise InputError("signed_root takes the root of a tensor's norm, which SL changes")
        program = tuned_program(space, bound_trees(members, parameters))
        outputs = describe_outputs(program)
        order = max(output.order for output in outputs)
        check_limit("order", order, MAX_IMAGE_ORDER)
        check_limit("degree", round(max(each.peak_degree for each in outputs)), MAX_IMAGE_DEGREE)

        self._description = f"{len(members)} of {space}"
        self._dimension = space.dimension
        self._is_field = space.field == "vector"
        self._joint_channels = space.dimension if self._is_field else space.channels
        self._takes_grey = bool(space.tensors)  # one image then supplies every listed tensor
        self._steps = plain_steps(program)
        self._variables = [(int(each[0]), tuple(each[1:])) for each in program.variables]
        self._entries = len(value_entries(space))
        self._degrees = [output.degree for output in outputs]
        self._is_polynomial = is_polynomial(self._steps) and not signed_root
        self._standardize = standardize
        self._signed_root = signed_root
        self._preserve_range = preserve_range
        self._recompute = space.dimension == 3 if recompute is None else recompute

        # The filters, for each scale and axis, are no buffers: `half` would round those for good.
        self.log_sigma: nn.Parameter | None = None
        if learn_sigma:
            self.log_sigma = nn.Parameter(torch.tensor([*map(math.log, self._sigmas)]))
            self._spans = [filters.learned_span(each, steps) for each in self._sigmas]
        self._filters = []
        for scale, each in enumerate(self._sigmas):
            by_step = {}
            for step in set(steps):
                if learn_sigma:
                    by_step[step] = filters.table(self._spans[scale], step, order, scale_normalize)
                else:
                    by_step[step] = filters.weights(each, step, order, scale_normalize)
            self._filters.append([by_step[step] for step in steps])

    @property
    def sigma(self) -> tuple[float, ...]:
        """The scales, as far as they have been learned."""
        if self.log_sigma is None:
            return self._sigmas
        learned = zip(self._spans, self.log_sigma.detach().cpu().double(), strict=True)
        return tuple(math.exp(filters.within(span, each)) for span, each in learned)

    def forward(self, x: Tensor) -> Tensor:
        """Return the maps of a batch."""
        check_batch(x, self._dimension)
        self._check_channels(x.shape[1])
        return evaluated(self._maps, x, self._recompute)

    def extra_repr(self) -> str:
        """Return what ``print`` shows of the layer."""
        if self.log_sigma is not None:
            return f"{self._description}, learn_sigma=True"
        return f"{self._description}, sigma={list(self._sigmas)}"

    def _check_channels(self, count: int) -> None:
        if self._joint_channels in (1, count) or (count == 1 and self._takes_grey):
            return
        raise InputError(
            f"these invariants ({self._description}) need {self._joint_channels} channels on "
            f"axis 1, but the input has {count}"
        )

    def _maps(self, x: Tensor) -> Tensor:
        with without_autocast(x):
            x = self._as_floats(x)
            maps = []
            for scale in range(len(self._sigmas)):
                maps += self._at_scale(x, self._filters_of(scale, x))
            return torch.stack(maps, dim=2).flatten(1, 2).to(x.dtype).contiguous()

    def _as_floats(self, pixels: Tensor) -> Tensor:
        x = pixels.to(working_type(pixels))
        if self._standardize:
            return _standardized(x, self._is_field)
        if pixels.is_floating_point() or pixels.dtype == torch.bool or self._preserve_range:
            return x
        return (x / float(torch.iinfo(pixels.dtype).max)).clamp(min=-1)

    def _filters_of(self, scale: int, x: Tensor) -> list[Tensor]:
        stored = [each.to(x.device, x.dtype) for each in self._filters[scale]]
        if self.log_sigma is None:
            return stored
        log_sigma = self.log_sigma[scale].to(x.device, x.dtype)
        return [filters.interpolated(rows, self._spans[scale], log_sigma) for rows in stored]

    def _at_scale(self, x: Tensor, weights: list[Tensor]) -> list[Tensor]:
        """Return each output as (N, C, ...), where C is 1 for joint invariants."""
        is_joint = self._joint_channels > 1 and x.shape[1] > 1
        images = x.split(1, dim=1) if is_joint else (x,)
        reads = [(channel if is_joint else 0, powers) for channel, powers in self._variables]
        jets = []
        for channel, image in enumerate(images):
            wanted = [powers for source, powers in reads if source == channel]
            jets.append(self._jet(image, wanted, weights) if wanted else {})
        inputs = [jets[channel][powers] for channel, powers in reads]
        outputs = run(self._steps, inputs, inputs[0] if inputs else images[0])
        return self._signed_roots(outputs) if self._signed_root else outputs

    def _jet(self, x: Tensor, wanted: list[Powers], weights: list[Tensor]) -> dict[Powers, Tensor]:
        """Return the derivatives, in the type in which the formulas run."""
        # Taking off a bright background leaves all the digits to the picture.
        low, high = _extremes(x)
        background = torch.zeros_like(low).clamp(low, high)
        jet = derivatives(x - background, wanted, weights, [1] * self._dimension)
        peak = torch.maximum(high - background, background - low)
        for powers in list(jet):
            if not any(powers):
                jet[powers] = jet[powers] + background
            elif not self._is_polynomial:
                jet[powers] = _without_noise(jet[powers], powers, weights, peak)
        if self._is_polynomial:
            return jet
        # A quotient or a root matters however small its argument is, so that needs the range.
        return {powers: each.to(widest_type(x)) for powers, each in jet.items()}

    def _signed_roots(self, outputs: list[Tensor]) -> list[Tensor]:
        """Take the root of each value's norm, and keep its sign or direction."""
        rooted = []
        for first in range(0, len(outputs), self._entries):
            entries = outputs[first : first + self._entries]
            degree = max(self._degrees[first : first + self._entries])
            if degree > 0 and degree != 1:
                squared_norm = torch.stack(entries).square().sum(0)
                factor = root(squared_norm, (1 / degree - 1) / 2)
                entries = [entry * factor for entry in entries]
            rooted += entries
        return rooted


def _extremes(x: Tensor) -> tuple[Tensor, Tensor]:
    """Return each channel's least and greatest pixel, as constants."""
    axes = tuple(range(2, x.ndim))
    return x.detach().amin(axes, keepdim=True), x.detach().amax(axes, keepdim=True)


def _standardized(x: Tensor, is_field: bool) -> Tensor:
    axes = tuple(range(2, x.ndim))
    low, _ = _extremes(x)
    shifted = x - low  # so that a blank image is exactly 0, however its mean rounds
    centred = shifted - shifted.mean(axes, keepdim=True)
    variance = centred.to(widest_type(x)).square().mean(axes, keepdim=True)
    if is_field:  # a deviation for each component would stretch the vectors along the axes
        variance = variance.sum(1, keepdim=True)
    return centred * inverse(root(variance, 0.5)).to(x.dtype)


def _without_noise(values: Tensor, powers: Powers, weights: list[Tensor], peak: Tensor) -> Tensor:
    """Make a derivative exactly 0 where it is only rounding, but leave it its gradient.

    On a blank region a quotient would otherwise divide noise by noise.
    """
    noise = _ROUNDINGS * torch.finfo(values.dtype).eps * peak
    for order, along_axis in zip(powers[::-1], weights, strict=True):
        noise = noise * along_axis[order].detach().abs().sum()
    constant = values.detach()
    return values - constant.masked_fill(constant.abs() > noise, 0)

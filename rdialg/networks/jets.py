"""The Gaussian derivatives of a batch, one axis after another, with reflecting borders.

There are two routes to the same values. A short axis is filtered by one matrix product, whose
matrix holds the borders and the stride. That wastes work on zeros, so long axes take depthwise
convolutions. scripts/benchmark_networks.py times both.

With a stride, the samples lie symmetrically about the middle of each axis, so that a quarter turn
maps them onto each other. They then fall either on pixels or halfway between two.
"""

from collections.abc import Sequence

import torch
from torch import Tensor
from torch.nn import functional

from rdialg.errors import InputError

Powers = tuple[int, ...]  # how often a derivative is taken in x, y and z

# The product is the faster route while the axes' mean length is at most this, by the benchmark.
_LONGEST_FOR_PRODUCT = 200


def check_batch(x: Tensor, dimension: int) -> None:
    """Refuse what is not a batch of images, or of volumes."""
    axes = "(N, C, H, W)" if dimension == 2 else "(N, C, D, H, W)"
    if not isinstance(x, Tensor):
        raise InputError(f"the input must be a torch.Tensor {axes}, not a {type(x).__name__}")
    if x.ndim != dimension + 2 or any(length == 0 for length in x.shape[1:]):
        advice = "; for volumes give dimension=3" if dimension == 2 and x.ndim == 5 else ""
        raise InputError(f"the input must be {axes}, but its shape is {tuple(x.shape)}{advice}")
    if x.is_complex():
        raise InputError(f"the input must hold real numbers, not {x.dtype}")


def falls_between(length: int, stride: int) -> bool:
    """Tell whether an axis's samples lie halfway between pixels.

    >>> falls_between(28, 2), falls_between(29, 2), falls_between(28, 1)
    (True, False, False)
    """
    return (length - 1) % stride % 2 == 1


def derivatives(
    x: Tensor, wanted: Sequence[Powers], filters: Sequence[Tensor], strides: Sequence[int]
) -> dict[Powers, Tensor]:
    """Return some derivatives of (N, C, ...). Filters and strides are in the order of its axes."""
    lengths = x.shape[2:]
    if sum(lengths) <= _LONGEST_FOR_PRODUCT * len(lengths):
        return by_products(x, wanted, filters, strides)
    return by_convolutions(x, wanted, filters, strides)


def by_products(
    x: Tensor, wanted: Sequence[Powers], filters: Sequence[Tensor], strides: Sequence[int]
) -> dict[Powers, Tensor]:
    """Do as `derivatives`, by matrix products."""
    found: dict[Powers, Tensor] = {(): x}
    for axis in reversed(range(len(filters))):
        matrices = _matrices(filters[axis], x.shape[2 + axis], strides[axis])
        earlier, found = found, {}
        for powers, partial in earlier.items():
            for order in _next_orders(wanted, powers):
                found[(*powers, order)] = multiplied(matrices[order], partial, 2 + axis)
    return found


def multiplied(matrix: Tensor, x: Tensor, axis: int) -> Tensor:
    """Apply a matrix along one axis of a tensor, without transposing the tensor."""
    if axis == x.ndim - 1:
        return functional.linear(x, matrix)
    stack = x.flatten(axis + 1).flatten(0, axis - 1)
    products = torch.bmm(matrix.expand(stack.shape[0], -1, -1), stack)
    return products.reshape(*x.shape[:axis], matrix.shape[0], *x.shape[axis + 1 :])


def by_convolutions(
    x: Tensor, wanted: Sequence[Powers], filters: Sequence[Tensor], strides: Sequence[int]
) -> dict[Powers, Tensor]:
    """Do as `derivatives`, by depthwise convolutions."""
    found: dict[Powers, Tensor] = {(): x}
    for axis in reversed(range(len(filters))):
        taps, stride = filters[axis].shape[1], strides[axis]
        pixels = _pixels_read(x.shape[2 + axis], taps, stride, x.device)
        earlier, found = found, {}
        for powers, partial in earlier.items():
            # Depthwise convolutions are vectorised along channels that are stored last. So the
            # last axis moves to the front, and all the others count as channels.
            padded = partial.movedim(-1, 1).flatten(2).contiguous().index_select(1, pixels)
            lines = padded[:, :, None].movedim(-1, 1)
            count = lines.shape[1]
            for order in _next_orders(wanted, powers):
                kernel = filters[axis][order, :, None].expand(count, 1, taps, 1)
                filtered = functional.conv2d(lines, kernel, stride=(stride, 1), groups=count)
                found[(*powers, order)] = filtered[..., 0].mT.unflatten(2, partial.shape[1:-1])
    return {powers: each.movedim(-1, 1) for powers, each in found.items()}


def _next_orders(wanted: Sequence[Powers], powers: Powers) -> list[int]:
    """Return the orders along the next axis, of the wanted derivatives that start so."""
    done = len(powers)
    return sorted({each[done] for each in wanted if each[:done] == powers})


def _pixels_read(length: int, taps: int, stride: int, device: torch.device) -> Tensor:
    """Return the pixels under the filters, from the first sample's first tap to the last's last."""
    spare = (length - 1) % stride  # what the samples do not span, half of it at each end
    first = spare // 2 - (taps - 1) // 2
    index = torch.arange(first, first + length - 1 - spare + taps, device=device) % (2 * length)
    return torch.minimum(index, 2 * length - 1 - index)


def _matrices(filters: Tensor, length: int, stride: int) -> Tensor:
    """Return each order's matrix (samples, length)."""
    orders, taps = filters.shape
    pixels = _pixels_read(length, taps, stride, filters.device).unfold(0, taps, stride)
    shape = (orders, pixels.shape[0], taps)
    zeros = filters.new_zeros((orders, pixels.shape[0], length))
    return zeros.scatter_add(2, pixels.expand(shape), filters[:, None].expand(shape))

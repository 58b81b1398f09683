"""What `tensor_invariants` needs of PyTorch: arrays of tensors as a program's inputs, and back."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from rdialg.errors import InputError
from rdialg.networks.precision import widest_type


def untraced(function: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function that ``torch.compile`` calls as it is, as it cannot trace a parser."""
    if not torch.compiler.is_dynamo_compiling():
        return function
    disabled: Callable[..., Any] = torch.compiler.disable(function)
    return disabled


def check_real(name: str, given: Tensor) -> None:
    """Refuse a tensor that is not a dense one of real numbers."""
    if given.is_complex() or given.is_quantized or given.layout != torch.strided:
        raise InputError(f"{name} must be a dense tensor of real numbers, not of {given.dtype}")


def epsilon(given: Tensor) -> float:
    """Return the relative rounding that a tensor's entries are allowed.

    That is never below float32's: a network's float64 has often been float32, and ``gradcheck``
    moves one entry at a time by 10⁻⁶.
    """
    own = torch.finfo(given.dtype).eps if given.is_floating_point() else 0
    return float(max(own, torch.finfo(torch.float32).eps))


def widened(arrays: Sequence[Any]) -> list[Tensor]:
    """Return tensors and NumPy's arrays as tensors of the widest floats, on the tensors' device."""
    tensors = [array for array in arrays if isinstance(array, Tensor)]
    devices = sorted({str(tensor.device) for tensor in tensors})
    if len(devices) > 1:
        raise InputError(f"the tensors must be on one device, not on {' and '.join(devices)}")
    given = [each if isinstance(each, Tensor) else torch.tensor(each) for each in arrays]
    return [each.to(tensors[0].device, widest_type(tensors[0])) for each in given]


def columns_of(tensor: Tensor, own_axes: int) -> tuple[Tensor, ...]:
    """Return the entries on a tensor's last axes, each with the shape of its leading ones."""
    return (tensor.flatten(-own_axes) if own_axes else tensor[..., None]).unbind(-1)


def joined(outputs: Sequence[Tensor], shape: Sequence[int], arrays: Sequence[Any]) -> Tensor:
    """Return the outputs on new last axes, as float64 if a given tensor is, else float32."""
    is_double = any(isinstance(each, Tensor) and each.dtype == torch.float64 for each in arrays)
    values = torch.stack(list(outputs), dim=-1).unflatten(-1, tuple(shape))
    return values.to(torch.float64 if is_double else torch.float32)


def greatest(values: Tensor) -> float:
    """Return the greatest value but NaN, or 0 if that is more or if the numbers cannot be read."""
    if torch.compiler.is_compiling() or not values.numel():
        return 0.0
    try:
        return max(0.0, float(values.detach().masked_fill(values.isnan(), 0).max()))
    except RuntimeError:  # under vmap, and on the device "meta"
        return 0.0


def as_numpy(tensor: Tensor) -> NDArray[np.float64]:
    """Return a copy of a tensor's numbers, for a message."""
    return np.array(tensor.detach().tolist(), np.float64)

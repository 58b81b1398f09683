"""The types in which derivatives and formulas are computed, whatever the network's own.

float16 overflows on the squares of grey levels, and bfloat16 loses a faint picture on a bright
background. So nothing here runs below float32, even under autocast.
"""

from contextlib import AbstractContextManager, nullcontext
from typing import Any

import torch
from torch import Tensor


def working_type(x: Tensor) -> torch.dtype:
    """Return float64 for float64, and else float32."""
    return torch.float64 if x.dtype == torch.float64 else torch.float32


def widest_type(x: Tensor) -> torch.dtype:
    """Return the widest float that a tensor's device has."""
    return torch.float32 if x.device.type == "mps" else torch.float64


def without_autocast(x: Tensor) -> AbstractContextManager[Any]:
    """Return a context in which operations on a tensor's device keep their types."""
    if x.device.type == "meta":  # which holds only shapes, and knows no autocast
        return nullcontext()
    return torch.autocast(x.device.type, enabled=False)

"""Trading time for memory: a volume's derivatives and products are many times its own size."""

from collections.abc import Callable

import torch
from torch import Tensor
from torch.utils.checkpoint import checkpoint


def evaluated(function: Callable[[Tensor], Tensor], x: Tensor, recompute: bool) -> Tensor:
    """Return ``function(x)``. To ``recompute`` is to keep only x for the backward pass."""
    if not recompute or not torch.is_grad_enabled() or torch.compiler.is_exporting():
        return function(x)
    result: Tensor = checkpoint(function, x, use_reentrant=False, preserve_rng_state=False)
    return result

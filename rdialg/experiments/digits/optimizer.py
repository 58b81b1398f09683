"""One optimiser for all networks: Muon for the hidden matrices, and AdamW for the rest.

Muon makes each matrix's step orthogonal. That suits correlated inputs, as invariants are.
"""

from collections.abc import Iterator

import torch
from torch import Tensor, nn

_WEIGHT_DECAY = 0.05
_NARROWEST = 8  # a matrix with a shorter side is left to AdamW


class Optimizer:
    """Steps a network's parameters along their gradients."""

    def __init__(self, network: nn.Module) -> None:
        self._rows = dict(_hidden_weights(network))
        # PyTorch's Muon takes only matrices, so it is given views of the weights.
        self._matrices = [
            nn.Parameter(_as_matrix(weights.data, rows)) for weights, rows in self._rows.items()
        ]
        others = [each for each in network.parameters() if each not in self._rows]
        self._both = [
            torch.optim.Muon(
                self._matrices, weight_decay=_WEIGHT_DECAY, adjust_lr_fn="match_rms_adamw"
            ),
            torch.optim.AdamW(others, weight_decay=_WEIGHT_DECAY, fused=True),
        ]

    def step(self, learning_rate: float) -> None:
        """Take one step."""
        for matrix, (weights, rows) in zip(self._matrices, self._rows.items(), strict=True):
            assert weights.grad is not None
            matrix.grad = _as_matrix(weights.grad, rows)
        for optimizer in self._both:
            optimizer.param_groups[0]["lr"] = learning_rate
            optimizer.step()


def _hidden_weights(network: nn.Module) -> Iterator[tuple[Tensor, int]]:
    """Yield the weights of all layers but the last, each with its number of outputs."""
    *hidden, _ = network.modules()
    for module in hidden:
        if hasattr(module, "basisexpansion"):  # a convolution of e2cnn, whose weights are flat
            yield module.get_parameter("weights"), len(module.out_type)  # type: ignore[arg-type]
        elif isinstance(module, nn.Linear | nn.Conv2d):
            rows = len(module.weight)
            if min(rows, module.weight.numel() // rows) >= _NARROWEST:
                yield module.weight, rows


def _as_matrix(weights: Tensor, rows: int) -> Tensor:
    """Return a view with a row for each output. A convolution's channels are stored last."""
    return (weights.movedim(1, -1) if weights.ndim == 4 else weights).view(rows, -1)

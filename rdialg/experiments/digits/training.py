"""Training for a given processor time, so that a cheaper network gets more steps."""

import math
import time
from collections.abc import Iterator
from typing import Any

import torch
from torch import nn
from torch.nn import functional

from rdialg.errors import InputError
from rdialg.experiments.digits.dataset import Split, turned
from rdialg.experiments.digits.models import Method
from rdialg.experiments.digits.optimizer import Optimizer
from rdialg.system.progress import phase

_BATCH = 32
_WARM_UP = 0.05  # the share of the time in which the learning rate rises
_LABEL_SMOOTHING = 0.1
_MOMENTUM = 0.1  # of batch normalisation's running statistics
_TICKS = 100  # of the progress bar


def train(network: nn.Module, method: Method, data: Split, seconds: float) -> tuple[int, float]:
    """Train a network. Return how many images it saw, and the processor time that this took."""
    optimizer = Optimizer(network)
    network.train()
    norms: list[Any] = [each for each in network.modules() if hasattr(each, "running_mean")]
    seen = ticks = 0
    spent = 0.0
    start = time.process_time()
    with phase("training", _TICKS) as advance:
        for step, (images, labels) in enumerate(_batches(data), 1):
            for norm in norms:  # plain means at first, or a short run would keep the initial values
                norm.momentum = max(_MOMENTUM, 1 / step)
            if method.turns:
                images = turned(images, 360 * torch.rand(len(images)))
            logits = network(images)
            loss = functional.cross_entropy(logits, labels, label_smoothing=_LABEL_SMOOTHING)
            if not loss.isfinite():
                raise InputError(f"the training diverged after {seen:,} images")
            network.zero_grad()
            loss.backward()
            optimizer.step(method.learning_rate * _schedule(spent / seconds))
            seen += len(images)
            spent = time.process_time() - start
            if spent >= seconds:
                break
            while ticks < _TICKS * spent / seconds:
                advance()
                ticks += 1
    network.eval()
    return seen, spent


def _schedule(share: float) -> float:
    """Return the learning rate's factor when a share of the time is spent: a ramp, and a cosine."""
    return min(1, share / _WARM_UP) * (1 + math.cos(math.pi * share)) / 2


def _batches(data: Split) -> Iterator[Split]:
    """Yield full batches without end, in a new order for each pass."""
    count = len(data.labels)
    size = min(_BATCH, count)
    while True:
        order = torch.randperm(count)
        for first in range(0, count - size + 1, size):
            yield data.at(order[first : first + size])

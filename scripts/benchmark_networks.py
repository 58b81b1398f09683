"""Time the two routes to a batch's derivatives, and a block beside a convolution.

    python scripts/benchmark_networks.py

Each time is the least processor time of a few forward and backward passes, on one thread.
"""

import time
from functools import partial
from itertools import product

import torch

from rdialg.networks import filters, jets
from rdialg.networks.block import InvariantBlock

SHAPES = [(32, 8, 14, 14), (8, 8, 64, 64), (1, 4, 256, 256), (1, 2, 512, 512), (1, 1, 1024, 1024)]
SHAPES += [(1, 2, 48, 48, 48)]


def milliseconds(function, x):
    times = []
    for _ in range(3):
        start = time.process_time()
        outputs = function(x)
        outputs = list(outputs.values()) if isinstance(outputs, dict) else [outputs]
        torch.autograd.backward(outputs, [each.detach() for each in outputs])
        times.append(time.process_time() - start)
    return f"{1000 * min(times):9.1f} ms"


def main():
    torch.set_num_threads(1)
    print("all derivatives to order 2, sigma 1.5: products, convolutions")
    for shape in SHAPES:
        dimension = len(shape) - 2
        wanted = [powers for powers in product(range(3), repeat=dimension) if sum(powers) <= 2]
        weights = [filters.weights(1.5, 1, 2, False).float()] * dimension
        options = {"wanted": wanted, "filters": weights, "strides": [1] * dimension}
        x = torch.rand(shape, requires_grad=True)
        routes = [partial(route, **options) for route in (jets.by_products, jets.by_convolutions)]
        print(f"{shape!s:22}", *[milliseconds(route, x) for route in routes])
    print("32 channels to 32: a block, a 5×5 convolution")
    x = torch.rand(32, 32, 14, 14, requires_grad=True)
    modules = InvariantBlock(32, 32), torch.nn.Conv2d(32, 32, 5, padding=2)
    print(f"{tuple(x.shape)!s:22}", *[milliseconds(module, x) for module in modules])


if __name__ == "__main__":
    main()

"""Time the two routes to a batch's derivatives, and a block beside a convolution.

    python scripts/benchmark_networks.py

Each time is the least of several forward and backward passes, on one thread.
"""

from functools import partial
from itertools import product

import torch
from measure import best_times

from rdialg.networks import filters, jets
from rdialg.networks.block import InvariantBlock

SHAPES = [(32, 8, 14, 14), (8, 8, 64, 64), (1, 4, 256, 256), (1, 2, 512, 512), (1, 1, 1024, 1024)]
SHAPES += [(1, 2, 48, 48, 48)]


def forward_and_backward(function, x):
    outputs = function(x)
    outputs = list(outputs.values()) if isinstance(outputs, dict) else [outputs]
    torch.autograd.backward(outputs, [each.detach() for each in outputs])


def milliseconds(functions, x):
    routes = {each: partial(forward_and_backward, each, x) for each in functions}
    return [f"{1000 * seconds:9.1f} ms" for seconds in best_times(routes).values()]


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
        print(f"{shape!s:22}", *milliseconds(routes, x))
    print("32 channels to 32: a block, a 5×5 convolution")
    x = torch.rand(32, 32, 14, 14, requires_grad=True)
    modules = InvariantBlock(32, 32), torch.nn.Conv2d(32, 32, 5, padding=2)
    print(f"{tuple(x.shape)!s:22}", *milliseconds(modules, x))


if __name__ == "__main__":
    main()

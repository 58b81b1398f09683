"""The variables u(c; k, w) of a space in the plane, and the prime that stands for each."""

from functools import lru_cache

from gmpy2 import next_prime

from ..faults import Unreadable
from ..graphs import Tensor
from ..space import Space

MAX_VARIABLES = 100_000

Variable = tuple[int, int, int]  # its order, channel and weight


def weights_of(space: Space, tensor: Tensor) -> range:
    """Return the weights of a tensor's variables, in increasing order."""
    k, channel = tensor
    if channel in space.skew:  # its one variable is W_xy
        return range(1)
    step = 2 * k if channel in space.traceless else 2  # a zero trace leaves only −k and k
    return range(-k, k + 1, step)


@lru_cache(maxsize=4)
def variables(space: Space) -> dict[Variable, int]:
    """Return each variable's odd prime, in the order of a minor's point. The marked come last."""
    tensors = space.tensors + space.marked
    if sum(len(weights_of(space, tensor)) for tensor in tensors) > MAX_VARIABLES:
        raise Unreadable(f"the space has more than the limit of {MAX_VARIABLES:,} variables")
    primes, prime = {}, 2
    for tensor in tensors:
        for w in weights_of(space, tensor):
            prime = int(next_prime(prime))
            primes[*tensor, w] = prime
    return primes

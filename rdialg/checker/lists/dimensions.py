"""The dimension of a structure's invariants, by counting weights (theorem 4)."""

from collections import Counter
from math import comb, prod

from ..budget import Budget
from ..graphs import Tensor
from ..space import Space
from .variables import Structure


def dimension(space: Space, structure: Structure, budget: Budget) -> int:
    """Return the dimension of a structure's invariants."""
    budget.spend(10 + len(structure))
    # Each variable's weight is raised by its order, so that no power of q is negative.
    top = sum([order for order, _ in structure])
    if space.negates_product(structure):
        return 0
    powers = [(_weights(space, tensor), tensor[0], n) for tensor, n in Counter(structure).items()]
    # Monomials are counted by a polynomial in q, whose coefficients are an integer's digits.
    bits = prod([comb(len(weights) + n - 1, n) for weights, _, n in powers]).bit_length()
    budget.spend(sum(len(weights) * n for weights, _, n in powers) * (1 + bits * top // 256))
    series = prod([_monomials(weights, order, n, bits) for weights, order, n in powers])
    zero, one, two = [_digit(series, top + weight, bits) for weight in range(3)]
    if space.dimension == 3:
        return zero - one
    if space.group == "SL":
        return zero - two
    if space.group == "SO":
        return zero
    trace = prod([_symmetric(weights, n) for weights, _, n in powers])  # of a reflection
    for _, channel in structure:
        if space.has_pseudo_harmonics(channel):
            trace = -trace
    return (zero + trace) // 2


def _digit(series: int, place: int, bits: int) -> int:
    """Return the coefficient of q^place."""
    return (series >> (bits * place)) % (1 << bits)


def _weights(space: Space, tensor: Tensor) -> list[int]:
    """Return the weight of each of a tensor's variables, by the table of theorem 4."""
    heights = space.heights(tensor)
    if space.dimension == 3:
        return [weight for height in heights for weight in range(-height, height + 1)]
    if space.group == "SL":
        return [*range(-tensor[0], tensor[0] + 1, 2)]
    return [weight for height in heights for weight in {height, -height}]


def _monomials(weights: list[int], order: int, degree: int, bits: int) -> int:
    """Count the monomials of a degree by weight, with each variable's raised by the order."""
    by_degree = [1] + [0] * degree
    for weight in weights:
        for n in range(degree):
            by_degree[n + 1] += by_degree[n] << (bits * (weight + order))
    return by_degree[degree]


def _symmetric(weights: list[int], degree: int) -> int:
    """Count the monomials that hold each variable as often as the one of opposite weight."""
    pairs = len(weights) // 2
    if pairs == 0:  # a skew matrix, which is one number
        return 1
    if 0 in weights:  # the variable of weight 0 makes up the rest of the degree
        return sum(comb(pairs + half - 1, half) for half in range(degree // 2 + 1))
    half, odd = divmod(degree, 2)
    return 0 if odd else comb(pairs + half - 1, half)

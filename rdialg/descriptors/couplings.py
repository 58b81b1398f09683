"""Products of total weight 0, which a rotation leaves alone.

This is how the certified generators arise from the derivatives u(k, w), applied to harmonics
of different maps and rings: those of weight 0 themselves, y_m·conj(y_m), and y_a·y_b·conj(y_a+b).
The triples keep the angles between the harmonics, which the pairs lose.
"""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

WIDTHS = (24, 14, 12, 10, 6, 4)  # how many mixtures of the harmonics are kept, by weight
TRIPLES = ((1, 1, 5), (1, 2, 4), (2, 2, 3), (1, 3, 3))  # a, b, and how many mixtures take part

# The shipped model was trained with all these settings, so a change to one needs a new model.
PAIR_GAIN, TRIPLE_GAIN = 0.4, 0.1
# Dividing each factor by these powers of `energy` makes every product of degree 1.
PAIR_ROOT, TRIPLE_ROOT = 1 / 4, 1 / 3
_ENERGY_FLOOR = 0.1


def mix(harmonics: NDArray, mixers: Sequence[NDArray]) -> list[NDArray]:
    """Return the mixtures of each weight. Mixing within one weight keeps that weight."""
    return [harmonics[:, weight] @ mixer for weight, mixer in enumerate(mixers)]


def energy(mixtures: NDArray) -> NDArray:
    """Return the mean square of each row, kept away from zero."""
    return np.mean(abs(mixtures) ** 2, axis=1, keepdims=True) + _ENERGY_FLOOR


@cache
def upper_triangle(width: int) -> tuple[NDArray, ...]:
    """Return the factors of the pairs; the other pairs are their conjugates."""
    return np.triu_indices(width)


def couple(mixtures: Sequence[NDArray]) -> NDArray:
    """Return the real and imaginary parts of all the products, a row for each patch."""
    products = np.hstack([*_pairs(mixtures), *_triples(mixtures)])
    of_weight_zero = mixtures[0].real
    real_and_imaginary = products.view(of_weight_zero.dtype)
    return np.hstack([of_weight_zero, real_and_imaginary])


def _pairs(mixtures: Sequence[NDArray]) -> Iterator[NDArray]:
    """Yield the products y·conj(y′) of each positive weight."""
    for y in mixtures[1:]:
        first, second = upper_triangle(y.shape[1])
        root = y * energy(y) ** -PAIR_ROOT
        yield PAIR_GAIN * root.take(first, 1) * root.take(second, 1).conj()


def _triples(mixtures: Sequence[NDArray]) -> Iterator[NDArray]:
    """Yield the products y_a·y_b·conj(y_a+b) of the leading mixtures."""
    roots = [y * energy(y) ** -TRIPLE_ROOT for y in mixtures]
    for a, b, count in TRIPLES:
        # With the patches last, NumPy's inner loops are long.
        first, second, third = (roots[weight][:, :count].T.copy() for weight in (a, b, a + b))
        pair = TRIPLE_GAIN * first[:, None] * second
        triple = pair[:, :, None] * third.conj()
        yield triple.reshape(count**3, -1).T

"""The chi-square distance, for histograms and for signed features.

It is ``sum((a - b)**2 / (|a| + |b|))``, with 0/0 read as 0. On histograms that is the usual
distance (without the factor 1/2); the absolute values keep the denominator from vanishing or
turning negative on signed features.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

# Blocks of this many values stay in the processor's cache.
_BLOCK = 1 << 15


def chi_square(first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
    """Return the distance between paired rows: (..., d) and (..., d) give (...).

    >>> chi_square([[1, 0, -1], [2, 2, 0]], [[3, 0, 1], [2, 2, 0]])
    array([3., 0.])
    """
    a = np.asarray(first, dtype=np.float64)
    b = np.asarray(second, dtype=np.float64)
    difference = a - b
    size = np.abs(a) + np.abs(b)
    np.maximum(size, np.finfo(np.float64).tiny, out=size)  # so that 0/0 is 0
    relative = np.divide(difference, size, out=size)
    return np.einsum("...d,...d->...", difference, relative)


def chi_square_matrix(first: ArrayLike, second: ArrayLike | None = None) -> NDArray[np.float64]:
    """Return the distances between all rows: (m, d) and (n, d) give (m, n).

    Without ``second`` the rows of ``first`` are compared with each other, in half the time.

    >>> chi_square_matrix([[1, 0], [0, 1], [3, 0]])
    array([[0., 2., 1.],
           [2., 0., 4.],
           [1., 4., 0.]])
    """
    a = np.asarray(first, dtype=np.float64)
    symmetric = second is None
    b = a if symmetric else np.asarray(second, dtype=np.float64)
    distances = np.zeros((len(a), len(b)))
    step = max(1, _BLOCK // max(1, a.shape[1]))
    for start in range(0, len(b), step):
        block = b[start : start + step]
        first_row = start if symmetric else 0
        for row in range(first_row, len(a)):
            distances[row, start : start + step] = chi_square(a[row], block)
    if symmetric:  # the entries that were skipped are still 0
        return np.maximum(distances, distances.T)
    return distances

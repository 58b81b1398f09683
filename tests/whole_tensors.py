"""Random whole tensors of every kind, and their motions, made with NumPy alone."""

import re
from itertools import permutations

import numpy as np


def order_of(kind):
    bare = kind.removeprefix("P")
    return {"piezo": 3, "elasticity": 4}.get(bare) or int(bare[1:])


def random_tensors(kind, dimension, rng, count):
    """Return (count, d, ..., d) tensors of a kind."""
    bare, order = kind.removeprefix("P"), order_of(kind)
    array = rng.normal(size=(count, *[dimension] * order))
    if bare == "A2":
        return array - array.swapaxes(1, 2)
    if bare == "piezo":
        return array + array.swapaxes(2, 3)
    if bare == "elasticity":
        array = array + array.swapaxes(1, 2)
        array = array + array.swapaxes(3, 4)
        return (array + array.transpose(0, 3, 4, 1, 2)) / 4
    if bare[0] == "T":
        return array
    if bare[0] == "H" and order > 1:
        # Sums of the powers of vectors with v·v = 0 are symmetric and traceless.
        frames, _ = np.linalg.qr(rng.normal(size=(count, 12, dimension, dimension)))
        null = frames[..., 0] + 1j * frames[..., 1]
        power = rng.normal(size=(count, 12, *[1] * order)) / 3
        for axis in range(order):
            power = power * null.reshape(count, 12, *[1] * axis, -1, *[1] * (order - 1 - axis))
        return power.real.sum(axis=1)
    return np.mean([array.transpose(0, *p) for p in permutations(range(1, order + 1))], axis=0)


def random_arrays(tensors, dimension, rng, count=3):
    """Return arrays by name for a list such as ``S:H2,W:A2``, and their kinds."""
    kinds = dict(re.findall(r"(\w+):(\w+)", tensors))
    return {name: random_tensors(k, dimension, rng, count) for name, k in kinds.items()}, kinds


def random_motion(dimension, rng, reflect):
    matrix, _ = np.linalg.qr(rng.normal(size=(dimension, dimension)))
    if (np.linalg.det(matrix) < 0) != reflect:
        matrix[0] *= -1
    return matrix


def moved(array, kind, matrix):
    """Turn or reflect the tensors on an array's last axes."""
    if kind is None:
        return array
    for axis in range(-order_of(kind), 0):
        array = np.moveaxis(np.tensordot(matrix, array, (1, axis)), 0, axis)
    return array * np.linalg.det(matrix) if kind.startswith("P") else array


def packed(array, order, pairs, shear=1.0):
    """Pack the last pair of indices, and for order 4 the first pair too."""
    indices = [["xyz".index(letter) for letter in pair] for pair in pairs.split()]
    factors = np.array([1 if i == j else shear for i, j in indices])
    rows, columns = np.transpose(indices)
    array = array[..., rows, columns] * factors
    if order == 4:
        array = array[..., rows, columns, :] * factors[:, None]
    return array


def assert_close(found, expected, tolerance=1e-10):
    """Compare (count, n, ...) values, each formula beside its own size."""
    assert found.shape == expected.shape
    for own, other in zip(found.swapaxes(0, 1), expected.swapaxes(0, 1), strict=True):
        np.testing.assert_allclose(own, other, rtol=0, atol=tolerance * (1 + abs(other).max()))

"""Texton dictionaries: k-means centres for each class, and the histograms that they give."""

import numpy as np
from numpy.typing import NDArray
from sklearn.cluster import KMeans

from rdialg.system.threads import stoppable

TEXTONS_PER_CLASS = 10

_WEBER_CONSTANT = 0.03
# The distances from this many pixels to all the textons stay in the processor's cache.
_BLOCK = 512


def weber(vectors: NDArray[np.floating]) -> NDArray[np.floating]:
    """Change each vector's length from L to log(1 + L / 0.03), as Varma and Zisserman do."""
    length = np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
    return vectors * (np.log1p(length / _WEBER_CONSTANT) / length)


def learn_textons(vectors: NDArray[np.floating], seed: int) -> NDArray[np.float32]:
    """Return the (10, n) textons of one class's (pixels, n) vectors."""
    means = KMeans(TEXTONS_PER_CLASS, n_init=3, random_state=seed).fit(vectors)
    return means.cluster_centers_.astype(np.float32)


def nearest_textons(
    vectors: NDArray[np.floating], textons: NDArray[np.float32]
) -> NDArray[np.intp]:
    """Return the index of the texton nearest to each vector.

    >>> nearest_textons(np.array([[0.0, 1], [5, 4], [1, 0]]), np.array([[4, 4], [0, 0]])).tolist()
    [1, 0, 1]
    """
    # The largest v·t − |t|²/2, as one product; several times faster than scikit-learn's search.
    weights = np.vstack([textons.T, -0.5 * np.sum(textons**2, axis=1)], dtype=np.float32)
    labels = np.empty(len(vectors), np.intp)
    extended = np.ones((_BLOCK, len(weights)), np.float32)
    for start in stoppable(range(0, len(vectors), _BLOCK)):
        block = vectors[start : start + _BLOCK]
        extended[: len(block), :-1] = block
        labels[start : start + _BLOCK] = (extended[: len(block)] @ weights).argmax(axis=1)
    return labels
